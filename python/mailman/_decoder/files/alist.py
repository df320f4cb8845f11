"""MacKay's alist format for sparse binary matrices.

    columns rows
    largest column weight, largest row weight
    the column weights
    the row weights
    for each column, its rows from 1, perhaps padded with zeros
    for each row, its columns

An abridged file has no weight lines, or no row lists. A complete one may have its lines wrapped.
"""

import itertools
import re
from typing import Any

import numpy as np

from .._checks import Symbols
from .lines import Line
from .matrix import FileError, check_shape

Numbers = tuple[int, list[int]]
_NON_BINARY = "it is a non-binary alist, which is not read; write its matrix out as text, with q"
_WHOLE = re.compile(r"\+?[0-9]{1,18}(\.0*)?|[0-9]\.[0-9]+[eE]\+?[01]?[0-9]")


def _fields(line: str) -> list[str]:
    return re.findall(r"[^\s,;\"']+", line)


def _after_title(lines: list[Line]) -> list[Line]:
    return list(
        itertools.dropwhile(lambda line: not _WHOLE.fullmatch(_fields(line[1] + " x")[0]), lines)
    )


def resembles(lines: list[Line]) -> bool:
    """Whether it starts with two pairs of numbers, and is not a dense matrix of two columns."""
    body = [_fields(line) for _, line in _after_title(lines)[:6]]
    pairs = [len(fields) == 2 for fields in body]
    if len(body) > 4 and len(body[0]) == 3 and pairs[1] and str(len(body[2])) in body[0][:2]:
        return all(map(_WHOLE.fullmatch, body[0] + body[1] + body[2]))  # non-binary
    return (
        len(body) > 2
        and all(pairs[:2])
        and not all(pairs)
        and all(map(_WHOLE.fullmatch, body[0] + body[1] + body[2]))
    )


def _numbers(line: Line) -> Numbers:
    fields = _fields(line[1])
    for field in fields:
        if not _WHOLE.fullmatch(field) or float(field) % 1:
            raise FileError(f"{field[:20]!r} is not a whole number", line[0])
    return line[0], [int(float(field)) for field in fields]


def _fill(
    rest: list[Numbers], weights: list[int] | None, matrix: Symbols, noun: str, other: str
) -> list[int]:
    """Takes a list for each row of `matrix` off the end of `rest`. Returns their lines."""
    places = []
    line = rest[-1][0] if rest else None
    for i, row in enumerate(matrix):
        if weights is not None and weights[i] == 0 and (not rest or any(rest[-1][1])):
            places.append(line or 0)  # unpadded, an empty list is a blank line
            continue
        if not rest:
            raise FileError(f"the file ends before the list of {noun} {i + 1}", line)
        line, numbers = rest.pop()
        entries = [number for number in numbers if number]
        if max(entries, default=0) > len(row):
            raise FileError(
                f"{noun} {i + 1} lists {other} {max(entries)}, but the matrix has {len(row)} "
                f"{other}s",
                line,
            )
        if len(set(entries)) < len(entries):
            raise FileError(f"{noun} {i + 1} lists a {other} twice", line)
        if weights is not None and len(entries) != weights[i]:
            raise FileError(
                f"{noun} {i + 1} lists {len(entries)} {other}s, but its weight is {weights[i]}",
                line,
            )
        row[[entry - 1 for entry in entries]] = 1
        places.append(line)
    return places


def read(lines: list[Line]) -> Symbols:
    lines = _after_title(lines)
    if len(lines) < 3:
        raise FileError("the file ends inside the alist header", lines[-1][0] if lines else 1)
    header = [_numbers(line) for line in lines[:2]]
    if len(header[0][1]) == 3:
        raise FileError(_NON_BINARY, header[0][0])
    for line, numbers in header:
        if len(numbers) != 2:
            raise FileError(f"a binary alist has 2 numbers here, not {len(numbers)}", line)
    n, m = header[0][1]
    check_shape(m, n, header[0][0])
    body = [_numbers(line) for line in lines[2:]]
    try:
        return _read_lists(header, body)
    except FileError as error:
        cause = error
    # Zeros are padding, so with the weights in hand the line breaks say nothing.
    numbers_at = [(line, number) for line, numbers in body for number in numbers]
    weights = [number for _, number in numbers_at[: n + m]]
    entries = [(line, number) for line, number in numbers_at[n + m :] if number]
    if len(weights) == n + m and 0 < sum(weights[:n]) == sum(weights[n:]):
        if len(entries) == 2 * sum(weights):
            raise FileError(_NON_BINARY, entries[0][0])
        if len(entries) == sum(weights):
            lists = [(body[0][0], weights[:n]), (body[0][0], weights[n:])]
            for weight, end in zip(weights, itertools.accumulate(weights), strict=True):
                line = entries[min(end - weight, len(entries) - 1)][0]
                lists.append((line, [number for _, number in entries[end - weight : end]]))
            return _read_lists(header, lists)
    raise cause


def _read_lists(header: list[Numbers], body: list[Numbers]) -> Symbols:
    (_, (n, m)), (second_line, (widest, _)) = header
    row_weights_line = body[min(1, len(body) - 1)][0]
    weights: list[list[int] | None] = [None, None]
    # A column's list cannot be longer than the largest weight, but the line of weights mostly is.
    if len(body[0][1]) > widest or len(body) not in (n, n + m):
        for i, (count, noun) in enumerate([(n, "column"), (m, "row")]):
            line, numbers = body[min(i, len(body) - 1)]
            if len(numbers) != count or i >= len(body):
                raise FileError(f"expected {count} {noun} weights, found {len(numbers)}", line)
            weights[i] = numbers
        body = body[2:]
    rest = body[::-1]
    columns, rows = np.zeros((n, m), np.uint8), np.zeros((m, n), np.uint8)
    _fill(rest, weights[0], columns, "column", "row")
    if rest:
        places = _fill(rest, weights[1], rows, "row", "column")
        for row, column in np.argwhere(rows != columns.T)[:1]:
            raise FileError(
                f"row {row + 1} and column {column + 1} disagree about their entry", places[row]
            )
    elif weights[1] is not None and columns.sum(axis=0).tolist() != weights[1]:
        raise FileError("the row weights do not match the column lists", row_weights_line)
    elif columns.sum(axis=1).max(initial=0) > widest:
        raise FileError(f"a column is heavier than the stated {widest}", second_line)
    if rest:
        raise FileError(f"a {m} x {n} matrix ends before this line", rest[-1][0])
    return columns.T


def write(matrix: Symbols) -> str:
    lists = [[np.flatnonzero(row) + 1 for row in side] for side in (matrix.T, matrix)]
    widths = [max(map(len, side)) for side in lists]
    lines: list[Any] = [matrix.shape[::-1], widths, *([len(row) for row in side] for side in lists)]
    for side, width in zip(lists, widths, strict=True):
        lines += [np.pad(row, (0, width - len(row))) for row in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
