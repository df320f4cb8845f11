"""Arithmetic on arrays of GF(q) symbols, from the core's tables."""

from functools import cache

import numpy as np

from .. import _native
from .._checks import Symbols


@cache
def tables(q: int) -> tuple[Symbols, Symbols]:
    """The (q, q) tables of sums and of products."""
    return _native.field_tables(q)


def negatives(q: int) -> Symbols:
    result: Symbols = tables(q)[0].argmin(axis=1).astype(np.uint8)
    return result


def check_symbols(rows: Symbols, q: int) -> Symbols:
    """The symbol that makes each row sum to 0: in GF(q), or modulo q if there is no such field."""
    try:
        sums = tables(q)[0]
    except ValueError:
        modular: Symbols = (-rows.sum(axis=1, dtype=np.int64) % q).astype(np.uint8)
        return modular
    total = np.zeros(len(rows), np.uint8)
    for column in rows.T:
        total = sums[total, column]
    return negatives(q)[total]


def span(rows: Symbols, q: int) -> Symbols:
    """Every combination of the rows."""
    sums, products = tables(q)
    words = np.zeros((1, rows.shape[1]), np.uint8)
    for row in rows:
        words = sums[words[:, None], products[:, row]].reshape(-1, rows.shape[1])
    return words
