"""Finds a sync word in soft symbols, at any level and in either polarity.

The measure is the share of a window's energy that the word explains. On white Gaussian noise
with d real dimensions an item, that is Beta(d / 2, d * (length - 1) / 2) whatever the level.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._decoder.channels import amplitudes


def known_symbols(name: str, values: ArrayLike, least: int) -> NDArray[Any]:
    """Amplitudes. A string or a list of 0s and 1s is bits, which become -1 and +1."""
    if isinstance(values, str):
        if set(values) - {"0", "1"}:
            raise ValueError(f"{name}={values!r}: as a string, it must hold only 0 and 1")
        values = [int(bit) for bit in values]
    known = amplitudes(name, values)
    if len(known) < least or not np.isfinite(known).all():
        raise ValueError(f"{name}: it needs at least {least} finite values, and has {len(known)}")
    return 2 * known - 1 if np.isin(known, (0, 1)).all() else known


class Hit(NamedTuple):
    place: int
    """Of the item after the word."""
    correlation: float
    taps: NDArray[Any]
    sigma: float


class WordSearch:
    """Finds the amplitudes `word` in a stream. `false_alarm` is in hits an item, on white noise."""

    def __init__(self, word: NDArray[Any], false_alarm: float) -> None:
        from scipy.special import betaincinv

        self._word, self._energy = word, np.vdot(word, word).real
        dimensions = 2 if word.dtype.kind == "c" else 1
        self._freedom = dimensions * (len(word) - 1)
        self._threshold = min(
            1 - betaincinv(self._freedom / 2, dimensions / 2, false_alarm), 1 - 1e-9
        )
        self.restart()

    def restart(self) -> None:
        self._recent = np.zeros_like(self._word)

    def push(self, items: NDArray[Any]) -> list[Hit]:
        """Each hit's `place` counts from the start of these items."""
        if not len(items):
            return []
        seen = np.concatenate([self._recent, np.where(np.isfinite(items), items, 0)])
        seen, self._recent = seen[:-1], seen[len(items) :].copy()
        products = np.correlate(seen, self._word)
        # A running sum would lose a weak word that follows a strong one to rounding.
        energies = np.correlate(abs(seen) ** 2, np.ones(len(self._word)))
        explained = abs(products) ** 2 / self._energy
        hits = []
        for index in np.flatnonzero(explained > self._threshold * energies).tolist():
            share, gain = explained[index] / energies[index], products[index] / self._energy
            sign = -1 if gain.dtype.kind == "f" and gain < 0 else 1
            sigma = np.sqrt(max(1 - share, 1e-10) * energies[index] / self._freedom)
            hits.append(Hit(index, sign * min(float(share), 1) ** 0.5, gain[None], float(sigma)))
        return hits
