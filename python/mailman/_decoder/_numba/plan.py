"""The numba engine's precomputation: the steps that build V U, and the index array P."""

import math

import numpy as np

from .. import _native
from ..codes.code import Code
from .rows import LANES


class ProductPlan:
    """Rows are: the channel's costs, one row of zeros, then the tables."""

    def __init__(self, code: Code, fitted: _native.Fitted) -> None:
        self._points = points = code.q**fitted.per_sample
        self._memory = memory = fitted.memory
        self._body = code.n // fitted.per_sample  # samples before the tail
        self._columns = points ** (memory + 1)
        self.cost_rows = fitted.terms * self._columns
        # Tables of about 2^8 entries, and no larger than the codebook.
        width = max(1, int(math.log(min(256, code.size), points) + 1e-9) - memory)
        firsts = range(0, fitted.terms, width)
        sections = [range(first, min(first + width, fitted.terms)) for first in firsts]
        slots = len(sections)
        table_rows = 2 * len(sections) * points ** (width + memory)
        self.memory = 4 * (code.size * slots + (self.cost_rows + table_rows) * (LANES + 3))
        if code.size > _native.MAX_CODEWORDS or self.memory > _native.MAX_MEMORY:
            raise ValueError(
                f"engine='numba': the code has {code.q}^{code.k} codewords in {len(sections)} "
                "sections; the limits are 2^24 codewords and 1 GiB of memory"
            )

        self.rows = self.cost_rows + 1
        self._steps: list[np.typing.NDArray[np.int64]] = []
        tables = [self._add_table(section) for section in sections]
        self.steps = (np.concatenate(self._steps) * LANES).astype(np.uint32)
        self.index = np.empty((code.size, slots), np.uint32)
        step = max(1, 2**20 // code.n)
        for first in range(0, code.size, step):
            words = code.encode(code._messages(np.arange(first, min(first + step, code.size))))
            for s, (row, window) in enumerate(tables):
                symbols = words[:, window.start * fitted.per_sample :][
                    :, : len(window) * fitted.per_sample
                ]
                entries = symbols @ code.q ** np.arange(symbols.shape[1])[::-1]
                self.index[first : first + step, s] = (row + entries) * LANES
        self.operations = float(code.size * len(sections) + len(self.steps))

    def _add_table(self, terms: range) -> tuple[int, range]:
        """Returns the table's first row, and the samples whose symbols make its entry number."""
        start = max(0, terms.start - self._memory)
        row, known = self.cost_rows, start  # the row of zeros is the table of no samples
        for term in terms:
            end = min(term + 1, self._body)
            entries = np.arange(self._points ** (end - start))
            column = np.zeros_like(entries)
            for sample in range(max(0, term - self._memory), end):
                point = entries // self._points ** (end - 1 - sample) % self._points
                column += point * self._points ** (self._memory - (term - sample))
            shorter = row + entries // self._points ** (end - known)
            costs = term * self._columns + column
            self._steps.append(np.column_stack([self.rows + entries, shorter, costs]))
            row, known = self.rows, end
            self.rows += len(entries)
        return row, range(start, known)
