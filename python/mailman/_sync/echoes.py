"""The channel after the matched filter, at one sample a symbol."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .kernels import Complexes

_MOST_LEAD = 3


class Echoes(NamedTuple):
    """y[i] = sum_j taps[j] * x[i + lead - j] + noise. Tap `lead` is the path that was found."""

    taps: Complexes
    lead: int
    noise: float
    """The noise's power, both dimensions together."""

    @property
    def power(self) -> float:
        return float(np.vdot(self.taps, self.taps).real)

    def received(self, symbols: Complexes) -> Complexes:
        """Starts `lead` samples before the first symbol's own."""
        return np.convolve(symbols, self.taps)


def estimate(y: Complexes, symbols: Complexes, most_taps: int) -> Echoes:
    """Least squares, on the run of at most `most_taps` taps that holds the most real echo."""
    if most_taps == 1:
        gain = complex(np.vdot(symbols, y) / np.vdot(symbols, symbols))
        rest, whole = (float(np.vdot(x, x).real) / (len(y) - 1) for x in (y - gain * symbols, y))
        return Echoes(np.array([gain]), 0, max(rest, 1e-9 * whole, 1e-100))
    ahead, behind = min(most_taps - 1, _MOST_LEAD), most_taps - 1
    design = sliding_window_view(symbols, ahead + behind + 1)[:, ::-1].copy()
    y = y[behind : behind + len(design)]
    adjoint = design.conj().T
    gram, products, energy = adjoint @ design, adjoint @ y, np.vdot(y, y).real
    gram += 1e-6 * len(y) * np.eye(len(gram))  # a periodic preamble cannot tell all taps apart

    def solve(span: slice) -> tuple[Complexes, float]:
        taps = np.linalg.solve(gram[span, span], products[span])
        left = energy - np.vdot(products[span], taps).real
        return taps, max(float(left) / (len(y) - len(taps)), 1e-9 * float(energy) / len(y), 1e-100)

    taps, noise = solve(slice(None))
    powers = abs(taps) ** 2
    # A tap must stand out from its own error, and matter beside the noise and the main path.
    least = max(12 * noise / len(y), 0.02 * noise, 0.003 * powers[ahead])
    powers[powers < least] = 0
    powers[ahead] += least
    first = max(range(ahead + 1), key=lambda i: powers[i : i + most_taps].sum())
    kept = first + np.flatnonzero(powers[first : first + most_taps])
    taps, noise = solve(slice(kept[0], kept[-1] + 1))
    return Echoes(taps, int(ahead - kept[0]), noise)
