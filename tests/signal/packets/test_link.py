"""The two packet blocks, over a simulated path that shares no code with them."""

from dataclasses import replace

import air
import flow
import link
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import mailman as mm

GOLAY = mm.Code.named("golay24")
PATH = air.Path()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, modulation, length, path, ebn0, allowed, count",
    [
        ("golay24", "bpsk", 48, PATH, 3.5, 0.3, 300),
        ("golay24", "qpsk", 48, PATH, 4, 1, 100),
        ("bch(63,16)", "bpsk", 48, PATH, 3, 1, 60),
        ("golay24", "bpsk", 1500, PATH, 5.5, 1, 10),
        ("golay24", "bpsk", 48, replace(PATH, gap=0, decades=0), 4, 1, 100),
        ("golay24", "bpsk", 48, air.DONGLE, 4, 1, 100),
        ("golay24", "qpsk", 48, air.DONGLE, 4, 1, 100),
    ],
)
def test_loss_is_near_the_ideal(name, modulation, length, path, ebn0, allowed, count):
    """Without retries, which would hide a loss in the synchroniser."""
    code = mm.Code.named(name)
    sent, y, _ = link.on_air(code, path, ebn0, count, length, modulation=modulation)
    good, failed = link.receive(mm.packet_receiver(code, modulation=modulation, retries=0), y)
    received = [payload for _, payload in good]
    assert received == [payload for payload in sent if payload in received]
    assert len(good) + len(failed) == count
    assert len(failed) <= count * air.ideal_loss(code, length, ebn0 - allowed, 500)


def test_retries_rescue_packets_and_say_so():
    sent, y, _ = link.on_air(GOLAY, PATH, 3, 60)
    plain = link.receive(mm.packet_receiver(GOLAY, retries=0), y)[0]
    receiver = mm.packet_receiver(GOLAY)
    good, failed = link.receive(receiver, y)
    assert all(payload in sent for _, payload in good)
    assert sum(info["repaired"] > 0 for info, _ in good) >= len(good) - len(plain) >= 5
    assert (receiver.received_count, receiver.failed_count) == (len(good), len(failed))
    assert {info["error"] for info, _ in failed} == {"the CRC does not match"}
    assert {len(payload) for _, payload in failed} == {48}


def test_the_metadata_is_true():
    sent, y, truth = link.on_air(GOLAY, PATH, 7, 20)
    good, _ = link.receive(mm.packet_receiver(GOLAY), y)
    assert [payload for _, payload in good] == sent
    for (info, _), (start, frequency) in zip(good, truth, strict=True):
        assert abs(info["offset"] - start) < 1 and abs(info["frequency"] - frequency) < 2e-5
        assert abs(info["snr"] - 4) < 0.6 and info["reliability"].shape == (35,)
    # At this Es/N0, 1.25 % of sliced bits are wrong.
    assert 0.010 < np.mean([info["corrected"] for info, _ in good]) / 24 < 0.015


@pytest.mark.slow
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("echoes", [(1, 0, 0, 0, 0.3, 0, 0, 0, 0.6), (0.6, 0, 0, 0, 0, -1)])
def test_echoes_are_decoded_jointly(echoes, modulation):
    _, y, _ = link.on_air(GOLAY, replace(PATH, echoes=echoes), 6.5, 30, modulation=modulation)
    joint, flat = (
        len(link.receive(mm.packet_receiver(GOLAY, 4, modulation, taps=taps, retries=0), y)[0])
        for taps in (5, 1)
    )
    assert joint >= 28 and flat < joint - 3


@pytest.mark.parametrize(
    "code, sps, modulation",
    [
        (mm.Code.named("hamming(7,4)"), 5, "qpsk"),
        (mm.Code.named("nordstrom_robinson"), 2, "bpsk"),
        (mm.Code.named("rm(1,6)"), 3, "bpsk"),
        (mm.Code.named("pocsag"), 8, "qpsk"),
        (mm.Code.from_codewords([[0, 0, 1, 1, 0], [1, 1, 1, 0, 1], [0, 1, 0, 0, 0]]), 4, "bpsk"),
    ],
    ids=str,
)
@pytest.mark.parametrize("fading", [False, True])
def test_any_binary_code_and_length(code, sps, modulation, fading):
    random = np.random.default_rng(2)
    sent = [bytes(1), b"\xff" * 40, random.bytes(2), random.bytes(257)]
    transmitter = mm.packet_transmitter(code, sps, modulation, fading=fading)
    y, _ = PATH.carry(random, link.bursts(transmitter, sent), transmitter.symbol_energy, 14)
    good, failed = link.receive(mm.packet_receiver(code, sps, modulation), y)
    assert [payload for _, payload in good] == sent and not failed


@pytest.mark.parametrize("chunk", [10**7, 333])
def test_neighbours_40_db_apart_with_nothing_before_between_or_after(chunk):
    random = np.random.default_rng(3)
    sent = [random.bytes(length) for length in (1, 48, 1, 1, 30, 48, 5, 1)]
    parts = [
        burst * 100 ** (i % 2) * np.exp(1j * random.uniform(-0.6, 0.6) * np.arange(len(burst)))
        for i, burst in enumerate(link.bursts(mm.packet_transmitter(GOLAY), sent))
    ]
    y = np.concatenate(parts)
    y += random.normal(0, 0.2, (len(y), 2)) @ [1, 1j]
    good, failed = link.receive(mm.packet_receiver(GOLAY), y, chunk)
    assert [payload for _, payload in good] == sent and not failed


def test_a_live_packet_does_not_wait_for_the_next():
    graph, store = gr.top_block(), blocks.message_debug()
    transmitter, receiver = mm.packet_transmitter(GOLAY), mm.packet_receiver(GOLAY)
    graph.connect(transmitter, receiver)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.start()
    try:
        for count, payload in enumerate([b"a", b"b" * 1500, b"c" * 7], 1):
            transmitter.to_basic_block()._post(pmt.intern("pdus"), link.pdu(payload))
            flow.wait_until(lambda count=count: store.num_messages() == count)
            assert flow.stored(store)[-1][1].tobytes() == payload
    finally:
        graph.stop()
        graph.wait()


def test_what_is_no_packet_gives_none_and_leaves_it_working():
    y = air.clutter(np.random.default_rng(4), 600_000)
    [burst] = link.bursts(mm.packet_transmitter(GOLAY), [b"after"])
    holed = burst.copy()
    holed[[5, 300, 1200, 1201]] = np.nan, np.inf, np.nan, -np.inf
    quiet = np.zeros(3000)
    stream = np.concatenate([y, quiet, holed, quiet, 1e-30 * burst, quiet, 1e30 * burst])
    good, failed = link.receive(mm.packet_receiver(GOLAY), stream)
    assert [payload for _, payload in good] == [b"after"] * 3 and not failed


@pytest.mark.parametrize("rest", [0, np.nan, 3e38, 1])
def test_a_packet_that_breaks_off_fails(rest):
    first, second = link.bursts(mm.packet_transmitter(GOLAY), [bytes(100), b"next"])
    first[1100:] = rest
    good, failed = link.receive(mm.packet_receiver(GOLAY), [*first, *np.zeros(3000), *second])
    assert [payload for _, payload in good] == [b"next"] and len(failed) <= 1


def test_another_modulation_is_named():
    [burst] = link.bursts(mm.packet_transmitter(GOLAY, modulation="qpsk"), [bytes(20)])
    good, [(info, _)] = link.receive(mm.packet_receiver(GOLAY), burst)
    assert not good and info["error"] == "the header says qpsk, not bpsk"


def test_bursts_suit_a_usrp():
    messages = [link.pdu(b"one", tx_time=(3, 0.5), packet_len=3), link.pdu(b"\xff" * 1500)]
    sink = link.transmit(mm.packet_transmitter(GOLAY, gap=10), messages)
    y, (first, second) = np.array(sink.data()), flow.tags_of(sink, "packet_len")
    assert first[0] == 0 and first[1] == second[0] and sum(second) == len(y)
    assert flow.tags_of(sink, "tx_sob") == [(0, True), (second[0], True)]
    assert flow.tags_of(sink, "tx_eob") == [(second[0] - 1, True), (len(y) - 1, True)]
    assert flow.tags_of(sink, "tx_time") == [(0, (3, 0.5))]
    assert 0.7 < abs(y).max() <= 0.9 and abs(y[[0, -11]]).max() < 0.01 and not y[-10:].any()
    power, frequency = abs(np.fft.fft(y)) ** 2, np.fft.fftfreq(len(y))
    assert power[abs(frequency) > 0.18].sum() < 1e-4 * power.sum()


def test_fill_gives_zeros_while_idle_and_none_outside_a_length_tag():
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = mm.packet_transmitter(GOLAY, fill=True)
    graph.connect(transmitter, blocks.head(gr.sizeof_gr_complex, 50_000), sink)
    transmitter.to_basic_block()._post(pmt.intern("pdus"), link.pdu(b"only"))
    flow.run(graph)
    starts, lengths = np.transpose(flow.tags_of(sink, "packet_len"))
    assert [0, *(starts + lengths)[:-1]] == starts.tolist() and lengths.sum() >= 50_000
    [(end, _)] = flow.tags_of(sink, "tx_eob")
    assert len(sink.data()) == 50_000 and not any(sink.data()[end + 1 :])


def test_a_full_queue_returns_its_pdus():
    transmitter = mm.packet_transmitter(GOLAY, queue=5)
    graph, store, sink = gr.top_block(), blocks.message_debug(), blocks.vector_sink_c()
    graph.connect(transmitter, sink)
    graph.msg_connect(transmitter, "errors", store, "store")
    for i in range(8):
        transmitter.to_basic_block()._post(pmt.intern("pdus"), link.pdu(bytes([i])))
    graph.start()
    try:
        flow.wait_until(lambda: len(flow.tags_of(sink, "tx_eob")) + store.num_messages() == 8)
    finally:
        graph.stop()
        graph.wait()
    assert [data.tolist() for _, data in flow.stored(store)] == [[5], [6], [7]]
    assert "queue is full: 5" in flow.stored(store)[0][0]["error"]


@pytest.mark.parametrize("name", ["golay24", "rm(1,4)"])
def test_a_mirrored_spectrum_is_received_and_named(name):
    """RM(1,4) has the word 0101..., so its mirror image is a codeword too."""
    code = mm.Code.named(name)
    sent, y, truth = link.on_air(code, PATH, 7, 12, modulation="qpsk")
    middle = int(truth[6][0]) - 300
    y[:middle] = y[:middle].conj()
    good, failed = link.receive(mm.packet_receiver(code, modulation="qpsk"), y)
    assert [payload for _, payload in good] == sent and not failed
    assert [info["mirrored"] for info, _ in good] == [True] * 6 + [False] * 6
    assert abs(good[0][0]["frequency"] + truth[0][1]) < 1e-4


def test_bad_messages_are_returned_with_their_cause(capfd):
    transmitter, graph, store = mm.packet_transmitter(GOLAY), gr.top_block(), blocks.message_debug()
    graph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    graph.msg_connect(transmitter, "errors", store, "store")
    graph.start()
    for message in (link.pdu(b""), link.pdu(bytes(1501), id=7), pmt.intern("text")):
        transmitter.to_basic_block()._post(pmt.intern("pdus"), message)
    flow.wait_until(lambda: store.num_messages() == 3)
    graph.stop()
    graph.wait()
    _, (info, data), (other, text) = flow.stored(store)
    assert "1501 bytes" in info["error"] and info["id"] == 7 and len(data) == 1501
    assert "not a PDU" in other["error"] and text == "text"
    assert "it has 0 bytes" in flow.log_of(capfd)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"code": mm.Code.named("rs(7,3,8)")}, "binary"),
        ({"code": mm.Code.named("bch(127,64)")}, "too large"),
        ({"sps": 1}, "sps=1"),
        ({"modulation": "fsk"}, "bpsk, qpsk"),
        ({"max_offset": 25e3}, "max_offset=25000"),
        ({"retries": -1}, "retries=-1"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mm.packet_receiver(**{"code": GOLAY} | arguments)


def test_the_meter_does_not_count_a_late_packet_as_lost():
    graph, meter = gr.top_block(), mm.loss_meter(GOLAY, 3, 300)
    sinks = [flow.sink(meter, port, "f") for port in range(2)]
    for port, sink in enumerate(sinks):
        graph.connect((meter, port), sink)
    payloads, post = [i.to_bytes(48, "big") for i in range(300)], meter.to_basic_block()._post
    for payload in payloads:
        post(pmt.intern("sent"), link.pdu(payload))
    for payload in payloads[30:240]:
        post(pmt.intern("received"), link.pdu(payload))
    for _ in range(60):
        post(pmt.intern("received"), link.pdu(bytes(48), error="the CRC does not match"))
    graph.start()
    try:
        flow.wait_until(lambda: all(len(sink.data()) == 300 for sink in sinks))
    finally:
        graph.stop()
        graph.wait()
    assert sinks[0].data()[-1] == pytest.approx(0.3)
    assert sinks[1].data()[-1] == pytest.approx(air.ideal_loss(GOLAY, 48, 3), abs=0.05)


def test_with_no_frequency_search():
    sent, y, _ = link.on_air(GOLAY, replace(PATH, max_offset=0), 8, 3)
    assert [data for _, data in link.receive(mm.packet_receiver(GOLAY, max_offset=0), y)[0]] == sent
