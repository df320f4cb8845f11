"""Writes a code as alist, or as MATLAB-style text that names its variables."""

from pathlib import Path
from typing import Any

from .. import _checks
from ..destinations import naming
from . import alist
from .matrix import KINDS, MOST_BYTES, MOST_ENTRIES, STRUCTURE


def _assignment(name: str, matrix: _checks.Symbols) -> str:
    rows = "".join(" ".join(map(str, row)) + "\n" for row in matrix.tolist())
    return f"{name} = [\n{rows}];\n"


def save(code: Any, path: str, kind: str | None, structure: dict[str, Any]) -> None:
    """`code` is a Code, which is built on this package and so is not named here."""
    as_alist = path.lower().endswith(".alist")
    if kind is None:
        kind = "parity_check" if as_alist else "generator" if code.is_linear else "codewords"
    if _checks.option("kind", kind, KINDS) == "codewords":
        _checks.integer("size * n", code.size * code.n, 1, MOST_ENTRIES)
        name, matrix = "codewords", code.codewords()
    else:
        name, matrix = ("G", code.generator) if kind == "generator" else ("H", code.parity_check)
    shifted = kind != "codewords" and bool(code.offset.any())
    if not len(matrix):
        raise ValueError(f"kind={kind!r}: with k = n there are no checks; save the generator")
    if shifted and (as_alist or kind != "generator"):
        raise ValueError(f"path={path!r}: only a generator in a text file keeps the code's offset")
    if as_alist and code.q != 2:
        raise ValueError(f"path={path!r}: alist is for binary matrices, but q={code.q}")
    if as_alist:
        content = alist.write(matrix)
    else:
        content = f"q = {code.q};\n" + f"field = {code.field};\n" * bool(code.field)
        content += _assignment(name, matrix)
        content += _assignment("offset", code.offset[None]) if shifted else ""
        for name, values in structure.items() if kind != "codewords" else ():
            content += _assignment(STRUCTURE + name, values)
    if len(content) > MOST_BYTES:
        raise ValueError(f"path={path!r}: the file would be past the limit of 64 MiB")
    with naming(path):
        Path(path).write_text(content, encoding="ascii")
