"""Arithmetic on arrays of GF(q) symbols, from the core's tables."""

from functools import cache
from typing import Any

import numpy as np

from .. import _checks, _native
from .._checks import Symbols


def field_of(values: Any, q: int, field: Any) -> tuple[int, int]:
    """The alphabet's size, and the field's polynomial or 0.

    galois's arrays and polynomials carry both, and then overrule the default q.
    """
    q = _checks.integer("q", q, 2, 256)
    if hasattr(field, "coeffs"):
        field = int(field)
    field = 0 if field is None else _checks.integer("field", field, 1)
    carried = (
        values.field if hasattr(values, "coeffs") and hasattr(values, "field") else type(values)
    )
    if hasattr(carried, "irreducible_poly"):
        order, own = int(carried.order), int(carried.irreducible_poly)
        if q not in (2, order) or field not in (0, own):
            given = f"q={q}" + f" and field={field}" * bool(field)
            raise ValueError(f"{given}: the values are in GF({order}), with the polynomial {own}")
        q, field = _checks.integer("q", order, 2, 256), own * (carried.degree > 1)
    if field:
        tables(q, field)  # it refuses a polynomial that makes no field
    return q, field


@cache
def tables(q: int, field: int = 0) -> tuple[Symbols, Symbols]:
    """The (q, q) tables of sums and of products."""
    return _native.field_tables(q, field)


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


def span(rows: Symbols, q: int, field: int) -> Symbols:
    """Every combination of the rows."""
    sums, products = tables(q, field)
    words = np.zeros((1, rows.shape[1]), np.uint8)
    for row in rows:
        words = sums[words[:, None], products[:, row]].reshape(-1, rows.shape[1])
    return words
