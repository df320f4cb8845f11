"""Finds a known preamble at any time, frequency, phase and level.

The stream is correlated with the shaped preamble on a grid of frequencies, by FFT. Each
correlation is compared with the energy that the matched filter passes at that time and frequency.
That share does not depend on the level, or on signals outside the band; on noise it has the
distribution Beta(1, symbols - 1), so the threshold follows from a false-alarm rate.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from . import kernels
from .backlog import Backlog
from .kernels import Complexes, Samples
from .pulse import MARGIN, Pulse

_GUARD = 8
"""Symbols around a preamble in which a weaker one is its echo or its mirror image."""
_GRID_LOSS = 0.72
"""The grid's threshold is lower by this, as a preamble mostly falls between its points."""


class Sighting(NamedTuple):
    time: float
    """Of the first symbol, in samples from the start of the stream."""
    frequency: float
    """In cycles a sample."""
    share: float


def share_threshold(symbols: int, chance: float) -> float:
    """The share of complex noise's energy that a given sequence explains with that chance."""
    return -math.expm1(math.log(chance) / (symbols - 1))


class PreambleSearch:
    """`false_alarm` is in sightings a sample. `backlog` has the stream, with NaN as 0."""

    def __init__(
        self, preamble: Complexes, pulse: Pulse, max_offset: float, false_alarm: float
    ) -> None:
        self._preamble, self._pulse, sps = preamble, pulse, pulse.sps
        self._energy = float(np.vdot(preamble, preamble).real)
        trials = 4 * max(1 / sps, 2 * max_offset * len(preamble))  # a sample, about
        self._threshold = share_threshold(len(preamble), false_alarm / trials)
        template = pulse.shape(preamble)
        self.reach = len(template) + 2 * _GUARD * sps
        """The samples that must follow a preamble's start before it can be seen."""
        # Only the signal's band goes through the inverse transforms: two lags a symbol.
        self._symbols = 1 << math.ceil(math.log2(3 * self.reach / sps))
        band = np.arange(-self._symbols, self._symbols)
        self._template, self._filter = (
            fft.fft(taps, self._symbols * sps)[band].conj().astype(np.complex64)
            for taps in (template, pulse.taps)
        )
        self._step = max(1, int(0.75 * self._symbols / len(preamble)))
        self._steps = math.ceil(max_offset * sps * self._symbols / self._step)
        widest = self._steps * self._step + self._symbols
        self._spread = np.arange(-widest, widest) % (self._symbols * sps)
        self.restart()

    def restart(self) -> None:
        self.backlog = Backlog(np.complex64)
        self._next = -len(self._pulse.taps)  # a recording may begin within the first pulse
        self._last = -math.inf

    @property
    def needed_from(self) -> int:
        return self._next - 2 * _GUARD * self._pulse.sps

    def push(self, samples: Samples, patience: int) -> list[Sighting]:
        """Returns, in order, at least every new preamble that began `patience` samples ago."""
        finite = np.isfinite(samples)
        self.backlog.append(samples if finite.all() else np.where(finite, samples, 0))
        sps, found = self._pulse.sps, []
        while (waiting := self.backlog.end - self._next) >= max(patience, self.reach + sps):
            count = min(waiting, self._symbols * sps) - self.reach
            first = self._next - _GUARD * sps
            window = kernels.level(self.backlog.padded(first, self._symbols * sps), 32 * sps)
            # The ends overlap by a symbol, as two windows may not agree on where a peak is.
            for lag, frequency in self._peaks(window, 2 * _GUARD + 2 * count // sps + 2):
                time, frequency, share = self._refine(window, lag * sps / 2, frequency)
                if share > self._threshold and first + time > self._last + _GUARD * sps:
                    self._last = first + time
                    found.append(Sighting(first + time, frequency, share))
            self._next += count
        return found

    def _peaks(self, window: Samples, end: int) -> list[tuple[int, float]]:
        """(lag, frequency) of each preamble on the grid, up to the lag `end`."""
        lags, length = end + 2 * _GUARD - 2, len(self._preamble)
        spectrum = fft.fft(window)[self._spread]
        starts = self._step * np.arange(2 * self._steps + 1)
        # Frequencies within an eighth of the symbol rate share one measure of the energy.
        size = max(1, min(self._symbols // 8 // self._step, 2**16 // self._symbols))
        firsts = np.arange(0, len(starts), size)
        middles = starts[np.minimum(firsts + size // 2, len(starts) - 1)]
        outputs = fft.ifft(kernels.products(spectrum, middles, self._filter), overwrite_x=True)
        energies = kernels.energies(outputs, length, lags)
        limits = (_GRID_LOSS * self._threshold * self._energy * energies).astype(np.float32)

        best = np.zeros((2, lags))
        for first, limit in zip(firsts, limits, strict=True):
            bands = kernels.products(spectrum, starts[first : first + size], self._template)
            kernels.strongest(fft.ifft(bands, overwrite_x=True), limit, first, best)
        power, rows = best
        return [
            (lag, (rows[lag] - self._steps) * self._step / len(window))
            for lag in np.flatnonzero(power[:end]).tolist()
            if lag >= 2 * _GUARD - 2
            and power[lag] == power[max(0, lag - 2 * _GUARD) : lag + 2 * _GUARD].max()
        ]

    def _refine(self, window: Samples, time: float, frequency: float) -> Sighting:
        sps, length = self._pulse.sps, len(self._preamble)
        first = int(time) - sps - MARGIN
        samples = kernels.shifted(window[first : first + self.reach], frequency)
        delays = time - first + sps * np.linspace(-0.5, 0.5, 7)
        times = (delays[:, None] + sps * np.arange(length)).ravel()
        y = kernels.matched(samples, self._pulse.bank, times, np.zeros(len(times)))
        y = y.reshape(len(delays), length)
        size = fft.next_fast_len(8 * length)
        near = np.arange(-8, 9)
        powers = abs(fft.fft(y * self._preamble.conj(), size)[:, near]) ** 2
        row, column = np.unravel_index(powers.argmax(), powers.shape)
        share = powers[row, column] / (self._energy * np.vdot(y[row], y[row]).real + 1e-300)
        frequency += float(near[column]) / size / sps
        return Sighting(first + float(delays[row]), frequency, float(share))
