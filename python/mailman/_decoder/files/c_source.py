"""Arrays in C and C++ source, with their declarations. Nothing is compiled or evaluated."""

import re

from . import words
from .lines import Line
from .matrix import FileError, Row, Variable
from .table import to_variable

_ARRAY = re.compile(r"(\w+)\s*((?:\[[^\[\]]{0,80}\]\s*)*)(?:[A-Z_]{1,20}\s*)?=?\s*$")
_SUFFIX = re.compile(r"(?<=[0-9a-fA-F])[uUlL]{1,3}$")


def resembles(lines: list[Line]) -> bool:
    text = " ".join(line for _, line in lines[:200])
    return re.search(r"(^|[=\]]|\w)\s*\{[\s{]*([0-9]|/\*)", text) is not None


def read(lines: list[Line], q: int, length: int | None) -> list[Variable]:
    numbers = [number for number, _ in lines]
    source = "\n".join(line for _, line in lines)
    source = re.sub(r"(?s)/\*.*?(\*/|$)", lambda found: " " + "\n" * found[0].count("\n"), source)
    variables = []
    declaration, index = "", 0
    rows: list[Row] = []
    depth = 0
    for piece in re.split(r"([{};\n])", source):
        if piece == "\n":
            index += 1
        elif piece == "{":
            depth += 1
            rows.append((numbers[index], []))
        elif piece == "}":
            if depth == 0:
                raise FileError("a brace closes that was never opened", numbers[index])
            depth -= 1
            if depth == 0:
                variables.append(_array(declaration, [row for row in rows if row[1]], q, length))
                declaration, rows = "", []
        elif depth:
            rows[-1][1].extend(_literal(f, numbers[index]) for f in re.findall(r"[^\s,]+", piece))
        else:
            declaration = "" if piece == ";" else f"{declaration} {piece}"[-400:]
    if depth:
        raise FileError("the file ends inside a brace", numbers[-1])
    return [variable for variable in variables if variable is not None]


def _literal(field: str, line: int) -> str:
    """Without its suffix, and in decimal if it is octal."""
    field = _SUFFIX.sub("", field)
    if not re.fullmatch("0[0-9]{1,1000}", field):
        return field
    if re.search("[89]", field):
        raise FileError(
            f"{field[:20]!r} starts with 0, so in C it is octal, and has no 8 or 9", line
        )
    return str(int(field, 8))


def _array(declaration: str, rows: list[Row], q: int, length: int | None) -> Variable | None:
    if not rows:
        return None
    declared = _ARRAY.search(declaration.strip())
    name, sizes = (declared[1], re.findall(r"[^\s\[\]*]+", declared[2])) if declared else ("", [])
    line, fields = rows[0]
    for at, row in rows:
        for field in row:
            if not (
                field.isdigit() or words.is_word(field) or re.fullmatch(r"true|false|\d\.0*", field)
            ):
                raise FileError(f"{field[:20]!r} is not a number, and nothing is evaluated", at)
    two_sizes = declared is not None and (declared[2].count("[") == 2 or "*" in declared[2])
    if len(rows) == 1 and two_sizes:
        width = int(sizes[-1]) if sizes and re.fullmatch("[0-9]{1,9}", sizes[-1]) else length
        if not width or len(fields) % width:
            raise FileError(f"{len(fields)} entries make no rows of a known length", line)
        rows = [(line, fields[i : i + width]) for i in range(0, len(fields), width)]
    elif len(rows) == 1 and q == 2 and name.lower() != "offset" and all(map(str.isdigit, fields)):
        if set(fields) <= {"0", "1"} and length:
            rows = [(line, fields[i : i + length]) for i in range(0, len(fields), length)]
        elif set(fields) <= {"0", "1"}:
            raise FileError(f"{name or 'it'} is a flat C array of bits; give the length", line)
        elif not length:
            raise FileError("its rows are decimal words, which need a length", line)
    return to_variable(name, rows, q, length, joined=len(rows) > 1)
