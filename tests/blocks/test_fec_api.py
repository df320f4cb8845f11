"""Our objects inside gr-fec's wrappers."""

import flow
import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, fec, gr
from gnuradio import mailman as mm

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
