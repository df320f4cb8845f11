"""What is special to known gains. test_exactness.py has every engine and result."""

import numpy as np
import pytest
import reference as ref
from gnuradio import mailman as mm
from samples import bpsk

CODE, WORDS = ref.with_book("rm(2,4)")
QAM = np.add.outer([-3, -1, 3, 1], [-3j, -1j, 3j, 1j]).ravel() / 10**0.5
CONSTELLATIONS = {"bpsk": None, "turned": [2j, -2j], "qpsk": [1, 1j, -1j, -1], "qam": QAM}
each_constellation = pytest.mark.parametrize("points", CONSTELLATIONS.values(), ids=CONSTELLATIONS)


def faded(random, channel, frames=40):
    return ref.transmit(random, WORDS, 2, channel, frames)


@each_constellation
@pytest.mark.parametrize("level", [1e-30, 1e-20, 1e-14, 1e15, 1e20, 1e30])
def test_any_level_though_its_square_is_no_float(points, level, random):
    y = faded(random, mm.Fading(0.6, points)) * np.float32(level)
    ref.check(mm.Decoder(CODE, mm.Fading(0.6 * level, points)), WORDS, y)
    best = ref.log_likelihoods(WORDS, 2, mm.Fading(level, points), y).argmax(axis=1)
    assert np.array_equal(ref.numbers(mm.Decoder(CODE, mm.Fading(None, points)).decode(y)), best)


@each_constellation
def test_what_erases_a_sample(points, instruction_set, random):
    decoder = mm.Decoder(CODE, mm.Fading(0.6, points))
    y = faded(random, decoder.channel)
    bad = [np.nan, np.inf, -np.inf, complex(1, np.inf), complex(1, np.nan)]
    spoiled = random.random(y.shape) < 0.08
    y[spoiled] = random.choice(bad, spoiled.sum())
    y[::2, :2] = 1e30, 0
    y[1], y[3], y[5, 1::2] = 0, np.inf, 0
    ref.check(decoder, WORDS, y)
    assert not decoder.decode_with_reliability(y)[1][[1, 3, 5]].any()


@each_constellation
def test_an_extreme_frame_leaves_its_neighbours_alone(points, random):
    decoder = mm.Decoder(CODE, mm.Fading(0.6, points))
    y = faded(random, decoder.channel)
    clean = decoder.bit_llrs(y), decoder.decode_with_reliability(y)[1]
    y[1::2] = random.choice([3e38, -3e38j, -1e30, 1e-30, 1e-42, 0, 1], y[1::2].shape)
    spoiled = decoder.bit_llrs(y), decoder.decode_with_reliability(y)[1]
    for before, after in zip(clean, spoiled, strict=True):
        assert np.array_equal(after[::2], before[::2]) and not np.isnan(after).any()


def test_a_huge_gain_pins_its_bit_and_the_rest_still_count(random):
    y = faded(random, mm.Fading(0.6))
    y[:, :2] = -1e25j, 1e25j
    scores = ref.log_likelihoods(WORDS[:, 1:], 2, mm.Fading(0.6), y[:, 2:])
    scores[:, WORDS[:, 0] == 1] = -np.inf
    messages, margins = mm.Decoder(CODE, mm.Fading(0.6)).decode_with_reliability(y)
    assert np.array_equal(ref.numbers(messages), scores.argmax(axis=1))
    np.testing.assert_allclose(margins, np.diff(np.sort(scores)[:, -2:])[:, 0], atol=1e-3)


@pytest.mark.parametrize(
    "name, budget", [("golay24", None), ("hamming(15,11)", None), ("rm(1,3)", None), ("ft8", 1000)]
)
def test_bpsk_is_planned_and_decoded_as_its_llrs(name, budget, random):
    """On small whole numbers the products are exact, so even ties and gaps must agree."""
    code = mm.Code.named(name)
    x = bpsk(random, code, 200)[1]
    gains, noise = random.integers(-9, 10, (2, *x.shape, 2)) @ [1, 1j]
    y = gains * x + noise
    plain = mm.Decoder(code, mm.LLR(), budget=budget)
    decoder = mm.Decoder(code, mm.Fading(4, [-1 + 0j, 1]), budget=budget)
    assert decoder.plan == plain.plan
    for measure in "gap", "margin":
        ours = decoder.decode_with_reliability(ref.with_gains(y, gains), measure)
        theirs = plain.decode_with_reliability(2 * (gains.conj() * y).real / 16, measure)
        assert all(map(np.array_equal, ours, theirs))


def test_real_gains_and_a_forgotten_gain():
    decoder = mm.Decoder(mm.Code.named("repetition(2)"), mm.Fading())
    message, margin = decoder.decode_with_reliability([1, 0.5, 1, -2])
    assert (message.tolist(), margin) == ([0], 3)
    with pytest.raises(ValueError, match=r"\(\.\.\., 4\): each sample, and then its gain"):
        decoder.decode([1, 1])


def test_refusals():
    channel = mm.Fading()
    for cause, call in {
        "sigma=0": lambda: mm.Fading(0),
        "not finite": lambda: mm.Fading(1, [1, np.inf]),
        "not a power": lambda: mm.Decoder(CODE, mm.Fading(1, [1, 2, 3])),
        "sigma=None": lambda: mm.Decoder(CODE, channel).bit_llrs(np.ones(32)),
        "keeps its kind": lambda: mm.Decoder(CODE, channel).with_channel(mm.AWGN(1, [1j, 1])),
    }.items():
        with pytest.raises(ValueError, match=cause):
            call()
