"""MATLAB's binary files, versions 4 to 7. scipy.io would allocate whatever a header claims."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .matrix import MOST_BYTES, MOST_ENTRIES, FileError, Variable, check_shape

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    16: "u1",  # UTF-8, for names
}
_VERSION_4_TYPES = {0: "f8", 10: "f4", 20: "i4", 30: "i2", 40: "u2", 50: "u1"}
_MATRIX, _COMPRESSED = 14, 15
_SPARSE_CLASS, _LAST_NUMERIC_CLASS, _COMPLEX_FLAG = 5, 15, 0x800


def _version_4_order(data: bytes) -> str | None:
    """Version 4 has no magic. Its type field's thousands say 0 for little-endian, and 1 for big."""
    for order, base in ("<", 0), (">", 1000):
        kind, _, _, imaginary, length = struct.unpack(order + "5I", data[:20].ljust(20, b"\xff"))
        if len(data) > 20 and 0 <= kind - base <= 52 and imaginary <= 1 and length < 256:
            return order
    return None


def _name(data: bytes) -> str:
    return data.rstrip(b"\0").decode("utf-8", "replace")


def is_binary(data: bytes) -> bool:
    return (data[126:128] in (b"IM", b"MI") and 0 in data[124:126]) or bool(_version_4_order(data))


def read(data: bytes) -> list[Variable]:
    if order := _version_4_order(data):
        return list(_read_version_4(data, order))
    order = "<" if data[126:128] == b"IM" else ">"
    if struct.unpack(order + "H", data[124:126]) != (0x100,):
        raise FileError("version 7.3 (HDF5) is not read; in MATLAB, save with -v7")
    variables = []
    room, entries = MOST_BYTES, 0
    for kind, content in _elements(data[128:], order):
        if kind == _COMPRESSED:
            try:
                content = zlib.decompressobj().decompress(content, room + 1)
            except zlib.error as error:
                raise FileError(f"a compressed variable is damaged: {error}") from None
            if (room := room - len(content)) < 0:
                raise FileError(f"it expands past the limit of {MOST_BYTES >> 20} MiB")
            kind, content = next(_elements(content, order), (0, b""))
        if kind == _MATRIX and (variable := _variable(content, order)):
            variables.append(variable)
            if (entries := entries + variable.values.size) > 2 * MOST_ENTRIES:
                raise FileError("its matrices together are past the limit of 2^25 entries")
    return variables


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # up to four bytes share the tag's eight
            yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
            size = 0
        elif at + 8 + size > len(data):
            raise FileError(f"it ends inside a variable that claims {size} bytes")
        else:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _variable(content: bytes, order: str) -> Variable | None:
    """None for text, cells, structures and complex or many-dimensional arrays."""
    elements = _elements(content, order)

    def take(least: int) -> NDArray[Any]:
        kind, data = next(elements, (0, b""))
        dtype = np.dtype(order + _TYPES.get(kind, "u1"))
        if kind not in _TYPES or len(data) < least * dtype.itemsize:
            raise FileError("a variable holds less than its header claims")
        return np.frombuffer(data, dtype, len(data) // dtype.itemsize)

    def take_whole(least: int) -> NDArray[np.int64]:
        values = take(least)
        if values.dtype.kind == "f":
            raise FileError("a variable's header is damaged")
        return values.astype(np.int64)

    flags = int(take_whole(1)[0])
    if not _SPARSE_CLASS <= flags & 0xFF <= _LAST_NUMERIC_CLASS or flags & _COMPLEX_FLAG:
        return None
    shape = take_whole(2).tolist()
    name = _name(take(0).tobytes())
    if len(shape) != 2 or not name:
        return None
    rows, columns = shape
    check_shape(rows, columns)
    if flags & 0xFF != _SPARSE_CLASS:
        return Variable(name, take(rows * columns)[: rows * columns].reshape(shape, order="F"))
    indices, starts = take_whole(0), take_whole(columns + 1)[: columns + 1]
    count, lengths = int(starts[-1]), np.diff(starts)
    indices = indices[:count]
    if (
        starts[0]
        or (lengths < 0).any()
        or len(indices) < count
        or ((indices < 0) | (indices >= rows)).any()
    ):
        raise FileError(f"the sparse matrix {name} is damaged")
    matrix = np.zeros(shape, np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        values = 1 if flags & 0x200 else take(count)[:count]  # a logical matrix has only ones
        matrix[indices, np.repeat(np.arange(columns), lengths)] = values
    return Variable(name, matrix)


def _read_version_4(data: bytes, order: str) -> Iterator[Variable]:
    at = 0
    while at + 20 <= len(data):
        kind, rows, columns, imaginary, length = struct.unpack_from(order + "5I", data, at)
        kind -= 1000 * (order == ">")
        is_text = kind % 10 == 1
        if kind - is_text not in _VERSION_4_TYPES or imaginary:
            raise FileError("version 4 is read only for full, real matrices; save with -v7")
        check_shape(rows, columns)
        dtype = np.dtype(order + _VERSION_4_TYPES[kind - is_text])
        start = at + 20 + length
        name = _name(data[at + 20 : start])
        at = start + rows * columns * dtype.itemsize
        if at > len(data):
            raise FileError(f"it ends inside a {rows} x {columns} variable")
        if not is_text:
            values = np.frombuffer(data, dtype, rows * columns, start)
            yield Variable(name, values.reshape((rows, columns), order="F"))
