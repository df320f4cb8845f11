"""Codes by name: the families, and the fixed codes in catalog.json.

An entry there has a "summary" and a length "n". Words are hexadecimal, with the first bit on air
the most significant. The code is one of:

    "polynomial"  systematic, message first, and with "parity": true an overall parity bit last
    "rows"        the generator matrix; with "prefixes": true, name(k) takes its first k rows
    "codewords"   the codebook

"offset" is added to every word, and "offsets" gives one for each name(choice).
"""

import difflib
import inspect
import json
import re
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from .. import _checks, _native
from . import families

_FAMILIES: dict[str, Any] = {family.__name__: family for family in families.FAMILIES}


@cache
def _entries() -> dict[str, dict[str, Any]]:
    text = resources.files(__package__).joinpath("catalog.json").read_text(encoding="utf-8")
    return dict(json.loads(text))


def _usage(name: str) -> str:
    if name in _FAMILIES:
        parameters = inspect.signature(_FAMILIES[name]).parameters.values()
        names = [p.name for p in parameters if p.default is p.empty]
        return f"{name}({','.join(names)})" if names else name
    entry = _entries()[name]
    if "offsets" in entry:
        return f"{name}({'|'.join(entry['offsets'])})"
    return f"{name}(k)" if entry.get("prefixes") else name


def listing() -> dict[str, str]:
    """How to write each name, and what it is."""
    lines = {_usage(name): entry["summary"] for name, entry in _entries().items()}
    return lines | {_usage(name): family.__doc__ for name, family in _FAMILIES.items()}


def _bits(word: str, n: int) -> list[int]:
    return [int(bit) for bit in f"{int(word, 16):0{n}b}"]


def _fixed(name: str, arguments: list[str]) -> _native.Code:
    entry = _entries()[name]
    n = entry["n"]
    if len(arguments) != ("(" in _usage(name)):
        raise ValueError(f"write it as {_usage(name)}")
    if "codewords" in entry:
        words = np.array([_bits(word, n) for word in entry["codewords"]], np.uint8)
        return _native.Code.from_codewords(words, n, 2)
    if "polynomial" in entry:
        extra = int(entry.get("parity", False))
        code = families.cyclic(n - extra, int(entry["polynomial"], 16))
        rows = (families.with_parity(code) if extra else code).generator().reshape(-1, n)
    else:
        rows = np.array([_bits(row, n) for row in entry["rows"]])
    if entry.get("prefixes"):
        rows = rows[: _checks.integer("k", _number(arguments[0]), 1, len(rows))]
    offset = entry.get("offset", "0")
    if "offsets" in entry:
        offset = entry["offsets"][_checks.option("block", arguments[0], entry["offsets"])]
    return families.from_rows(rows, _bits(offset, n))


def _number(text: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,18}", text):
        raise ValueError(f"{text!r} is not a whole number")
    return int(text)


def _family(name: str, arguments: list[str]) -> _native.Code:
    try:
        inspect.signature(_FAMILIES[name]).bind(*arguments)
    except TypeError:
        raise ValueError(f"write it as {_usage(name)}") from None
    code: _native.Code = _FAMILIES[name](*map(_number, arguments))
    return code


def build(text: str) -> tuple[str, _native.Code]:
    """The name in its usual spelling, and the code."""
    match = re.fullmatch(r"(\w+)(?:\((.*)\))?", "".join(str(text).split()))
    name = match[1].lower() if match else str(text)
    if not match or (name not in _FAMILIES and name not in _entries()):
        near = difflib.get_close_matches(name, [*_FAMILIES, *_entries()], n=2)
        hint = f"did you mean {' or '.join(map(_usage, near))}? " if near else ""
        raise ValueError(f"name={text!r}: no such code; {hint}known are {', '.join(listing())}")
    arguments = match[2].upper().split(",") if match[2] else []
    try:
        code = (_family if name in _FAMILIES else _fixed)(name, arguments)
    except ValueError as error:
        raise ValueError(f"name={text!r}: {error}") from None
    return name + (f"({','.join(arguments)})" if arguments else ""), code
