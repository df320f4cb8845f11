"""Moves the strongest narrow signal near 0 Hz to 0 Hz, whatever its modulation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .backlog import Backlog

_BINS, _FRAMES = 512, 16
STEP = _BINS * _FRAMES


class Tuner:
    """`width` and `reach` are in cycles a sample. It looks a step ahead, and retunes seldom."""

    def __init__(self, width: float, reach: float) -> None:
        self._half, self._reach = max(1, round(width * _BINS / 2)), round(reach * _BINS)
        self._backlog = Backlog(np.complex64)
        self._next, self._frequency, self._turn = 0, 0.0, 0.0

    def push(self, samples: NDArray[Any], ended: bool = False) -> NDArray[np.complex64]:
        backlog, parts = self._backlog, [np.zeros(0, np.complex64)]
        backlog.append(np.where(np.isfinite(samples), samples, 0))
        while self._next + (1 if ended else 2 * STEP) <= backlog.end:
            x = backlog.padded(self._next, 2 * STEP)
            x -= x.mean()  # a cheap radio's spike at 0 Hz
            self._retune(x)
            turns = self._turn + self._frequency * np.arange(STEP + 1)
            parts.append((x[:STEP] * np.exp(-2j * np.pi * turns[:-1])).astype(np.complex64))
            self._next, self._turn = self._next + STEP, turns[-1] % 1
        backlog.forget(self._next)
        return np.concatenate(parts)

    def _retune(self, x: NDArray[np.complex64]) -> None:
        spectra = np.fft.fft(x.reshape(-1, _BINS) * np.hanning(_BINS))
        powers, half = np.fft.fftshift((abs(spectra) ** 2).mean(axis=0)), self._half
        floor = np.median(powers)
        excess = np.convolve(powers - floor, np.ones(2 * half + 1), "same")
        near = slice(
            max(half, _BINS // 2 - self._reach), min(_BINS - half, _BINS // 2 + self._reach + 1)
        )
        best = near.start + int(excess[near].argmax())
        if excess[best] <= 0.25 * floor * (2 * half + 1):
            return
        bins = np.arange(best - half, best + half + 1)
        centre = (
            np.average(bins, weights=np.maximum(powers[bins] - floor, 0)) - _BINS // 2
        ) / _BINS
        # A run of equal bits pulls the centre aside, but the band that it left is then no weaker.
        present = round(self._frequency * _BINS) + _BINS // 2
        inner = (powers - floor)[present - 3 * half // 4 : present + 3 * half // 4 + 1].sum()
        if inner < 0.8 * excess[best]:
            self._frequency = float(centre)
