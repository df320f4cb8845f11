"""JSON: a matrix, or an object that names some. A row is a list, a string of bits, or a word."""

import json
import re
from typing import Any

from .matrix import KINDS, FileError, Row, Variable
from .table import to_variable

_MATRICES = {"g", "h", *KINDS}


def read(text: str, q: int, length: int | None) -> list[Variable] | None:
    """None if it is not JSON. Python's and GAP's lists look the same at first."""
    text = re.sub(r"(?m)^[ \t]*(#|//|```).*", "", text.lstrip("\ufeff"))
    start = text.lstrip()
    is_object = start[:1] == "{" and start[1:].lstrip()[:1] == '"'
    if not is_object and not (start[:1] == "[" and start[1:].lstrip()[:1] == '"'):
        return None
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        if not is_object:
            return None
        cause = getattr(error, "msg", "it is nested too deeply, or has an endless number")
        raise FileError(f"it is not valid JSON: {cause}", getattr(error, "lineno", None)) from None
    members = {_plain(key): value for key, value in content.items()} if is_object else {"": content}
    if isinstance(members.get("q"), int):
        q = max(q, members["q"])
    if length is None and isinstance(members.get("n"), int) and members["n"] > 0:
        length = members["n"]
    named = _MATRICES & set(members)
    variables = []
    for name, value in members.items():
        if name in ("q", "field", "offset"):
            value = [value]
        elif (named and name not in named) or not isinstance(value, list):
            continue
        rows = _rows(value)
        if rows is None and name in (*named, "q", "offset") and value != [None]:
            raise FileError(f"{name!r} is not made of numbers or strings of bits")
        found = (
            to_variable(name, rows, 2**31 if name in ("q", "field") else q, length)
            if rows
            else None
        )
        variables += [found._replace(lines=())] if found else []
    return variables


def _plain(key: str) -> str:
    """Both "generator_rows" and "Parity-check matrix" name a kind."""
    key = key.lower().replace("-", "_").replace(" ", "_")
    return key.removesuffix("_rows").removesuffix("_matrix")


def _rows(value: list[Any]) -> list[Row] | None:
    if value and all(isinstance(entry, int | float) for entry in value):
        value = [value]
    rows: list[Row] = []
    for row in value:
        if isinstance(row, str):
            rows.append((0, row.replace(",", " ").split()))
        elif isinstance(row, list) and all(isinstance(x, int | float | str) for x in row):
            rows.append((0, [str(x) for x in row]))
        else:
            return None
    return rows if all(fields for _, fields in rows) else None
