"""The channel after the matched filter, at one sample a symbol."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._decoder.jit import compiled
from .arrays import Complexes
from .tracking import KNOWN, Track

_MOST_LEAD = 3
_SIGNIFICANT, _OVER_NOISE, _OVER_MAIN = 12, 0.02, 0.003
"""A tap must have these ratios to the power of its own error, the noise and the main tap."""


@dataclass(frozen=True)
class Echoes:
    """y[i] = sum_j taps[j] * x[i + lead - j] + noise. Tap `lead` is the path that was found."""

    taps: Complexes
    lead: int
    noise: float
    """The noise's power, both dimensions together."""

    def __iter__(self) -> Iterator[Any]:
        return iter((self.taps, self.lead, self.noise))

    @cached_property
    def power(self) -> float:
        return max(math.hypot(*map(abs, self.taps.tolist())) ** 2, 1e-100)

    def received(self, symbols: Complexes) -> Complexes:
        """Starts `lead` samples before the first symbol's own."""
        return np.convolve(symbols, self.taps)


def estimate(track: Track, end: int, most_taps: int) -> Echoes:
    """Least squares on the known symbols before `end`.

    It takes the run of at most `most_taps` taps that holds the most real echo.
    """
    return Echoes(*_estimate(track, end, most_taps))


@compiled()
def _estimate(track: Track, end: int, most_taps: int) -> tuple[Complexes, int, float]:
    ahead = min(most_taps - 1, _MOST_LEAD)
    gram, products, energy, rows = _normal_equations(track, end, ahead, ahead + most_taps)
    first, last = 0, len(products) - 1
    for _ in range(1 + (most_taps > 1)):
        taps, explained = _solve(gram, products, first, last + 1)
        noise = max((energy - explained) / max(rows - len(taps), 1), 1e-9 * energy / end, 1e-100)
        if len(taps) > most_taps:
            least = noise / gram[ahead, ahead].real * max(_SIGNIFICANT, _OVER_NOISE * rows)
            first, last = _strongest_run(taps, ahead, most_taps, least)
    return taps, ahead - first, noise


@compiled()
def _strongest_run(taps: Complexes, found: int, length: int, least: float) -> tuple[int, int]:
    """The first and last real tap of the best run around the path that was `found`."""
    least = max(least, _OVER_MAIN * abs(taps[found]) ** 2)
    best, run = -1.0, (found, found)
    for start in range(found + 1):
        total, first, last = 0.0, found, found
        for i in range(start, start + length):
            if abs(taps[i]) ** 2 >= least:
                total, first, last = total + abs(taps[i]) ** 2, min(first, i), max(last, i)
        if total > best:
            best, run = total, (first, last)
    return run


def explained(track: Track, end: int, most_taps: int) -> float:
    """The energy that all the taps explain, from among which `estimate` would choose."""
    gram, products, _, _ = _normal_equations(track, end, _MOST_LEAD, _MOST_LEAD + most_taps + 1)
    return float(np.vdot(products, np.linalg.solve(gram, products)).real)


@compiled()
def _solve(gram: Complexes, products: Complexes, first: int, end: int) -> tuple[Complexes, float]:
    """For the taps in that range, and the energy that they explain. Elimination needs no pivots."""
    matrix, taps = gram[first:end, first:end].copy(), products[first:end].copy()
    for pivot in range(len(taps)):
        for row in range(len(taps)):
            if row != pivot:
                factor = matrix[row, pivot] * (1 / matrix[pivot, pivot].real)
                taps[row] -= factor * taps[pivot]
                for column in range(pivot, len(taps)):
                    matrix[row, column] -= factor * matrix[pivot, column]
    energy = 0.0
    for row in range(len(taps)):
        taps[row] *= 1 / matrix[row, row].real
        energy += (products[first + row].conjugate() * taps[row]).real
    return taps, energy


@compiled(fastmath=True)
def _normal_equations(
    track: Track, end: int, ahead: int, size: int
) -> tuple[Complexes, Complexes, float, int]:
    """Over the samples whose symbols are all known. Also returns their energy and their count."""
    gram, products = np.zeros((size, size), np.complex128), np.zeros(size, np.complex128)
    energy, rows, run = 0.0, 0, 0
    for last in range(end):
        run = run + 1 if track[last].role == KNOWN else 0
        if run < size:
            continue
        at = track[last - ahead]
        evidence = at.weight * at.gain.conjugate() * at.y
        strength = at.weight * (at.gain.real**2 + at.gain.imag**2)
        energy, rows = energy + at.weight * (at.y.real**2 + at.y.imag**2), rows + 1
        for a in range(size):
            x = track[np.uint64(last - a)].symbol.conjugate()
            products[a] += x * evidence
            x *= strength
            for b in range(a + 1):
                gram[a, b] += x * track[np.uint64(last - b)].symbol
    for a in range(size):
        for b in range(a):
            gram[b, a] = gram[a, b].conjugate()
        gram[a, a] = gram[a, a].real * (1 + 1e-6) + 1e-100  # a periodic preamble confuses taps
    return gram, products, energy, rows
