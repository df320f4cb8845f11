"""Codes by name: the families, and the fixed codes in catalog.json.

An entry there has a "summary" and a length "n". Words are hexadecimal, with the first bit on air
the most significant. The code is one of:

    "polynomial"  systematic, message first, and with "parity": true an overall parity bit last
    "rows"        the generator matrix; with "prefixes": true, name(k) takes its first k rows
    "checks"      its columns after the identity, for a systematic code
    "codewords"   the codebook
    "circulants"  the parity-check matrix: for each square block, its first row's ones
    "crc"         width, poly, init, xorout and reflect, for name(k)
    "convolutional"  octal polynomials, with a "termination", for name(k)

"offset" is added to every word. "variants" gives the further fields of each name(choice).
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
from . import families, quoted
from .matrices import bits_of, from_rows

_FAMILIES: dict[str, Any] = {family.__name__: family for family in families.FAMILIES}


@cache
def _entries() -> dict[str, dict[str, Any]]:
    text = resources.files(__package__).joinpath("catalog.json").read_text(encoding="utf-8")
    return dict(json.loads(text))


def _usage(name: str) -> str:
    if name in _FAMILIES:
        parameters = inspect.signature(_FAMILIES[name]).parameters.values()
        names = [
            p.name + "..." * (p.kind == p.VAR_POSITIONAL)
            for p in parameters
            if p.default is p.empty
        ]
        return f"{name}({','.join(names)})" if names else name
    entry = _entries()[name]
    if "variants" in entry:
        return f"{name}({'|'.join(entry['variants'])})"
    return f"{name}(k)" if entry.keys() & {"prefixes", "crc", "convolutional"} else name


def listing() -> dict[str, str]:
    """How to write each name, and what it is."""
    lines = {_usage(name): entry["summary"] for name, entry in _entries().items()}
    return lines | {_usage(name): family.__doc__ for name, family in _FAMILIES.items()}


def crc_quoted_as(polynomial: int) -> str | None:
    """A long CRC whose polynomial is quoted so, without its leading term."""
    for name, entry in _entries().items():
        if "crc" in entry and entry["crc"][0] >= 16 and int(entry["crc"][1], 16) == polynomial:
            return _usage(name)
    return None


def _bits(word: str, n: int) -> list[int]:
    return bits_of(int(word, 16), n)


def _fixed(name: str, arguments: list[str]) -> _native.Code:
    entry = _entries()[name]
    if "variants" in entry and ",".join(arguments) in entry["variants"]:
        entry = entry | entry["variants"][",".join(arguments)]
    elif "variants" in entry or len(arguments) != ("(" in _usage(name)):
        raise ValueError(f"write it as {_usage(name)}")
    if "crc" in entry:
        width, poly, init, xorout, reflect = entry["crc"]
        return quoted.crc(
            number(arguments[0]), width, int(poly, 16), int(init, 16), int(xorout, 16), reflect
        )
    if "convolutional" in entry:
        polynomials = [int(each, 8) for each in entry["convolutional"]]
        return quoted.convolutional(number(arguments[0]), polynomials, entry["termination"])
    n = entry["n"]
    if "circulants" in entry:
        unit = np.eye(n // len(entry["circulants"][0]), dtype=np.uint8)
        blocks = [
            [sum((np.roll(unit, one, 1) for one in ones), 0 * unit) for ones in row]
            for row in entry["circulants"]
        ]
        return _native.Code.from_parity_check(np.block(blocks), n, 2, [])
    if "codewords" in entry:
        words = np.array([_bits(word, n) for word in entry["codewords"]], np.uint8)
        return _native.Code.from_codewords(words, n, 2)
    if "polynomial" in entry:
        extra = int(entry.get("parity", False))
        code = families.cyclic(n - extra, int(entry["polynomial"], 16))
        rows = (families.with_parity(code) if extra else code).generator().reshape(-1, n)
    elif "checks" in entry:
        k = len(entry["checks"])
        rows = np.hstack([np.eye(k, dtype=int), [_bits(row, n - k) for row in entry["checks"]]])
    else:
        rows = np.array([_bits(row, n) for row in entry["rows"]])
    if entry.get("prefixes"):
        rows = rows[: _checks.integer("k", number(arguments[0]), 1, len(rows))]
    return from_rows(rows, _bits(entry.get("offset", "0"), n))


def number(text: str) -> int:
    if re.fullmatch(r"-?[0-9]{1,40}", text):
        return int(text)
    if re.fullmatch(r"-?0(x[0-9a-f]{1,40}|o[0-7]{1,40}|b[01]{1,130})", text.lower()):
        return int(text, 0)
    raise ValueError(f"{text!r} is not a whole number")


def _family(name: str, arguments: list[str]) -> _native.Code:
    try:
        inspect.signature(_FAMILIES[name]).bind(*arguments)
    except TypeError:
        raise ValueError(f"write it as {_usage(name)}") from None
    code: _native.Code = _FAMILIES[name](*map(number, arguments))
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
    spelt = re.sub(r"\b0[XOB]", lambda prefix: prefix[0].lower(), ",".join(arguments))
    return name + (f"({spelt})" if arguments else ""), code
