"""The decoders and the encoder on continuous streams."""

import gc
import json
import math
import threading
import weakref
from functools import partial

import flow
import numpy as np
import pmt
import pytest
import reference as ref
from gnuradio import blocks, gr
from gnuradio import mailman as mm
from samples import bpsk

GOLAY = mm.Code.named("golay24")
python_stream = partial(mm.ml_decoder_py, symbol_stream=True)
DECODERS = [mm.ml_decoder, mm.ml_decoder_py, mm.ml_decoder_stream, python_stream]
each_decoder = pytest.mark.parametrize("make", DECODERS)


def stride(make, code=GOLAY):
    return code.k if make in (mm.ml_decoder_stream, python_stream) else 1


@each_decoder
def test_every_channel_matches_the_brute_force(make, random):
    code, words = ref.random_linear(random, 12, 6)
    for channel in ref.channels_for(2, 12, random).values():
        y = ref.transmit(random, words, 2, channel, 50)
        out, margins = flow.through(y, make(code, channel), kinds="bf")
        scores = ref.log_likelihoods(words, 2, channel, y)
        second, best = np.sort(scores)[:, -2:].T
        chosen = scores[np.arange(50), ref.numbers(np.reshape(out.data(), (50, 6)))]
        np.testing.assert_allclose(chosen, best, atol=1e-4)
        np.testing.assert_allclose(margins.data(), best - second, atol=1e-3)
        expected = [(i * stride(make, code), value) for i, value in enumerate(margins.data())]
        assert flow.tags_of(out, "reliability") == expected


@each_decoder
@pytest.mark.parametrize("frames", [0, 1, 5, 17])
def test_every_whole_frame_comes_out(make, frames, random):
    messages, y = bpsk(random, GOLAY, frames)
    [out] = flow.through(np.append(y, np.ones(23, np.float32)), make(GOLAY, mm.AWGN()))
    assert out.data() == messages.ravel().tolist()


class Trickle(gr.sync_block):
    """Gives its samples, and then stays open with nothing more."""

    def __init__(self, samples):
        super().__init__("trickle", None, [np.float32])
        self.samples = samples.ravel()

    def work(self, _, outputs):
        count = min(len(self.samples), len(outputs[0]))
        outputs[0][:count], self.samples = self.samples[:count], self.samples[count:]
        return count


@each_decoder
def test_a_lone_frame_is_not_held_back(make, random):
    messages, y = bpsk(random, GOLAY, 1)
    graph, source, decoder = gr.top_block(), Trickle(y), make(GOLAY, mm.AWGN())
    out = flow.sink(decoder, 0, "b")
    graph.connect(source, decoder, out)
    graph.start()
    try:
        flow.wait_until(lambda: out.data() == messages[0].tolist())
        assert decoder.relative_rate() == pytest.approx(stride(make) / 24)
    finally:
        graph.stop()
        graph.wait()


@each_decoder
@pytest.mark.parametrize("channel", [mm.Hard(), mm.AWGN(), mm.ISI([1, 0.7], history="decided")])
def test_chunking_changes_nothing(make, channel, random):
    y = bpsk(random, GOLAY, 300, 1.0)[1]
    y = (y > 0).view(np.uint8) if isinstance(channel, mm.Hard) else y
    engine = "numba" if make in (mm.ml_decoder_py, python_stream) else "auto"
    messages, margins = mm.Decoder(GOLAY, channel, engine).decode_with_reliability(y)
    for chunk in (12, 50, 1000, 10**6):
        out, values = flow.through(y, make(GOLAY, channel), kinds="bf", chunk=chunk)
        assert out.data() == messages.ravel().tolist()
        assert values.data() == margins.tolist()


@each_decoder
def test_tags_land_on_their_frame(make, random):
    places = [0, 11, 12, 23, 24, 47, 239]
    tags = [(place, "mark", place) for place in places]
    y = bpsk(random, GOLAY, 10)[1]
    out, values = flow.through(y, make(GOLAY, mm.AWGN()), tags=tags, kinds="bf", chunk=36)
    assert flow.tags_of(out, "mark") == [(p // 24 * stride(make), p) for p in places]
    assert flow.tags_of(values, "mark") == [(p // 24, p) for p in places]


@each_decoder
def test_tag_threshold_and_measures(make, random):
    y, channel = bpsk(random, GOLAY, 200, 0.9)[1], mm.AWGN(0.9)
    out, values = flow.through(y, make(GOLAY, channel, "posterior", 0.8), kinds="bf")
    exact = mm.Decoder(GOLAY, channel, "mailman").decode_with_reliability(y, "posterior")[1]
    np.testing.assert_allclose(values.data(), exact, rtol=1e-3)
    doubtful = np.flatnonzero(np.array(values.data()) <= 0.8) * stride(make)
    assert 10 < len(doubtful) < 190
    assert [at for at, _ in flow.tags_of(out, "reliability")] == doubtful.tolist()
    for block in (make(GOLAY, channel, "none"), make(GOLAY, channel, tag_below=-math.inf)):
        [plain] = flow.through(y, block)
        assert plain.data() == out.data() and not plain.tags()


@each_decoder
def test_recorded_satellite_and_pager_words(make, data):
    count = 0
    for path in sorted(data.glob("recordings/*/*.json")):
        truth = json.loads(path.read_text())
        code = mm.Code.named("pocsag" if truth["n"] == 32 else "gomspace_golay")
        soft = np.fromfile(path.with_suffix(".f32"), "<f4")
        y = [soft[word["offset"] :][: code.n] for word in truth["codewords"]]
        [out] = flow.through(y, make(code, mm.AWGN()))
        assert "".join(map(str, out.data())) == "".join(
            w["message_bits"] for w in truth["codewords"]
        )
        count += len(y)
    assert count == 61 + 34


def test_list_and_soft_blocks(random):
    y, channel = bpsk(random, GOLAY, 70, 0.8)[1], mm.AWGN(0.8)
    decoder, tags = mm.Decoder(GOLAY, channel), [(71, "mark", 1)]
    out, scores = flow.through(y, mm.ml_list_decoder(GOLAY, channel, 3), tags=tags, kinds="bf")
    [alone] = flow.through(y, mm.ml_list_decoder(GOLAY, channel, 3), chunk=7)
    [llrs] = flow.through(y, mm.ml_soft_decoder(GOLAY, channel), tags=tags, kinds="f", chunk=7)
    messages, values = decoder.decode_list(y, 3)
    assert out.data() == alone.data() == messages.ravel().tolist()
    assert scores.data() == values.ravel().tolist()
    assert llrs.data() == decoder.bit_llrs(y).ravel().tolist()
    assert flow.tags_of(out, "mark") == flow.tags_of(llrs, "mark") == [(2, 1)]


@pytest.mark.parametrize("llrs", ["code", "extrinsic"])
def test_the_soft_block_gives_code_llrs(llrs, random):
    y, channel = bpsk(random, GOLAY, 70, 0.8)[1], mm.AWGN(0.8)
    [out] = flow.through(y, mm.ml_soft_decoder(GOLAY, channel, llrs=llrs), kinds="f", chunk=7)
    expected = mm.Decoder(GOLAY, channel).code_llrs(y, llrs == "extrinsic")
    assert out.data() == expected.ravel().tolist()


def test_encoder(random, capfd):
    code, words = ref.random_listed(random, 5, 20, q=3)
    sent = [*ref.all_messages(3, 3)[:20].ravel(), 3, 3, 4, 2, 2, 2, 1]
    [out] = flow.through(np.uint8(sent), mm.ml_encoder(code), tags=[(5, "mark", 0)], chunk=11)
    assert out.data() == words[[*range(20), 1, 0]].ravel().tolist()
    assert flow.tags_of(out, "mark") == [(5, 0)]
    assert "".join(capfd.readouterr()).count("no message of this code") == 1


@each_decoder
def test_foreign_bytes_are_erasures_reported_once(make, random, capfd):
    messages = random.integers(0, 2, (500, 12))
    y = GOLAY.encode(messages)
    y[:, 3:10] = random.integers(2, 256, (500, 7))
    out, margins = flow.through(y, make(GOLAY, mm.Hard()), kinds="bf", chunk=24)
    assert out.data() == messages.ravel().tolist()
    assert min(margins.data()) >= 1
    assert "".join(capfd.readouterr()).count("outside the channel's alphabet") == 1


@each_decoder
def test_tags_change_the_channel_at_the_next_frame(make, random):
    y = bpsk(random, GOLAY, 9, 0.5)[1]
    tags = [
        (48, "sigma", 0.5),
        (73, "taps", np.float32([0.3, 1])),
        (144, "taps", [-1.0]),
        (170, "sigma", -1.0),
        (171, "taps", "nonsense"),
        (172, "taps", np.ones(3)),
        (173, "crossover", 0.1),
    ]
    stages = [([1, 0.2], 1), ([1, 0.2], 0.5), ([0.3, 1], 0.5), ([-1, 0], 0.5)]
    expected = [
        mm.Decoder(GOLAY, mm.ISI(*stage)).decode_with_reliability(part)[1]
        for stage, part in zip(stages, np.split(y, [2, 4, 6]), strict=True)
    ]
    for chunk in (12, 1000):
        block = make(GOLAY, mm.ISI([1, 0.2], 1))
        values = flow.through(y, block, tags=tags, kinds="bf", chunk=chunk)[1]
        np.testing.assert_allclose(values.data(), np.concatenate(expected), atol=1e-3)


@each_decoder
def test_setters_and_messages(make, random):
    y = bpsk(random, GOLAY, 1)[1]
    graph, block = gr.top_block(), make(GOLAY, mm.AWGN(1.0), tag_below=-math.inf)
    probe = blocks.probe_signal_f()
    graph.connect(flow.source(y, repeat=True), block, flow.sink(block, 0, "b"))
    graph.connect((block, 1), probe)
    post = block.to_basic_block()._post
    changes = [
        (lambda: block.set_sigma(2), 4),
        (lambda: block.set_taps([3]), 12),
        (lambda: post(pmt.intern("channel"), pmt.intern("nonsense")), 12),
        (lambda: post(pmt.intern("channel"), pmt.to_pmt({"sigma": 1, "taps": [2.0]})), 32),
        (lambda: post(pmt.intern("channel"), pmt.cons(pmt.intern("sigma"), pmt.to_pmt(4.0))), 2),
        (lambda: block.set_channel(mm.AWGN(0.5)), 64),
    ]
    graph.start()
    try:
        for change, margin in changes:  # 8 positions, each worth 2 * gain / sigma^2
            change()
            flow.wait_until(lambda margin=margin: probe.level() == pytest.approx(margin))
    finally:
        graph.stop()
        graph.wait()
    for bad in (lambda: block.set_sigma(0), lambda: block.set_channel(mm.Hard())):
        with pytest.raises(ValueError, match="sigma=0|keeps its kind"):
            bad()


@pytest.mark.parametrize("make", [mm.ml_decoder, mm.ml_decoder_py])
def test_crossover_can_change(make):
    block = make(mm.Code.named("repetition(3)"), mm.Hard(0.1), "posterior")
    values = flow.through(np.uint8([1, 1, 0] * 2), block, tags=[(3, "crossover", 0.3)], kinds="bf")
    assert values[1].data() == pytest.approx([0.9, 0.7])


@each_decoder
def test_restart_reconfigure_and_racing_setters(make, random):
    messages, y = bpsk(random, GOLAY, 64)
    graph, block = gr.top_block(), make(GOLAY, mm.AWGN(), "none")
    sinks = [flow.sink(block, 0, "b") for _ in range(2)]
    # unlock() empties GNU Radio's buffers in mid-frame, so the aligner has to find the next start.
    source = flow.source(y, [(0, "start", 0)], repeat=True)
    graph.connect(source, mm.frame_aligner(GOLAY, mm.AWGN(), "start"), block, sinks[0])
    done = threading.Event()

    def race():
        while not done.wait(0.0005):
            block.set_sigma(random.uniform(0.5, 2))

    racer = threading.Thread(target=race)
    racer.start()
    try:
        for _ in range(3):
            for sink in sinks:
                sink.reset()
            graph.start()
            flow.wait_until(lambda: sinks[0].nitems_read(0) > 5000)
            graph.lock()
            graph.connect(block, sinks[1])
            graph.unlock()
            flow.wait_until(lambda: sinks[1].nitems_read(0) > 5000)
            graph.stop()
            graph.wait()
            graph.disconnect(block, sinks[1])
            for out in (sinks[0].data()[:5000], sinks[1].data()):
                np.testing.assert_array_equal(out, np.resize(messages, len(out)))
    finally:
        done.set()
        racer.join()
        graph.stop()


def test_python_blocks_live_as_long_as_their_flowgraph(random):
    messages, y = bpsk(random, GOLAY, 20)
    graph, out = gr.top_block(), blocks.vector_sink_b(12)
    chain = [mm.channel_estimator([1, -1], 1, "sync"), mm.ml_decoder_py(GOLAY, mm.AWGN())]
    graph.connect(flow.source(y), *chain, out)
    alive = [weakref.ref(block) for block in chain]
    del chain
    mm.ml_decoder_py(GOLAY, mm.AWGN())
    gc.collect()
    flow.run(graph)
    assert out.data() == messages.ravel().tolist()
    del graph
    gc.collect()
    mm.ml_decoder_py(GOLAY, mm.AWGN())
    gc.collect()
    assert [block() for block in alive] == [None, None]


@pytest.mark.parametrize("chunk", [24, 100, 10**6])
@pytest.mark.parametrize("wait", [True, False])
def test_aligner_confines_a_lost_sample(chunk, wait, random):
    messages, y = bpsk(random, GOLAY, 12)
    lead = 30
    stream = np.concatenate([np.ones(lead, np.float32), np.delete(y, 3 * 24 + 5)])
    tags = [(lead - 2, "sync", 0), (lead + 4 * 24 - 3, "sync", 1), (lead + 8 * 24 - 3, "sync", 2)]
    tags += [(25, "note", "old"), (26, "note", "new")]
    aligner = mm.frame_aligner(GOLAY, mm.AWGN(), "sync", offset=2, wait=wait)
    [out] = flow.through(stream, aligner, mm.ml_decoder(GOLAY, mm.AWGN()), tags=tags, chunk=chunk)
    extra = 0 if wait else 1
    assert out.data()[12 * extra :] == np.delete(messages, 3, axis=0).ravel().tolist()
    assert aligner.dropped_count() == lead - 24 * extra + 23
    assert flow.tags_of(out, "note") == [(extra, "new")]


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: mm.ml_decoder(GOLAY, mm.AWGN(), "posterior"), "sigma=None"),
        (lambda: mm.ml_decoder_py(GOLAY, mm.Hard(), "posterior"), "crossover=None"),
        (lambda: mm.ml_decoder(GOLAY, mm.AWGN(), "best"), "reliability='best'"),
        (lambda: mm.ml_decoder(GOLAY, mm.AWGN(), engine="numba"), "engine='numba'"),
        (lambda: mm.ml_decoder("golay24", mm.AWGN()), "code='golay24'"),
        (lambda: mm.ml_decoder_stream(GOLAY, mm.AWGN(), tag_below=math.nan), "tag_below=nan"),
        (lambda: mm.ml_list_decoder(GOLAY, mm.AWGN(), 5000), "size=5000"),
        (lambda: mm.ml_soft_decoder(GOLAY, mm.AWGN()), "sigma=None"),
        (lambda: mm.ml_soft_decoder(GOLAY, mm.LLR(), llrs="word"), "llrs='word'"),
        (lambda: mm.ml_soft_decoder(GOLAY, mm.ISI([1, 0.5], 1), llrs="extrinsic"), "with memory"),
        (lambda: mm.burst_decoder(GOLAY, mm.AWGN(), ""), "tag_key=''"),
        (lambda: mm.burst_decoder(GOLAY, mm.AWGN(), "s", offset=0.5), "offset=0.5"),
        (lambda: mm.burst_decoder(GOLAY, mm.AWGN(), "s", min_fit=2), "min_fit=2"),
        (lambda: mm.fec_decoder(GOLAY, mm.Hard()), "one float"),
        (lambda: mm.fec_encoder(GOLAY, 13), "frame_bits=13"),
        (lambda: mm.fec_encoder(mm.Code.named("rs(7,3)")), "q=8"),
        (lambda: mm.channel_estimator([1, 1, 1, 1], 2, "s"), "too regular"),
        (lambda: mm.channel_estimator([1, -1, 1], 2, "s"), "taps=2 needs 4"),
    ],
)
def test_constructors_refuse_bad_arguments(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
