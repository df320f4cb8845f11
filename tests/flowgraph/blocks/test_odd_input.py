"""Unsigned samples and bytes outside the alphabet, in the blocks."""

import flow
import numpy as np
import pmt
import pytest
import reference as ref
from gnuradio import fec
from gnuradio import mailman as mm

HAMMING = mm.Code.named("hamming(7,4)")
WORD = HAMMING.encode([0, 1, 0, 0])
UNSIGNED = {"0/1 bits": WORD, "soft bytes": np.where(WORD, 200, 60).astype(np.uint8)}


@pytest.mark.parametrize("form", UNSIGNED)
def test_every_block_warns_once(form, capfd):
    y, channel = np.tile(UNSIGNED[form], 3000).astype(np.float32), mm.AWGN(1)
    message = pmt.cons(pmt.PMT_NIL, pmt.to_pmt(y))
    runs = [
        lambda: flow.through(y, mm.ml_decoder(HAMMING, channel), chunk=500),
        lambda: flow.through(y, mm.ml_decoder_py(HAMMING, channel, "none"), chunk=500),
        lambda: flow.through(y, mm.ml_decoder_stream(HAMMING, channel)),
        lambda: flow.through(y, mm.ml_list_decoder(HAMMING, channel, 2)),
        lambda: flow.through(y, mm.ml_soft_decoder(HAMMING, channel), kinds="f"),
        lambda: flow.through(y, fec.extended_decoder(mm.fec_decoder(HAMMING), None)),
        lambda: flow.bursts(y, mm.burst_decoder(HAMMING, channel, "s"), tags=[(0, "s", 0)]),
        lambda: flow.exchange(mm.pdu_decoder(HAMMING, channel), "pdus", [message] * 2, ["pdus"], 2),
    ]
    for run in runs:
        run()
        assert flow.log_of(capfd).count(form) == 1


@pytest.mark.parametrize("q, n, k", [(2, 14, 6), (3, 8, 3), (4, 6, 3)])
def test_the_syndrome_engine_is_exact_with_erasures(q, n, k, random):
    code, words = ref.random_linear(random, n, k, q)
    channel = mm.Hard(0.1)
    y = ref.transmit(random, words, q, channel, 400)
    y[random.random(y.shape) < np.linspace(0, 1, 400)[:, None]] = 77
    scores = ref.log_likelihoods(words, q, channel, y)
    second, best = np.sort(scores)[:, -2:].T
    exact = {"margin": best - second, "posterior": 1 / np.exp(scores - best[:, None]).sum(axis=1)}
    for measure, expected in exact.items():
        block = mm.ml_decoder(code, channel, measure, engine="syndrome")
        out, values = flow.through(y, block, kinds="bf")
        chosen = ref.numbers(np.reshape(out.data(), (400, k)), q)
        np.testing.assert_allclose(scores[np.arange(400), chosen], best)
        np.testing.assert_allclose(values.data(), expected, atol=1e-5, rtol=1e-4)


def test_a_stream_of_bytes_has_no_room_for_a_marker():
    code = mm.Code.named("rs(4,2,256)")
    with pytest.raises(ValueError, match="marker=255.*as NaN"):
        mm.ml_decoder(code, mm.Erasure())
