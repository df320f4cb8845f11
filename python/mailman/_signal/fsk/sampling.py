"""Brings IQ to the working rate, and cuts it into symbols.

Time counts symbols of the nominal length from the stream's first sample.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._decoder.jit import compiled
from ..sync.arrays import Reals, Samples, Singles
from ..sync.backlog import Backlog
from .waveform import Waveform

_FILTER_SYMBOLS, _KAISER, _TRANSITION = 6, 5.5, 0.6
"""The channel filter's length and window, which give 58 dB, and its slope's width."""
_STEPS = 64
"""Instants between two working samples that have a filter."""
_TAPS, _SHORT_KAISER = 6, 3.5
"""The length and window of the filter that interpolates working samples."""
_LARGEST = 1e30
"""A greater sample could overflow the filter, and counts as missing, like a NaN."""


def _low_passes(cutoff: float, taps: int, steps: int, kaiser: float) -> Singles:
    """Row r gives the value r / steps after tap taps / 2 - 1. `cutoff` is in cycles a sample."""
    places = np.arange(taps) - (taps // 2 - 1) - np.arange(steps + 1)[:, None] / steps
    window = np.i0(kaiser * np.sqrt(np.maximum(1 - (2 * places / taps) ** 2, 0)))
    filters = np.sinc(2 * cutoff * places) * window
    return np.asarray(filters / filters.sum(axis=1, keepdims=True), np.float32)


class ChannelFilter:
    """Keeps the signal's band, and gives it at the working rate."""

    def __init__(self, form: Waveform) -> None:
        cutoff = min(form.edge + _TRANSITION / 2, form.sps / 2)
        self.bandwidth = 2 * cutoff
        """Of the noise that passes; so also its independent values a symbol."""
        self._step = form.sps / form.rate
        self._taps = 8 * math.ceil(_FILTER_SYMBOLS * form.sps / 8)
        steps = math.ceil(_STEPS / self._step)
        self._filters = _low_passes(cutoff / form.sps, self._taps, steps, _KAISER)
        self.restart()

    def restart(self) -> None:
        self._input, self._made = Backlog(np.complex64), 0

    @property
    def taken(self) -> int:
        return self._input.end

    def append(self, samples: NDArray[Any]) -> None:
        self._input.append(samples)

    @property
    def ready(self) -> int:
        """The working samples that all their input has come for."""
        return math.floor((self._input.end - self._taps) / self._step)

    def until(self, end: int) -> Samples:
        """The working samples from the last call's `end` to this one's."""
        start, half = self._made * self._step, self._taps // 2
        first = math.floor(start) - half + 1
        held = self._input.padded(first, math.ceil(end * self._step) + half + 1 - first)
        made = _resample(held, start % 1, self._step, end - self._made, self._filters)
        self._made = end
        self._input.forget(math.floor(end * self._step) - half)
        return np.asarray(made)


@compiled(fastmath={"reassoc", "contract"})
def _resample(held: Samples, start: float, step: float, count: int, filters: Singles) -> Samples:
    reals, imaginaries = np.empty(len(held), np.float32), np.empty(len(held), np.float32)
    for i, sample in enumerate(held):
        usable = abs(sample.real) < _LARGEST and abs(sample.imag) < _LARGEST
        reals[i], imaginaries[i] = (sample.real, sample.imag) if usable else (0, 0)
    made = np.empty(count, np.complex64)
    for j in range(count):
        place = start + j * step
        first, row = np.uint64(place), np.uint64((place - int(place)) * (len(filters) - 1) + 0.5)
        real = imaginary = np.float32(0)
        for tap in range(np.uint64(filters.shape[1])):
            real += filters[row, tap] * reals[first + tap]
            imaginary += filters[row, tap] * imaginaries[first + tap]
        made[j] = complex(real, imaginary)
    return made


_INTERPOLATORS = _low_passes(0.5, _TAPS, _STEPS, _SHORT_KAISER)


def symbols_at(samples: Samples, rate: int, centres: Reals, carriers: Reals) -> Samples:
    """A row of samples around each of `centres`, with the frequencies `carriers` taken off."""
    return np.asarray(_symbols_at(samples, rate, centres, carriers, _INTERPOLATORS))


@compiled(fastmath=True)
def _symbols_at(
    samples: Samples, rate: int, centres: Reals, carriers: Reals, filters: Singles
) -> Samples:
    symbols = np.zeros((len(centres), rate), np.complex64)
    turn = 1 + 0j
    for k in range(len(centres)):
        angle = -2 * np.pi * carriers[k] / rate  # at most 0.5, so short series will do
        square = angle * angle
        step = complex(1 - square / 2 + square**2 / 24, angle * (1 - square / 6 + square**2 / 120))
        place = centres[k] * rate - (rate - 1) / 2 - (_TAPS // 2 - 1)
        if not 0 <= place < len(samples) - rate - _TAPS:
            continue
        first, row = np.uint64(place), np.uint64((place - int(place)) * _STEPS + 0.5)
        for i in range(np.uint64(rate)):
            real = imaginary = np.float32(0)
            for tap in range(_TAPS):
                sample = samples[first + i + np.uint64(tap)]
                real += filters[row, tap] * sample.real
                imaginary += filters[row, tap] * sample.imag
            symbols[k, i] = complex(real, imaginary) * turn
            turn *= step
        turn *= 1.5 - 0.5 * (turn.real**2 + turn.imag**2)
    return symbols
