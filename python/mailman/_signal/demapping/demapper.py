"""The soft demapper, on a stream that comes in pieces.

One model is fitted to a window on both sides of the symbols. Where the fit shows a change, the
window is cut, and each piece gets its own. So a steady signal is measured on thousands of symbols,
and a burst on itself alone.
"""

import itertools
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..sync.arrays import Complexes, Singles
from ..sync.backlog import Backlog
from .changes import changes
from .constellation import Constellation
from .mixture import Explanation, Model, fit, fit_shares

_BLOCK, _AHEAD, _BEHIND = 1024, 512, 2560
"""Symbols: those that a window gives, and those after and before them that it also holds."""
_WELL_MEASURED = 128
"""Symbols. The model of a shorter piece is too rough for later ones to start from."""
_FIRST_STEPS, _MOST_STEPS = 6, 100
"""Of the fit: before it first looks for a change, and in all."""
_GAINS = 1.0, 0.75, 1.3
"""Times the gain that the power suggests. With several levels, a fit can settle on a wrong one."""
_OUTLIER = 3
"""Times the upper quartile of the distances from the median: the most that a first guess takes."""
_SAME_LEVEL = 0.2
"""The share by which the gain may move in a fit that starts from the last window's."""
_MOVED = 3.0
"""Standard errors. If the DC moves so far, it may be the data that has become uneven instead."""
_UNEVEN = 0.08
"""Nats a symbol from even shares of the points, which make them plainly uneven, as 70 to 30 is."""
_NATS_FOR_SAME_DC, _NATS_FOR_NO_CHANGE = 3.0, 10.0
"""In favour of reading it as plainly uneven data: with the DC as it was, or all as it was."""
_OTHER_BURST = 0.4
"""A taps tag that differs from the last by this share starts a new piece."""
_ZERO_RUN = 4
"""So many zeros in a row are a squelch's, and no measurement."""
_DOUBTFUL_NOISE = 1.0
"""Of the signal's power. Above it, a fitted phase may be the noise's, and is not followed."""
_FALSE_MATCH = 4.0, 0.15
"""A sync word that is noisier than the first times the symbols around it, plus the second, was
chance data, and its tap is not obeyed."""
_SYMBOLS_A_POINT, _LEAST_DOUBT = 4, 0.4
"""A piece with fewer may fit wrong levels. Its noise is then at least this share of the spacing."""


class _Tap(NamedTuple):
    place: int
    phase: complex
    noise: float
    """As Model has it, of the symbols that the tap was measured on."""


class Demapper:
    def __init__(self, constellation: Any, differential: bool) -> None:
        self.constellation = Constellation(constellation, differential)
        self._differential = differential
        self.restart()

    def restart(self) -> None:
        self._backlog = Backlog(np.complex128)
        self._next = 0
        self._last: Model | None = None
        self._taps: deque[_Tap] = deque()
        self._cuts: list[int] = []
        self._last_tap, self._phase = 1 + 0j, 1 + 0j
        # A modulator starts from point 0, which is still that half the time.
        self._before = self.constellation.even_shares / 2
        self._before[0] += 0.5

    @property
    def holds(self) -> bool:
        return self._next < self._backlog.end

    def set_tap(self, place: int, tap: complex, sigma: float = 0) -> None:
        """Tells the channel's rough gain from symbol `place` on, before that one is pushed."""
        form = self.constellation
        if abs(self._nearest(tap, self._last_tap) - self._last_tap) > _OTHER_BURST * abs(
            self._last_tap
        ):
            self._cuts.append(place)
        spread = sigma / abs(tap) / form.given.std()
        self._taps.append(_Tap(place, tap / abs(tap), form.dimensions * spread**2))
        self._last_tap = tap

    def push(self, symbols: NDArray[Any], flush: bool = False) -> Singles:
        """(symbols, bits). With `flush` it gives all that it holds, and can then still go on."""
        backlog, given = self._backlog, [np.zeros((0, self.constellation.width), np.float32)]
        backlog.append(symbols)
        while self._next + (1 if flush else _BLOCK + _AHEAD) <= backlog.end:
            end = min(self._next + _BLOCK, backlog.end)
            given.append(self._llrs(np.hstack(list(self._chances_until(end)))))
            backlog.forget(end - _BEHIND)
            self._cuts = [cut for cut in self._cuts if cut >= end]
        return np.concatenate(given)

    def _chances_until(self, end: int) -> Iterator[Singles]:
        backlog, first = self._backlog, self._backlog.first
        y = self._measured(backlog.view(first, min(end + _AHEAD, backlog.end)))
        cuts = sorted({0, *(cut - first for cut in self._cuts if cut < first + len(y)), len(y)})
        pieces = deque(itertools.pairwise(cuts))
        while self._next < end:
            start, stop = pieces.popleft()
            if first + stop <= self._next:
                continue
            model, inner = self._model(y[start:stop], first + start < self._next)
            if inner:
                edges = [start, *(start + cut for cut in inner), stop]
                pieces.extendleft(reversed(list(itertools.pairwise(edges))))
                continue
            backlog.forget(first + start)
            if model and stop - start >= _WELL_MEASURED:
                self._last = model
            while self._next < min(first + stop, end):
                yield self._chances_to_a_tap(y[self._next - first : min(stop, end - first)], model)

    def _chances_to_a_tap(self, y: Complexes, model: Model | None) -> Singles:
        """(points, symbols), for those of `y` that come before the next taps tag."""
        while self._taps and self._taps[0].place <= self._next:
            tap = self._taps.popleft()
            if not (model and tap.noise > _FALSE_MATCH[0] * model.noise + _FALSE_MATCH[1]):
                self._phase = tap.phase
        y = y[: self._taps[0].place - self._next] if self._taps else y
        self._next += len(y)
        if model is None:
            return np.zeros((len(self.constellation.points), len(y)), np.float32)
        gain = self._nearest(model.gain, self._phase)
        if (
            model.noise < _DOUBTFUL_NOISE
        ):  # a short piece counts for little, as it may be fitted badly
            self._phase *= np.exp(1j * np.angle(gain / self._phase) * len(y) / _BLOCK)
        return Explanation(y, self.constellation, model._replace(gain=gain)).chances

    def _measured(self, symbols: Complexes) -> Complexes:
        """With NaN for those that tell nothing."""
        missing = ~np.isfinite(symbols)
        if not symbols.all() and self.constellation.given.all():
            runs = np.convolve(symbols == 0, np.ones(_ZERO_RUN))[_ZERO_RUN - 1 :] == _ZERO_RUN
            missing |= np.convolve(runs, np.ones(_ZERO_RUN))[: len(symbols)] > 0
        return np.where(missing, np.nan, symbols)

    def _nearest(self, gain: complex, phase: complex) -> complex:
        """The gain, turned by the constellation's symmetry to lie closest to that phase."""
        step = 2 * np.pi / self.constellation.symmetry
        turns = round(np.angle(phase * np.conj(gain)) / step)
        return complex(gain * np.exp(1j * step * turns).round(15))

    def _model(self, y: Complexes, goes_on: bool) -> tuple[Model | None, list[int]]:
        """The piece's model, if it has any signal; or else the places at which to cut it."""
        form, known = self.constellation, y[~np.isnan(y)]
        if not known.any():
            return None, []
        if (known == known[0]).all():  # there is nothing to fit
            return self._last or self._guesses(known, 0)[0]._replace(noise=_DOUBTFUL_NOISE), []
        best = fit(y, form, self._last, _FIRST_STEPS) if goes_on and self._last else None
        if best is None or self._is_stale(best):
            fits = [fit(y, form, start, _FIRST_STEPS) for start in self._guesses(known)]
            best = max(fits, key=lambda each: each.nats)
        if not best.settled:
            if cuts := changes(best.signs()):
                return None, cuts
            best = fit(y, form, best.model, _MOST_STEPS)
        best = self._or_biased(y, known, best)
        model = best.model
        if len(known) < _SYMBOLS_A_POINT * len(form.points) and not form.is_round:
            least = form.dimensions * (_LEAST_DOUBT * form.spacing) ** 2
            model = model._replace(noise=max(model.noise, least))
        return model, changes(best.signs())

    def _is_stale(self, warm: Explanation) -> bool:
        """Whether a fit from the last model has moved so far that it may have a wrong level."""
        assert self._last
        return abs(warm.model.gain / self._last.gain - 1) > _SAME_LEVEL or not warm.settled

    def _guesses(self, known: Complexes, dc: complex | None = None) -> list[Model]:
        form, points = self.constellation, self.constellation.points
        distances = abs(known - np.median(known.real) - 1j * np.median(known.imag))
        usual = known[distances <= _OUTLIER * np.quantile(distances, 0.75)]
        dc = usual.mean() if dc is None else dc
        level = np.sqrt(np.mean(abs(usual - dc) ** 2)) or abs(known).max()
        # This power of a sample has the same phase whatever its point.
        turned = np.vdot(
            sum(points**form.symmetry), np.sum(((usual - dc) / level) ** form.symmetry)
        )
        turn = np.exp(1j * np.angle(turned) / form.symmetry) if form.dimensions == 2 else 1
        noise = form.dimensions * (form.spacing / 4) ** 2
        gain = level / np.sqrt(1 + noise) * turn
        return [Model(each * gain, dc, noise) for each in _GAINS[: 1 if form.is_round else None]]

    def _or_biased(self, y: Complexes, known: Complexes, even: Explanation) -> Explanation:
        """Data that is not scrambled can favour some points, which looks much like DC."""
        form, last, (gain, dc, noise, *_) = self.constellation, self._last, even.model
        if abs(dc - (last.dc if last else 0)) < _MOVED * abs(gain) * np.sqrt(
            (1 + noise) / len(known)
        ):
            return even

        def wins(rival: Explanation, favour: float) -> bool:
            unevenness = rival.shares @ np.log(rival.shares / form.even_shares)
            is_uneven = unevenness > _UNEVEN + len(form.points) / len(known)
            return rival.nats + (favour if is_uneven else -len(form.points)) > even.nats

        if last is None:
            rival = fit(y, form, self._guesses(known, 0)[0], _MOST_STEPS, form.even_shares)
            return rival if wins(rival, _NATS_FOR_SAME_DC) else even
        kept, is_short = fit_shares(y, form, last), len(known) < _WELL_MEASURED
        if wins(kept, _NATS_FOR_NO_CHANGE * (1 + is_short)):  # a short piece is easily overfitted
            return kept
        rival = fit(y, form, last, _MOST_STEPS, kept.shares)
        is_same = abs(rival.model.gain / last.gain - 1) < _SAME_LEVEL
        return rival if is_same and wins(rival, _NATS_FOR_SAME_DC) else even

    def _llrs(self, chances: Singles) -> Singles:
        points = np.where(chances.any(axis=0), chances, 1 / len(chances)).astype(float)
        if self._differential:
            before, self._before = np.column_stack([self._before, points[:, :-1]]), points[:, -1]
            twice, count = np.vstack([points, points]), len(points)
            points = np.array([(before * twice[i : i + count]).sum(axis=0) for i in range(count)])
        return self.constellation.llrs(points)
