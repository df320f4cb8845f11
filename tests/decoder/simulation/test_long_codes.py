import numpy as np
import published
import pytest
from gnuradio import mailman as mm


@pytest.mark.parametrize("key", published.LONG_NAMES)
def test_published_ml_curves(key, data):
    code, points = published.curve(data, key)
    ebn0, fer, errors = min(points, key=lambda point: abs(np.log(point[1] / 0.02)))
    [ours] = mm.simulate(code, mm.AWGN(), [ebn0], errors=100, budget=2**18, workers=1)
    assert abs(published.deviation(ours, fer, errors)) < 3.5
    assert 0.9 * ours.fer < ours.ml_lower_bound <= ours.fer


def test_the_ml_lower_bound_lies_below_the_exact_rate():
    code, options = mm.Code.named("bch(63,45)"), {"errors": 10**6, "max_frames": 3000}
    [exact] = mm.simulate(code, mm.AWGN(), [2], **options)
    [rough] = mm.simulate(code, mm.AWGN(), [2], budget=5, **options)
    assert exact.unproved == 0 and exact.ml_lower_bound == exact.fer and rough.unproved > 500
    assert 0.3 * exact.fer < rough.ml_lower_bound < exact.fer < rough.fer


def test_off_air_ft8(data):
    found = np.load(data / "recordings/ft8/candidates.npz")
    decoder = mm.Decoder(mm.Code.named("ft8"), mm.LLR(), threads=2, budget=2**16)
    messages = decoder.decode(found["llrs"])
    ours = {(slot, bits.tobytes()) for slot, bits in zip(found["slot"], messages, strict=True)}
    known = zip(found["known_slot"], found["known"], strict=True)
    assert sum((slot, bits.tobytes()) in ours for slot, bits in known) >= 690
