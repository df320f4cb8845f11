"""Finds a known preamble at any time, frequency, phase and level.

The stream is cleaned, and goes through the matched filter in a few bands. Each correlation with the
preamble is compared with the energy in its band. That share does not depend on the level, or on
signals outside the band; on noise it has the distribution Beta(1, symbols - 1), so the threshold
follows from a false-alarm rate.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from . import screen
from .arrays import Complexes, Samples, Singles
from .backlog import Backlog
from .cleaner import Cleaner
from .pulse import MARGIN, Pulse
from .tracking import matched, shifted

CLOCK_ERROR = 3e-4
"""The most by which a burst can be longer than its nominal length."""
_GUARD = 8
"""Symbols around a preamble in which a weaker one is its echo or its mirror image."""
_SLACK = 32
"""Symbols kept on both sides of a burst, for its echoes and for the cleaner's first spectrum."""
_SCREEN_LOSS = 0.72
"""The screen's threshold is lower by this, as a preamble mostly falls between its points."""
_TRIALS = 4
"""What a search between the points is worth in independent tries, for each point."""
_BAND = 0.27
"""The widest range of offsets that shares a matched filter, in cycles a symbol. Its edge loses
0.3 dB."""
_UNIT, _MOST_UNITS = 128, 16
"""A window is a whole number of so many symbols, and moves on by at most so many of those."""
_GROWTH = 4
"""After a skip a window moves on by one unit, and each next one by so many times more."""
_DELAYS = np.linspace(-0.5, 0.5, 7)
_TURNS = np.linspace(-1, 1, 17)
"""What is tried around a point of the screen: delays in symbols, and cycles over the preamble."""


class Sighting(NamedTuple):
    time: float
    """Of the first symbol, in samples from the start of the stream."""
    frequency: float
    """In cycles a sample."""


class Capture(NamedTuple):
    """A burst's samples: cleaned, and moved to the frequency 0."""

    samples: Samples
    kept: Singles
    """For each symbol, the share of its amplitude that the cleaner left."""
    scale: float
    """By which the stream's samples were multiplied."""
    first: int
    """The place of samples[0] in the stream."""
    sighting: Sighting
    pulse: Pulse
    mirrored: bool = False

    def mirror(self) -> "Capture":
        """As it would be if I and Q had not been swapped."""
        return self._replace(samples=self.samples.conj(), mirrored=not self.mirrored)


def share_threshold(symbols: float, chance: float) -> float:
    """The share of complex noise's energy that a given sequence explains with that chance."""
    return -math.expm1(math.log(chance) / (symbols - 1))


class PreambleSearch:
    """`false_alarm` is in sightings a sample. `backlog` has the stream, with NaN as 0."""

    def __init__(
        self, preamble: Complexes, pulse: Pulse, max_offset: float, false_alarm: float, clean: bool
    ) -> None:
        self._pulse, self._length, sps = pulse, len(preamble), pulse.sps
        self._clean = Cleaner(sps, pulse.shape(preamble), len(preamble), clean)
        trials = _TRIALS * max(1 / sps, 2 * max_offset * len(preamble))  # a sample
        share = share_threshold(len(preamble), false_alarm / trials)
        self._least = share * float(np.vdot(preamble, preamble).real)
        self.reach = (len(preamble) - 1 + 2 * _GUARD) * sps + len(pulse.taps)
        """The samples that must follow a preamble's start before it can be seen."""
        width = 2 * max_offset * sps
        bands = max(1, math.ceil(width / _BAND))
        self._bands = np.round((np.arange(bands) - (bands - 1) / 2) * width / bands * _UNIT)
        self._centres = self._bands / (_UNIT * sps)
        self._plan, offsets = screen.plan(preamble, (width / bands + (bands > 1) / _UNIT) / 2)
        self._frequencies = self._centres[:, None] + offsets / sps
        turns = np.outer(np.arange(len(preamble)), _TURNS / len(preamble))
        self._templates = preamble.conj()[:, None] * np.exp(-2j * np.pi * turns)
        self.restart()

    def restart(self) -> None:
        self.backlog = Backlog(np.complex64)
        self._next = -len(self._pulse.taps)  # a recording may begin within the first pulse
        self._last, self._units = -math.inf, _MOST_UNITS

    def skip_to(self, time: float) -> None:
        """No preamble is looked for before then. One may well follow at once."""
        if time > self._next:
            self._next, self._units = int(time), 1

    def forget(self, needed: list[Sighting]) -> None:
        """Drops the samples that neither the search nor a capture of those bursts can want."""
        oldest = min([self._next, *(int(each.time) for each in needed)])
        self.backlog.forget(oldest - (_SLACK + 2 * _GUARD) * self._pulse.sps)

    def append(self, samples: Samples) -> None:
        finite = np.isfinite(samples.view(np.float32)).all()
        self.backlog.append(samples if finite else np.where(np.isfinite(samples), samples, 0))

    def push(self, samples: Samples, patience: int) -> list[Sighting]:
        """Returns, in order, at least every new preamble that began `patience` samples ago."""
        self.append(samples)
        return [each for found in iter(lambda: self.step(patience), None) for each in found]

    def step(self, patience: int) -> list[Sighting] | None:
        """Searches the next window. None if it has to wait for more samples."""
        sps, waiting = self._pulse.sps, self.backlog.end - self._next
        if waiting < max(patience, self.reach + sps):
            return None
        count, first = (
            min(waiting - self.reach, self._units * _UNIT * sps),
            self._next - _GUARD * sps,
        )
        self._next, self._units = self._next + count, min(_GROWTH * self._units, _MOST_UNITS)
        window = self.backlog.padded(first, _GUARD * sps + count + self.reach)
        window, found = self._clean(window, self._centres).samples, []
        # The ends overlap by a symbol, as two windows may not agree on where a peak is.
        for lag, frequency in self._peaks(window, 2 * _GUARD + 2 * count // sps + 2):
            sighting = self._refine(window, lag * sps / 2, frequency)
            if sighting and first + sighting.time > self._last + _GUARD * sps:
                self._last = first + sighting.time
                found.append(Sighting(self._last, sighting.frequency))
        return found

    def capture(self, sighting: Sighting, count: int, headroom: float = 1) -> Capture:
        """Of a burst with `count` symbols. `headroom` is the cleaner's."""
        pulse, sps = self._pulse, self._pulse.sps
        first = int(sighting.time) - _SLACK * sps
        length = int((count * (1 + CLOCK_ERROR) + 2 * _SLACK) * sps) + len(pulse.taps)
        centre = np.array([sighting.frequency])
        start = _SLACK + len(pulse.taps) // (2 * sps)
        samples = self.backlog.padded(first, length)
        samples, kept, scale = self._clean(samples, centre, start, headroom)
        return Capture(
            shifted(samples, sighting.frequency), kept[start:], scale, first, sighting, pulse
        )

    def _peaks(self, window: Samples, end: int) -> list[tuple[int, float]]:
        """(lag, frequency) of each preamble that the screen finds, up to the lag `end`."""
        sps, lags = self._pulse.sps, end + 2 * _GUARD - 2
        units = -(
            -(len(window) // sps + self._plan.chips.size - self._length + screen.LAGS) // _UNIT
        )
        spectrum = fft.fft(window, units * _UNIT * sps)
        # Only the signal's band goes through the inverse transforms: two lags a symbol.
        cells, response = _matched_band(self._pulse, units * _UNIT)
        shifts = (self._bands * units).astype(int)
        bands = spectrum.take(shifts[:, None] + cells, mode="wrap")
        bands *= response
        best, tried = np.zeros((2, lags)), self._frequencies.shape[1]
        least = _SCREEN_LOSS * self._least
        for band, y in enumerate(fft.ifft(bands, overwrite_x=True)):
            screen.strongest(y, least, best, band * tried, *self._plan)
        power, places = best
        return [
            (lag, self._frequencies.flat[int(places[lag])])
            for lag in np.flatnonzero(power[:end]).tolist()
            if lag >= 2 * _GUARD - 2
            and power[lag] == power[max(0, lag - 2 * _GUARD) : lag + 2 * _GUARD].max()
        ]

    def _refine(self, window: Samples, time: float, frequency: float) -> Sighting | None:
        sps = self._pulse.sps
        first = int(time) - sps - MARGIN
        samples = shifted(window[first : first + self.reach], frequency)
        delays = time - first + sps * _DELAYS
        times = (delays[:, None] + sps * np.arange(self._length)).ravel()
        y = matched(samples, self._pulse.bank, times).reshape(len(delays), -1)
        powers = abs(y @ self._templates) ** 2
        row, column = divmod(int(powers.argmax()), len(_TURNS))
        if powers[row, column] <= self._least * np.vdot(y[row], y[row]).real:
            return None
        return Sighting(first + float(delays[row]), frequency + _TURNS[column] / self._length / sps)


@lru_cache(2 * _MOST_UNITS)
def _matched_band(pulse: Pulse, symbols: int) -> tuple[NDArray[np.int64], Samples]:
    """The cells within a symbol rate of 0 in a spectrum of that length, and the filter on them."""
    cells = np.roll(np.arange(-symbols, symbols), symbols)
    return cells, fft.fft(pulse.taps, symbols * pulse.sps)[cells].conj().astype(np.complex64)
