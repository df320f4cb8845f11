"""Symbols as they were received, and what is known of their channel."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Complexes, Reals
from .echoes import Echoes


@dataclass
class Observed:
    """y[i] = gains[i] * sum_j taps[j] * symbols[i + lead - j] + noise.

    The noise has the power of the echoes' over weights[i]. Those three arrays go on a little past
    the symbols.
    """

    y: Complexes
    gains: Complexes
    weights: Reals
    symbols: Complexes
    """What is known, decided or guessed, and otherwise 0."""
    echoes: Echoes

    def residual(self) -> Complexes:
        """What the symbols leave unexplained of y."""
        expected = self.echoes.received(self.symbols)[self.echoes.lead :]
        residual = self.y.copy()
        residual[: len(expected)] -= self.gains[: len(expected)] * expected
        return residual

    def evidence(self, places: Any = slice(None)) -> tuple[Complexes, Reals]:
        """Symbols with their echoes added up and their neighbours' removed, and their Es/N0."""
        (taps, lead, noise), count = self.echoes, len(self.symbols)
        if len(taps) == 1:
            gains = self.gains[:count][places] * taps[0] + 1e-100
            snrs = self.weights[:count][places] * abs(gains) ** 2 / noise
            return self.y[:count][places] / gains, snrs
        matching = np.pad(self.weights * self.gains.conj(), (lead, 0))
        sums = np.correlate(matching * np.pad(self.residual(), (lead, 0)), taps)
        strengths = np.correlate(abs(matching * np.pad(self.gains, (lead, 0))), abs(taps) ** 2)
        sums, strengths = sums[:count][places], strengths[:count][places] + 1e-200
        return self.symbols[places] + sums / strengths, strengths / noise
