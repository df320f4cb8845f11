"""Takes a cheap radio's DC offset off a stream. After a shift it would be a carrier."""

import numpy as np
from numpy.typing import NDArray

_BLOCK = 256
_MEMORY = 1 << 19
"""Samples over which the offset is averaged."""
_MOST_TRUST = 1e3
"""Caps a block's weight: one with no noise at all would silence every other for ever."""


class SpikeRemover:
    """Quiet blocks count for more, or a strong burst's own mean would bury a weak one."""

    def __init__(self) -> None:
        self._sum, self._weight = 0j, 0.0

    def push(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        size = min(_BLOCK, len(samples))
        blocks = samples[: len(samples) // size * size].reshape(-1, size)
        parts = blocks.view(np.float32)
        means = blocks.mean(axis=1).astype(np.complex128)
        powers = np.einsum("ij,ij->i", parts, parts).astype(np.float64) / size
        heard = powers > 0  # exact zeros are padding
        weights = size / (powers - (1 - 1 / _MOST_TRUST) * abs(means) ** 2 + 1e-300)[heard]
        if size == _BLOCK or not self._weight:
            kept = np.exp(-len(samples) / _MEMORY)
            self._sum = kept * self._sum + complex(weights @ means[heard])
            self._weight = kept * self._weight + float(weights.sum())
        offset = np.complex64(self._sum / self._weight if self._weight else 0)
        return np.asarray(samples - offset * (samples != 0))
