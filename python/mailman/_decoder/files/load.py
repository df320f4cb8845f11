"""Recognises a file's format, and picks the matrix that it holds."""

from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from . import alist, c_source, json_file, lines, mat, npy, qc, text
from .matrix import KINDS, MOST_BYTES, STRUCTURE, FileError, Variable

_NAMES = {"g": "generator", "h": "parity_check"} | {kind: kind for kind in KINDS}
_UNREAD = {
    b"%%MatrixMarket": "Matrix Market is not read; pass scipy.io.mmread's result as the matrix",
    b"\x89HDF": "HDF5 is not read; save the matrix as .npy or text",
    b"\xd0\xcf\x11\xe0": "an Excel workbook is not read; save it as CSV",
    b"\x1f\x8b": "gzip is not read; unpack it first",
    b"%PDF": "PDF is not read; copy the matrix into a text file",
    **{
        bytes([0x80, version]): "a pickle is never loaded; save the matrix as .npy or text"
        for version in range(2, 6)
    },
}


class Found(NamedTuple):
    kind: str
    matrix: _checks.Symbols
    q: int
    offset: _checks.Symbols | None
    punctured: tuple[int, ...]
    field: int | None
    structure: dict[str, Any]


def load(path: str, kind: str | None, q: int, length: int | None) -> Found:
    if kind is not None:
        _checks.option("kind", kind, KINDS)
    with open(path, "rb") as file:
        data = file.read(MOST_BYTES + 1)
    try:
        if len(data) > MOST_BYTES:
            raise FileError(f"the file is past the limit of {MOST_BYTES >> 20} MiB")
        found = _choose(_read(data, path.lower(), q, length), kind, q)
        if length not in (None, found.matrix.shape[1]):
            raise FileError(f"its rows have {found.matrix.shape[1]} symbols, not length={length}")
        return found
    except FileError as error:
        place = f"{path}, line {error.line}" if error.line else path
        raise ValueError(f"{place}: {error}") from None


def _read(data: bytes, path: str, q: int, length: int | None) -> list[Variable]:
    if data.startswith(npy.MAGIC):
        return [Variable("", npy.read_array(data))]
    if data.startswith(b"PK\x03\x04"):
        return npy.read_archive(data)
    if mat.is_binary(data):
        return mat.read(data)
    for magic, advice in _UNREAD.items():
        if data.startswith(magic):
            raise FileError(advice)
    content = lines.decode(data)
    if (variables := json_file.read(content, q, length)) is not None:
        return variables
    numbered = lines.split(content)
    if path.endswith(".qc") or qc.resembles(numbered):
        return qc.read(numbered)
    if path.endswith(".alist") or alist.resembles(numbered):
        return [Variable("H", alist.read(numbered))]
    length = length or text.stated_length(numbered)
    if c_source.resembles(numbered):
        return c_source.read(numbered, q, length)
    return text.read(numbered, q, length)


def _choose(variables: list[Variable], kind: str | None, q: int) -> Found:
    structure = {
        name.removeprefix(STRUCTURE): np.atleast_2d(values).astype(np.int64)
        for name, values, *_ in variables
        if name.startswith(STRUCTURE)
    }
    variables = [variable for variable in variables if not variable.name.startswith(STRUCTURE)]
    by_name = {variable.name.lower(): variable for variable in variables}
    if "q" in by_name and by_name["q"].values.size == 1:
        stated = by_name["q"].values.item()
        if stated not in range(2, 257) or q not in (2, stated):
            raise FileError(f"the file says q={stated:g}, which does not go with q={q}")
        q = int(stated)
    matrices = [v for v in variables if v.name.lower() not in ("q", "offset", "field")]
    named = [(_NAMES[v.name.lower()], v) for v in matrices if v.name.lower() in _NAMES]
    wanted = kind or next((k for k in KINDS if k in dict(named)), None)
    candidates = [variable for its_kind, variable in named if its_kind == wanted]
    candidates = candidates or [v for v in matrices if v.values.size > 1] or matrices
    if not candidates:
        raise FileError("it holds no matrix")
    if len(candidates) > 1:
        names = ", ".join(variable.name or "(unnamed)" for variable in candidates[:8])
        raise FileError(f"it holds several matrices ({names}); keep one, or name it G or H")
    matrix = _symbols(candidates[0], q)
    if wanted is None:
        raise FileError(
            "it does not say what its matrix is; give kind as generator, parity_check or codewords"
        )
    offset = _symbols(by_name["offset"], q).ravel() if "offset" in by_name else None
    if offset is not None and offset.any() and wanted != "generator":
        raise FileError(f"it has an offset, which goes with a generator, not kind={wanted!r}")
    field = by_name["field"].values.ravel().tolist() if "field" in by_name and q > 2 else []
    if len(field) > 1 or any(each not in range(q, 2 * q) for each in field):
        raise FileError(f"its field must be one number from {q} to {2 * q - 1}")
    polynomial = int(field[0]) if field else None
    return Found(wanted, matrix, q, offset, candidates[0].punctured, polynomial, structure)


def _symbols(variable: Variable, q: int) -> _checks.Symbols:
    values = np.atleast_2d(variable.values)
    with np.errstate(invalid="ignore"):
        bad = ~((values >= 0) & (values < q) & (values == np.floor(values)))
    if bad.any():
        row, column = np.unravel_index(bad.argmax(), bad.shape)
        raise FileError(
            f"row {row + 1}, column {column + 1} holds {values[row, column]:g}, which is no "
            f"symbol for q={q}",
            variable.lines[row] if variable.lines else None,
        )
    return np.asarray(values, np.uint8)
