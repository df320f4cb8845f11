"""Adds up the bursts' counts against Eb/N0, in memory that does not grow."""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._decoder.simulation.rates import binomial_interval
from ..sync.arrays import Complexes, Reals
from ..sync.echoes import Echoes
from .format import Format, Header
from .levels import SWELL, Signs
from .modes import MODES

_NEIGHBOURS = 8
"""Bursts of the same step on each side over which Es/N0 is pooled, for a scatter of 0.05 dB. A
burst's own scatters by 0.2 dB, and a steep curve would count its weaker side for more."""
_SAME_LEVEL = 1.2
"""In dB. A neighbour whose silence is further off, or whose steady pilots are, had other gains.
Neither shares its noise with the frames, so this choice does not favour the lucky ones."""
_OF_THE_RECEIVER = 0.5
"""A gain that takes more than this share of its swing to the noise is no fade."""
_CELL = 0.05
"""The width in dB at which counts are kept. They are merged into points 1 dB apart."""
_MOST_EBN0 = 150
_MOST_CHANNELS = 32
_LEAST_BURSTS = 6
"""Fewer do not show how much their signs scatter."""
_FRAMES, _WEIGHTED = 0, 1
"""A cell has its frames, their sum of Eb/N0, and then the modes' counts."""


class Measured(NamedTuple):
    """One burst."""

    header: Header
    form: Format
    counts: Reals
    """As Modes.count gives them."""
    signal: float
    """Es of the pilots, with their echoes, at the input's scale."""
    noise: float
    """N0 in the silence, at that scale."""
    esn0: float
    doubt: float
    signs: Signs
    """These three are those of its Levels."""
    echoes: Echoes
    """Their power is 1, and their strongest tap is real."""
    gains: Complexes | None
    """Of each symbol if they fade, at the input's scale."""
    frequency: float
    clock: float
    """By how much the symbols come too slowly."""
    mirrored: bool


@dataclass
class Point:
    mode: str
    ebn0: float
    frames: int
    errors: int
    expected: float
    """The errors that the decoder's reliabilities predict."""
    unproved: int
    theory: float = np.nan
    least_theory: float = 0
    """What the theory is at least, given that it was simulated too."""

    @property
    def fer(self) -> float:
        return self.errors / self.frames

    @property
    def interval(self) -> tuple[float, float]:
        return binomial_interval(self.errors, self.frames)


def _over_its_noise(burst: Measured) -> Measured:
    """An automatic gain gives each step of the sweep its own scale, which this takes off."""
    noise = burst.noise * np.exp(-burst.signs.swell)
    gains = None if burst.gains is None else burst.gains / noise**0.5
    return burst._replace(signal=burst.signal / noise, gains=gains)


class _Step:
    """The bursts of one step of the sweep. Each is entered once it has its neighbours."""

    def __init__(self) -> None:
        self.count = 0
        self.moments = np.zeros((2, len(Signs._fields)))
        """The sums of their signs, and of the squares."""
        self._recent: deque[Measured] = deque(maxlen=2 * _NEIGHBOURS + 1)

    def add(self, burst: Measured, cells: dict[int, Reals]) -> None:
        self.count += 1
        self.moments += np.array(burst.signs) ** [[1], [2]]
        # Only the fact that it fades is needed here, and its gains are large.
        self._recent.append(
            burst._replace(gains=None if burst.gains is None else np.empty(0, complex))
        )
        if len(self._recent) == self._recent.maxlen:
            first = 0 if self.count == len(self._recent) else _NEIGHBOURS
            self._enter(cells, slice(first, _NEIGHBOURS + 1))

    def enter_the_rest(self, cells: dict[int, Reals]) -> None:
        full = len(self._recent) == self._recent.maxlen
        self._enter(cells, slice(_NEIGHBOURS + 1 if full else 0, None))

    def _enter(self, cells: dict[int, Reals], which: slice) -> None:
        recent = list(self._recent)
        fades = 2 * sum(each.gains is not None for each in recent) > len(recent)
        levels = 10 * np.log10([(each.signal, each.noise)[fades:] for each in recent])
        ratios = np.array([(each.esn0, each.doubt) for each in recent])
        for burst, own in zip(recent[which], levels[which], strict=True):
            pool = ratios[(abs(levels - own) <= _SAME_LEVEL).all(axis=1)]
            ratio, doubt = pool.mean(axis=0)
            ratio = max(ratio, (doubt / len(pool)) ** 0.5 * (ratio < 1))  # too weak to measure
            esn0 = float(np.clip(10 * np.log10(ratio), -_MOST_EBN0, _MOST_EBN0))
            ebn0, frames = esn0 + burst.form.ebn0_over_esn0, burst.form.frames
            row = np.array([frames, frames * ebn0, *burst.counts.ravel()])
            cells[round(ebn0 / _CELL)] = cells.get(round(ebn0 / _CELL), 0) + row


class Tally:
    def __init__(self) -> None:
        self.bursts = 0
        self.forms: set[Format] = set()
        self.steps: defaultdict[int, _Step] = defaultdict(_Step)
        self.weakest = np.inf
        """The lowest Eb/N0 that pilots and silence predict. Frames cannot show one past 40 dB."""
        self._sample: list[Measured] = []
        self._stride = 1
        self._sums = np.zeros(2)
        self._cells: dict[int, Reals] = {}

    def add(self, burst: Measured) -> None:
        self.bursts += 1
        self.forms.add(burst.form)
        self._sums += burst.frequency, burst.clock
        self.steps[burst.header.step].add(burst, self._cells)
        pilots = 10 * np.log10(burst.signal / burst.noise) + burst.form.ebn0_over_esn0
        self.weakest = min(self.weakest, pilots - burst.header.step)
        if self.bursts % self._stride == 0:
            self._sample.append(burst)
        if len(self._sample) == 2 * _MOST_CHANNELS:
            self._sample, self._stride = self._sample[1::2], 2 * self._stride

    @property
    def channels(self) -> list[Measured]:
        """An even sample of the bursts. What a receiver's automatic gain did is no fading."""
        signs, _ = self.signs()
        if signs.shared_swing > _OF_THE_RECEIVER * signs.swing:
            return [each._replace(gains=None) for each in self._sample]
        return [*map(_over_its_noise, self._sample)] if signs.swell > SWELL else self._sample

    def means(self) -> Reals:
        """Of the frequency and the clock."""
        return self._sums / max(self.bursts, 1)

    def signs(self, steps: Iterable[int] = ()) -> tuple[Signs, Signs]:
        """Their means over the bursts of those steps, or of all; and their standard errors."""
        chosen = [self.steps[step] for step in steps or self.steps]
        count = sum(each.count for each in chosen)
        means, squares = np.sum([each.moments for each in chosen], axis=0) / count
        errors = np.sqrt(abs(squares - means**2) / max(count - 1, 1))
        return Signs(*means), Signs(*errors if count >= _LEAST_BURSTS else errors + np.inf)

    def points(self) -> list[Point]:
        """By mode, and then by Eb/N0."""
        cells = dict(self._cells)
        for step in self.steps.values():
            step.enter_the_rest(cells)
        if not cells:
            return []
        rows = np.array(list(cells.values()))
        values = rows[:, _WEIGHTED] / rows[:, _FRAMES]
        centre = np.angle(rows[:, _FRAMES] @ np.exp(2j * np.pi * values)) / (2 * np.pi)
        labels = np.round(values - centre)
        merged = [rows[labels == label].sum(axis=0) for label in np.unique(labels)]
        return [
            Point(mode, weighted / frames, int(frames), int(errors), expected, int(unproved))
            for i, mode in enumerate(MODES)
            for frames, weighted, *counts in merged
            for errors, expected, unproved in [counts[3 * i : 3 * i + 3]]
        ]
