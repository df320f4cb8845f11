"""What every reader returns, and the limits that it checks before allocating."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from .. import _native

MOST_BYTES = 64 << 20
"""Of a file, and of what a compressed one expands to."""
MOST_ENTRIES = _native.MAX_LENGTH**2
KINDS = ("generator", "parity_check", "codewords")
STRUCTURE = "structure_"
"""Starts the name of each variable in which a saved code keeps its structure."""

Row = tuple[int, list[str]]
"""A line number, and the fields of the row that starts there."""


class FileError(ValueError):
    """A cause and a line; the loader adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Variable(NamedTuple):
    name: str
    """Empty if the file gives none."""
    values: NDArray[Any]
    lines: tuple[int, ...] = ()
    """Of each row, in a text file."""
    punctured: tuple[int, ...] = ()
    """Columns that the file says are not sent."""


def check_shape(rows: int, columns: int, line: int | None = None) -> None:
    if min(rows, columns) < 0 or max(rows, columns, rows * columns) > MOST_ENTRIES:
        raise FileError(f"a {rows} x {columns} matrix is past the limit of 2^24 entries", line)
    if columns > _native.MAX_LENGTH:
        raise FileError(f"{columns} columns are past the limit of {_native.MAX_LENGTH}", line)
