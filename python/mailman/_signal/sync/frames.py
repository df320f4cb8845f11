"""Finds the frames of a stream from the code alone.

While it searches, it decodes at every offset. An offset wins when its frames fit the code better
than shuffled samples do, and better than those of every other offset. Once locked, it decodes its
own frames, and a neighbour's only if the code makes those look like codewords too. When either
raises a doubt, frames wait until a new search has settled it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder.channels import LLR, Channel, amplitudes
from ..._decoder.codes.code import Code
from .backlog import Backlog
from .misfit import Misfits, Reals, evidence

_TO_LOCK, _TO_RESUME = 25, 10
"""Nats of evidence. Noise reaches the first about once in 10^11 decodes."""
_LEAD = 4.5
"""Standard errors by which a new offset must beat half of the others."""
_FIRST_LEAD, _LAST_LEAD, _LEAD_FRAMES = 2.75, 0.3, 24
"""The same for its closest rival: at first, at least, and the frames in which that falls by 1. In a
cyclic code a neighbour differs by one symbol, so it stays close. But the more frames there are, the
less likely it is to be ahead at all."""
_WEAK_START = 3
"""Nats against them that the frames before a lock's evidence may have, and still go out. A few weak
ones there are more likely signal than not."""
_STEP, _MEMORY, _PATIENCE, _GUARD = 4, 256, 128, 8
"""Frames: between verdicts; kept while searching; in doubt before a loss; and held back where a
slip takes some frames to show."""
_LEAST_SHUFFLED, _MOST_SHUFFLED = 64, 512
"""Frames that show what chance is, for each verdict. Fewer cap a rank's evidence too low, and more
would cost more than the offsets of a long code tell."""
_MOST_TRACKED = 4096
"""Frames that are decoded at a time, which bounds the memory and the work lost to an alarm."""

# Once locked, doubt is a cumulative sum test, which raises an alarm at 1. Its unit is the scale:
# the rise in misfit that the loss of the signal would bring.
_LEAST_SCALE_SHARE, _LEAST_SCALE = 0.1, 1e-4
"""Of the lead over shuffled samples, and outright. Noise can fit as well as a weak signal does."""
_LIMIT_VARIANCES, _LEAST_SPREAD = 12, 0.4
"""The alarm lies 1 + so many variances of the misfit away, since false alarms fall exponentially
with that ratio. A clean signal counts as having this spread, in scales, as it may yet weaken."""
_ALIKE = -0.2
"""Nats a frame above which a neighbour looks like a codeword, so that only watching it shows a
slip. Chance gives -0.5."""
_LEAST_NEIGHBOUR_LEAD = 0.2
"""In symbols. A shift changes one symbol half the time, so a smaller lead was measured by luck."""
_NEIGHBOUR_VARIANCES, _NEIGHBOUR_LIMITS = 5, (6, 16)
"""The same alarm for a neighbour, in its usual lead. The upper limit keeps a slip's delay short."""
_NEIGHBOUR_DRIFT = 0.1
"""Of that lead. It is taken off each step, so that ties with a neighbour let the doubt fade."""
_MOST_DOUBT, _MOST_NEIGHBOUR_DOUBT = 0.3, 0.4
"""From one frame, so that a click alone raises no alarm."""
_AFTER_ALARM = 2
"""Frames from an alarm on that the search must have seen before its first verdict."""
_TIE, _LEAST_ERROR = 1e-9, 1e-6
"""Mean misfits this close are equal; and a clean signal's standard error, which would be 0."""


class Span(NamedTuple):
    """Whole frames, from `start` in the input. `events` are tags for the first."""

    start: int
    items: NDArray[Any]
    events: dict[str, Any]


class _Watch(NamedTuple):
    """Doubt is a running sum of (misfit - allowed) / scale, which stays above 0."""

    allowed: float
    scale: float
    limit: float
    neighbour_scale: float
    """What a neighbour's misfit is usually worse by, or 0 if they need no watching."""
    neighbour_limit: float


def _running(steps: Reals, start: Any = 0) -> Reals:
    """s[t] = max(0, s[t - 1] + steps[t]), along the first axis."""
    sums = start + np.cumsum(steps, axis=0)
    return np.asarray(sums - np.minimum(np.minimum.accumulate(sums, axis=0), 0))


class FrameSynchronizer:
    def __init__(self, code: Code, channel: Channel, budget: int | None = None) -> None:
        self._misfits = Misfits(code, channel, budget)
        self._n = self._misfits.items
        self.restart()

    def restart(self) -> None:
        self._backlog = Backlog(self.channel.dtype)
        self.locked, self._turn = False, 0
        self.searched = 0
        """The frames since the start or the last lock."""
        self._checked = self._trusted = 0
        self._next = self._n // 2
        """The first frame that has not gone out. A search tries the offsets around it."""
        self._events: dict[str, Any] = {}
        self._spans: list[Span] = []
        self._begin_search(0)

    @property
    def channel(self) -> Channel:
        return self._misfits.channel

    @property
    def held_from(self) -> int:
        return self._next - self._n // 2

    @property
    def knows_polarity(self) -> bool:
        """Whether the code alone tells all that a taps tag could."""
        return isinstance(self.channel, LLR) and self._misfits.turns > 1

    def set_channel(self, channel: Channel) -> None:
        self._misfits.set_channel(channel, _checks.instance("channel", channel, Channel)._native)

    def set_taps(self, taps: NDArray[Any]) -> None:
        native = self.channel._native.with_taps(amplitudes("taps", taps).tolist())
        self._misfits.set_channel(self.channel, native)

    def push(self, items: NDArray[Any], ended: bool = False) -> list[Span]:
        self._backlog.append(items)
        while self._track() if self._watch else self._search():
            pass
        if ended and self.locked:
            self._emit((self._backlog.end - self._next) // self._n)
        self._backlog.forget(self.held_from)
        spans, self._spans = self._spans, []
        return spans

    def _emit(self, frames: int) -> None:
        if frames > 0:
            items = self._backlog.padded(self._next, frames * self._n)
            items = self._misfits.turned_back(items, self._turn)
            self._spans.append(Span(self._next, items, self._events))
            self._next, self._events = self._next + len(items), {}

    def _begin_search(self, doubted: int) -> None:
        """No verdict comes before the table holds the `doubted` frames."""
        self._verdict_from = self._next + doubted * self._n
        self._watch: _Watch | None = None
        self._table: Reals = np.zeros((0, self._misfits.turns * self._n))
        """Misfits: a row for each frame, and a column for each turn and offset."""
        self._evidence, self._chance = self._table, np.zeros(0)

    def _search(self) -> bool:
        n, misfits = self._n, self._misfits
        first, count = self.held_from + len(self._table) * n, (_STEP + 1) * n - 1
        if first + count > self._backlog.end:
            return False
        items = self._backlog.padded(first, count)
        frames = sliding_window_view(items, n).reshape(_STEP, n, n)
        rows = misfits.of(np.hstack([misfits.turned_back(frames, i) for i in range(misfits.turns)]))
        self.searched += _STEP
        # Only these very samples can say what chance is: noise fits a code better than signal does.
        chance = misfits.of(
            misfits.shuffled(items, max(_LEAST_SHUFFLED, min(_STEP * n, _MOST_SHUFFLED)))
        )
        self._chance = np.sort(chance[~np.isnan(chance)])
        self._evidence = np.vstack([self._evidence, evidence(rows, self._chance)])
        self._table = np.vstack([self._table, np.nan_to_num(rows, nan=1)])
        if first + _STEP * n >= self._verdict_from and self._judge():
            return True
        if self.locked and len(self._table) >= _PATIENCE:
            self._emit(self._trusted)
            self._events["loss"] = True
            self._emit(1)
            self._forget(self._trusted + 1)
            self.locked = False
        if (extra := len(self._table) - _MEMORY) > 0:
            self._next += extra * n
            self._forget(extra)
        return True

    def _forget(self, rows: int) -> None:
        self._table, self._evidence = self._table[rows:], self._evidence[rows:]

    def _judge(self) -> bool:
        """Locks, if the table has a winner."""
        n, table = self._n, self._table
        sums = np.vstack([np.zeros(table.shape[1]), np.cumsum(self._evidence, axis=0)])
        starts, support = sums.argmin(axis=0), sums[-1] - sums.min(axis=0)
        since = max(starts[support.argmax()], _GUARD // 2 if self.locked else 0)
        if support.max() < _TO_RESUME or len(table) - since < _STEP:
            return False
        recent, own = table[since:], self._turn * n + n // 2
        means = recent.mean(axis=0)
        if self.locked and means[own] <= means.min() + _TIE and support[own] >= _TO_RESUME:
            self._lock(own, since, 0)
            return True
        best = int(means.argmin())
        rivals = np.delete(recent, best, axis=1) if len(means) > 1 else np.ones_like(recent)
        leads = rivals - recent[:, [best]]
        errors = leads.std(axis=0) / np.sqrt(len(leads) - 1) + _LEAST_ERROR
        scores = leads.mean(axis=0) / errors
        closest = max(_LAST_LEAD, _FIRST_LEAD - len(leads) / _LEAD_FRAMES)
        clear = np.median(scores) >= _LEAD and scores.min() >= closest
        if support[best] < _TO_LOCK or not clear:
            return False
        shift, turn = best % n - n // 2, best // n
        if self.locked:
            first = int(np.argmin(np.cumsum([0, *(table[:, own] - table[:, best])])))
            self._emit(first)
            self._events |= {"slip": shift} if shift else {}
        else:
            before = sums[: starts[best] + 1, best]
            first = np.flatnonzero(before <= before[-1] + _WEAK_START)[0]
            self._next += int(first) * n
        if not self.locked or turn != self._turn:
            self._events["lock"] = turn != 0
            if self._misfits.symmetry > 2:
                self._events["turn"] = 360 * turn // self._misfits.symmetry
        self._next += shift
        self.locked, self._turn = True, turn
        self._lock(best, since, int(first))
        return True

    def _lock(self, column: int, since: int, first: int) -> None:
        """Row `first` of the table is at `_next`, and the signal is good from row `since`."""
        n, own = self._n, self._table[since:, column]
        items = self._backlog.padded(self._next + (len(self._table) - first - _STEP) * n, _STEP * n)
        mean, chance = own.mean(), self._chance.mean() if len(self._chance) else 1
        noise = np.nan_to_num(self._misfits.of(self._misfits.noise(items)), nan=1).mean()
        scale = max(min(noise, chance) - mean, _LEAST_SCALE_SHARE * (chance - mean), _LEAST_SCALE)
        neighbours = [column // n * n + (column + side) % n for side in (-1, 1)]
        leads = self._table[since:, neighbours] - own[:, None]
        lead = max(leads.mean(), _LEAST_NEIGHBOUR_LEAD / n)
        alike = n > 1 and self._evidence[since:, neighbours].mean(axis=0).max() > _ALIKE
        limit = 1 + _LIMIT_VARIANCES * max(own.std() / scale, _LEAST_SPREAD) ** 2
        neighbour_limit = np.clip(
            _NEIGHBOUR_VARIANCES * (leads.std() / lead) ** 2, *_NEIGHBOUR_LIMITS
        )
        self._watch = _Watch(mean + scale / 2, scale, limit, lead * alike, neighbour_limit)
        self._emit(len(self._table) - first - _GUARD)
        self._checked = self._trusted = min(len(self._table) - first, _GUARD)
        self.searched = 0
        self._doubts = np.zeros(3)  # its own, and each neighbour's

    def _track(self) -> bool:
        """`_checked` and `_trusted` count frames from `_next`."""
        assert self._watch
        n, (allowed, scale, limit, neighbour_scale, neighbour_limit) = self._n, self._watch
        first, beyond = self._next + self._checked * n, int(neighbour_scale > 0)
        count = min((self._backlog.end - first - beyond) // n, _MOST_TRACKED)
        if count <= 0:
            return False
        items = self._backlog.view(first - beyond, first + count * n + beyond)
        items = self._misfits.turned_back(items, self._turn)
        own = np.nan_to_num(self._misfits.of(items[beyond:][: count * n].reshape(-1, n)), nan=1)
        steps = np.zeros((count, 1 + 2 * beyond))
        steps[:, 0] = np.minimum((own - allowed) / scale / limit, _MOST_DOUBT)
        for side in range(2 * beyond):  # each neighbour on every other frame
            turns = slice((first // n + side) % 2, None, 2)
            theirs = self._misfits.of(items[2 * side :][: count * n].reshape(-1, n)[turns])
            gains = (own[turns] - np.nan_to_num(theirs, nan=1)) / neighbour_scale
            step = (gains - _NEIGHBOUR_DRIFT) / neighbour_limit
            steps[turns, 1 + side] = np.minimum(step, _MOST_NEIGHBOUR_DOUBT)
        doubts = _running(steps, self._doubts[: steps.shape[1]])
        worst = doubts.max(axis=1)
        alarm = int(np.argmax(worst >= 1)) if worst.max() >= 1 else count
        for last in np.flatnonzero(worst[:alarm] == 0)[-1:]:
            self._trusted = self._checked + int(last) + 1
        sure = max(0, self._trusted - _GUARD * beyond)
        self._emit(sure)
        self._trusted, self._checked = self._trusted - sure, self._checked + count - sure
        self._doubts = doubts[-1]
        if alarm < count or self._checked > _PATIENCE:
            self._begin_search(self._checked - count + alarm + _AFTER_ALARM)
        return True
