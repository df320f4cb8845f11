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
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _checks, _native
from . import convolutional, families, quoted
from .data import data_file
from .matrices import bits_of, from_rows
from .stages import Stages

_FAMILIES: dict[str, Any] = {family.__name__: family for family in families.FAMILIES}


def _entries() -> dict[str, dict[str, Any]]:
    return data_file("catalog")


def _usage(name: str) -> str:
    if name in _FAMILIES:
        parameters = inspect.signature(_FAMILIES[name]).parameters.values()
        names = [
            p.name + "..." * (p.kind == p.VAR_POSITIONAL)
            for p in parameters
            if p.default is p.empty and p.kind != p.VAR_KEYWORD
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


def _fixed(name: str, arguments: list[str], options: dict[str, str]) -> _native.Code | Stages:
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
        k = number(arguments[0])
        return convolutional.stages(k, polynomials, entry["termination"], **options)
    n = entry["n"]
    if "circulants" in entry:
        unit = np.eye(n // len(entry["circulants"][0]), dtype=np.uint8)
        blocks = [
            [sum((np.roll(unit, one, 1) for one in ones), 0 * unit) for ones in row]
            for row in entry["circulants"]
        ]
        return _native.Code.from_parity_check(np.block(blocks), n, 2, [], 0)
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


def _family(name: str, arguments: list[str], options: dict[str, str]) -> _native.Code | Stages:
    try:
        inspect.signature(_FAMILIES[name]).bind(*arguments)
    except TypeError:
        raise ValueError(f"write it as {_usage(name)}") from None
    code: _native.Code | Stages = _FAMILIES[name](*map(number, arguments), **options)
    return code


def _options(name: str, fields: list[str]) -> dict[str, str]:
    """The fields such as puncture=1110, which convolutional codes take."""
    known: tuple[str, ...] = ()
    if name in _FAMILIES and inspect.getfullargspec(_FAMILIES[name]).varkw:
        known = ("puncture", "convention")
    elif "convolutional" in _entries().get(name, ()):
        known = ("puncture",)
    options = dict(field.lower().split("=", 1) for field in fields)
    if len(options) < len(fields) or options.keys() - known:
        if name in _FAMILIES and "rnti" in inspect.signature(_FAMILIES[name]).parameters:
            raise ValueError(f"write it as {_usage(name)} or {_usage(name)[:-1]},RNTI)")
        more = f", and then at most {'= and '.join(known)}=" if known else ""
        raise ValueError(f"write it as {_usage(name)}{more}")
    return {key: value.strip("'\"") for key, value in options.items()}


def build(text: str, wrap: Callable[[_native.Code], Any]) -> tuple[str, Any]:
    """The name in its usual spelling, and the Code, which `wrap` makes of a native one."""
    match = re.fullmatch(r"(\w+)(?:\((.*)\))?", "".join(str(text).split()))
    name = match[1].lower() if match else str(text)
    if not match or (name not in _FAMILIES and name not in _entries()):
        near = difflib.get_close_matches(name, [*_FAMILIES, *_entries()], n=2)
        hint = f"did you mean {' or '.join(map(_usage, near))}? " if near else ""
        raise ValueError(f"name={text!r}: no such code; {hint}known are {', '.join(listing())}")
    if match[2] and (call := re.search(r"\)\.(\w+)\(", match[2])):
        raise ValueError(f"name={text!r}: a code has no method .{call[1]}() that goes in a name")
    fields = match[2].upper().split(",") if match[2] else []
    arguments = [field for field in fields if "=" not in field]
    try:
        options = _options(name, [field for field in fields if "=" in field])
        found = (_family if name in _FAMILIES else _fixed)(name, arguments, options)
        code = found.joined(wrap) if isinstance(found, Stages) else wrap(found)
    except ValueError as error:
        raise ValueError(f"name={text!r}: {error}") from None
    spelt = re.sub(r"\b0[XOB]", lambda prefix: prefix[0].lower(), ",".join(arguments))
    spelt += "".join(f",{key}={value}" for key, value in options.items())
    return name + (f"({spelt})" if arguments else ""), code
