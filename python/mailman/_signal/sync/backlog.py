"""The part of a stream that is still needed."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Backlog:
    """Items from `first` up to `end`, both counted from the start of the stream."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.first = self.end = 0
        self._storage = np.zeros(0, dtype)
        self._stored_from = 0

    def append(self, items: NDArray[Any]) -> None:
        if self.end + len(items) - self._stored_from > len(self._storage):
            kept = self.view(self.first, self.end)
            self._storage = np.empty(2 * (len(kept) + len(items)), kept.dtype)
            self._storage[: len(kept)] = kept
            self._stored_from = self.first
        self.end += len(items)
        self.view(self.end - len(items), self.end)[:] = items

    def forget(self, before: int) -> None:
        self.first = min(max(self.first, before), self.end)

    def view(self, first: int, end: int) -> NDArray[Any]:
        return self._storage[first - self._stored_from : end - self._stored_from]

    def padded(self, first: int, count: int) -> NDArray[Any]:
        """A copy, with zeros for what is gone or has not come."""
        copy = np.zeros(count, self._storage.dtype)
        low, high = max(first, self.first), min(first + count, self.end)
        if low < high:
            copy[low - first : high - first] = self.view(low, high)
        return copy
