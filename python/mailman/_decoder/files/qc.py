"""AFF3CT's quasi-cyclic parity-check matrices.

columns rows size                 of the base matrix, and of its square blocks
for each row, a shift a column    -1 for a zero block; otherwise the identity, shifted right
a 0 for each punctured column     and 1 for the others; this line may be missing
"""

import re

import numpy as np

from .lines import Line
from .matrix import FileError, Variable, check_shape


def _numbers(line: Line) -> list[int] | None:
    fields = re.findall(r"[^\s,;]+", line[1])
    whole = all(re.fullmatch(r"-?[0-9]{1,9}", field) for field in fields)
    return [int(field) for field in fields] if whole else None


def resembles(lines: list[Line]) -> bool:
    """Under another name, only a -1 tells it from a matrix below a title of three numbers."""
    header = _numbers(lines[0]) if lines else None
    if not header or len(header) != 3 or len(lines) - 1 not in (header[1], header[1] + 1):
        return False
    body = [_numbers(line) or [] for line in lines[1:]]
    return all(len(row) == header[0] for row in body) and any(-1 in row for row in body)


def read(lines: list[Line]) -> list[Variable]:
    header = _numbers(lines[0]) if lines else None
    if not header or len(header) != 3 or min(header) < 1:
        raise FileError(
            "a .qc file starts with its columns, rows and block size", lines[0][0] if lines else 1
        )
    columns, rows, size = header
    check_shape(rows * size, columns * size, lines[0][0])
    if len(lines) - 1 not in (rows, rows + 1):
        last = lines[min(len(lines) - 1, rows + 2)][0]
        raise FileError(f"the base matrix has {rows} rows, but {len(lines) - 1} lines follow", last)
    body = []
    for line in lines[1:]:
        shifts = _numbers(line)
        if not shifts or len(shifts) != columns or min(shifts) < -1:
            raise FileError(f"expected {columns} shifts of -1 or more", line[0])
        body.append(shifts)
    matrix = np.zeros((rows * size, columns * size), np.uint8)
    places = np.arange(size)
    for row, column in np.argwhere(np.array(body[:rows]) >= 0):
        matrix[row * size + places, column * size + (places + body[row][column]) % size] = 1
    sent = body[rows] if len(body) > rows else [1] * columns
    if set(sent) - {0, 1}:
        raise FileError("after the base matrix, a line may only say 0 or 1 a column", lines[-1][0])
    return [
        Variable("H", matrix, punctured=tuple(np.flatnonzero(np.repeat(sent, size) == 0).tolist()))
    ]
