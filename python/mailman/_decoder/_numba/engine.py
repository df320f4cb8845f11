"""engine="numba": every result, from the Mailman product in Python."""

import copy
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._checks import Floats, Symbols
from .._native import Result
from ..codes.code import Code
from . import product
from .plan import ProductPlan
from .rows import LANES

_LOOKUPS = 1 << 17
"""In one call of a compiled loop, which Ctrl-C cannot interrupt."""

_TILE_COSTS = 1 << 16
"""Words times terms, in a tile of all their costs."""

_LLRS = (Result.bit_llrs, Result.code_llrs, Result.extrinsic_llrs)
_START = np.repeat(np.array([np.inf, np.inf, 0], np.float32), LANES)


def _aligned_rows(count: int) -> Floats:
    storage = np.zeros((count + 1) * LANES, np.float32)
    return storage[-storage.ctypes.data % 64 // 4 :][: count * LANES]


def _gap(best: NDArray[Any], worse: NDArray[Any]) -> NDArray[Any]:
    return np.where(worse > best, worse - best, 0)


def _log_sum(logs: NDArray[Any]) -> NDArray[Any]:
    top = logs.max(axis=0, initial=-1e300)
    return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))


def _without_each(costs: NDArray[Any]) -> NDArray[Any]:
    """The sum of all rows but each in turn. A subtraction would fail on an infinite one."""
    others = np.zeros(costs.shape)
    others[1:] = costs[:-1].cumsum(axis=0, dtype=float)
    others[:-1] += costs[:0:-1].cumsum(axis=0, dtype=float)[::-1]
    return others


class NumbaEngine:
    """Takes the channel's costs from the core, and does the rest itself."""

    def __init__(self, code: Code, fitted: _native.Fitted, threads: int) -> None:
        self.fitted = fitted
        self._code = code
        self._threads = threads
        self._plan = ProductPlan(code, fitted)

    def with_channel(self, channel: _native.Channel) -> "NumbaEngine":
        changed = copy.copy(self)
        changed.fitted = self.fitted.with_channel(channel)
        return changed

    def plan(self, result: Result, list_size: int, enough: float) -> tuple[str, float, int, float]:
        self.fitted.check(result, list_size, enough)
        return self.preview()

    def preview(self) -> tuple[str, float, int, float]:
        """A lone frame takes as long as a row of them, at about a cycle for each look-up."""
        return "numba", self._plan.operations, self._plan.memory, self._plan.operations

    def decode_if_plain(self, samples: NDArray[Any]) -> None:
        """It has no quicker way for such arrays."""

    def run(
        self,
        samples: NDArray[Any],
        result: Result,
        list_size: int,
        history: list[int],
        enough: float = math.inf,
        min_fit: float = -1,
    ) -> tuple[Symbols, Floats, list[int], Floats]:
        """It scores every word, so the last two arguments save it no work."""
        self.fitted.check(result, list_size, enough)
        if result in (Result.gap, Result.fit):
            messages, _, later, gaps = self.run(samples, Result.decision, 1, history)
            fits = result == Result.fit
            values = self.fitted.fits(samples, messages, history)[0] if fits else gaps
            return messages, values[:, None], later, gaps
        if enough < math.inf:
            messages, values, later, gaps = self.run(samples, result, 1, history)
            return messages, np.minimum(values, enough, dtype=np.float32), later, gaps
        gaps = np.zeros(len(samples), np.float32)
        code = self._code
        width = 0 if result == Result.decision else list_size
        if result in _LLRS:
            width = (code.k if result == Result.bit_llrs else code.n) * (code.q.bit_length() - 1)
        messages = np.empty((len(samples), list_size, code.k), np.uint8)
        values = np.empty((len(samples), width), np.float32)

        def decode(part: slice, rows: Floats) -> None:
            with np.errstate(all="ignore"):  # infinite costs are in order
                self._decode(samples[part], history, rows, result, messages[part], values[part])

        if self.fitted.sequential:
            rows = _aligned_rows(self._plan.rows)
            for frame in range(len(samples)):
                decode(slice(frame, frame + 1), rows)
                history = history + code.encode(messages[frame, 0]).tolist()
                history = history[-self.fitted.memory * self.fitted.per_sample :]
            return messages, values, history, gaps

        # A turn is many passes on a small code, to spread numpy's overheads.
        turn = LANES * min(
            32, max(1, _LOOKUPS // (self._plan.index.size + self._plan.rows) // list_size)
        )
        firsts = iter(range(0, len(samples), turn))

        def take_turns() -> None:
            rows = _aligned_rows(self._plan.rows)
            for first in firsts:
                decode(slice(first, first + turn), rows)

        with ThreadPoolExecutor(self._threads) as pool:
            helpers = [pool.submit(take_turns) for _ in range(self._threads - 1)]
            try:
                take_turns()
            finally:
                for _ in firsts:  # after an interrupt, leave the helpers nothing more
                    pass
            for helper in helpers:
                helper.result()
        return messages, values, history, gaps

    def _decode(
        self,
        samples: NDArray[Any],
        history: list[int],
        rows: Floats,
        result: Result,
        messages: Symbols,
        values: Floats,
    ) -> None:
        costs, scales = self.fitted.costs(samples, history)
        size = messages.shape[1]
        best = np.empty((len(samples), max(size, 2)), np.float32)
        numbers = np.empty((len(samples), size), np.uint32)
        for start in range(0, len(samples), LANES):
            lanes = slice(start, start + LANES)
            frames = len(best[lanes])
            rows.reshape(-1, LANES)[: len(costs), :frames] = costs[:, lanes]
            product.build_tables(rows, self._plan.steps)
            if size == 1:
                best[lanes, 0], best[lanes, 1], numbers[lanes, 0] = self._best_two(rows)[:, :frames]
            else:
                best[lanes], numbers[lanes] = self._list(rows, frames, size)
            if result == Result.posterior:
                tiles = self._logs(rows, best[lanes, 0], scales[lanes])
                total = _log_sum(np.array([_log_sum(logs) for _, logs in tiles]))
                values[lanes, 0] = np.exp(-total)
            elif result in _LLRS:
                self._llrs(rows, best[lanes, 0], scales[lanes], result, values[lanes])
        messages[:] = self._code._messages(numbers)

        if result == Result.margin:
            values[:, 0] = _gap(best[:, 0], best[:, 1]) * scales
        elif result == Result.list:
            values[:] = 0 - best[:, :size] * scales[:, None]
        elif result == Result.posterior:
            values[np.isinf(best[:, 0])] = 0  # no codeword can have made this frame

    def _best_two(self, rows: Floats) -> Floats:
        index, state = self._plan.index, _START.copy()
        step = max(1, _LOOKUPS // index.shape[1])
        for first in range(0, len(index), step):
            product.best_two(rows, index[first : first + step], first, state)
        return state.reshape(3, LANES)

    def _tiles(self, rows: Floats) -> Iterator[tuple[int, Floats]]:
        """The number of each tile's first word, and a row of costs for each of its words."""
        index = self._plan.index
        step = min(1024, max(LANES, _TILE_COSTS // self.fitted.terms))
        tile = _aligned_rows(min(step, len(index)))
        for first in range(0, len(index), step):
            some = index[first : first + step]
            product.score(rows, some, tile)
            yield first, tile[: len(some) * LANES]

    def _list(self, rows: Floats, frames: int, size: int) -> tuple[Floats, NDArray[np.uint32]]:
        heaps = np.full((frames, size), 2**64 - 1, np.uint64)
        for first, tile in self._tiles(rows):
            product.offer(tile, first, heaps)
        halves = np.sort(heaps).view(np.uint32).reshape(frames, size, 2)
        return halves[..., 1].view(np.float32), halves[..., 0]

    def _logs(
        self, rows: Floats, best: Floats, scales: Floats
    ) -> Iterator[tuple[int, NDArray[Any]]]:
        """Tiles of each word's log-likelihood, less the best one's."""
        for first, tile in self._tiles(rows):
            costs = tile.reshape(-1, LANES)[:, : len(best)].astype(np.float64)
            yield first, np.where(np.isinf(costs), -np.inf, -_gap(best, costs) * scales)

    def _llrs(
        self, rows: Floats, best: Floats, scales: Floats, result: Result, llrs: Floats
    ) -> None:
        code, terms = self._code, self.fitted.terms
        places = np.arange(code.q.bit_length() - 1)[::-1]
        sums = np.full((llrs.shape[1], 2, len(best)), -np.inf)
        for first, logs in self._logs(rows, best, scales):
            symbols = code._messages(np.arange(first, first + len(logs)))
            if result != Result.bit_llrs:
                symbols = code.encode(symbols)
            bits = (symbols[..., None] >> places & 1).reshape(len(logs), -1)
            by_term = logs[None]
            if result == Result.extrinsic_llrs:
                own = bits.reshape(len(logs), terms, -1)
                columns = own @ (1 << np.arange(own.shape[2])[::-1])
                cost_rows = (np.arange(terms) << own.shape[2] | columns).T
                by_term = -_without_each(rows.reshape(-1, LANES)[cost_rows, : len(best)]) * scales
            for bit, value in np.ndindex(sums.shape[:2]):
                chosen = by_term[bit * len(by_term) // len(sums), bits[:, bit] == value]
                sums[bit, value] = np.logaddexp(sums[bit, value], _log_sum(chosen))
        llrs[:] = np.where(np.isinf(sums).all(axis=1), 0, sums[:, 1] - sums[:, 0]).T
