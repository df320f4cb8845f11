"""From a run's symbols to LLRs, by lib/fsk/phases.h.

The trellis needs the level, the noise, and how far the phase wanders. A first pass from rough
values measures the first two, and the likelihood chooses the last.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._decoder import _native
from ..._decoder.jit import compiled
from ..sync.arrays import Reals, Samples, Singles
from .guesses import STRETCH, summed_around
from .survey import best_path
from .tracking import Track
from .waveform import Waveform

BEYOND = 2 * STRETCH
"""The symbols on either side of a run in which its burst may really begin or end."""
_RUN = slice(BEYOND, -BEYOND)
_WANDERS = (0.04, 1e-4), (0.1, 1e-3), (0.22, 1e-2), (0.4, 0.1), (0.0, 1.0)
"""From a steady carrier to tones with no common phase: the phase's step in radians a symbol, and
the chance that it goes anywhere."""
_SWITCHING = 1e-4
"""The chance at each symbol that the signal ends or begins."""
_FADE_REACH, _LEVEL_REACH = 10, 128
"""The symbols on either side that a fade is measured on; and the mean level and the noise."""
_MOST_STEADINESS = 300
"""The symbols that the mean level can count for, against those of a fade."""
_MOST_SNR = 30
"""Beyond this Es/N0, the trellis's own coarseness would pass for certainty."""
_DOUBTFUL_SNR = 4
"""Below this Es/N0, what the survey found may be noise."""
_RIVAL_SHARES = 0.7, 0.7, 0.7, 0.7, 0.55
"""For each wander: of the signal's power, which the rival noise has on top of the measured noise.
With more, that noise would be too like four close tones, or tones without a phase, to lose."""
_OVER_RIVAL, _FIRST_NATS = 0.03, 10.0
"""Nats by which each symbol of a signal must then beat noise, and all of them together."""
_LEAST_CHANCE, _ROUNDING = 1e-13, 1e-6
"""Of a bit, which keeps LLRs within 30; and the error of a sum of chances."""
_NO_SYMBOL, _NO_POWER = 1e-7, 1e-25
"""They keep silence from dividing by zero."""
_TURN_STEPS = 512
"""The index is rounded to so many parts, so that its tables can be kept."""


class Detected(NamedTuple):
    llrs: Singles
    """(symbols, bits)."""
    amplitudes: Singles
    """What the signal explains of each symbol."""
    parts: list[slice]
    """Those that proved to be signal. The others are noise, and so is their timing."""


class _Tables(NamedTuple):
    templates: Samples
    passed: float
    """The share of white noise in a correlation that the channel filter lets through."""
    moves: list[tuple[NDArray[np.int32], Singles, float]]


class _Posterior(NamedTuple):
    """For each symbol, as lib/fsk/phases.h defines them."""

    evidence: Singles
    chances: Singles
    amplitudes: Singles
    squares: Singles
    present: Singles

    def levels(self) -> tuple[Reals, Reals]:
        return _levels(self.present, self.amplitudes, self.squares)


class _Passes:
    """The trellis on one run's correlations."""

    def __init__(self, tables: _Tables, correlations: Samples) -> None:
        self._moves, self.passed, self._correlations = tables.moves, tables.passed, correlations

    def evidence(self, wander: int, level: Reals, noise: Reals) -> Singles:
        return self._run(wander, level, noise, False)[0]

    def both_ways(self, wander: int, level: Reals, noise: Reals) -> _Posterior:
        evidence, means = self._run(wander, level, noise, True)
        chances = means[:, :-2]
        return _Posterior(
            evidence, chances, means[:, -2], means[:, -1], np.einsum("kt->k", chances)
        )

    def _run(self, wander: int, level: Reals, noise: Reals, both: bool) -> tuple[Singles, Singles]:
        ratio = self.passed * level / noise
        return _native.run_phase_trellis(
            *self._moves[wander], _SWITCHING, self._correlations, 2 * ratio, level * ratio, both
        )


class Trellis:
    def __init__(self, form: Waveform, bandwidth: float) -> None:
        self._form, self._bandwidth = form, bandwidth
        self._tables = lru_cache(256)(self._tables_at)
        self._sides = np.float32(np.hstack([form.bits, 1 - form.bits]))
        self.restart()

    def restart(self) -> None:
        self._wander = 0

    def _tables_at(self, steps: int) -> _Tables:
        form, index = self._form, steps / _TURN_STEPS
        templates = np.exp(-1j * index * form.phases(form.instants)) / np.sqrt(form.rate)
        turns = index * form.levels * _native.PHASES / 2
        moves = [(*_spread(turns, step), scatter) for step, scatter in _WANDERS]
        alike = np.sinc(self._bandwidth * (form.instants[:, None] - form.instants))
        passed = ((templates @ alike) * templates.conj()).real.sum(axis=1).mean()
        return _Tables(templates.astype(np.complex64), passed * self._bandwidth / form.rate, moves)

    def detect(self, symbols: Samples, track: Track) -> Detected:
        """The symbols are those of a run, and BEYOND more on either side."""
        tables = self._tables(round(track.spacing * _TURN_STEPS))
        correlations, strongest, usual = _correlate(symbols, tables.templates)
        passes, (inside, amplitudes) = _Passes(tables, correlations), np.zeros((2, len(symbols)))
        inside[_RUN], amplitudes[_RUN] = 1, np.repeat(track.amplitudes, STRETCH)
        rough = passes.both_ways(self._wander, *_levels(inside, amplitudes, strongest**2 * inside))
        level, noise = rough.levels()
        found = passes.both_ways(self._wander, level, noise)
        if (wander := _likeliest(passes, self._wander, found, level, noise)) != self._wander:
            level, noise = passes.both_ways(wander, level, noise).levels()
            found = passes.both_ways(wander, level, noise)
        absent = np.maximum(1 - found.present - _ROUNDING, 0)[:, None]
        ones, zeros = np.hsplit(found.chances @ self._sides + absent / 2 + _LEAST_CHANCE, 2)
        llrs = np.log(ones / zeros)
        heard = np.ones(len(llrs), bool)
        if (level**2 < _DOUBTFUL_SNR * noise)[_RUN].any():
            heard = _is_signal(passes, wander, level, noise, usual)
        if heard[_RUN].all():
            self._wander = wander
        edges = np.flatnonzero(np.diff(heard, prepend=False, append=False)).reshape(-1, 2)
        return Detected(llrs, found.amplitudes, [slice(*each) for each in edges])


def _likeliest(passes: _Passes, start: int, found: _Posterior, level: Reals, noise: Reals) -> int:
    """Climbs from the wander `start`, with which it `found` that, to the best."""
    wander, best = start, found.evidence[_RUN].sum()
    for way in (1, -1):
        while 0 <= wander + way < len(_WANDERS):
            if (evidence := passes.evidence(wander + way, level, noise)[_RUN].sum()) <= best:
                break
            best, wander = evidence, wander + way
        if wander != start:
            break
    return wander


def _is_signal(
    passes: _Passes, wander: int, level: Reals, noise: Reals, usual: Singles
) -> NDArray[np.bool_]:
    """For each symbol. The rival is noise with nearly the power of the `usual` correlation.

    The survey takes noise to be white, so noise behind a narrow filter can pass it.
    """
    powers = summed_around(np.column_stack([usual, np.ones(len(usual))]), _FADE_REACH)
    rival = (
        noise + _RIVAL_SHARES[wander] * np.maximum(powers[:, 0] / powers[:, 1] - noise, 0)
    ) * passes.passed
    each = np.where(level**2 < _DOUBTFUL_SNR * noise, passes.evidence(wander, level, rival), 1)
    nats = np.float32(each).reshape(-1, STRETCH).sum(axis=1, keepdims=True)
    found = best_path(nats, _OVER_RIVAL * STRETCH, _FIRST_NATS) >= 0
    return np.repeat(summed_around(found, BEYOND // STRETCH) > 0, STRETCH)


def _spread(turns: Reals, step: float) -> tuple[NDArray[np.int32], Singles]:
    """For each of `turns`, in phases: the first of those that it may reach, and their chances."""
    variance = (step * _native.PHASES / (2 * np.pi)) ** 2
    kernel, times = np.ones(1), int(np.ceil(2 * variance))
    for _ in range(times):
        side = variance / times / 2
        kernel = np.convolve(kernel, [side, 1 - 2 * side, side])
    weights = [np.convolve(kernel, [1 - turn % 1, turn % 1]) for turn in turns]
    return np.array((np.floor(turns) - times) % _native.PHASES, np.int32), np.array(
        weights, np.float32
    )


def _levels(
    present: NDArray[Any], amplitudes: NDArray[Any], squares: NDArray[Any]
) -> tuple[Reals, Reals]:
    """Each symbol's amplitude and noise power, from the means that the trellis gives."""
    columns = np.column_stack([present + _NO_SYMBOL, amplitudes])
    count, total = summed_around(columns, _LEVEL_REACH).T
    near, near_total = summed_around(columns, _FADE_REACH).T
    mean, local = total / count, near_total / near
    # The local level counts for as much as it varies beyond what the noise explains.
    scatter = (squares - 2 * local * amplitudes + local**2 * present).sum() / 2
    fading = present @ (local - mean) ** 2 - scatter / (2 * _FADE_REACH + 1)
    steadiness = max(scatter, _NO_POWER) / max(fading, scatter / _MOST_STEADINESS, _NO_POWER)
    level = np.maximum((near_total + steadiness * mean) / (near + steadiness), 0)
    noise = summed_around(squares - 2 * level * amplitudes + level**2 * present, _LEVEL_REACH)
    return level, np.maximum(noise / count, level**2 / _MOST_SNR + _NO_POWER)


@compiled(fastmath=True)
def _correlate(symbols: Samples, templates: Samples) -> tuple[Samples, Singles, Singles]:
    """With each pattern; and for each symbol the largest size, and the mean square."""
    correlations = np.empty((len(symbols), len(templates)), np.complex64)
    strongest, usual = np.empty(len(symbols), np.float32), np.zeros(len(symbols), np.float32)
    for k in range(len(symbols)):
        largest = np.float32(0)
        for pattern in range(len(templates)):
            total = np.complex64(0)
            for i in range(symbols.shape[1]):
                total += symbols[k, i] * templates[pattern, i]
            correlations[k, pattern] = total
            square = total.real**2 + total.imag**2
            largest, usual[k] = max(largest, square), usual[k] + square
        strongest[k] = np.sqrt(largest)
    return correlations, strongest, usual / np.float32(len(templates))
