"""Binary rows that are written as numbers: 0x8e, 0b10001110, or decimal where a length is given."""

import re

from .matrix import FileError, Row, check_shape

_WORD = re.compile(r"0[xX][0-9a-fA-F][0-9a-fA-F_]*|0[bB][01][01_]*")


def is_word(field: str) -> bool:
    return _WORD.fullmatch(field) is not None


def _written_bits(field: str) -> int:
    return len(field[2:].replace("_", "")) * (4 if field[1] in "xX" else 1)


def _value(field: str, line: int) -> int:
    if not is_word(field) and not re.fullmatch("[0-9]{1,1300}", field):
        raise FileError(f"{field[:20]!r} is not a hexadecimal or binary word", line)
    return int(field.replace("_", ""), 0 if is_word(field) else 10)


def to_bits(rows: list[Row], length: int | None, joined: bool) -> list[Row]:
    """Each word is a row, with its top bit first; if `joined`, each row's words make one row.

    Words are as long as the longest is written, unless `length` says otherwise.
    """
    width = max((_written_bits(f) for _, fields in rows for f in fields if is_word(f)), default=0)
    if not joined or all(len(fields) == 1 for _, fields in rows):
        rows = [(line, [field]) for line, fields in rows for field in fields]
        width, length = length or width, None
    check_shape(len(rows), width * max(len(fields) for _, fields in rows), rows[0][0])
    strings = []
    for line, fields in rows:
        for field in fields:
            if _value(field, line) >> width:
                raise FileError(f"{field[:20]} does not fit a length of {width} bits", line)
        strings.append("".join(f"{_value(field, line):0{width}b}" for field in fields))
    if length is not None and (spare := len(strings[0]) - length) != 0:
        front = spare > 0 and not any("1" in string[:spare] for string in strings)
        back = spare > 0 and not any("1" in string[length:] for string in strings)
        if front == back:
            raise FileError(
                f"its rows have {len(strings[0])} bits, and no one end is padding beyond a length "
                f"of {length}",
                rows[0][0],
            )
        strings = [string[spare:] if front else string[:length] for string in strings]
    return [(line, list(string)) for (line, _), string in zip(rows, strings, strict=True)]


def expand(rows: list[Row], q: int, length: int | None, joined: bool) -> list[Row]:
    """Rows of plain symbols, whichever way they were written."""
    first = next((i for i, (_, fields) in enumerate(rows) if any(map(is_word, fields))), None)
    if first is None:
        fields = [field for _, row in rows for field in row]
        if (
            q == 2
            and length
            and all(map(str.isdigit, fields))
            and re.search("[2-9]", "".join(fields))
        ):
            lists = len(rows) == 1 or all(len(row) == 1 for _, row in rows)
            return to_bits(rows, length, False) if lists else rows
        return rows
    while first and all(map(str.isdigit, rows[first - 1][1])) and "0" in rows[first - 1][1]:
        first -= 1  # a word of zeros is often written as a plain 0
    title, body = rows[:first], rows[first:]
    values = [[_value(field, line) for field in fields] for line, fields in body]
    if q > 2 or (max(map(max, values)) < 2 and len(body) > 1 and min(map(len, values)) > 1):
        symbols = zip(body, values, strict=True)
        return title + [(line, [str(min(v, 10**9)) for v in row]) for (line, _), row in symbols]
    return title + to_bits(body, length, joined)
