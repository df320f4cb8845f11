"""FSK as others make it, and counts of what a demodulator gets. It shares no code with ours."""

import flow
import numpy as np
from gnuradio import blocks, digital
from gnuradio import mailman as mm
from gnuradio.filter import firdes
from scipy import ndimage, signal

GOLAY = mm.Code.named("golay24")
DMR = {"index": 0.27, "pulse": "rrc", "shape": 0.2, "labels": (3, 2, 0, 1)}
FINE = 32
"""Samples a symbol at which modulated() integrates the phase."""


def stock_gfsk(bits, sps, index, bt=0.5):
    modulator = digital.gfsk_mod(sps, np.pi * index / sps, bt, do_unpack=False)
    sink = blocks.vector_sink_c()
    graph = flow.gr.top_block()
    graph.connect(flow.source(np.uint8(np.append(bits, [0] * 4))), modulator, sink)
    flow.run(graph)
    return np.array(sink.data())


def modulated(bits, sps, index, pulse="rectangular", shape=0.5, labels=(0, 1), delay=0.0):
    """Symbol k lasts from (k + delay) * sps. The level is 1, and 0 outside the symbols."""
    width = len(labels) // 2
    numbers = np.reshape(bits, (-1, width)) @ 2 ** np.arange(width)[::-1]
    levels = 2.0 * np.argsort(labels)[numbers] + 1 - len(labels)
    frequency = np.repeat(levels, FINE)
    if pulse == "gaussian":
        frequency = ndimage.gaussian_filter1d(frequency, FINE * 0.1325 / shape)
    if pulse == "rrc":
        taps = firdes.root_raised_cosine(FINE, FINE, 1, shape, 16 * FINE + 1)
        frequency = signal.oaconvolve(np.kron(levels, np.arange(FINE) == FINE // 2), taps, "same")
    phase = np.pi * index * np.append(0, np.cumsum(frequency)) / FINE
    times = np.arange(int((len(levels) + delay) * sps)) / sps - delay
    return np.exp(1j * np.interp(times * FINE, np.arange(len(phase)), phase)) * (times >= 0)


def carried(random, x, sps, esn0, carrier=0.0):
    """`carrier` is in symbol rates."""
    turns = carrier / sps * np.arange(len(x)) + random.random()
    noise = random.normal(size=(len(x), 2)) @ [1, 1j] * np.sqrt(sps / 2 / 10 ** (esn0 / 10))
    return np.complex64(x * np.exp(2j * np.pi * turns) + noise)


def aligned(soft, bits):
    """The soft values that belong to `bits`, at the one delay that fits best."""
    padded = np.pad(np.asarray(soft, float), (16, len(bits)))
    fits = signal.correlate(np.tanh(padded), 2.0 * bits - 1, "valid")
    return padded[fits.argmax() :][: len(bits)]


def words(random, count):
    messages = random.integers(0, 2, (count, 12))
    return messages, GOLAY.encode(messages).ravel()


def errors(llrs, messages):
    """The words that ML gets wrong, and how many its posteriors foretell."""
    decoder = mm.Decoder(GOLAY, mm.LLR())
    decided, posteriors = decoder.decode_with_reliability(np.reshape(llrs, (-1, 24)), "posterior")
    return int((decided != messages).any(axis=1).sum()), float((1 - posteriors).sum())


def demodulated(y, sps, chunk=10**7, tags=(), **form):
    """The sink behind our block."""
    block = mm.fsk_demodulator(sps, **form)
    return flow.through(np.complex64(y), block, tags=tags, kinds="f", chunk=chunk)[0]


def dmr_recording(data):
    """At a power of 1, and 10 samples a symbol."""
    y = np.fromfile(data / "recordings/dmr/dmr_tier3_control_48k.sigmf-data", np.complex64)
    return y / np.sqrt(np.mean(abs(y) ** 2))


def dmr_slot_types(soft):
    """For each of the recording's bursts: whether its slot type is right, and its posterior."""
    sync = np.array([2.0 * int(bit) - 1 for bit in f"{0xDFF57D75DF5D:048b}"])
    fits = np.correlate(np.tanh(soft), sync)
    first = np.bincount(np.arange(len(fits)) % 288, fits).argmax()
    places = first + 288 * np.arange(76)[:, None] + np.r_[-10:0, 48:58]
    decoder = mm.Decoder(mm.Code.named("dmr_golay"), mm.LLR())
    messages, posteriors = decoder.decode_with_reliability(np.take(soft, places), "posterior")
    return np.packbits(messages) == 0xA3, posteriors
