"""The packet formats, as docs/formats.md defines them. Recordings depend on all of it."""

import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._decoder._checks import Symbols
from ..._decoder.codes.code import Code
from ..sync.arrays import Complexes, Samples
from .opening import Opening, chips, sequence
from .waveform import MODULATIONS, Waveform, interleaving

PLAIN, SPREAD = VERSIONS = 1, 2
MOST_BYTES = 1500
CRC_BYTES = 4
_PREAMBLE_CHIPS, _MOST_REPEATS = 128, 8
_SCRAMBLER_START, _PILOTS_START = 2048, 16384
_BETWEEN_PILOTS = 9


class Header(NamedTuple):
    version: int
    modulation: str
    length: int

    @property
    def word(self) -> int:
        return self.version << 12 | MODULATIONS.index(self.modulation) << 11 | self.length

    @classmethod
    def from_word(cls, word: int) -> "Header":
        return cls(word >> 12, MODULATIONS[word >> 11 & 1], word & 2047)


class Layout(NamedTuple):
    """Where everything is in one burst."""

    symbols: int
    opening: Complexes
    pilot_places: NDArray[np.int64]
    pilots: Complexes
    places: NDArray[np.int64]
    """Of the payload's symbols."""
    order: NDArray[np.int64] | None
    """(words, n): each code bit's place among the payload's bits. None if words go one by one."""


class Format(Waveform):
    """All that both ends must agree on."""

    def __init__(self, code: Code, sps: int, modulation: str) -> None:
        super().__init__(code, sps, modulation)
        self.code = self.code.extended(self.code.n % self.bits_per_symbol)
        # A weaker signal still decodes at a lower rate, so it needs more to be found by.
        repeats = min(-(-self.word_symbols // (4 * self.k)), _MOST_REPEATS)
        self.opening = Opening(0, _PREAMBLE_CHIPS * repeats, 1, repeats)
        self.layout = lru_cache(16)(self._layout)

    def words(self, length: int) -> int:
        return -(-8 * (length + CRC_BYTES) // self.k)

    def _layout(self, version: int, length: int) -> Layout:
        opening = self.opening.symbols((Header(version, self.modulation, length).word,))
        steps, first = np.arange(self.words(length) * self.word_symbols), len(opening)
        if version == PLAIN:
            return Layout(first + len(steps), opening, steps[:0], opening[:0], first + steps, None)
        places = np.asarray(first + steps + steps // _BETWEEN_PILOTS, np.int64)
        pilot_places = np.setdiff1d(np.arange(first, places[-1] + 2), places)
        pilots = chips(_PILOTS_START, len(pilot_places))
        order = interleaving(self.words(length), self.code.n)
        return Layout(int(places[-1] + 2), opening, pilot_places, pilots, places, order)

    def to_messages(self, payload: bytes) -> Symbols:
        data = payload + zlib.crc32(payload).to_bytes(CRC_BYTES, "little")
        bits = np.unpackbits(np.frombuffer(data, np.uint8), count=self.words(len(payload)) * self.k)
        return self._scrambled(bits).reshape(-1, self.k)

    def to_bytes(self, messages: Symbols, length: int) -> bytes:
        """The payload and its CRC."""
        return np.packbits(self._scrambled(messages.ravel()))[: length + CRC_BYTES].tobytes()

    def burst(self, payload: bytes, version: int) -> Samples:
        layout = self.layout(version, len(payload))
        symbols = np.empty(layout.symbols, complex)
        symbols[: len(layout.opening)], symbols[layout.pilot_places] = layout.opening, layout.pilots
        symbols[layout.places] = self.modulate(self.to_messages(payload), layout.order)
        return self.shape(symbols)

    @staticmethod
    def _scrambled(bits: Symbols) -> Symbols:
        return bits ^ sequence()[_SCRAMBLER_START:][: len(bits)]


def crc_syndrome(data: bytes) -> int:
    """0 if the payload matches the CRC that follows it."""
    return zlib.crc32(data[:-CRC_BYTES]) ^ int.from_bytes(data[-CRC_BYTES:], "little")
