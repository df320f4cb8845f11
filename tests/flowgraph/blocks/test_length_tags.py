"""Tagged streams through the blocks that change the item count."""

import flow
import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, gr, pdu
from gnuradio import mailman as mm
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import bpsk

GOLAY = mm.Code.named("golay24")
KEY = "packet_len"
DECODERS = {
    "stream": lambda code, channel, **more: mm.ml_decoder_stream(code, channel, **more),
    "vector": lambda code, channel, **more: mm.ml_decoder(code, channel, **more),
    "python": lambda code, channel, **more: mm.ml_decoder_py(code, channel, **more),
    "list": lambda code, channel, **more: mm.ml_list_decoder(code, channel, 1, **more),
}


def length_tags(lengths):
    starts = np.cumsum([0, *lengths[:-1]])
    return [(int(at), KEY, length) for at, length in zip(starts, lengths, strict=True)]


def as_pdus(samples, tags, *chain):
    last = pdu.tagged_stream_to_pdu(gr.types.byte_t, KEY)
    return [vector.tolist() for _, vector in flow.bursts(samples, *chain, last, tags=tags)]


def test_packets_become_pdus_on_both_sides(random):
    messages, y = bpsk(random, GOLAY, 3)
    encoder = mm.ml_encoder(GOLAY, length_tag=KEY)
    assert as_pdus(messages, length_tags([12] * 3), encoder) == GOLAY.encode(messages).tolist()
    decoder = mm.ml_decoder_stream(GOLAY, mm.AWGN(), length_tag=KEY)
    assert as_pdus(y, length_tags([24] * 3), decoder) == messages.tolist()


@settings(max_examples=25)
@given(st.lists(st.integers(1, 100), min_size=1, max_size=12), st.sampled_from([5, 48, 10**6]))
def test_the_encoder_pads_each_packet(lengths, chunk):
    bits = np.random.default_rng(1).integers(0, 2, sum(lengths), np.uint8)
    chain = [blocks.copy(1), mm.ml_encoder(GOLAY, KEY)]
    [out] = flow.through(bits, *chain, tags=length_tags(lengths), chunk=chunk)
    packets = np.split(bits, np.cumsum(lengths)[:-1])
    words = [GOLAY.encode(np.pad(p, (0, -len(p) % 12)).reshape(-1, 12)).ravel() for p in packets]
    assert out.data() == np.concatenate(words).tolist()
    expected = length_tags([len(each) for each in words])
    assert flow.tags_of(out, KEY) == [(at, length) for at, _, length in expected]


@pytest.mark.parametrize("form", DECODERS)
@settings(max_examples=15)
@given(st.lists(st.integers(1, 100), min_size=1, max_size=12), st.sampled_from([5, 48, 10**6]))
def test_decoders_drop_what_is_left_of_a_packet(form, lengths, chunk):
    y = np.random.default_rng(1).normal(size=sum(lengths)).astype(np.float32)
    channel = mm.ISI([1, 0.8], history="decided")  # so each packet must start afresh
    block = DECODERS[form](GOLAY, channel, length_tag=KEY)
    out, values = flow.through(y, block, tags=length_tags(lengths), kinds="bf", chunk=chunk)
    packets = [p[: len(p) // 24 * 24].reshape(-1, 24) for p in np.split(y, np.cumsum(lengths)[:-1])]
    messages = [mm.Decoder(GOLAY, channel).decode(packet) for packet in packets]
    assert out.data() == np.concatenate(messages).ravel().tolist()
    for sink, stride in (out, 12 if form == "stream" else 1), (values, 1):
        sizes = [len(packet) * stride for packet in packets if len(packet)]
        expected = length_tags(sizes) if sizes else []
        assert flow.tags_of(sink, KEY) == [(at, length) for at, _, length in expected]


def test_bit_llrs_and_the_aligner(random):
    y = bpsk(random, GOLAY, 5)[1].ravel()[:110]
    tags = length_tags([50, 60])
    block = mm.ml_soft_decoder(GOLAY, mm.AWGN(1), length_tag=KEY)
    assert flow.tags_of(flow.through(y, block, tags=tags, kinds="f")[0], KEY) == [(0, 2), (2, 2)]
    block = mm.frame_aligner(GOLAY, mm.AWGN(), KEY, offset=3, length_tag=KEY)
    [out] = flow.through(y, block, tags=tags, kinds="f")
    assert flow.tags_of(out, KEY) == [(0, 24), (24, 48)] and len(out.data()) == 72


def test_items_between_packets_and_bad_tags(random, capfd):
    messages, y = bpsk(random, GOLAY, 4)
    stream = np.concatenate([y[0], np.ones(5, np.float32), y[1:].ravel()])
    tags = [(3, KEY, "long"), (29, KEY, pmt.from_uint64(48)), (53, KEY, 24), (77, KEY, 0)]
    [out] = flow.through(stream, mm.ml_decoder_stream(GOLAY, mm.AWGN(), length_tag=KEY), tags=tags)
    assert out.data() == messages.ravel().tolist()
    assert flow.tags_of(out, KEY) == [(12, 24)]
    log = flow.log_of(capfd)
    assert log.count("dropped the length tag") == log.count("ends with 5 items") == 1


@pytest.mark.parametrize("form", ["encoder", *DECODERS])
def test_without_the_key_a_length_passes_and_is_logged_once(form, random, capfd):
    messages, y = bpsk(random, GOLAY, 3)
    block = mm.ml_encoder(GOLAY) if form == "encoder" else DECODERS[form](GOLAY, mm.AWGN())
    samples, length = (messages, 12) if form == "encoder" else (y, 24)
    [out] = flow.through(samples, block, tags=length_tags([length] * 3))
    assert [value for _, value in flow.tags_of(out, KEY)] == [length] * 3
    assert flow.log_of(capfd).count('set length_tag="packet_len"') == 1


@pytest.mark.parametrize("everywhere", [False, True])
def test_a_limit_on_output_items_below_a_frame(everywhere, random):
    messages = random.integers(0, 2, (20, 12), np.uint8)
    chain = [
        mm.ml_encoder(GOLAY),
        digital.chunks_to_symbols_bf([-1, 1]),
        mm.frame_aligner(GOLAY, mm.AWGN(), "start", wait=False),
        mm.ml_decoder_stream(GOLAY, mm.AWGN()),
    ]
    for block in [] if everywhere else chain:
        block.set_max_noutput_items(8)
    [out] = flow.through(messages, *chain, chunk=8 if everywhere else 10**6)
    assert out.data() == messages.ravel().tolist()
