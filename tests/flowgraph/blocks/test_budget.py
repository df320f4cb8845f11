"""A budget reaches every block, and an unproved frame is never silent."""

import air
import flow
import link
import numpy as np
import pmt
import pytest
from gnuradio import fec, gr
from gnuradio import mailman as mm
from samples import bpsk

CODE, CHANNEL, BUDGET = mm.Code.named("ebch(128,64)"), mm.AWGN(0.75), 3000
SENT, Y = bpsk(np.random.default_rng(1), CODE, 40, 0.75)
DECIDED, GAPS = mm.Decoder(CODE, CHANNEL, budget=BUDGET).decode_with_reliability(Y, "gap")
UNPROVED = np.flatnonzero(GAPS)


@pytest.mark.parametrize(
    "make, options, kind, stride",
    [
        (mm.ml_decoder, {}, "b", 1),
        (mm.ml_decoder, {"reliability": "none"}, "b", 1),
        (mm.ml_decoder_stream, {"reliability": "posterior"}, "b", 64),
        (mm.ml_list_decoder, {"size": 3}, "b", 1),
        (mm.ml_soft_decoder, {}, "f", 1),
    ],
)
def test_stream_blocks_tag_unproved_frames(make, options, kind, stride):
    assert 5 < len(UNPROVED) < 35
    [sink] = flow.through(Y, make(CODE, CHANNEL, **options, budget=BUDGET), kinds=kind, chunk=700)
    assert flow.tags_of(sink, "unproved") == [(stride * i, GAPS[i]) for i in UNPROVED]
    out = np.reshape(sink.data(), (40, -1))[:, :64] > 0
    assert np.array_equal(out[GAPS == 0], DECIDED[GAPS == 0])
    with pytest.raises(ValueError, match="Pass a budget"):
        make(CODE, CHANNEL, **options)


def test_pdus_carry_the_gaps():
    block = mm.burst_decoder(CODE, CHANNEL, "sync", words=40, budget=BUDGET)
    [burst] = flow.bursts(Y, block, tags=[(0, "sync", 0)])
    message = pmt.cons(pmt.make_dict(), pmt.to_pmt(Y.ravel()))
    block = mm.pdu_decoder(CODE, CHANNEL, "none", budget=BUDGET)
    [store] = flow.exchange(block, "pdus", [message], ["pdus"], 1)
    for metadata, bits in (burst, *flow.stored(store)):
        assert np.array_equal(metadata["gap"], GAPS) and np.array_equal(bits, DECIDED.ravel())


def test_the_fec_api_counts_and_logs(capfd):
    decoder = mm.fec_decoder(CODE, budget=BUDGET)
    [sink] = flow.through(Y, fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char))
    assert sink.data() == DECIDED.ravel().tolist() and decoder.unproved_count() == len(UNPROVED)
    assert "unproved (4 so far)" in flow.log_of(capfd)


@pytest.mark.slow
def test_packets_with_a_long_code():
    sent, y, _ = link.on_air(CODE, air.Path(), 3.2, 20)
    good, _ = link.receive(mm.packet_receiver(CODE, budget=2**16), y)
    assert [payload for _, payload in good] == sent
    assert {metadata["gap"].shape for metadata, _ in good} == {(7,)}


def test_frames_of_a_long_code_are_found():
    code = mm.Code.named("ccsds_ldpc(128,64)")
    y = bpsk(np.random.default_rng(2), code, 30, 0.7)[1]
    [sink] = flow.through(y.ravel()[9:], mm.frame_synchronizer(code, CHANNEL, 300), kinds="f")
    assert np.array_equal(sink.data(), y[1:].ravel())
