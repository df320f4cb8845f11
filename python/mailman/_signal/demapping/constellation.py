"""A constellation's points, and the bits that they stand for."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._decoder.channels import points_of, symbol_map_of
from ..sync.arrays import Complexes, Reals, Singles

_MOST_POINTS = 256
_SAME = 1e-2
"""Points this close, over the rms of all, count as one. People type them with few digits."""
_LEAST_CHANCE = 1e-40
"""Of a bit. It keeps LLRs within about 92."""


class Constellation:
    """Reads a digital.constellation as Constellation Modulator does, through its symbol map."""

    def __init__(self, constellation: Any, differential: bool = False) -> None:
        self.given = given = points_of(constellation)
        count = len(given)
        if count.bit_count() != 1 or not 2 <= count <= _MOST_POINTS:
            raise ValueError(
                f"constellation: it has {count} points, and needs a power of two from 2 to "
                f"{_MOST_POINTS}"
            )
        if not np.isfinite(given).all() or len(set(given.tolist())) < count:
            raise ValueError("constellation: its points must be finite, and all different")
        centred = (given - given.mean()).astype(complex)
        centred /= abs(centred).max()
        self.points: Complexes = centred / centred.std()
        """With a mean of 0, since DC is fitted anyway, and a power of 1."""
        self.spacing = float(np.sort(abs(self.points[:, None] - self.points))[:, 1].mean())
        """From a point to its nearest."""
        self.even_shares = np.full(count, 1 / count)
        self.is_round = bool(np.ptp(abs(self.points)) < _SAME)
        self.dimensions = 2 if given.dtype.kind == "c" else 1
        self.width = count.bit_length() - 1
        self.indices = symbol_map_of(constellation, count)
        """For each value of the bits: its point, or with differential coding its step."""
        ones = np.argsort(self.indices)[:, None] >> np.arange(self.width)[::-1] & 1
        self._sides = np.hstack([ones, 1 - ones]).astype(float)
        self.symmetry = symmetry_of(self.points)
        moves = (_turned(self.points, self.symmetry) - np.arange(count)) % count
        if differential and len(set(moves)) > 1:
            warnings.warn(
                "constellation: its points are not numbered around the circle, so differential "
                "coding cannot hide the carrier loop's lock; only a taps tag can tell it",
                stacklevel=4,
            )

    def modulate(self, name: str, bits: NDArray[Any]) -> NDArray[Any]:
        if len(bits) % self.width:
            raise ValueError(f"{name}: its {len(bits)} bits are not symbols of {self.width} each")
        values = bits.astype(int).reshape(-1, self.width) @ (1 << np.arange(self.width)[::-1])
        return np.asarray(self.given[self.indices[values]])

    def llrs(self, chances: Reals) -> Singles:
        """(points, symbols) to (symbols, bits)."""
        ones, zeros = np.hsplit(np.einsum("pk,pb->kb", chances, self._sides) + _LEAST_CHANCE, 2)
        return np.asarray(np.log(ones / zeros), np.float32)


def symmetry_of(points: NDArray[Any]) -> int:
    """The turns that leave the points in place, which no receiver can tell apart blind."""
    ring = int(np.sum(abs(points) > abs(points).max() - _SAME * points.std()))
    return next((n for n in range(ring, 1, -1) if _turned(points, n) is not None), 1)


def _turned(points: NDArray[Any], parts: int) -> Any:
    """Which point each becomes after 1 / parts of a turn; None unless all land on points."""
    distances = abs(points[:, None] * np.exp(2j * np.pi / parts) - points)
    return distances.argmin(axis=1) if distances.min(axis=1).max() < _SAME * points.std() else None
