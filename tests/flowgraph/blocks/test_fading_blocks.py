"""Known gains, in the blocks."""

import flow
import numpy as np
import pmt
import pytest
import reference as ref
from gnuradio import digital
from gnuradio import mailman as mm

CODE, WORDS = ref.with_book("rm(2,4)")
QAM = np.add.outer([-3, -1, 3, 1], [-3j, -1j, 3j, 1j]).ravel() / 10**0.5


def test_refusals():
    channel = mm.Fading(1, digital.constellation_bpsk())
    for cause, call in {
        "have taps": lambda: mm.ml_decoder(CODE, channel).set_taps([1]),
        "one float for each code bit": lambda: mm.fec_decoder(CODE, channel),
        "use frame_aligner": lambda: mm.frame_synchronizer(CODE, channel),
    }.items():
        with pytest.raises(ValueError, match=cause):
            call()


@pytest.mark.parametrize("make", [mm.ml_decoder, mm.ml_decoder_py])
def test_a_sigma_tag_after_the_aligner(make, random):
    channel = mm.Fading(1.0)
    y = ref.transmit(random, WORDS, 2, channel, 4)
    tags = [(3, "start", 0), (3 + 64, "sigma", 0.5)]
    chain = mm.frame_aligner(CODE, channel, "start"), make(CODE, channel)
    _, margins = flow.through(np.append(y[0, :3], y), *chain, tags=tags, kinds="bf")
    expected = mm.Decoder(CODE, channel).decode_with_reliability(y)[1] * [1, 1, 4, 4]
    np.testing.assert_allclose(margins.data(), expected, rtol=1e-4)


def test_a_pdu_and_its_fit(random):
    channel = mm.Fading(0.3, QAM)
    y = ref.transmit(random, WORDS, 2, channel, 3)
    y[0, 1] = 0
    pdu = pmt.cons(pmt.make_dict(), pmt.init_c32vector(y.size, y.ravel().tolist()))
    [store] = flow.exchange(mm.pdu_decoder(CODE, channel), "pdus", [pdu], ["pdus"], 1)
    [(metadata, symbols)] = flow.stored(store)
    scores, best = ref.log_likelihoods(WORDS, 2, channel, y), ref.numbers(symbols.reshape(3, -1))
    np.testing.assert_allclose(scores[range(3), best], scores.max(axis=1))
    x, samples = ref.signals(WORDS[best], 2, channel) * y[:, 1::2], y[:, ::2]
    fit = np.vdot(x, samples).real / np.linalg.norm(x) / np.linalg.norm(samples)
    assert metadata["fit"] == pytest.approx(fit, rel=1e-5)


def test_the_fit_threshold_holds_on_noise(random):
    """With two words the union bound is exact, whatever the gains."""
    code, channel = mm.Code.named("repetition(6)"), mm.Fading()
    noise = (random.normal(size=(4000, 12, 2)) @ [1, 1j]).astype(np.complex64)
    noise[:, 1:6:2] = 0
    block = mm.burst_decoder(code, channel, "sync", min_fit=mm.fit_threshold(code, channel, 0.1))
    passed = flow.bursts(noise, block, tags=[(12 * i, "sync", 0) for i in range(4000)])
    assert len(passed) == pytest.approx(400, abs=60)
