"""What a burst begins with: a preamble, and a header."""

from functools import cache

import numpy as np

from ..._decoder._checks import Symbols
from ..._decoder.codes.code import Code
from ..sync.arrays import BPSK, Complexes

WORD_BITS = 16


@cache
def sequence() -> Symbols:
    """x^15 + x^14 + 1, from a start whose first 128 bits are balanced and correlate sharply."""
    # scipy.signal has max_len_seq, but its import takes forty times as long as this loop.
    bits = [int(bit) for bit in f"{0x3165:015b}"]
    while len(bits) < 2**15 - 1:
        bits.append(bits[-15] ^ bits[-14])
    return np.array(bits, np.uint8)


def chips(first: int, count: int) -> Complexes:
    """That part of the sequence as BPSK. It repeats."""
    return BPSK.take(sequence().take(first + np.arange(count), mode="wrap"))


@cache
def header_code() -> Code:
    """(122,16), with a distance of 48."""
    return Code.named("ebch(128,22)").shortened(6)


class Opening:
    """`length` chips of the sequence from `first` on. The next cover `repeats` times the words."""

    def __init__(self, first: int, length: int, words: int, repeats: int) -> None:
        self.shape = repeats, words, header_code().n
        self.count = length + repeats * words * header_code().n
        self.preamble = chips(first, length)
        self.cover = chips(first + length, self.count - length).real

    def symbols(self, words: tuple[int, ...]) -> Complexes:
        bits = np.unpackbits(np.array(words, ">u2").view(np.uint8)).reshape(-1, WORD_BITS)
        header = np.tile(BPSK[header_code()._native.encode(bits)].ravel(), self.shape[0])
        return np.concatenate([self.preamble, header * self.cover])
