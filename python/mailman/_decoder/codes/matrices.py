"""The forms in which a constructor takes a matrix, and a message's positions."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _native
from ..files import sparse, table
from ..files.matrix import FileError

Positions = Iterable[int] | str | None


def dense(name: str, matrix: Any, q: int) -> Any:
    """Expands a scipy sparse matrix, or a list of rows such as "1001011" or "0x4b"."""
    try:
        if sparse.is_sparse(matrix):
            return sparse.to_dense(matrix)
        if isinstance(matrix, list | tuple) and matrix and all(isinstance(r, str) for r in matrix):
            rows = [(i + 1, row.replace(",", " ").split() or [""]) for i, row in enumerate(matrix)]
            found = table.to_variable(name, rows, q, joined=True)
            if found is None or len(found.values) != len(matrix):
                raise FileError(f"{matrix[0][:20]!r} is not a row of symbols")
            return found.values
    except FileError as error:
        raise ValueError(f"{name}{f', row {error.line}' if error.line else ''}: {error}") from None
    return matrix


def from_rows(rows: ArrayLike, offset: ArrayLike = ()) -> _native.Code:
    matrix = np.ascontiguousarray(rows, np.uint8)
    return _native.Code.from_generator(matrix, matrix.shape[1], 2, np.array(offset, np.uint8), 0)


def bits_of(value: int, count: int) -> list[int]:
    """The most significant first."""
    return [value >> i & 1 for i in reversed(range(count))]


def with_message_at(
    checks: _checks.Symbols, q: int, field: int, positions: Positions
) -> _native.Code:
    n = checks.shape[1]
    if positions is None or isinstance(positions, str):
        leftmost = _native.Code.from_parity_check(checks, n, q, [], field)
        if positions is None:
            return leftmost
        is_first = _checks.option("message_positions", positions, ("first", "last")) == "first"
        positions = range(leftmost.k) if is_first else range(n - leftmost.k, n)
    if not isinstance(positions, Iterable):
        raise ValueError(f"message_positions={positions!r}: it must be a list, 'first' or 'last'")
    places = [_checks.integer("message_positions", i, -n, n - 1) % n for i in positions]
    if not places:
        raise ValueError("message_positions: the list is empty")
    return _native.Code.from_parity_check(checks, n, q, places, field)
