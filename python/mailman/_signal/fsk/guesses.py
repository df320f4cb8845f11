"""Scores guesses at the timing, carrier and index, by lib/fsk/survivors.h."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._decoder import _native
from ..sync.arrays import Complexes, Reals, Samples, Singles
from .waveform import Waveform

STRETCH = 16
"""The symbols that share a score."""


class Guesses:
    """Each is a delay, a carrier and an index.

    `memory` is the share of the phase reference that outlives a symbol. With 0 the phase need not
    be continuous. A longer memory is more sensitive, and needs closer guesses.
    """

    def __init__(
        self,
        form: Waveform,
        memory: float,
        delays: ArrayLike,
        carriers: ArrayLike,
        indices: ArrayLike,
    ) -> None:
        guesses = np.reshape(np.broadcast_arrays(delays, carriers, indices), (3, -1))
        self._count = guesses.shape[1]
        delay, carrier, index = np.pad(guesses, [(0, 0), (0, -self._count % _native.LANES)])
        times = form.instants[:, None]
        phases = form.phases(times - delay) * index + 2 * np.pi * carrier * times
        self._templates = _in_rows(np.exp(-1j * phases) / np.sqrt(form.rate))
        turns = np.pi * (form.levels[:, None] * index + 2 * carrier)
        self._turns = _in_rows(memory * np.exp(1j * turns))

    def scores(self, symbols: Samples) -> Singles:
        """For each stretch and guess: about the sum of the symbols' amplitudes, if it is right."""
        scores = _native.score_guesses(self._templates, self._turns, symbols, STRETCH)
        return scores[:, : self._count]


def _in_rows(values: Complexes) -> Singles:
    """(..., guess) to (row, ..., real or imaginary, lane), on a cache line's boundary."""
    parts = np.stack([values.real, values.imag], axis=-2)
    rows = np.moveaxis(parts.reshape(*parts.shape[:-1], -1, _native.LANES), -2, 0)
    room = np.empty(rows.size + _native.LANES, np.float32)
    aligned = room[-room.ctypes.data // 4 % _native.LANES :][: rows.size].reshape(rows.shape)
    aligned[:] = rows
    return aligned


def summed_around(values: NDArray[Any], reach: int) -> Reals:
    """Each row plus the `reach` rows on either side, as far as there are any."""
    count = len(values)
    sums = np.zeros((count + 2 * reach + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[reach + 1 : reach + 1 + count])
    sums[reach + 1 + count :] = sums[reach + count]
    return sums[2 * reach + 1 :] - sums[:count]


def peak_offset(before: Reals, at: Reals, after: Reals) -> Reals:
    """Of the parabola through three scores a step apart, in steps, and at most one."""
    bend = np.maximum(2 * at - before - after, abs(after - before) / 2) + 1e-30
    return np.asarray((after - before) / (2 * bend))
