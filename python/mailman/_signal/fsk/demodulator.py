"""The FSK demodulator, on a stream that comes in pieces.

It works on overlapping blocks, and looks both ways from each symbol, so nothing has to lock:

    channel filter -> cleaning -> survey -> for each run: tracking -> trellis -> one row of symbols

The row has a symbol for each symbol time, in silence too, so that a fade slips no frame.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..sync.arrays import Reals, Samples, Singles
from ..sync.backlog import Backlog
from .cleaning import Cleaner
from .guesses import STRETCH
from .sampling import ChannelFilter
from .survey import Run, Survey
from .tracking import Tracker
from .trellis import BEYOND, Trellis
from .waveform import Waveform

_BLOCK, _OVERLAP = 1024, 128
"""Symbols: those that a block gives, and those that it also looks at on either side."""


class Symbols(NamedTuple):
    centres: Reals
    """In symbol times from the start of the stream."""
    llrs: Singles
    """(symbols, bits)."""


class _Piece(NamedTuple):
    centres: Reals
    llrs: Singles
    amplitudes: Singles

    def between(self, start: float, end: float) -> "_Piece":
        part = slice(*np.searchsorted(self.centres, [start, end]))
        return _Piece(self.centres[part], self.llrs[part], self.amplitudes[part])


class FskDemodulator:
    def __init__(
        self, sps: float, index: float, pulse: str, shape: float, labels: Sequence[int]
    ) -> None:
        self.form = form = Waveform(sps, index, pulse, shape, labels)
        self._channel, self._survey = ChannelFilter(form), Survey(form)
        self._tracker = Tracker(form)
        self._trellis = Trellis(form, self._channel.bandwidth)
        self.restart()

    def restart(self) -> None:
        self._channel.restart()
        self._trellis.restart()
        self._tracker.restart()
        self._cleaner = Cleaner(self.form.rate)
        self._working = Backlog(np.complex64)
        self._start, self._last = 0, -0.5
        """The time at which the next block starts, and the centre of the last symbol given."""

    def push(self, samples: NDArray[Any], ended: bool = False) -> Symbols:
        self._channel.append(samples)
        rate, length = self.form.rate, self._channel.taken / self.form.sps
        given = [self._silence(self._last)]
        while self._start < length:
            first, end = self._start - _OVERLAP, self._start + _BLOCK + _OVERLAP + 1
            if not ended and self._channel.ready < end * rate:
                break
            self._working.append(self._channel.until(end * rate))
            block = self._working.padded(first * rate, (end - first) * rate)
            self._start += _BLOCK
            self._working.forget((self._start - _OVERLAP) * rate)
            limit = min(self._start, length - 0.5 / self.form.sps)
            for piece in self._pieces(self._cleaner.clean(block)):
                given += self._give(piece.centres + first, piece.llrs, limit)
            given.append(self._silence(limit))
        return Symbols(*map(np.concatenate, zip(*given, strict=True)))

    def _pieces(self, block: Samples) -> list[_Piece]:
        pieces: list[_Piece] = []
        for run in self._survey.runs(block):
            if (
                run.end * STRETCH > _OVERLAP - BEYOND
                and run.first * STRETCH < _OVERLAP + _BLOCK + BEYOND
            ):
                for piece in self._detect(block, run):
                    pieces[-1:] = _parted(pieces[-1], piece) if pieces else [piece]
        return pieces

    def _detect(self, block: Samples, run: Run) -> list[_Piece]:
        track = self._tracker.refine(block, run)
        centres, symbols = self._tracker.cut(block, run, track, BEYOND)
        llrs, amplitudes, parts = self._trellis.detect(symbols, track)
        return [_Piece(centres[part], llrs[part], amplitudes[part]) for part in parts]

    def _give(self, centres: Reals, llrs: Singles, limit: float) -> list[Symbols]:
        """Those that follow the last symbol and come before `limit`, after any silence."""
        new = slice(*np.searchsorted(centres, [self._last + 0.5, limit]))
        if new.start >= new.stop:
            return []
        silence = self._silence(centres[new.start] - 0.5)
        self._last = centres[new.stop - 1]
        return [silence, Symbols(centres[new], llrs[new])]

    def _silence(self, limit: float) -> Symbols:
        """Keeps the last symbol's pace until `limit`."""
        centres = np.arange(self._last + 1, limit)
        self._last += len(centres)
        return Symbols(centres, np.zeros((len(centres), self.form.bits.shape[1]), np.float32))


def _parted(earlier: _Piece, later: _Piece) -> list[_Piece]:
    """Where two overlap, cuts both at the time that lets them explain the most."""
    tail = earlier.centres > later.centres[0] + STRETCH
    times = earlier.centres[tail & (earlier.centres < earlier.centres[-1] - STRETCH)]
    if len(times):
        theirs = np.interp(times, later.centres, later.amplitudes)
        cut = times[np.cumsum(earlier.amplitudes[tail][: len(times)] - theirs).argmax()] + 0.5
    else:
        cut = (earlier.centres[-1] + later.centres[0]) / 2
    both = earlier.between(-np.inf, cut), later.between(cut, np.inf)
    return [piece for piece in both if len(piece.centres)]
