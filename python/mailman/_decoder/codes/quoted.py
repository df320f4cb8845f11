"""Binary codes from the parameters that standards quote. All bits are in the order sent."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _native
from .matrices import bits_of, from_rows


def listed(name: str, values: Iterable[int], least: int, most: int) -> list[int]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ValueError(f"{name}={_checks.shown(values)}: it must be a list of whole numbers")
    return [_checks.integer(name, value, least, most) for value in values]


def crc(k: int, width: int, poly: int, init: int, xorout: int, reflect: bool) -> _native.Code:
    width = _checks.integer("width", width, 1, 128)
    k, top = _checks.integer("k", k, 1, _native.MAX_LENGTH - width), 1 << width
    divisor = _checks.integer("poly", poly, 1, 2 * top - 1) | top
    register = _checks.integer("init", init, 0, top - 1)
    last = bits_of(_checks.integer("xorout", xorout, 0, top - 1), width)
    for _ in range(k):
        register = min(register << 1, register << 1 ^ divisor)
    # A reflected CRC is the same register, read from its other end. Only xorout comes after that.
    offset = np.bitwise_xor(bits_of(register, width), last[::-1] if reflect else last)
    plain = _native.Code.from_polynomial(k + width, bits_of(divisor, width + 1), 2, 0)
    return from_rows(plain.generator().reshape(k, -1), [0] * k + offset.tolist())


def polar(n: int, frozen: Iterable[int]) -> _native.Code:
    if _checks.integer("n", n, 2, _native.MAX_LENGTH) & (n - 1):
        raise ValueError(f"n={n}: it must be a power of two")
    if isinstance(frozen, Iterable) and not isinstance(frozen, str):
        frozen = list(frozen)
        if frozen and all(isinstance(each, bool | np.bool_) for each in frozen):
            if len(frozen) != n:
                raise ValueError(f"frozen: as a mask it needs n={n} values, and has {len(frozen)}")
            frozen = np.flatnonzero(frozen).tolist()
    places = listed("frozen", frozen, 0, n - 1)
    if not len(set(places)) == len(places) < n:
        raise ValueError(
            "frozen: it lists positions, each once, and must leave one for the message"
        )
    return from_rows(_transform_rows(np.delete(np.arange(n), places), n))


def _transform_rows(inputs: NDArray[np.intp], n: int) -> NDArray[np.bool_]:
    return np.asarray(np.arange(n, dtype=np.uint16) & ~inputs.astype(np.uint16)[:, None] == 0)


def polar_inputs(generator: _checks.Symbols) -> list[int] | None:
    """Those that are not frozen, if the rows are rows of the polar transform."""
    n = generator.shape[1]
    inputs = n - 1 - generator[:, ::-1].argmax(axis=1)
    return inputs.tolist() if np.array_equal(generator, _transform_rows(inputs, n)) else None
