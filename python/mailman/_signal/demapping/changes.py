"""Finds where the mean of any of a few series changes."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..sync.arrays import Singles

_CELL = 16
"""The search's step, in samples, and the shortest piece."""
_SURE = 5.5
"""Standard errors. Among a few thousand samples, chance reaches it about once in a thousand."""
_MOST_DEVIATIONS = 3.0
"""Of one sample, so that a few clicks are no change."""


@cache
def _intervals(cells: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Their first cells and their ends: all that reach the start, and enough of the others."""
    spans = [(0, end) for end in range(1, cells)]
    for length in np.unique(np.geomspace(1, cells, 16).astype(int))[:-1].tolist():
        spans += [(i, i + length) for i in range(1, cells - length, max(1, length // 4))]
    first, end = np.transpose(spans)
    return first, end


def changes(series: Singles) -> list[int]:
    """The inner ends of the interval that stands out most in any row, if one does."""
    count = series.shape[1]
    cells = count // _CELL
    if cells < 2:
        return []
    values = _standardised(_standardised(series).clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS))
    sums = np.zeros((len(series), cells + 1))
    sums[:, 1:] = values[:, : cells * _CELL].reshape(-1, cells, _CELL).sum(axis=2).cumsum(axis=1)
    firsts, ends = _intervals(cells)
    lengths = (ends - firsts) * _CELL
    totals = sums[:, ends] - sums[:, firsts]
    scores = totals**2 / (lengths * (1 - lengths / count))
    row, best = np.unravel_index(scores.argmax(), scores.shape)
    if scores[row, best] < _SURE**2:
        return []
    # Each end moves to where the samples cross half-way from the outside's mean to the inside's.
    total, length = totals[row, best], lengths[best]
    middle = (total / length - total / (count - length)) / 2
    climb = np.append(0, np.cumsum(values[row] - middle)) * np.sign(total)
    cuts, reach = [0], max(_CELL, length // 4)
    for place, way in ((firsts[best] * _CELL, -1), (ends[best] * _CELL, 1)):
        low, high = max(place - reach, cuts[-1] + _CELL), min(place + reach, count - _CELL)
        if place and low <= high:
            cuts.append(low + int(np.argmax(way * climb[low : high + 1])))
    return cuts[1:]


def _standardised(series: Singles) -> Singles:
    centred = series - series.mean(axis=1, keepdims=True)
    powers = np.einsum("rk,rk->r", centred, centred) / np.float32(series.shape[1])
    return np.asarray(centred / (np.sqrt(powers)[:, None] + np.float32(1e-6)))
