"""Sees whether a stream's samples pile up at a rail."""

import numpy as np

from .arrays import Samples

_LOOKED_AT = 4096
"""Samples of each piece."""
_AT_RAIL, _NEAR_RAIL = 0.9999, 0.9


class Clipping:
    """The rails are the largest and smallest values so far, so any scale and offset will do."""

    def __init__(self) -> None:
        self._rails, self._at, self._near = np.zeros(2), np.zeros(2), np.zeros(2)
        self._count = 0

    def push(self, samples: Samples) -> None:
        parts = samples[:_LOOKED_AT].view(np.float32)
        parts = parts[np.isfinite(parts)]
        self._count += len(parts)
        for side, values in enumerate((parts, -parts)):
            if (top := values.max(initial=0)) * _AT_RAIL > self._rails[side]:
                self._rails[side], self._at[side], self._near[side] = top, 0, 0
            at = np.count_nonzero(values > _AT_RAIL * self._rails[side])
            self._near[side] += np.count_nonzero(values > _NEAR_RAIL * self._rails[side]) - at
            self._at[side] += at

    @property
    def share(self) -> float:
        """Of the I and Q values. With none just below it, a rail is only the top of a few steps."""
        return float(self._at @ (self._near > 0) / max(self._count, 1))
