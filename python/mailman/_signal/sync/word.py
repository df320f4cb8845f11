"""Finds a sync word in soft symbols or LLRs, at any level and DC offset.

The measure is the share of a window's energy that the word explains. On white Gaussian noise
with d real dimensions an item, that is Beta(d / 2, d * (length - 1) / 2) whatever the level.
With both means taken off, it is the same for one item less, whatever the DC.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._decoder.channels import amplitudes

_LEAST_FOR_DC, _LEAST_VARYING = 12, 0.25
"""To be told from DC, a word needs so many items, and this share of its energy outside its mean."""
_DC_FALSE_ALARM = 1e-3
"""How often noise alone may pass for a DC offset beside the word."""
_ROUNDING, _LEAST_SHARE = 1e-9, 1e-12
"""Shares of a window's energy: one that is as good as none, and one that doubles still resolve."""


def bits_or_amplitudes(name: str, values: ArrayLike) -> NDArray[Any]:
    """A string has bits, or after "0x" hexadecimal digits of four bits each."""
    if isinstance(values, str):
        if re.fullmatch("0[xX][0-9a-fA-F]+", values):
            values = f"{int(values, 16):0{4 * len(values) - 8}b}"
        if set(values) - {"0", "1"}:
            raise ValueError(
                f"{name}={values!r}: as a string, it must hold only 0 and 1, or 0x and "
                "hexadecimal digits"
            )
        values = [int(bit) for bit in values]
    elif isinstance(values, int):
        raise ValueError(f'{name}={values:#x}: a number has no length; quote it, as "{values:#x}"')
    return amplitudes(name, values)


def known_symbols(name: str, values: ArrayLike, least: int) -> NDArray[Any]:
    """Amplitudes. A string or a list of 0s and 1s is bits, which become -1 and +1."""
    known = bits_or_amplitudes(name, values)
    if len(known) < least or not np.isfinite(known).all():
        raise ValueError(f"{name}: it needs at least {least} finite values, and has {len(known)}")
    return 2 * known - 1 if np.isin(known, (0, 1)).all() else known


class Hit(NamedTuple):
    place: int
    """Of the item after the word."""
    correlation: float
    taps: NDArray[Any]
    sigma: float


def _threshold(dimensions: int, items: int, false_alarm: float) -> float:
    from scipy.special import betaincinv

    rest = betaincinv(dimensions * (items - 1) / 2, dimensions / 2, false_alarm)
    return float(min(1 - rest, 1 - _ROUNDING))


class WordSearch:
    """Finds the amplitudes `word` in a stream. `false_alarm` is in hits an item, on white noise."""

    def __init__(self, word: NDArray[Any], false_alarm: float) -> None:
        self._word, self._energy = word, np.vdot(word, word).real
        dimensions = 2 if word.dtype.kind == "c" else 1
        self._freedom = dimensions * (len(word) - 1)
        self._threshold = _threshold(dimensions, len(word), false_alarm)
        self.restart()

    def restart(self) -> None:
        self._recent = np.zeros_like(self._word)

    def push(self, items: NDArray[Any]) -> list[Hit]:
        """Each hit's `place` counts from the start of these items."""
        if not len(items):
            return []
        _, products, energies = self._windows(items)
        found = np.flatnonzero(abs(products) ** 2 / self._energy > self._threshold * energies)
        return [_hit(i, products[i], self._energy, energies[i], self._freedom) for i in found]

    def _windows(self, items: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """All their items; and for the window before each new one, its product and energy."""
        seen = np.concatenate([self._recent, np.where(np.isfinite(items), items, 0)])
        seen, self._recent = seen[:-1], seen[len(items) :].copy()
        # A running sum would lose a weak word that follows a strong one to rounding.
        energies = np.correlate(abs(seen) ** 2, np.ones(len(self._word)))
        return seen, np.correlate(seen, self._word), energies


class SyncSearch(WordSearch):
    """As WordSearch, beside any DC offset, and with a `polarity` of 1 or -1 in that one alone.

    A window is fitted with DC only if it clearly has some, since the plain fit is more sensitive.
    """

    def __init__(self, word: NDArray[Any], false_alarm: float, polarity: int) -> None:
        false_alarm *= 1 + abs(polarity)
        super().__init__(word, false_alarm)
        self._polarity, self._dimensions = polarity, 2 if word.dtype.kind == "c" else 1
        self._varying = float(len(word) * word.var())
        self._fits_dc = (
            len(word) >= _LEAST_FOR_DC and self._varying >= _LEAST_VARYING * self._energy
        )
        if self._fits_dc:
            self._threshold_beside_dc = _threshold(self._dimensions, len(word) - 1, false_alarm)
            self._clear_dc = _threshold(self._dimensions, len(word) - 1, _DC_FALSE_ALARM)

    def find(self, items: NDArray[Any]) -> list[tuple[Hit, Any]]:
        """Each hit, with its DC or else 0."""
        hits = (
            self._beside_dc(items)
            if self._fits_dc and len(items)
            else [(hit, 0) for hit in self.push(items)]
        )
        return [(hit, dc) for hit, dc in hits if hit.taps[0].real * self._polarity >= 0]

    def _beside_dc(self, items: NDArray[Any]) -> list[tuple[Hit, Any]]:
        seen, products, energies = self._windows(items)
        count, mean = len(self._word), self._word.mean()
        sums = np.correlate(seen, np.ones(count))
        centred, varying = products - sums * np.conj(mean), energies - abs(sums) ** 2 / count
        varying = np.maximum(varying, _LEAST_SHARE * energies)
        explained, plainly = abs(centred) ** 2 / self._varying, abs(products) ** 2 / self._energy
        has_dc = (
            varying - explained < (1 - self._clear_dc) * (energies - plainly) - _ROUNDING * energies
        )
        passes = np.where(
            has_dc,
            explained > self._threshold_beside_dc * varying,
            plainly > self._threshold * energies,
        )
        hits: list[tuple[Hit, Any]] = []
        for i in np.flatnonzero(passes):
            if has_dc[i]:
                hit = _hit(
                    i, centred[i], self._varying, varying[i], self._freedom - self._dimensions
                )
                hits.append((hit, (sums[i] / count - hit.taps[0] * mean).item()))
            else:
                hits.append((_hit(i, products[i], self._energy, energies[i], self._freedom), 0))
        return hits


def _hit(place: int, product: Any, word_energy: float, energy: float, freedom: int) -> Hit:
    share, gain = abs(product) ** 2 / word_energy / energy, product / word_energy
    sign = -1 if gain.dtype.kind == "f" and gain < 0 else 1
    sigma = np.sqrt(max(1 - share, 1e-10) * energy / freedom)
    return Hit(int(place), sign * min(float(share), 1) ** 0.5, gain[None], float(sigma))
