"""What a stream holds in which no burst was found."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ..sync.arrays import Samples

_SIZE = 1024
_SMOOTHING = 7
"""Cells in a running median, which removes a DC spike and other carriers."""
_STANDS_OUT, _SURE = 1.3, 8
"""A signal is so many times the floor, and so many of the floor's standard errors above it."""
_KEYED = 0.006
"""The variance of a block's power over its squared mean. Noise has about 2 / _SIZE."""


class Bump(NamedTuple):
    """In cycles a sample. A root raised cosine is as wide at half its power as its symbol rate."""

    centre: float
    width: float


class Spectrum:
    def __init__(self) -> None:
        self._powers, self._squares, self._count = np.zeros(_SIZE), 0.0, 0

    def push(self, samples: Samples) -> None:
        blocks = np.nan_to_num(samples.astype(complex), posinf=0, neginf=0).reshape(-1, _SIZE)
        blocks = blocks[blocks.any(axis=1)]
        blocks -= blocks.mean(axis=1, keepdims=True)
        powers = abs(fft.fft(blocks * np.hanning(_SIZE))) ** 2
        self._powers += powers.sum(axis=0)
        self._squares += float((powers.sum(axis=1) ** 2).sum())
        self._count += len(blocks)

    @property
    def is_keyed(self) -> bool:
        return self._squares * self._count > (1 + _KEYED) * float(self._powers.sum()) ** 2

    def bump(self) -> Bump | None:
        """The strongest signal. The floor comes from the middle, where a radio's band is flat."""
        powers = ndimage.median_filter(fft.fftshift(self._powers), _SMOOTHING)
        floor = np.quantile(powers[_SIZE // 8 : -_SIZE // 8], 0.1)
        if powers.max() <= floor * max(_STANDS_OUT, 1 + _SURE / max(self._count, 1) ** 0.5):
            return None
        top = np.median(powers[powers > (powers.max() + floor) / 2])
        above = np.flatnonzero(powers > (top + floor) / 2)
        return Bump(float(above.mean() / _SIZE - 0.5), len(above) / _SIZE)
