"""From rows of fields to numbers: drops titles, headings and row numbers, and splits bit strings.

A line is dropped only where it cannot be a row of symbols, so a damaged first row is an error and
never a title.
"""

import re
import statistics
from functools import lru_cache

import numpy as np

from . import words
from .matrix import FileError, Row, Variable, check_shape

_WORDS = {".": 0.0, "false": 0.0, "true": 1.0}
_CORNERS = ("", "#", "row", "index", "no", "no.", "nr", "id", "i")
"""Headings of a column of row numbers."""
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_LABEL = re.compile(r"[A-Za-z_]+[0-9]+:?|[0-9]+[:)]")


@lru_cache(maxsize=1024)
def _number(field: str) -> float | None:
    return float(field) if _NUMBER.fullmatch(field) else _WORDS.get(field.lower())


def _counts_up(fields: list[str]) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    first = _number(fields[0]) if fields else None
    return first in (0, 1) and all(_number(f) == first + i for i, f in enumerate(fields))


def _is_words(fields: list[str], q: int) -> bool:
    """Whether a line is mostly something other than symbols."""
    values = [_number(field) for field in fields if field]
    if None not in values:
        return False
    if any(re.fullmatch(r"[01]*[^01.][01]*", field) and len(field) > 4 for field in fields):
        return False  # a bit string with one wrong character
    return 2 * sum(value is not None and 0 <= value < q for value in values) <= len(values)


def _drop_headings(rows: list[Row], q: int) -> tuple[list[Row], bool]:
    """Also says whether a heading marked the first column as row numbers."""
    numbered = False
    for start, (line, fields) in enumerate(rows):
        width, height = len(rows[-1][1]), len(rows) - start - 1
        corner = len(fields) == width and fields[0].lower() in _CORNERS
        labels = fields[1:] if corner else fields
        sizes = len(fields) == 2 != width and set(map(_number, fields)) == {height, width}
        if _counts_up(labels) and height and len(labels) > (1 if corner else q):
            numbered = corner or len(labels) == width - 1
        elif _is_words(fields, q):
            numbered = corner
            if len(fields) > width > 1 and all(map(_LABEL.fullmatch, fields)):
                raise FileError(f"{len(fields)} columns are named, but rows have {width}", line)
        elif not sizes:
            return rows[start:], numbered
    return [], False


def _drop_first_column(rows: list[Row], q: int, numbered: bool) -> list[Row]:
    firsts = [fields[0] for _, fields in rows]
    counted = _counts_up(firsts) and (numbered or (_number(firsts[-1]) or 0) >= q)
    labelled = all(map(_LABEL.fullmatch, firsts)) or not any(firsts)
    if (counted or labelled) and all(len(fields) > 1 for _, fields in rows):
        return [(line, fields[1:]) for line, fields in rows]
    return rows


def _split_strings(rows: list[Row], q: int) -> list[Row]:
    strings = sum(any(len(f) > 1 and f.isdigit() for f in fields[:3]) for _, fields in rows)
    if q > 10 or 2 * strings < len(rows):
        return rows
    check_shape(len(rows), max(sum(map(len, fields)) for _, fields in rows), rows[0][0])
    return [(line, list("".join(fields))) for line, fields in rows]


def to_variable(
    name: str, rows: list[Row], q: int, length: int | None = None, joined: bool = False
) -> Variable | None:
    """None if the rows are all title. `length` and `joined` say how to read rows of words."""
    rows, numbered = _drop_headings(words.expand(rows, q, length, joined), q)
    if not rows:
        return None
    rows = _split_strings(_drop_first_column(rows, q, numbered), q)
    widths = [len(fields) for _, fields in rows]
    width = statistics.mode(widths)
    check_shape(len(rows), width, rows[0][0])
    values = np.empty((len(rows), width))
    for i, (line, fields) in enumerate(rows):
        numbers = list(map(_number, fields))
        if None in numbers:
            column = numbers.index(None)
            cause = f"{fields[column][:20]!r} is not a number" if fields[column] else "it is empty"
            raise FileError(f"column {column + 1}: {cause}", line)
        if len(numbers) != width:
            raise FileError(f"this row has {len(numbers)} entries, but others have {width}", line)
        values[i] = numbers
    return Variable(name, values, tuple(line for line, _ in rows))
