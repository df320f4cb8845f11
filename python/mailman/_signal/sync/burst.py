"""Follows one burst's clock, carrier and gain from its preamble to its end.

A tracking loop knows only the past, and must lock first. Here the known symbols give the start,
and a Kalman filter goes on from them, on its guesses at the rest. A smoother then goes over the
whole burst again, so that each symbol gains from those after it too. A caller that decodes some
symbols makes them known, and may do either again.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from . import curves, echoes, tracking
from .arrays import BPSK, Complexes, Reals
from .curves import CELL
from .observed import Observed
from .preamble import Capture
from .pulse import Pulse
from .tracking import GUESSED, IGNORED, IMAGINARY, KNOWN, PHASE, REAL, TIME, Model

_RING_OUT = 16
"""Symbols sampled after a burst's end, for its echoes."""
_STEADY_RUN = 32
"""Symbols of a silence over which the transmitter's own carrier hardly turns."""
LEAST_NOISE = 0.01
"""N0 / Es. Past 20 dB, the model's own errors count for more than the noise."""
_TIME_DOUBTS = np.array([0.2, 1e-4, 0])
"""In symbols: of a sighting's time, and of the clock's speed."""
_CLOCK_WANDER = curves.wander(1e-8, 1e-16, 0)
_TURN_DOUBT = 3
"""Radians over the preamble by which a sighting's frequency may be off."""
_DRIFT_DOUBT = 3e-6
"""Radians a symbol squared, which is 2 kHz a second at 62.5 kBd."""
_JITTERS = (1e-6, 3e-5, 3e-4, 2e-3)
"""Variances of a steady carrier's step in phase, a symbol. The smoother takes the likeliest."""
_LOOP_JITTER = 4e-4
"""Times Es/N0, the jitter of the quickest loop whose own error stays near 0.12 radians."""
_FADING_SPEEDS = (0.005, 0.01, 0.02, 0.04, 0.08, 0.16)
"""The same choice for a fading gain: its filter's natural frequency, in radians a symbol."""


class Carrier(NamedTuple):
    """What a burst's carrier is taken to do, while its symbols are still unknown."""

    fades: bool = False
    """Whether its amplitude moves too. Then a complex gain is followed, and not a phase."""
    agility: float = 1
    """Beside the usual loop: the jitter of a steady one, or the natural frequency if it fades."""


STEADY, FADING = Carrier(), Carrier(fades=True)
_FADING_LOOP = 0.06
"""Three times the Doppler shift that it suits, which is 200 Hz at 62.5 kBd."""


def samples_for(pulse: Pulse, symbols: int) -> int:
    """From a burst's time, the samples that hold all but the faintest of its last pulse."""
    return (symbols - 1) * pulse.sps + min(len(pulse.taps), len(pulse.taps) // 2 + 3 * pulse.sps)


class Burst(Observed):
    """Its `count` symbols begin with `opening`. It ignores the others until it is told of them."""

    def __init__(
        self,
        capture: Capture,
        opening: Complexes,
        count: int,
        most_taps: int = 1,
        carrier: Carrier = STEADY,
    ) -> None:
        self._capture, self._opening, self.count = capture, len(opening), count
        self._points = BPSK
        self._most_taps, self._carrier = most_taps, carrier
        size = -(-(count + _RING_OUT) // CELL) * CELL
        self._curves, sps = np.zeros((4, size)), capture.pulse.sps
        self._start = capture.sighting.time - capture.first
        self._curves[TIME] = self._start + sps * np.arange(size)
        self._curves[REAL] = 1
        track: Any = np.zeros(size, tracking.SYMBOL)
        self._track = track
        track["kept"], track["weight"], track["role"] = capture.kept[:size], 1, IGNORED
        unknown = echoes.Echoes(np.ones(1, complex), 0, 1.0)
        super().__init__(
            track["y"], track["gain"], track["weight"], track["symbol"][:count], unknown
        )
        self._beliefs = np.empty((size // CELL + 1, 4, 4, 3))
        self._learn(opening)

    def expect(self, places: Any, points: Complexes) -> None:
        """The symbols there are among those points, and will be guessed."""
        self._points, self._track["role"][: self.count][places] = points, GUESSED
        self._update_model()

    def know(self, places: Any, symbols: Complexes) -> None:
        track = self._track
        track["symbol"][places], track["role"][places], track["doubt"][places] = symbols, KNOWN, 0

    def follow(self, first: int = 0, end: int | None = None) -> None:
        """Runs the filter on to `end`. It must have reached `first` before."""
        model = Model(*self._model)
        if self._carrier.fades:
            wander = self._fading_wander(_FADING_LOOP * self._carrier.agility)
            wanders = [_CLOCK_WANDER, np.zeros(3), wander, wander]
        else:
            jitter = min(_LOOP_JITTER * model.trust * self.echoes.power / model.noise, _JITTERS[-1])
            wander = _steady_wander(jitter * self._carrier.agility)
            wanders = [_CLOCK_WANDER, wander, np.zeros(3), np.zeros(3)]
        if first == 0:
            self._beliefs[0] = self._starts()
        capture, cells = self._capture, (first // CELL, self._cells(end))
        state = self._track, self._curves, self._model, self._beliefs, np.array(wanders)
        tracking.follow(capture.samples, capture.pulse.bank, *state, cells)

    def smooth(self, weigh: bool = True) -> None:
        """Fits the curves to all symbols, samples again, and sees which samples are jammed.

        That takes a guess at each, so a burst with ignored symbols must not `weigh`.
        """
        self._fit_curves(self._cells())
        tracking.guess(self._track, self._model, self._opening, self.count)
        if weigh:
            tracking.weigh(self._track, self._model, self.count, LEAST_NOISE * self.echoes.power)
        self.fit_echoes()

    def fit_echoes(self, most_taps: int | None = None, end: int | None = None) -> None:
        """On the known symbols alone: guesses would bias the taps."""
        self.echoes = echoes.estimate(self._track, end or self.count, most_taps or self._most_taps)
        self._update_model()

    def time_of(self, symbol: int) -> float:
        """In samples from the start of the stream."""
        return float(self._capture.first + self._curves[TIME, symbol % self.count])

    @property
    def frequency(self) -> float:
        """The mean over the burst, in cycles a sample."""
        times, phases, real, imaginary = self._curves[:, : self.count]
        turn = (phases[-1] - phases[0]) / (self.count - 1)
        if self._carrier.fades:
            fades = real + 1j * imaginary
            turn += np.angle(np.vdot(fades[:-1], fades[1:]))
        spacing = (times[-1] - times[0]) / (self.count - 1)
        turn *= -1 if self._capture.mirrored else 1
        return float(self._capture.sighting.frequency + turn / (2 * np.pi * spacing))

    @property
    def fades(self) -> Reals:
        """For each symbol, its power over that of the taps."""
        real, imaginary = self._curves[REAL:, : self.count]
        return np.asarray(real**2 + imaginary**2)

    @property
    def snr(self) -> float:
        """The mean Es/N0, in dB."""
        power = self.echoes.power * (self.fades.mean() if self._carrier.fades else 1)
        return float(10 * math.log10(max(power / self.echoes.noise, 1e-10)))

    @property
    def turned_down(self) -> float:
        """The share of the symbols' evidence that was given up as interference."""
        kept = self._track["kept"][: self.count]
        return float(1 - (kept * kept) @ self.weights[: self.count] / self.count)

    def turned_down_after(self, first: int, end: int) -> float:
        """As `turned_down`, for those symbols of a silence after the burst."""
        return float(1 - np.mean(self._capture.kept[self.count + first : self.count + end] ** 2))

    def noise_after(self, first: int, end: int) -> float:
        """N0, from those symbols of a silence after the burst, without any leaking carrier."""
        capture = self._capture
        times = self._curves[TIME, self.count] + capture.pulse.sps * np.arange(first, end)
        y = tracking.matched(capture.samples, capture.pulse.bank, times)
        kept = capture.kept[self.count + first : self.count + end]
        power = y[: len(y) // _STEADY_RUN * _STEADY_RUN].reshape(-1, _STEADY_RUN).var(1, ddof=1)
        return float(power.mean() / kept.mean())  # a notch takes its share of the noise too

    def _learn(self, opening: Complexes) -> None:
        """The first fit has no curves yet, and takes a fade for noise. So that needs two rounds."""
        self.know(slice(len(opening)), opening)
        cells = self._cells(len(opening))
        self._observe(cells)
        self.fit_echoes(1, len(opening))
        for most_taps in [1] * self._carrier.fades + [self._most_taps]:
            self._fit_curves(cells)
            self.fit_echoes(most_taps, len(opening))
        if len(self.echoes.taps) > 1:
            self._find_best_instant(cells)

    def _find_best_instant(self, cells: int) -> None:
        """Echoes pull a correlation's peak aside, and sampling there loses the band's edges.

        The energy that the taps hold is a sinusoid in the time, with a period of one symbol.
        """
        times, sps, swing = self._curves[TIME], self._capture.pulse.sps, 0j
        usual = times.copy()
        for shift in (-1 / 3, 0, 1 / 3):
            times[:] = usual + shift * sps
            self._observe(cells)
            energy = echoes.explained(self._track, self._opening, self._most_taps)
            swing += energy * np.exp(2j * np.pi * shift)
        best = sps * float(np.angle(swing)) / (2 * np.pi)
        times[:], self._start = usual + best, self._start + best
        self._observe(cells)
        self.fit_echoes(end=self._opening)

    def _cells(self, end: int | None = None) -> int:
        return -(-min(len(self.y), end or len(self.y)) // CELL)

    def _observe(self, cells: int) -> None:
        capture = self._capture
        tracking.observe(
            capture.samples, capture.pulse.bank, self._track, self._curves, 0, cells * CELL
        )

    def _fit_curves(self, cells: int) -> None:
        pulls, starts = (
            tracking.measure(self._track, self._curves, self._model, 0, cells),
            self._starts(),
        )

        def fit(rows: slice, wanders: Reals) -> float:
            return float(curves.smooth(starts[rows], wanders, pulls[rows], self._curves[rows]))

        fit(slice(TIME, PHASE), _CLOCK_WANDER[None])
        if self._carrier.fades:
            fit(slice(REAL, None), np.array([self._fading_wander(each) for each in _FADING_SPEEDS]))
        else:
            fit(slice(PHASE, REAL), _STEADY_WANDERS)
        self._observe(cells)

    def _noise(self) -> float:
        return max(self.echoes.noise, LEAST_NOISE * self.echoes.power)

    def _update_model(self) -> None:
        noise, (taps, lead, _) = self._noise(), self.echoes
        decibels = round(max(10 * math.log10(self.echoes.power / noise), -20))
        trust = _trust(self._points.tobytes(), decibels)
        self._model: Any = taps, lead, noise, self._points, trust, self._capture.pulse.slope
        """A Model."""

    def _starts(self) -> Reals:
        starts = _starts(self._carrier.fades, self._opening, self._capture.pulse.sps).copy()
        starts[TIME, 0, 0] += self._start
        return starts

    def _fading_wander(self, speed: float) -> Reals:
        return curves.wander(0, speed**4 * self._noise() / (2 * self.echoes.power), 0)


def _steady_wander(jitter: float) -> Reals:
    """The frequency wanders a little with the phase, and the drift hardly at all."""
    return curves.wander(jitter, 1e-6 * jitter, 1e-16)


_STEADY_WANDERS = np.array([_steady_wander(jitter) for jitter in _JITTERS])


@cache
def _starts(fades: bool, opening: int, sps: int) -> Reals:
    """The beliefs before any sample, for a burst at the time 0. A curve with no doubt stays put."""
    starts = np.zeros((4, 4, 3))
    starts[TIME] = curves.belief(0, sps, sps * _TIME_DOUBTS)
    starts[REAL, 0, 0] = 1
    if fades:
        for curve in (REAL, IMAGINARY):
            starts[curve] = curves.belief(curve == REAL, 0, (2, _FADING_LOOP, 0))
    else:
        starts[PHASE] = curves.belief(0, 0, (1, _TURN_DOUBT / opening, _DRIFT_DOUBT))
    return starts


@cache
def _trust(points: bytes, decibels: int) -> float:
    """What an unknown symbol says of the phase, over what its guess would if that were known."""
    random, noise = np.random.default_rng(0), 10 ** (-decibels / 10)
    choices = np.frombuffer(points, complex)
    y = random.choice(choices, 2048) + random.normal(0, (noise / 2) ** 0.5, (2048, 2)) @ [1, 1j]
    costs = abs(y[:, None] - choices) ** 2 / noise
    chances = np.exp(costs.min(axis=1, keepdims=True) - costs)
    means = chances @ choices / chances.sum(axis=1)
    slopes = (y * means.conj()).imag
    return float(np.clip(2 / noise * (slopes @ slopes) / np.vdot(means, means).real, 0.01, 1))
