"""Takes each burst of a stream through three states: preamble found, header read, payload read.

The packet receiver and the experiment's meter differ only in what they make of the last two.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..sync.arrays import Samples
from ..sync.burst import samples_for
from ..sync.preamble import PreambleSearch, Sighting
from ..sync.pulse import Pulse
from .header import HeaderReader, Reading
from .opening import Opening

_SIGHTINGS_IN_NOISE = 1e-7
"""A sample. Each costs the reading of a header, and at this rate those take little of the time."""
_WAITED_FOR = 2048
"""Symbols in the longest burst that holds the search up, and so delays one that lies inside it."""

Due = float | None
"""The samples that must have come before a burst is worth another look. None once it is over."""


@dataclass(eq=False)
class _Waiting:
    sighting: Sighting
    due: Due
    reading: Reading | None = None


class Intake(ABC):
    """A preamble is found at most `patience` samples after it began, or as soon as it can be."""

    def __init__(
        self, opening: Opening, pulse: Pulse, max_offset: float, clean: bool, patience: int
    ) -> None:
        self._opening, self._pulse, self._patience = opening, pulse, patience
        self._headers = HeaderReader(opening)
        self._search = PreambleSearch(
            opening.preamble, pulse, max_offset, _SIGHTINGS_IN_NOISE, clean
        )

    def restart(self) -> None:
        self._search.restart()
        self._waiting: list[_Waiting] = []
        self._claimed = (0.0, 0.0)

    @abstractmethod
    def _on_header(self, sighting: Sighting, reading: Reading | None) -> Due:
        """`reading` is None if no header follows the preamble. Returns when the payload is due."""

    @abstractmethod
    def _on_payload(self, sighting: Sighting, reading: Reading) -> Due:
        """Returns a later time to be called again."""

    def _claim(self, start: float, end: float) -> None:
        """A burst lies between these times, so whatever looks like a preamble there is none."""
        self._claimed = start, end
        self._search.skip_to(end)

    def _advance(self, samples: Samples) -> None:
        search, opening = self._search, samples_for(self._pulse, self._opening.count)
        search.append(samples)
        self._read_all()
        while not self._is_in_a_burst() and (found := search.step(self._patience)) is not None:
            self._waiting += [_Waiting(sighting, sighting.time + opening) for sighting in found]
            self._read_all()
        search.forget([waiting.sighting for waiting in self._waiting])

    def _is_in_a_burst(self) -> bool:
        """Then the search waits. If the burst turns out good, it need not look inside."""
        longest = _WAITED_FOR * self._pulse.sps
        return any(
            each.reading and each.due and each.due - each.sighting.time < longest
            for each in self._waiting
        )

    def _read_all(self) -> None:
        for waiting in self._waiting:
            sighting = waiting.sighting
            if self._claimed[0] < sighting.time < self._claimed[1]:
                waiting.due = None
            while waiting.due is not None and waiting.due <= self._search.backlog.end:
                if waiting.reading is None:
                    capture = self._search.capture(sighting, self._opening.count)
                    waiting.reading = self._headers.read(capture)
                    waiting.due = self._on_header(sighting, waiting.reading)
                else:
                    waiting.due = self._on_payload(sighting, waiting.reading)
        self._waiting = [waiting for waiting in self._waiting if waiting.due is not None]
