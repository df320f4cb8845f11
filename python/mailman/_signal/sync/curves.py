"""Kalman's filter and smoother, for a quantity that bends slowly along a burst.

They take one step for each **cell** of symbols. A **belief** is a (4, 3) array: the curve's value,
slope and bend in the middle of a cell, and under those their covariance. A **pull** is what the
cell's samples say: the log-likelihood's slope and curvature, at the value that was used.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..._decoder.jit import compiled
from .arrays import Reals

CELL = 8
_PER_CELL = np.array([1, CELL, CELL**2])
_STEPS_PER_CELL = CELL * _PER_CELL**2


def belief(value: float, slope: float, doubts: ArrayLike) -> Reals:
    """From the value at the first symbol, the slope a symbol, and three standard deviations."""
    first = [value + slope * (CELL - 1) / 2, slope * CELL, 0]
    return np.vstack([np.array(first), np.diag(np.square(np.asarray(doubts) * _PER_CELL))])


def wander(*variances: float) -> Reals:
    """From the variances of the random step that value, slope and bend take at each symbol."""
    return np.multiply(variances, _STEPS_PER_CELL, dtype=float)


@compiled()
def advance(belief: Reals, wander: Reals, pull: Reals, record: Reals) -> float:
    """Moves a belief over one cell. `pull` is (value used, slope, curvature).

    `record` gets six numbers for `smoothed`. Returns the cell's -2 log-likelihood.
    """
    used, slope, curvature = pull[0], pull[1], pull[2]
    spread = 1 + curvature * belief[1, 0]
    weight = curvature / spread
    news = (slope + curvature * (used - belief[0, 0])) / spread
    column = belief[1, 0], belief[1, 1], belief[1, 2]
    record[0], record[1], record[2] = column
    record[3], record[4], record[5] = belief[0, 0], news, weight
    for a in range(3):
        belief[0, a] += column[a] * news
        for b in range(3):
            belief[1 + a, b] -= column[a] * column[b] * weight
    for a in range(4):
        belief[a, 0] += belief[a, 1] + belief[a, 2] / 2
        belief[a, 1] += belief[a, 2]
    for a in range(3):
        belief[1, a] += belief[2, a] + belief[3, a] / 2
        belief[2, a] += belief[3, a]
    for a in range(3):
        belief[1 + a, a] += wander[a]
    return float(np.log(spread) + (news * news / weight if weight > 0 else 0))


@compiled()
def smooth(starts: Reals, wanders: Reals, pulls: Reals, curves: Reals) -> float:
    """Fits several curves, a row each, under the likeliest of `wanders`, which they share.

    `pulls` is (curves, cells, 3). Returns -2 log-likelihood.
    """
    records = np.empty((len(wanders), len(curves), pulls.shape[1], 6))
    least, best = np.inf, 0
    for choice in range(len(wanders)):
        surprise = 0.0
        for row in range(len(curves)):
            state = starts[row].copy()
            for cell in range(pulls.shape[1]):
                record = records[choice, row, cell]
                surprise += advance(state, wanders[choice], pulls[row, cell], record)
        if surprise < least:
            least, best = surprise, choice
    for row in range(len(curves)):
        _look_back(records[best, row], curves[row])
    return least


@compiled()
def _look_back(records: Reals, curve: Reals) -> None:
    """Bryson and Frazier's backward pass, and straight lines between the cells' middles."""
    middles = np.empty(len(records))
    a = b = c = 0.0
    for i in range(len(records) - 1, -1, -1):
        p0, p1, p2 = records[i, 0], records[i, 1], records[i, 2]
        a, b, c = a, a + b, a / 2 + b + c
        a += records[i, 4] - records[i, 5] * (p0 * a + p1 * b + p2 * c)
        middles[i] = records[i, 3] + p0 * a + p1 * b + p2 * c
    for i in range(len(records) * CELL):
        place = (i - (CELL - 1) / 2) / CELL
        cell = min(int(place), len(middles) - 2)
        curve[i] = middles[cell] + (place - cell) * (middles[cell + 1] - middles[cell])
