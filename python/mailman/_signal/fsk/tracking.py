"""Refines a run's timing, carrier and index, and lets the first two drift.

Each round cuts the symbols as they are believed to lie, scores small steps in each of the three,
and moves to the peaks. Later rounds have a longer memory, and so finer steps.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._decoder._native import LANES
from ..sync.arrays import Reals, Samples
from .guesses import STRETCH, Guesses, peak_offset, summed_around
from .sampling import symbols_at
from .survey import Run, reach_for
from .waveform import CARRIER_REACH, INDEX_REACH, Waveform

_MEMORIES = 0.75, 0.87
_FIRST_MEMORY = 0.56
"""With which far tones first have their phases aligned, while the other values are still rough."""
_SAME_CARRIER = 2.0
"""Symbols' worth of score in favour of the alias that lies nearest to the last run's carrier."""
_STEP = 0.3
"""Radians: the error of phase that one step makes, over the memory."""
_LONGEST_STEP = 0.12
"""Of timing, in symbols."""
_LEAST_WEIGHT = 1e-6
"""Of a stretch, against the strongest: silence must not divide by zero."""
_STEPS = np.arange(-2, 3)
_INERTIA = 1 - 1e-4 * _STEPS**2
"""Keeps a value in place where the scores say nothing, as a steady tone does of timing."""
_FAR, _MOST_TURNS = 0.5, 3
"""In steps; and how often a round may be run."""
_MOST_DRIFT = 0.2
"""Of the timing within a run. Further off, it has strayed to a false peak, and could slip."""
_LONE_SYMBOL = 0.4
"""The memory, in symbols, that the length of a symbol itself amounts to."""
_IN_PHASE = 0.6
"""If following the phase finds less than this share of the amplitude, the tones share none."""
_LEEWAY = 1.5
"""Times their stated reach, by which carrier and index may be off."""


class Track(NamedTuple):
    delays: Reals
    carriers: Reals
    amplitudes: Reals
    """All for each stretch of a run."""
    spacing: float


class Tracker:
    def __init__(self, form: Waveform) -> None:
        self._form, self._reach = form, reach_for(form)
        self._around = lru_cache(64)(self._guesses_around)
        self.restart()

    def restart(self) -> None:
        self._carrier = 0.0

    def refine(self, samples: Samples, run: Run) -> Track:
        track = Track(run.delays, np.full(len(run.delays), run.carrier), np.zeros(0), run.spacing)
        if run.coherent:
            return self._unaliased(samples, run, self._follow_phase(samples, run, track))
        plain = self._round(samples, run, track, 0)
        track = self._follow_phase(samples, run, self._align_phases(samples, run, plain))
        return track if track.amplitudes.sum() > _IN_PHASE * plain.amplitudes.sum() else plain

    def _follow_phase(self, samples: Samples, run: Run, track: Track) -> Track:
        for memory in _MEMORIES:
            track = self._round(samples, run, track, memory)
        return track

    def _unaliased(self, samples: Samples, run: Run, track: Track) -> Track:
        """A carrier that is off by one tone explains all but the symbols on an outer tone.

        In uneven data those can be so rare that the survey's coarse grid picks that carrier.
        """
        carrier, shifts = track.carriers.mean(), track.spacing * np.array([-1, 0, 1])
        shifts = shifts[(shifts == 0) | (abs(carrier + shifts) < _LEEWAY * CARRIER_REACH)]
        if len(shifts) > 1:
            guesses = Guesses(self._form, _MEMORIES[0], 0, shifts, track.spacing)
            scores = guesses.scores(self.cut(samples, run, track)[1]).sum(axis=0, dtype=float)
            nearest = abs(carrier + shifts - self._carrier).argmin()
            scores[nearest] += _SAME_CARRIER * track.amplitudes.mean()
            if shift := shifts[scores.argmax()]:
                track = track._replace(carriers=track.carriers + shift)
                track = self._follow_phase(samples, run, track)
        self._carrier = track.carriers.mean()
        return track

    def cut(
        self, samples: Samples, run: Run, track: Track, beyond: int = 0
    ) -> tuple[Reals, Samples]:
        """The centres and samples of a run's symbols, and of `beyond` more on either side."""
        numbers = np.arange(run.first * STRETCH - beyond, run.end * STRETCH + beyond, dtype=float)
        middles = (np.arange(run.first, run.end) + 0.5) * STRETCH
        centres = numbers + np.interp(numbers, middles, track.delays)
        carriers = np.interp(numbers, middles, track.carriers)
        return centres, symbols_at(samples, self._form.rate, centres, carriers)

    def _steps(self, memory: float) -> tuple[float, float, float]:
        """Of timing, carrier and index."""
        form, span = self._form, 1 / (1 - memory) if memory else _LONE_SYMBOL
        turn = _STEP / (np.pi * form.rms_level)
        timing = min(turn / form.index, _LONGEST_STEP) if memory else 0
        return timing, _STEP / (2 * np.pi * span), turn / (math.sqrt(span) if memory else span)

    def _guesses_around(self, memory: float, index_steps: int) -> Guesses:
        steps = np.kron(np.diag(self._steps(memory)), _STEPS)
        index = index_steps * self._steps(memory)[2]
        return Guesses(self._form, memory, steps[0], steps[1], index + steps[2])

    def _round(
        self, samples: Samples, run: Run, track: Track, memory: float, turns: int = _MOST_TURNS
    ) -> Track:
        timing_step, carrier_step, index_step = self._steps(memory)
        index_steps = round(track.spacing / index_step)
        scores = self._around(memory, index_steps).scores(self.cut(samples, run, track)[1])
        weights = np.maximum(
            scores[:, [len(_STEPS) // 2]], _LEAST_WEIGHT * scores.max() + _LEAST_WEIGHT**3
        )
        sums = summed_around(scores * weights, self._reach).reshape(-1, 3, len(_STEPS))
        sums[:, 2] = sums[:, 2].sum(axis=0)  # one index serves the whole run
        moves = _peaks(sums.reshape(-1, len(_STEPS)) * _INERTIA).reshape(-1, 3)
        # In uneven data, either carrier or index can move the commonest tone into place, and both
        # together overshoot. So where both are far off, the carrier goes first.
        again = turns > 1 and min(abs(moves[:, 1].mean()), abs(moves[0, 2])) > _FAR
        index_move = 0 if again else moves[0, 2]
        moved = np.column_stack([*track[:2], np.ones(len(moves))])
        moved[:, :2] += moves[:, :2] * [timing_step, carrier_step]
        smooth = summed_around(moved * weights, self._reach // 2)
        carriers = np.clip(
            smooth[:, 1] / smooth[:, 2], *_LEEWAY * CARRIER_REACH * np.array([-1, 1])
        )
        error = (index_steps + index_move) * index_step / self._form.index - 1
        error = max(-_LEEWAY * INDEX_REACH, min(error, _LEEWAY * INDEX_REACH))
        delays = smooth[:, 0] / smooth[:, 2]
        usual = np.sort(delays)[len(delays) // 2]
        delays = np.clip(delays, usual - _MOST_DRIFT, usual + _MOST_DRIFT)
        track = Track(
            delays,
            carriers,
            weights[:, 0] / STRETCH,
            self._form.index * (1 + error),
        )
        return self._round(samples, run, track, memory, turns - 1) if again else track

    def _align_phases(self, samples: Samples, run: Run, track: Track) -> Track:
        """Tones far apart keep their phases only at the right timing, or 1 / index from it."""
        period = 1 / track.spacing
        delays = np.linspace(-0.5, 0.5, LANES, endpoint=False) * min(period, 0.5)
        guesses = Guesses(self._form, _FIRST_MEMORY, delays, 0, track.spacing)
        scores = summed_around(guesses.scores(self.cut(samples, run, track)[1]), self._reach)
        moved = np.unwrap(track.delays + delays[scores.argmax(axis=1)], period=period)
        moved -= period * np.round(np.mean(moved - track.delays) / period)
        return track._replace(delays=moved) if abs(moved - track.delays).max() < period else track


def _peaks(scores: Reals) -> Reals:
    """For each row of scores at _STEPS, where its peak lies."""
    best, rows = np.clip(scores.argmax(axis=1), 1, len(_STEPS) - 2), np.arange(len(scores))
    return np.asarray(_STEPS[best] + peak_offset(*(scores[rows, best + i] for i in (-1, 0, 1))))
