"""Finds where there is a signal, and roughly its timing, carrier and index.

Every stretch of symbols is scored on a grid of all three. The best path through those scores stays
in one cell, or in silence, and pays for each change. Each stay in a cell is a **run**.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._decoder.jit import compiled
from ..sync.arrays import Reals, Samples, Singles
from .guesses import STRETCH, Guesses, peak_offset, summed_around
from .sampling import ChannelFilter
from .waveform import CARRIER_REACH, INDEX_REACH, Waveform

_WINDOWS = 4
"""Places within a symbol at which its samples may start."""
_SPARE = 1.15
"""Times their stated reach, over which the carriers are spread."""
_MEMORY, _CARRIERS = 0.5, 16
_MOST_COHERENT_INDEX = {2: 2.1, 4: 0.85}
"""By the number of tones. Above it, following the phase would need too fine a grid."""
_LEAST_PLAIN_INDEX = 0.8
"""Below it, tones cannot be told apart without their phase."""
_FOR_THE_PHASE = 1.25
"""Between the two, the search without the phase must find so many times the nats to be believed."""
_TIMING_SPREAD, _INDEX_SPREAD = 0.65, 1.1
"""The index times the rms level that each further four timings serve, and each further index."""
_TONE_SPACING = 0.2
"""Of the grid's frequencies, where the phase is not followed."""
_MISFIT = 0.15
"""The share of the energy that even a clean signal is taken to leave unexplained by a cell."""
_CHANGE = 12.0
"""Nats, for a change of cell."""
_OVER_NOISE = {True: 0.05, False: 0.25}
"""Nats by which each symbol of a signal must beat noise, by whether the phase is followed."""
_NOISE_SYMBOLS = 4096
_REACH, _LONGEST_REACH, _GOOD_SPREAD = 6, 20, 0.55


def reach_for(form: Waveform) -> int:
    """The stretches on either side that an estimate of timing or carrier rests on.

    What a symbol tells of the timing falls with the square of the tones' spread.
    """
    needed = _REACH * (_GOOD_SPREAD / form.index / form.rms_level) ** 2
    return round(min(max(needed, _REACH), _LONGEST_REACH))


class Run(NamedTuple):
    first: int
    end: int
    """In stretches."""
    delays: Reals
    """For each stretch: its symbols' centres lie this much after whole times."""
    carrier: float
    spacing: float
    """Of the tones: the index, under a name that tuples do not have."""
    coherent: bool
    """Whether it was found by following the phase."""
    nats: float
    """By which it beats silence."""


class Survey:
    def __init__(self, form: Waveform) -> None:
        serve = (
            form.index <= _MOST_COHERENT_INDEX[len(form.levels)],
            form.index >= _LEAST_PLAIN_INDEX,
        )
        self._grids = [_Grid(form, each) for each in itertools.compress((True, False), serve)]

    def runs(self, samples: Samples) -> list[Run]:
        """Following the phase hears weaker signals, but not those whose phase jumps."""
        found = [grid.runs(samples) for grid in self._grids]
        first, last = (sum(run.nats for run in found[i]) for i in (0, -1))
        return found[-1 if last > _FOR_THE_PHASE * first else 0]


class _Grid:
    def __init__(self, form: Waveform, coherent: bool) -> None:
        self.rate, self._coherent, self._reach = form.rate, coherent, reach_for(form)
        spread = form.index * form.rms_level
        if coherent:
            within = math.ceil(spread / _TIMING_SPREAD)
            carriers, indices = _CARRIERS, math.ceil(spread / _INDEX_SPREAD)
        else:
            within, carriers = 1, math.ceil(2 * CARRIER_REACH / _TONE_SPACING) + 1
            indices = math.ceil(INDEX_REACH * form.index * form.levels[-1] / _TONE_SPACING)
        delays = _cells(within) / (2 * _WINDOWS)
        self._carriers = _cells(carriers) * _SPARE * CARRIER_REACH
        self._carriers -= self._carriers[carriers // 2]  # so that a centred signal has a cell
        self._indices = form.index * (1 + _cells(indices) * INDEX_REACH)
        self._shape = _WINDOWS * within, carriers, indices
        self._first_delay = (form.rate - 1) / (2 * form.rate) + delays[0]
        grid = np.ix_(delays, self._carriers, self._indices)
        self._guesses = Guesses(form, _MEMORY * coherent, *grid)
        channel = ChannelFilter(form)
        self._freedom = STRETCH * channel.bandwidth
        noise = np.random.default_rng(0).standard_normal(
            2 * round(_NOISE_SYMBOLS * min(form.sps, 64)), np.float32
        )
        channel.append(noise.view(np.complex64))
        self._silence = self._nats(channel.until(channel.ready)).mean(axis=0).max()
        self._silence += _OVER_NOISE[coherent] * STRETCH

    def _nats(self, samples: Samples) -> Singles:
        """For each stretch and cell: the log-likelihood at the best level, over that of noise."""
        rate = self.rate
        size = (len(samples) - rate) // (STRETCH * rate) * STRETCH * rate
        unexplained = []
        for start in range(0, rate, rate // _WINDOWS):
            window = samples[start : start + size]
            parts = window.view(np.float32).reshape(-1, 2 * STRETCH * rate)
            energies = STRETCH * np.einsum("ij,ij->i", parts, parts)[:, None] + np.float32(1e-30)
            scores = self._guesses.scores(window.reshape(-1, rate))
            unexplained.append(1 - (1 - _MISFIT) * np.minimum(scores**2 / energies, 1))
        return np.asarray(-self._freedom * np.log(np.hstack(unexplained)))

    def runs(self, samples: Samples) -> list[Run]:
        nats = self._nats(samples)
        path = best_path(nats, self._silence, _CHANGE)
        edges = [0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)]
        grids = nats.reshape(-1, *self._shape)
        return [
            self._run(first, end, grids[first:end], path[first])
            for first, end in itertools.pairwise(edges)
            if path[first] >= 0
        ]

    def _run(self, first: int, end: int, grids: Singles, cell: int) -> Run:
        timing, carrier, index = np.unravel_index(cell, self._shape)
        timings = self._shape[0]
        near = grids[:, np.arange(timing - 1, timing + 2) % timings, carrier, index]
        nats = float(np.sum(near[:, 1] - self._silence))
        between = peak_offset(*summed_around(near, self._reach).T)
        delays = self._first_delay + (timing + between) / timings
        return Run(
            first, end, delays, self._carriers[carrier], self._indices[index], self._coherent, nats
        )


def _cells(count: int) -> Reals:
    """The centres of that many equal parts of the range from -1 to 1."""
    return np.linspace(-1, 1, 2 * count + 1)[1::2]


@compiled()
def best_path(nats: Singles, silence: float, change: float) -> NDArray[np.int64]:
    """For each row, its column on the path with the most nats, or -1 for a column of `silence`."""
    rows, columns = nats.shape
    totals, since = np.zeros(columns + 1), np.zeros(columns + 1, np.int64)
    leaders, starts = np.empty(rows, np.int64), np.empty(rows, np.int64)
    totals[:columns], by_change = -change / 2, -change
    for row in range(rows):
        if totals[columns] < by_change + change:  # an end costs nothing
            totals[columns], since[columns] = by_change + change, row
        totals[columns] += silence
        for column in range(columns):
            if totals[column] < by_change:
                totals[column], since[column] = by_change, row
            totals[column] += nats[row, column]
        leaders[row] = totals.argmax()
        starts[row], by_change = since[leaders[row]], totals[leaders[row]] - change
    path = np.empty(rows, np.int64)
    while rows:
        path[starts[rows - 1] : rows] = leaders[rows - 1] if leaders[rows - 1] < columns else -1
        rows = starts[rows - 1]
    return path
