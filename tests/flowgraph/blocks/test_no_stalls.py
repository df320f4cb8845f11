"""A block neither holds up its flowgraph, nor keeps quiet about frames that mean nothing."""

import subprocess
import sys
import time

import flow
import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr
from gnuradio import mailman as mm
from samples import bpsk

named = mm.Code.named
LONG = named("ebch(128,64)")


@pytest.mark.parametrize("make", [mm.ml_decoder, mm.ml_decoder_stream, mm.ml_decoder_py])
@pytest.mark.parametrize("reliability, enough", [("fit", None), ("margin", 3)])
def test_stream_blocks_give_what_report_does(make, reliability, enough, random):
    code = named("golay24")
    y = bpsk(random, code, 200, 0.8)[1]
    report = mm.Decoder(code, mm.AWGN()).report(y)
    wanted = np.minimum(report.reliability, enough) if enough else report.fit
    block = make(code, mm.AWGN(), reliability, enough=enough)
    np.testing.assert_allclose(flow.through(y, block, kinds="bf")[1].data(), wanted, atol=1e-4)
    with pytest.raises(ValueError, match="enough=7.*margin"):
        make(code, mm.AWGN(), "fit", enough=7)


def test_bursts_are_gated_as_arrays_are(random):
    code = named("lte_dci(27,144)")
    y = np.vstack([bpsk(random, code, 40, 1.35)[1], np.float32(random.normal(size=(20, 144)))])
    report = mm.Decoder(code, mm.AWGN(), budget=2**14).report(y, enough=7)
    least = mm.fit_threshold(code, mm.AWGN(), 2**-16)
    kept = np.flatnonzero(report.fit >= least)
    block = mm.burst_decoder(code, mm.AWGN(), "sync", min_fit=least, budget=2**14, enough=7)
    found = flow.bursts(y, block, tags=[(144 * i, "sync", 0) for i in range(60)])
    assert 10 < len(kept) < 40 and [each["offset"] // 144 for each, _ in found] == kept.tolist()
    assert np.array_equal([bits for _, bits in found], report.messages[kept])
    assert np.array_equal([each["reliability"][0] for each, _ in found], report.reliability[kept])


@pytest.mark.parametrize(
    "name, settings, warns",
    [
        ("bch(63,30)", {}, True),
        ("bch(63,30)", {"enough": 7}, False),
        ("bch(63,30)", {"reliability": "none"}, False),
        ("pocsag", {}, False),
    ],
)
def test_a_dear_margin_is_pointed_out(name, settings, warns, capfd):
    mm.ml_decoder(named(name), mm.AWGN(), **settings)
    assert flow.log_of(capfd).count("enough=7") == warns


@pytest.mark.parametrize(
    "make, name, hard",
    [
        (mm.ml_decoder, "3gpp(11)", False),
        (mm.ml_decoder_stream, "rds(A)", True),
        (mm.ml_soft_decoder, "rds(A)", False),
        (mm.ml_decoder_py, "3gpp(6)", False),
    ],
)
def test_misaligned_frames_are_logged_once(make, name, hard, random, capfd):
    code = named(name)
    y = bpsk(random, code, 1000, 0.5 if hard else 0.8)[1].ravel()
    y, channel = (np.uint8(y > 0), mm.Hard()) if hard else (y, mm.AWGN(0.8))
    for samples, warnings in [(y, 0), (0 * y, 0), (y[13:], 1)]:
        flow.through(samples, make(code, channel), kinds="f" if make is mm.ml_soft_decoder else "b")
        assert flow.log_of(capfd).count("no better than chance") == warnings


@pytest.mark.timeout(60)
@pytest.mark.parametrize("kind", ["stream", "burst", "fec"])
def test_stop_cuts_short_a_frame_that_would_take_hours(kind, random):
    code, graph, budget = named("bch(255,131)"), gr.top_block(), 2**42
    source = flow.source(np.float32(random.normal(size=255)), [(0, "sync", 0)], repeat=True)
    if kind == "burst":
        graph.connect(source, mm.burst_decoder(code, mm.AWGN(), "sync", budget=budget))
    else:
        block = mm.ml_decoder_stream(code, mm.AWGN(), budget=budget)
        if kind == "fec":
            decoder = mm.fec_decoder(code, budget=budget)
            block = fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char)
        graph.connect(source, block, blocks.null_sink(1))
    graph.start()
    time.sleep(0.2)
    graph.stop()
    graph.wait()


def test_a_lock_loses_none_of_the_bursts_that_the_block_has_taken(random):
    y = bpsk(random, LONG, 60, 1.1)[1]
    wanted = mm.Decoder(LONG, mm.AWGN(), budget=2**19).decode(y)
    block = mm.burst_decoder(LONG, mm.AWGN(), "sync", budget=2**19)
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(flow.source(y, [(128 * i, "sync", 0) for i in range(60)], repeat=True), block)
    graph.msg_connect(block, "pdus", store, "store")
    graph.start()
    flow.wait_until(store.num_messages)
    graph.lock()
    graph.unlock()
    flow.wait_until(lambda: store.num_messages() >= 60)
    graph.stop()
    graph.wait()
    assert np.array_equal([bits for _, bits in flow.stored(store)[:60]], wanted)


def test_a_lock_keeps_pdus_in_their_order(random):
    block = mm.pdu_decoder(LONG, mm.AWGN(), "none", budget=2**18)
    graph, store = gr.top_block(), blocks.message_debug()
    graph.msg_connect(block, "pdus", store, "store")
    graph.start()
    for number, frame in enumerate(np.float32(random.normal(size=(60, 128)))):
        pdu = pmt.cons(pmt.to_pmt({"number": number}), pmt.to_pmt(frame))
        block.to_basic_block()._post(pmt.intern("pdus"), pdu)
    for count in (1, 20, 59):
        flow.wait_until(lambda count=count: store.num_messages() >= count)
        graph.lock()
        graph.unlock()
    flow.wait_until(lambda: store.num_messages() >= 60)
    graph.stop()
    graph.wait()
    assert [metadata["number"] for metadata, _ in flow.stored(store)] == list(range(60))


def test_an_exception_in_a_python_block_ends_the_stream(monkeypatch, capfd):
    block = mm.ml_decoder_py(named("golay24"), mm.AWGN())
    monkeypatch.setattr(block, "_decode", lambda *_: bytearray(2**60))
    graph = gr.top_block()
    graph.connect(flow.source(np.ones(24), repeat=True), block, blocks.null_sink(12))
    flow.run(graph)
    assert "the stream ends here: MemoryError" in flow.log_of(capfd)


SHORT_OF_MEMORY = """
import resource
from gnuradio import mailman as mm
code, block = mm.Code.named("crc16_ccitt(256)"), mm.ml_decoder
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, [used + (450 << 20)] * 2)
block(code, mm.AWGN(), budget=2**20)
print("a budget fits")
block(code, mm.AWGN())
"""


def test_memory_that_cannot_be_had_is_an_error_in_the_constructor():
    result = subprocess.run(
        [sys.executable, "-c", SHORT_OF_MEMORY], capture_output=True, text=True, timeout=120
    )
    assert "a budget fits" in result.stdout
    assert "ValueError: code: there is not enough memory for its" in result.stderr
