"""Version 1 of the packet format, as docs/packets.md defines it. Recordings depend on all of it."""

import math
import zlib
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._checks import Symbols
from .._codes.code import Code
from .._sync.pulse import Pulse, root_raised_cosine

VERSION = 1
MODULATIONS = ("bpsk", "qpsk")
MOST_BYTES = 1500
CRC_BYTES = 4
_ROLLOFF, _PULSE_SYMBOLS = 0.35, 12
_PREAMBLE_CHIPS, _MOST_REPEATS, _SCRAMBLER_START = 128, 8, 2048

Complexes = NDArray[np.complex128]


@cache
def _sequence() -> Symbols:
    """x^15 + x^14 + 1, from a start whose first 128 bits are balanced and correlate sharply."""
    bits = [int(bit) for bit in f"{0x3165:015b}"]
    while len(bits) < 2**15 - 1:
        bits.append(bits[-15] ^ bits[-14])
    return np.array(bits, np.uint8)


@cache
def header_code() -> Code:
    """(122,16), with a distance of 48."""
    return Code.named("ebch(128,22)").shortened(6)


class Header(NamedTuple):
    version: int
    modulation: str
    length: int

    def bits(self) -> Symbols:
        word = self.version << 12 | MODULATIONS.index(self.modulation) << 11 | self.length
        return np.unpackbits(np.array([word >> 8, word & 255], np.uint8))

    @classmethod
    def from_bits(cls, bits: Symbols) -> "Header":
        word = int.from_bytes(np.packbits(bits).tobytes(), "big")
        return cls(word >> 12, MODULATIONS[word >> 11 & 1], word & 2047)


class Format:
    """All that both ends must agree on. `code` is the one on the air, and `k` its message bits."""

    def __init__(self, code: Code, sps: int, modulation: str) -> None:
        if _checks.instance("code", code, Code).q != 2 or code.size < 2:
            raise ValueError(f"code={code!r}: packets need a binary code of two words or more")
        self.sps = _checks.integer("sps", sps, 2, 64)
        self.modulation = _checks.option("modulation", modulation, MODULATIONS)
        self.bits_per_symbol = 1 + MODULATIONS.index(modulation)
        self.k = code.size.bit_length() - 1
        if code.size != 1 << self.k:
            code = Code.from_codewords(code.codewords()[: 1 << self.k])
        self.code = code.extended(code.n % self.bits_per_symbol)
        self.word_symbols = self.code.n // self.bits_per_symbol
        self.points: Complexes = np.array([-1, 1], complex)
        if modulation == "qpsk":
            self.points = np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]) / math.sqrt(2)
        # A weaker signal still decodes at a lower rate, so it needs more to be found by.
        self.repeats = min(-(-self.word_symbols // (4 * self.k)), _MOST_REPEATS)
        chips = 2.0 * _sequence()[: (_PREAMBLE_CHIPS + header_code().n) * self.repeats] - 1
        self.preamble: Complexes = chips[: _PREAMBLE_CHIPS * self.repeats].astype(complex)
        self.header_cover = chips[len(self.preamble) :]
        self.overhead = len(chips)
        self.pulse = Pulse(root_raised_cosine(self.sps, _ROLLOFF, _PULSE_SYMBOLS), self.sps)
        peak = max(abs(self.pulse.taps[phase :: self.sps]).sum() for phase in range(self.sps))
        self.amplitude = float(0.9 / peak)
        """No payload can then pass a magnitude of 0.9."""

    def words(self, length: int) -> int:
        return -(-8 * (length + CRC_BYTES) // self.k)

    def symbol_count(self, length: int) -> int:
        return self.overhead + self.words(length) * self.word_symbols

    def header_symbols(self, bits: Symbols) -> Complexes:
        signs = 2.0 * header_code().encode(bits) - 1
        return np.asarray(np.tile(signs, self.repeats) * self.header_cover, complex)

    def modulate(self, messages: Symbols) -> Complexes:
        bits = self.code._native.encode(messages).ravel()
        return self.points.take(bits if self.bits_per_symbol == 1 else 2 * bits[::2] + bits[1::2])

    def to_messages(self, payload: bytes) -> Symbols:
        data = payload + zlib.crc32(payload).to_bytes(CRC_BYTES, "little")
        bits = np.unpackbits(np.frombuffer(data, np.uint8), count=self.words(len(payload)) * self.k)
        return self._scrambled(bits).reshape(-1, self.k)

    def to_bytes(self, messages: Symbols, length: int) -> bytes:
        """The payload and its CRC."""
        return np.packbits(self._scrambled(messages.ravel()))[: length + CRC_BYTES].tobytes()

    def burst(self, payload: bytes) -> NDArray[np.complex64]:
        header = self.header_symbols(Header(VERSION, self.modulation, len(payload)).bits())
        symbols = np.concatenate([self.preamble, header, self.modulate(self.to_messages(payload))])
        return np.asarray(self.pulse.shape(symbols) * self.amplitude, np.complex64)

    @staticmethod
    def _scrambled(bits: Symbols) -> Symbols:
        return bits ^ _sequence()[_SCRAMBLER_START:][: len(bits)]


def crc_syndrome(data: bytes) -> int:
    """0 if the payload matches the CRC that follows it."""
    return zlib.crc32(data[:-CRC_BYTES]) ^ int.from_bytes(data[-CRC_BYTES:], "little")
