"""Adds up the bursts' counts against Eb/N0, in memory that does not grow."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._decoder.simulation.rates import binomial_interval
from ..sync.arrays import Complexes, Reals
from ..sync.echoes import Echoes
from .format import Format, Header
from .modes import MODES

_NEIGHBOURS = 8
"""Bursts on each side over which the signal and the noise are pooled, for a scatter of 0.06 dB. A
burst's own noise scatters by 0.23 dB, and a steep curve would count its weaker side for more."""
_SAME_LEVEL = 1.2
"""In dB. A neighbour whose noise is further off, or whose steady signal is, had other gains."""
_CELL = 0.05
"""The width in dB at which counts are kept. They are merged into points 1 dB apart."""
_MOST_EBN0 = 150
_MOST_CHANNELS = 32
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
    distortion: float
    """What the known symbols leave unexplained, over that noise."""
    echoes: Echoes
    """Their power is 1, and their strongest tap is real."""
    gains: Complexes | None
    """Of each symbol if they fade, at the input's scale."""
    frequency: float
    clock: float
    """By how much the symbols come too slowly."""
    turned_down: float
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

    @property
    def fer(self) -> float:
        return self.errors / self.frames

    @property
    def interval(self) -> tuple[float, float]:
        return binomial_interval(self.errors, self.frames)


class Tally:
    """`channels` is an even sample of the bursts."""

    def __init__(self) -> None:
        self.bursts = 0
        self.channels: list[Measured] = []
        self.forms: set[Format] = set()
        self._stride = 1
        self._sums = np.zeros(4)
        self._recent: deque[Measured] = deque(maxlen=2 * _NEIGHBOURS + 1)
        self._cells: dict[int, Reals] = {}

    def add(self, burst: Measured) -> None:
        self._recent.append(burst)
        self.bursts += 1
        self.forms.add(burst.form)
        self._sums += burst.frequency, burst.clock, burst.turned_down, np.log(burst.distortion)
        if len(self._recent) == self._recent.maxlen:
            first = 0 if self.bursts == len(self._recent) else _NEIGHBOURS
            for settled in list(self._recent)[first : _NEIGHBOURS + 1]:
                self._enter(self._cells, settled)
        if self.bursts % self._stride == 0:
            self.channels.append(burst)
        if len(self.channels) == 2 * _MOST_CHANNELS:
            self.channels, self._stride = self.channels[1::2], 2 * self._stride

    def means(self) -> Reals:
        """Of the frequency, the clock, what was turned down, and the log of the distortion."""
        return self._sums / max(self.bursts, 1)

    def points(self) -> list[Point]:
        """By mode, and then by Eb/N0."""
        cells = dict(self._cells)
        full = len(self._recent) == self._recent.maxlen
        for unsettled in list(self._recent)[_NEIGHBOURS + 1 if full else 0 :]:
            self._enter(cells, unsettled)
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

    def _enter(self, cells: dict[int, Reals], burst: Measured) -> None:
        levels = np.array([(each.signal, each.noise) for each in self._recent])
        apart = abs(10 * np.log10(levels / (burst.signal, burst.noise))) > _SAME_LEVEL
        fades = 2 * sum(each.gains is not None for each in self._recent) > len(levels)
        signal, noise = levels[~apart[:, int(fades) :].any(axis=1)].mean(axis=0)
        esn0 = float(np.clip(10 * np.log10(signal / noise), -_MOST_EBN0, _MOST_EBN0))
        ebn0, frames = esn0 + burst.form.ebn0_over_esn0 - burst.header.step, burst.form.frames
        key = round(ebn0 / _CELL)
        cells[key] = cells.get(key, 0) + np.array([frames, frames * ebn0, *burst.counts.ravel()])
