"""engine="numba": every result, from the Mailman product in Python."""

import copy
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._checks import Floats, Symbols
from .._codes.code import Code
from .._native import Result
from . import product
from .plan import ProductPlan
from .rows import LANES

_LOOKUPS = 1 << 17
"""In one call of a compiled loop, which Ctrl-C cannot interrupt."""


def _aligned_rows(count: int) -> Floats:
    storage = np.zeros((count + 1) * LANES, np.float32)
    return storage[-storage.ctypes.data % 64 // 4 :][: count * LANES]


def _gap(best: NDArray[Any], worse: NDArray[Any]) -> NDArray[Any]:
    return np.where(worse > best, worse - best, 0)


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

    def plan(self, result: Result, list_size: int) -> tuple[str, float, int]:
        self.fitted.check(result, list_size)
        return "numba", self._plan.operations, self._plan.memory

    def run(
        self, samples: NDArray[Any], result: Result, list_size: int, history: list[int]
    ) -> tuple[Symbols, Floats, list[int]]:
        self.fitted.check(result, list_size)
        code = self._code
        bits = code.k * (code.q.bit_length() - 1)
        width = {Result.decision: 0, Result.bit_llrs: bits}.get(result, list_size)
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
            return messages, values, history

        firsts = iter(range(0, len(samples), LANES))

        def take_turns() -> None:
            rows = _aligned_rows(self._plan.rows)
            for first in firsts:
                decode(slice(first, first + LANES), rows)

        with ThreadPoolExecutor(self._threads) as pool:
            helpers = [pool.submit(take_turns) for _ in range(self._threads - 1)]
            try:
                take_turns()
            finally:
                for _ in firsts:  # after an interrupt, leave the helpers nothing more
                    pass
            for helper in helpers:
                helper.result()
        return messages, values, history

    def _decode(
        self,
        samples: NDArray[Any],
        history: list[int],
        rows: Floats,
        result: Result,
        messages: Symbols,
        values: Floats,
    ) -> None:
        frames, index = len(samples), self._plan.index
        costs, scales = self.fitted.costs(samples, history)
        rows.reshape(-1, LANES)[: len(costs), :frames] = costs
        product.build_tables(rows, self._plan.steps)

        size = 2 if result == Result.margin else messages.shape[1]
        heaps = np.full((frames, size), np.iinfo(np.uint64).max, np.uint64)
        step = max(1, _LOOKUPS // index.shape[1] // (1 if size <= 2 else 16))
        for first in range(0, len(index), step):
            product.search(rows, index[first : first + step], first, heaps)
        heaps.sort(axis=1)
        halves = heaps.view(np.uint32).reshape(frames, size, 2)
        best = halves[..., 1].view(np.float32)
        messages[:] = self._code._messages(halves[:, : messages.shape[1], 0])

        if result == Result.margin:
            runner_up = best[:, 1] if len(index) > 1 else np.full(frames, np.inf)
            values[:, 0] = _gap(best[:, 0], runner_up) * scales
        elif result == Result.list:
            values[:] = 0 - best * scales[:, None]
        elif result == Result.posterior:
            total = self._log_sums(rows, best[:, 0], scales, 0)[0, 0]
            values[:, 0] = np.where(np.isinf(best[:, 0]), 0, np.exp(-total))
        elif result == Result.bit_llrs:
            sums = self._log_sums(rows, best[:, 0], scales, values.shape[1])
            values[:] = np.where(np.isinf(best[:, 0]), 0, sums[::-1, 1] - sums[::-1, 0]).T

    def _log_sums(self, rows: Floats, best: Floats, scales: Floats, bits: int) -> NDArray[Any]:
        """[b, v]: the log of the likelihood, over the best's, of the words whose bit b is v.

        With no bits, [0, 0] has all words.
        """
        frames, index = len(best), self._plan.index
        sums = np.full((max(bits, 1), 2, frames), -np.inf)
        tile = _aligned_rows(min(1024, len(index)))
        for first in range(0, len(index), 1024):
            some = index[first : first + 1024]
            product.score(rows, some, tile)
            costs = tile.reshape(-1, LANES)[: len(some), :frames].astype(np.float64)
            logs = -_gap(best, costs) * scales
            numbers = np.arange(first, first + len(some)) if bits else np.zeros(len(some), int)
            for bit, value in np.ndindex(sums.shape[:2]):
                chosen = logs[numbers >> bit & 1 == value]
                top = chosen.max(axis=0, initial=-1e300)
                part = top + np.log(np.exp(chosen - top).sum(axis=0))
                sums[bit, value] = np.logaddexp(sums[bit, value], part)
        return sums
