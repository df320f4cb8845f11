"""Dense matrices in text: finds the variables, and cuts each into rows of fields.

Brackets mark a print-out or a literal from MATLAB, Octave, Sage, GAP or numpy. Without them, a
line is a row.
"""

import re

import numpy as np

from .lines import Line
from .matrix import MOST_ENTRIES, STRUCTURE, FileError, Row, Variable, check_shape
from .table import to_variable

_ASSIGNMENT = re.compile(
    r"\s*(?:>>>? |sage: |gap> )?([^\W\d]\w*)\s*(?::?=|<-)(?![^\[]*=)|\s*\"?([GH])\"?:?[\s,;]*$"
)
_COLUMNS = re.compile(r"\s*Columns? \d+( (through|and) \d+)?:?\s*")
_GAP_ELEMENT = re.compile(r"(0\s*\*\s*)?Z\(2\)(\^0)?")
_CALL = re.compile(r"\bGF\(\d+\)|dtype\s*=\s*[\w.'\"]+|order\s*=\s*\d+")
# Punctuation, the start of a call such as "np.array(", or what is left of GAP's "* Z(2)".
_AROUND_ROWS = re.compile(r"[\s,()]*|[\s(]*[A-Za-z_][\w.]*\s*\([^\[]*|\s*\*\s*1\s*")
_RULE = re.compile(r"[\s\[\]|+-]*--[\s\[\]|+-]*")


def stated_length(lines: list[Line]) -> int | None:
    """From "n = 7", in a title, an assignment or a C declaration."""
    found = {
        int(match[1])
        for _, line in lines[:200]
        if "=" in line
        for match in re.finditer(r"\b[nN]\s*=\s*([1-9][0-9]{0,3})\s*(?:[;,)]|$|\s[A-Za-z])", line)
    }
    return found.pop() if len(found) == 1 else None


def read(lines: list[Line], q: int, length: int | None) -> list[Variable]:
    parts: list[tuple[str, list[Line]]] = [("", [])]
    for number, line in lines:
        match = _ASSIGNMENT.match(line)
        if match:
            parts.append((match[1] or match[2], []))
            line = line[match.end() :]
        if not _RULE.fullmatch(line):
            parts[-1][1].append((number, line))
    variables = []
    for name, part in _end_scalars(parts):
        if name.lower() == "q" and (stated := re.match(r"\s*(\d{1,3})\b", " ".join(_texts(part)))):
            q = max(q, int(stated[1]))
        rows = _bracketed_rows(part) if any(map(_opens_matrix, _texts(part))) else _plain_rows(part)
        if name.startswith(STRUCTURE):
            variables.append(_whole_numbers(name, rows))
            continue
        single = name.lower() in ("q", "field", "n", "k", "m", "d", "dmin")
        nested = len(rows) > 1 and sum(line.count("[") for line in _texts(part)) > 1
        variable = to_variable(name, rows, 2**31 if single else q, length, nested)
        if variable is not None:
            variables.append(variable)
        elif name in ("G", "H") and part:
            raise FileError(f"{name} is not a plain matrix, and nothing is evaluated", part[0][0])
    return variables


def _whole_numbers(name: str, rows: list[Row]) -> Variable:
    """For what only Code.save writes, and so has no headings or bit strings."""
    try:
        return Variable(name, np.array([fields for _, fields in rows], np.int64, ndmin=2))
    except (ValueError, OverflowError):
        raise FileError(f"{name} is not a matrix of whole numbers", rows[0][0]) from None


def _texts(part: list[Line]) -> list[str]:
    return [line for _, line in part]


def _end_scalars(parts: list[tuple[str, list[Line]]]) -> list[tuple[str, list[Line]]]:
    """After "n = 7", the lines that follow are a matrix of their own."""
    result = []
    for name, part in parts:
        scalar = name and len(part) > 1 and re.fullmatch(r"\s*\d{1,4}[\s;,]*", part[0][1])
        if scalar and len(part[1][1].strip()) != len(part[0][1].strip()):
            result.append((name, part[:1]))
            name, part = "", part[1:]
        result.append((name, part))
    return result


def _opens_matrix(line: str) -> bool:
    """A title such as "Hamming [7,4] code" has a bracket too."""
    return re.match(r"[\s(]*(?:[\w.]+\s*\([^\[]*)?\[(?![^\]]*\]\s*[A-Za-z])", line) is not None


def _fields(text: str) -> list[str]:
    return text.replace(",", " ").replace("|", " ").replace('"', " ").replace("'", " ").split()


def _bracketed_rows(part: list[Line]) -> list[Row]:
    """Each innermost bracket is a row. If there is only one, semicolons and lines end its rows."""
    start = next(i for i, (_, line) in enumerate(part) if _opens_matrix(line))
    title = _plain_rows(part[:start])
    groups: list[list[Row]] = []
    depth, inside, continued = 0, False, False
    for number, line in part[start:]:
        line = _GAP_ELEMENT.sub(lambda match: "0" if match[1] else "1", _CALL.sub("", line))
        joins, continued = continued, line.rstrip().endswith("...")
        line = line.rstrip().removesuffix("...")
        if "..." in line or (continued and not line.strip()):
            raise FileError("'...' stands for entries that were not printed", number)
        for piece in re.split(r"([\[\];])", line):
            if piece == "[":
                if inside and groups[-1]:
                    raise FileError("a bracket opens inside a row", number)
                groups += [] if inside else [[]]
                depth, inside = depth + 1, True
            elif piece == "]":
                if depth == 0:
                    raise FileError("a bracket closes that was never opened", number)
                depth, inside = depth - 1, False
            elif piece == ";":
                joins = False
            elif inside and (fields := _fields(piece)):
                check_shape(1, len(fields), number)
                if joins and groups[-1]:
                    groups[-1][-1][1].extend(fields)
                else:
                    groups[-1].append((number, fields))
                joins = False
            elif not inside and not _AROUND_ROWS.fullmatch(piece):
                raise FileError(f"{piece.strip()[:20]!r} is outside the rows", number)
    if depth:
        raise FileError("the file ends inside a bracket", part[-1][0])
    groups = [group for group in groups if group]
    nested = re.search(r"\[\s*\[", " ".join(_texts(part[start : start + 2])))
    if len(groups) == 1 and not nested:
        return title + groups[0]
    return title + [(group[0][0], [f for _, fields in group for f in fields]) for group in groups]


def _cells(line: str, number: int) -> list[str]:
    """A line's fields. An empty cell stays, as an empty string."""
    line = line.strip(" ").removeprefix("(").removesuffix(")")
    separator = next((mark for mark in ";\t," if mark in line.rstrip(" \t;,")), None)
    if separator is None:
        return _fields(line.rstrip(" \t;,"))
    if "," in line and (separator != "," or '"' in line):  # decimal commas
        cell = r"\d+,0+(?:[eE][+-]?\d+)?"
        quoted = f'"{cell}"' if separator == "," else rf"(?<![\d,]){cell}(?![\d,])"
        line = re.sub(quoted, lambda match: match[0].replace(",", "."), line)
    cells = line.rstrip(" \t;,").split(separator)
    check_shape(1, len(cells) - 1, number)
    padding = separator == "\t" and " " in line.strip()
    return [field for cell in cells for field in _fields(cell) or ([] if padding else [""])]


def _plain_rows(part: list[Line]) -> list[Row]:
    """MATLAB prints a wide matrix in blocks of columns, which this puts side by side."""
    if len(part) == 1 and re.search(r"\d[ ,]+\d+\s*;\s*\d+[ ,]+\d", part[0][1]):
        part = [(part[0][0], row) for row in part[0][1].split(";")]
    blocks: list[list[Row]] = [[]]
    entries = 0
    for number, line in part:
        if _COLUMNS.fullmatch(line):
            blocks.append([])
        elif cells := _cells(line, number):
            check_shape(1, len(cells) - 1, number)
            if (entries := entries + len(cells)) > MOST_ENTRIES + (1 << 16):
                raise FileError("the matrix is past the limit of 2^24 entries", number)
            blocks[-1].append((number, cells))
    for block in blocks[2:]:
        if len(block) != len(blocks[1]):
            line_number = block[-1][0] if block else part[-1][0]
            raise FileError(
                f"this block of columns has {len(block)} rows, not {len(blocks[1])}", line_number
            )
        for (_, row), (_, more) in zip(blocks[1], block, strict=True):
            row.extend(more)
    return [row for block in blocks[:2] for row in block]
