"""Synchronises bursts whose code is unknown, from their preamble and constellation."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Complexes, Samples
from .burst import LEAST_NOISE, Burst, samples_for
from .cleaner import rehearsal
from .preamble import Capture, PreambleSearch, Sighting
from .pulse import Pulse

_FITS = 1.5
"""A burst needs no cleaning if its symbols leave under this many times the noise unexplained."""
_ONE_AMPLITUDE = 1.1
"""The most by which the powers of PSK's points differ, when they are given to two digits."""


class Corrected(NamedTuple):
    """symbols[i] = sum_j taps[j] * x[i - j] + noise, and the taps have unit energy.

    Taps that the burst did not need are 0. `snr` is Es/N0 in dB, with the energy of all echoes.
    """

    symbols: Samples
    taps: Complexes
    sigma: float
    time: float
    frequency: float
    snr: float
    turned_down: float


class BurstSynchronizer:
    def __init__(
        self,
        preamble: Complexes,
        pulse: Pulse,
        count: int,
        points: Complexes,
        max_offset: float,
        most_taps: int,
        false_alarm: float,
        clean: bool,
    ) -> None:
        self._scale = np.sqrt(np.mean(abs(points) ** 2))
        self._preamble, self._points = preamble / self._scale, points / self._scale
        self._pulse, self._count, self._most_taps = pulse, len(preamble) + count, most_taps
        powers = abs(self._points) ** 2
        self._headroom = float(powers.max() / powers.min()) if powers.min() else math.inf
        self._search = PreambleSearch(self._preamble, pulse, max_offset, false_alarm, clean)
        self.restart()
        self.push(rehearsal(pulse.shape(self._preamble), pulse.sps), True)
        self.restart()

    def restart(self) -> None:
        self._search.restart()
        self._waiting: list[Sighting] = []

    def push(self, samples: Samples, ended: bool = False) -> list[Corrected]:
        """With `ended`, bursts that the stream cuts short come out too."""
        search, length = self._search, samples_for(self._pulse, self._count)
        if ended:
            samples = np.concatenate([samples, np.zeros(search.reach, np.complex64)])
        self._waiting += search.push(samples, 0 if ended else length)
        done = []
        while self._waiting and (ended or self._waiting[0].time + length <= search.backlog.end):
            done.append(self._correct(self._waiting.pop(0)))
        search.forget(self._waiting)
        return done

    def _follow(self, capture: Capture) -> Burst:
        burst = Burst(capture, self._preamble, self._count, self._most_taps)
        burst.expect(slice(len(self._preamble), None), self._points)
        burst.follow()
        for _ in range(2):
            burst.smooth()
        return burst

    def _cleaned_if_needed(self, sighting: Sighting) -> Burst:
        """Other people's payloads may be tones themselves, as a run of zeros is."""
        capture = self._search.capture(sighting, self._count, self._headroom)
        cleaned = self._follow(capture)
        if capture.kept[: self._count].min() == 1:
            return cleaned
        raw = self._follow(self._search.capture(sighting, self._count, math.inf))
        misfit = np.mean(abs(raw.residual()[: self._count]) ** 2) / raw.echoes.power
        return raw if misfit < _FITS * max(10 ** (-cleaned.snr / 10), LEAST_NOISE) else cleaned

    def _correct(self, sighting: Sighting) -> Corrected:
        burst = self._cleaned_if_needed(sighting)
        taps, lead, noise = burst.echoes
        gain = np.sqrt(burst.echoes.power) * np.exp(1j * np.angle(taps[lead]))
        # Where all points have one amplitude, a smaller sample is the same symbol with less weight.
        y = burst.y * (burst.gains * burst.weights if self._headroom < _ONE_AMPLITUDE else 1)
        y = y[len(self._preamble) - lead : self._count - lead]
        return Corrected(
            (y * self._scale / gain).astype(np.complex64),
            np.pad(taps / gain, (0, self._most_taps - len(taps))),
            float(np.sqrt(noise / 2) * self._scale / abs(gain)),
            burst.time_of(0),
            burst.frequency,
            burst.snr,
            burst.turned_down,
        )
