"""From a code's words to symbols and samples, and from symbols back to LLRs."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder._checks import Floats, Symbols
from ..._decoder.codes.code import Code
from ..sync.arrays import BPSK, Complexes, Reals, Samples
from ..sync.pulse import Pulse, root_raised_cosine

MODULATIONS = ("bpsk", "qpsk")
QPSK = np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]) / math.sqrt(2)
ROLLOFF, _PULSE_SYMBOLS = 0.35, 12
_PEAK = 0.9
"""No symbols can make a sample's magnitude pass this."""

Order = NDArray[np.int64] | None


def interleaving(words: int, n: int) -> NDArray[np.int64]:
    """(words, n): the place of each code bit, when all first bits go first, and so on.

    Each round starts at another word, or a periodic pulse could hit the same one every time.
    """
    rounds = np.arange(n)
    turns = (np.arange(words)[:, None] + rounds * (rounds + 1) // 2) % words
    return np.asarray(rounds * words + turns)


class Waveform:
    """`code` is the one on the air, and `k` its message bits."""

    def __init__(self, code: Code, sps: int, modulation: str) -> None:
        if _checks.instance("code", code, Code).q != 2 or code.size < 2:
            raise ValueError(f"code={code!r}: bursts need a binary code of two words or more")
        self.sps = _checks.integer("sps", sps, 2, 64)
        self.modulation = _checks.option("modulation", modulation, MODULATIONS)
        self.bits_per_symbol = 1 + MODULATIONS.index(modulation)
        self.points = QPSK if modulation == "qpsk" else BPSK
        self.k = code.size.bit_length() - 1
        whole = code.size == 1 << self.k
        self.code = code if whole else Code.from_codewords(code.codewords()[: 1 << self.k])
        self.word_symbols = -(-code.n // self.bits_per_symbol)
        self.pulse = Pulse(root_raised_cosine(self.sps, ROLLOFF, _PULSE_SYMBOLS), self.sps)
        peak = max(abs(self.pulse.taps[phase :: self.sps]).sum() for phase in range(self.sps))
        self.amplitude = float(_PEAK / peak)

    def modulate(self, messages: Symbols, order: Order = None) -> Complexes:
        """`order` has each code bit's place among those sent."""
        bits = words = self.code._native.encode(messages).ravel()
        if order is not None:
            bits = np.empty_like(words)
            bits[order.ravel()] = words
        return self.points.take(bits if self.bits_per_symbol == 1 else 2 * bits[::2] + bits[1::2])

    def llrs(self, symbols: Complexes, snrs: Reals | float, order: Order = None) -> Floats:
        """(words, n), from symbols at the scale of `points` and their Es/N0."""
        scaled = symbols * (4 / math.sqrt(self.bits_per_symbol) * snrs)
        parts = scaled.real if self.bits_per_symbol == 1 else scaled.view(np.float64)
        return np.asarray(parts.reshape(-1, self.code.n) if order is None else parts[order], "f4")

    def shape(self, symbols: Complexes) -> Samples:
        return np.asarray(self.pulse.shape(symbols) * self.amplitude, np.complex64)
