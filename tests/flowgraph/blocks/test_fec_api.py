"""Our objects inside gr-fec's wrappers."""

import flow
import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, fec, gr
from gnuradio import mailman as mm
from samples import bpsk

each_code = pytest.mark.parametrize("name", ["golay24", "hamming(15,11)", "bch(31,21)", "3gpp(3)"])


def damaged(words):
    """BPSK, with each word's first bit weakly wrong."""
    y = 2 * words.astype(np.float32) - 1
    y[:, 0] *= -0.5
    return y


def pdu(array):
    return pmt.cons(pmt.make_dict(), pmt.to_pmt(array.ravel()))


@each_code
@pytest.mark.parametrize("threading, count", [(None, 1), ("ordinary", 2), ("capillary", 4)])
def test_extended(name, threading, count, random):
    code = mm.Code.named(name)
    messages = random.integers(0, 2, (48, code.k), np.uint8)
    encoders = [mm.fec_encoder(code, 2 * code.k) for _ in range(count)]
    decoders = [mm.fec_decoder(code) for _ in range(count)]
    [words] = flow.through(messages, fec.extended_encoder(encoders, threading, "11"))
    assert words.data() == code.encode(messages).ravel().tolist()
    [out] = flow.through(damaged(code.encode(messages)), fec.extended_decoder(decoders, threading))
    assert out.data() == messages.ravel().tolist()


@each_code
def test_tagged_packets_of_several_words(name, random):
    code, sizes = mm.Code.named(name), [1, 4, 7, 2, 64]
    messages = random.integers(0, 2, (sum(sizes), code.k), np.uint8)
    starts = np.cumsum([0, *sizes[:-1]])
    tags = [(at * code.k, "length", size * code.k) for at, size in zip(starts, sizes, strict=True)]
    [out] = flow.through(
        messages,
        fec.extended_tagged_encoder(mm.fec_encoder(code), "11", "length"),
        digital.chunks_to_symbols_bf([-1, 1]),
        fec.extended_tagged_decoder(mm.fec_decoder(code), lentagname="length"),
        tags=tags,
    )
    assert out.data() == messages.ravel().tolist()
    assert flow.tags_of(out, "length") == [(at, length) for at, _, length in tags]


@each_code
@pytest.mark.parametrize("packed", [False, True])
def test_async_for_every_packet_length(name, packed, random):
    code = mm.Code.named(name)
    sent = [
        random.integers(0, 2, (n, code.k), np.uint8)
        for n in range(1, 65)
        if n % 8 == 0 or not packed
    ]
    form = np.packbits if packed else np.ravel

    def answers(block, arrays):
        [store] = flow.exchange(block, "in", map(pdu, arrays), ["out"], len(arrays))
        return [vector.tolist() for _, vector in flow.stored(store)]

    encoder = fec.async_encoder(mm.fec_encoder(code), packed, False, False)
    assert answers(encoder, [form(m) for m in sent]) == [
        form(code.encode(m)).tolist() for m in sent
    ]
    decoder = fec.async_decoder(mm.fec_decoder(code), packed, False)
    assert answers(decoder, [damaged(code.encode(m)) for m in sent]) == [
        form(m).tolist() for m in sent
    ]


def test_a_short_packet_is_padded_but_never_past_the_mtu(capfd):
    code = mm.Code.named("bch(31,21)")
    block = fec.async_encoder(mm.fec_encoder(code, mtu=8), False, False, False, 8)
    packets = [pdu(np.ones(size, np.uint8)) for size in (22, 64)]
    [store] = flow.exchange(block, "in", packets, ["out"], 2)
    padded, cut = (vector for _, vector in flow.stored(store))
    assert padded.tolist() == code.encode([[1] * 21, [1] + [0] * 20]).ravel().tolist()
    assert len(cut) == 3 * 31 and "dropped the last 1 of 64 bits" in "".join(capfd.readouterr())


def test_ber_curve_generator():
    np.random.seed(1)  # the generator draws its data from numpy's global state
    code, esn0 = mm.Code.named("golay24"), np.array([-3.0, 0.0])
    encoders = [[mm.fec_encoder(code, 96)] for _ in esn0]
    decoders = [[mm.fec_decoder(code, frame_bits=96)] for _ in esn0]
    graph = gr.top_block()
    generator = fec.bercurve_generator(encoders, decoders, esn0, threading=None, seed=5)
    sinks = [blocks.vector_sink_b() for _ in range(4)]
    for port, sink in enumerate(sinks):
        graph.connect((generator, port), sink)
    graph.start()
    try:
        flow.wait_until(lambda: min(sink.nitems_read(0) for sink in sinks) > 60000)
    finally:
        graph.stop()
        graph.wait()
    octets = np.array([sink.data()[:60000] for sink in sinks], np.uint8)
    measured = np.unpackbits(octets[0::2] ^ octets[1::2], axis=1).mean(axis=1)
    expected = mm.simulate(code, mm.AWGN(), esn0 + 10 * np.log10(2), errors=3000)
    np.testing.assert_allclose(measured, [point.ber for point in expected], rtol=0.2)


def through_async(block, arrays):
    [store] = flow.exchange(block, "in", map(pdu, arrays), ["out"], len(arrays))
    return [vector.tolist() for _, vector in flow.stored(store)]


def through_tagged(decoder, packets, mtu=1500):
    starts = np.cumsum([0, *map(np.size, packets[:-1])])
    tags = [(at, "length", each.size) for at, each in zip(starts, packets, strict=True)]
    samples = np.concatenate([each.ravel() for each in packets])
    [out] = flow.through(samples, fec.tagged_decoder(decoder, 4, 1, "length", mtu), tags=tags)
    return [out.data()[at:][:length] for at, length in flow.tags_of(out, "length")]


@pytest.mark.parametrize("name", ["golay24", "repetition(3)", "rm(1,4)", "hamming(7,4)"])
@pytest.mark.parametrize("mtu", [15, 1500])
def test_packets_that_fill_the_mtu(name, mtu, random):
    code = mm.Code.named(name)
    mtu = min(mtu, 150) if code.n > 2 * code.k else mtu  # the stream's buffer must hold a packet
    sent = [random.integers(0, 2, (8 * mtu // code.k, code.k), np.uint8) for _ in range(2)]
    packets = [damaged(code.encode(each)) for each in sent]
    for packed, form in (True, np.packbits), (False, np.ravel):
        block = fec.async_decoder(mm.fec_decoder(code), packed, False, mtu)
        assert through_async(block, packets) == [form(each).tolist() for each in sent]
    if packets[0].size < 8000:
        found = through_tagged(mm.fec_decoder(code), packets, mtu)
        assert found == [each.ravel().tolist() for each in sent]


def test_a_rate_that_no_double_serves(random, capfd):
    code = mm.Code.named("hamming(15,11)")
    sent = random.integers(0, 2, (8, 11), np.uint8)
    packets = [damaged(code.encode(sent))]
    assert through_tagged(mm.fec_decoder(code), packets, 11) == [sent.ravel().tolist()]
    assert "MTU" not in flow.log_of(capfd)
    block = fec.async_decoder(mm.fec_decoder(code), False, False, 12)
    assert through_async(block, packets) == [sent.ravel().tolist()]
    truncates = int(gr.minor_version()) < 11
    assert flow.log_of(capfd).count("raise the MTU") == truncates


@pytest.mark.parametrize(
    "name, ratio", [("golay24", 2), ("repetition(3)", 3), ("repetition(5)", 5)]
)
def test_the_rate_inverts_to_a_whole_number(name, ratio):
    code = mm.Code.named(name)
    assert int(1 / mm.fec_decoder(code).rate()) == int(mm.fec_encoder(code).rate()) == ratio


def test_part_of_a_word_is_never_decoded(random, capfd):
    code = mm.Code.named("golay24")
    messages, y = bpsk(random, code, 2)
    first, both = messages[0].tolist(), messages.ravel().tolist()
    packets = [y.ravel(), y.ravel()[:47], y.ravel()[:40], y.ravel()]
    assert through_tagged(mm.fec_decoder(code), packets) == [both, first, first, both]
    assert flow.log_of(capfd).count("part of a codeword") == 1
    block = fec.async_decoder(mm.fec_decoder(code), False, False)
    assert through_async(block, packets[:3]) == [both, first + [0] * 11, first + [0] * 8]
    block = fec.async_decoder(mm.fec_decoder(code), True, False)
    assert through_async(block, packets[::2])[1] == np.packbits(first).tolist()


@pytest.mark.parametrize(
    "name, sent, received, multiple",
    [
        ("hamming(7,4)", [72, 105], [72], 4),
        ("golay24", [72, 105], [72, 105, 0], 3),
        ("hamming(7,4)", [72, 105, 33, 10], [72, 105, 33, 10], None),
        ("golay24", [72, 105, 33], [72, 105, 33], None),
    ],
)
def test_packed_lengths_that_change_are_logged(name, sent, received, multiple, capfd):
    code = mm.Code.named(name)
    encoder = fec.async_encoder(mm.fec_encoder(code), True, False, False)
    coded = through_async(encoder, [np.uint8(sent)] * 3)
    log = flow.log_of(capfd)
    assert log.count(f"blocks of {multiple} bytes") == 1 if multiple else log == ""
    y = 2 * np.unpackbits(np.uint8(coded[0])).astype(np.float32) - 1
    assert through_async(fec.async_decoder(mm.fec_decoder(code), True, False), [y]) == [received]


@pytest.mark.parametrize("threading", ["ordinary", "capillary"])
def test_decided_history_is_refused_only_under_threading(threading, random):
    code, taps = mm.Code.named("hamming(7,4)"), [0.6, 1.0]
    channel = mm.ISI(taps, history="decided")
    with pytest.raises(ValueError, match="history='decided'.*threading"):
        fec.extended_decoder([mm.fec_decoder(code, channel) for _ in range(2)], threading)
    messages, x = bpsk(random, code, 200)
    y = np.convolve(x.ravel(), taps)[:-1].astype(np.float32)
    [out] = flow.through(y, fec.extended_decoder([mm.fec_decoder(code, channel)], None))
    assert out.data() == messages.ravel().tolist()
    block = fec.async_decoder(mm.fec_decoder(code, channel), False, False)
    assert through_async(block, [y]) == [messages.ravel().tolist()]
