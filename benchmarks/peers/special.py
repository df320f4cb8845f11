"""Debian's specialised decoders. Each gets its own input format, made outside the timed call."""

import weakref
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from gnuradio import mailman as mm
from gnuradio.mailman._decoder.codes.stages import Stages
from harness import Array, native

GR_FEC_LEVELS, LIBFEC_LEVELS = 48, 8
"""Steps of a byte for a clean sample, where each makes the fewest errors. libfec favours the
start state by a fixed amount, which larger samples outweigh."""
KNOWN = 1e4
"""The LLR of a bit that shortening fixes."""


class Peer(NamedTuple):
    name: str
    prepare: Callable[[Array, float], Array]
    """From samples and their sigma."""
    run: Callable[[Array], Array]
    """The part that is timed."""
    unpack: Callable[[Array], Array] = np.asarray
    """To the inner encoder's input bits, a byte each."""


def _bytes(levels: int) -> Callable[[Array, float], Array]:
    return lambda y, _: np.clip(np.rint(127.5 + levels * y), 0, 255).astype(np.uint8)


def _gr_fec(handle: int, bits: int) -> Callable[[Array], Array]:
    def run(frames: Array) -> Array:
        out = np.empty((len(frames), bits), np.uint8)
        native("run_gr_fec", handle, frames, len(frames), frames.strides[0], out)
        return out

    weakref.finalize(run, native, "close_gr_fec", handle)
    return run


def gr_fec_viterbi(bits: int, tail_biting: bool) -> Peer:
    handle = native("open_gr_fec_viterbi", bits, tail_biting)
    return Peer("gr-fec Viterbi", _bytes(GR_FEC_LEVELS), _gr_fec(handle, bits))


def libfec_viterbi(bits: int) -> Peer:
    def run(frames: Array) -> Array:
        out = np.empty((len(frames), -(-bits // 8)), np.uint8)
        native("run_libfec", bits, frames, len(frames), out)
        return out

    unpack = partial(np.unpackbits, axis=1, count=bits)
    return Peer("libfec Viterbi", _bytes(LIBFEC_LEVELS), run, unpack)


def gr_fec_polar(stages: Stages, list_size: int) -> Peer:
    """For a 5G code without parity-check bits, after undoing its rate matching."""
    mother = mm.Code(stages.encoders[-1])
    n = mother.n
    # The polar transform is its own inverse, so it shows which inputs carry bits.
    carries = mm.Code.from_polar(n, []).encode(mother.generator).any(axis=0)
    frozen = np.flatnonzero(~carries).astype(np.intc)
    order = np.array([int(f"{i:0{n.bit_length() - 1}b}"[::-1], 2) for i in range(n)])
    gather = stages.sent[:, None] == order
    fixed = -KNOWN * ~mother.generator.any(axis=0)[order]

    def prepare(y: Array, sigma: float) -> Array:
        return np.ascontiguousarray(2 / sigma**2 * y @ gather + fixed, np.float32)

    handle = native("open_gr_fec_polar", list_size, n, mother.k, frozen)
    return Peer(f"gr-fec list of {list_size}", prepare, _gr_fec(handle, mother.k))
