"""The experiment's bursts, as docs/formats.md defines them. Recordings depend on all of it."""

import zlib
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._decoder._checks import Symbols
from ..._decoder.codes.code import Code
from ..packets.opening import Opening, chips, sequence
from ..packets.waveform import MODULATIONS, Waveform, interleaving
from ..sync.arrays import Complexes, Samples

VERSION = 1
SPAN, MOST_SPAN = 12, 40
NUMBERS = 1 << 20
QUIET = 384
"""Symbols of silence that end a burst, in which the noise is measured."""
PILOTS = 8
"""The least between two runs of data. They hold a frame's ring-out, so they bound the taps."""
TURNED = slice(None, None, 8)
"""The pilots that are on the imaginary axis, and so tell a mirrored spectrum."""
_PREAMBLE_START, _PREAMBLE_CHIPS, _PILOTS_START = 24576, 256, 8192
_HEADER_WORDS, _HEADER_REPEATS = 3, 2
_DATA_SYMBOLS, _LEAST_FRAMES = 3072, 4
_DATA_PER_PILOT = 3
_FINGERPRINT_WORDS = 256


@cache
def opening() -> Opening:
    return Opening(_PREAMBLE_START, _PREAMBLE_CHIPS, _HEADER_WORDS, _HEADER_REPEATS)


class Header(NamedTuple):
    version: int
    modulation: str
    fading: bool
    span: int
    number: int
    fingerprint: int

    @property
    def step(self) -> int:
        """The dB by which its frames are below its pilots."""
        return self.number % (self.span + 1)

    @property
    def words(self) -> tuple[int, int, int]:
        flags = MODULATIONS.index(self.modulation) << 11 | self.fading << 10
        first = self.version << 12 | flags | self.span << 4 | self.number >> 16
        return first, self.number & 0xFFFF, self.fingerprint

    @classmethod
    def from_words(cls, first: int, low: int, fingerprint: int) -> "Header":
        modulation, fading = MODULATIONS[first >> 11 & 1], bool(first >> 10 & 1)
        number = (first & 15) << 16 | low
        return cls(first >> 12, modulation, fading, first >> 4 & 63, number, fingerprint)


class Format(Waveform):
    """`bare` is the code under test. `code` has one more bit, always 0, if QPSK needs that."""

    def __init__(self, code: Code, sps: int, modulation: str, fading: bool) -> None:
        super().__init__(code, sps, modulation)
        self.bare, self.fading = self.code, fading
        words = self.bare.encode(self._bits(0, _FINGERPRINT_WORDS))
        self.fingerprint = zlib.crc32(words.tobytes()) & 0xFFFF
        if code.n % self.bits_per_symbol:
            self.code = _with_a_zero(self.bare)
        self.frames = max(_LEAST_FRAMES, _DATA_SYMBOLS // self.word_symbols)
        self.order = interleaving(self.frames, self.code.n) if fading else None
        run = _DATA_PER_PILOT * PILOTS if fading else self.word_symbols
        pilots, steps = (
            max(PILOTS, run // _DATA_PER_PILOT),
            np.arange(self.frames * self.word_symbols),
        )
        self.places = (opening().count + steps + steps // run * pilots).reshape(self.frames, -1)
        """(frames, symbols). With `order`, the rows are no words."""
        self.sent = int(self.places[-1, -1]) + 1 + pilots
        """The symbols before the silence."""
        self.pilot_places = np.setdiff1d(np.arange(opening().count, self.sent), self.places)
        self.pilots = chips(_PILOTS_START, len(self.pilot_places))
        self.pilots[TURNED] *= 1j

    @property
    def ebn0_over_esn0(self) -> float:
        """In dB. Eb is that of the code's own bits, without pilots or padding."""
        return float(10 * np.log10(self.bare.n / self.bits_per_symbol / self.k))

    def header(self, span: int, number: int) -> Header:
        fields = self.modulation, self.fading, span, number % NUMBERS, self.fingerprint
        return Header(VERSION, *fields)

    def messages(self, number: int) -> Symbols:
        return self._bits(number * self.frames * self.k, self.frames)

    def known(self, header: Header) -> Complexes:
        """The burst's symbols, with zeros for its frames."""
        symbols = np.pad(opening().symbols(header.words), (0, self.sent - opening().count))
        symbols[self.pilot_places] = self.pilots
        return symbols

    def burst(self, header: Header) -> Samples:
        symbols = np.pad(self.known(header), (0, QUIET))
        frames = self.modulate(self.messages(header.number), self.order)
        symbols[self.places.ravel()] = frames * 10 ** (-header.step / 20)
        return self.shape(symbols)[: len(symbols) * self.sps]

    def _bits(self, first: int, words: int) -> Symbols:
        places = (first + np.arange(words * self.k)) % len(sequence())
        return sequence().take(places).reshape(words, self.k)


def _with_a_zero(code: Code) -> Code:
    if not code.is_linear:
        return Code.from_codewords(np.pad(code.codewords(), ((0, 0), (0, 1))))
    return Code.from_generator(
        np.pad(code.generator, ((0, 0), (0, 1))), 2, np.append(code.offset, 0)
    )
