"""Argument checks whose errors name the parameter and its value."""

import math
import numbers
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")
Symbols = NDArray[np.uint8]
Floats = NDArray[np.float32]


def shown(value: object) -> str:
    """As repr, but the same on numpy 1 and 2, whose scalars name their type."""
    return repr(value.item() if isinstance(value, np.generic) else value)


def integer(name: str, value: object, least: int = 0, most: int = 2**62) -> int:
    if not isinstance(value, numbers.Integral):
        raise ValueError(f"{name}={shown(value)}: it must be a whole number")
    if int(value) < least:
        raise ValueError(f"{name}={value}: it must be at least {least}")
    if int(value) > most:
        raise ValueError(f"{name}={value}: the limit is {most}")
    return int(value)


def enough(value: Any) -> float:
    """As the core takes it, which checks the rest."""
    return math.inf if value is None else real("enough", value)


def budget(value: object) -> int:
    """The core takes 0 for no budget. A million may be written 1e6."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return 0 if value is None else integer("budget", value, 1)


def real(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise ValueError(f"{name}={shown(value)}: it must be a real number")
    return float(value)


def within(name: str, value: object, least: float, most: float) -> float:
    """Returns the number, or raises a ValueError that names it."""
    if not least <= (number := real(name, value)) <= most:
        raise ValueError(f"{name}={value}: it must be from {least} to {most}")
    return number


def option(name: str, value: str, choices: Collection[str]) -> str:
    """Returns the choice, or raises a ValueError that names it."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name}={shown(value)}: it must be one of {', '.join(choices)}")
    return value


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise ValueError(f"{name}={shown(value)}: it must be a mailman.{kind.__name__}")
    return value


def numeric(name: str, values: ArrayLike, dimensions: int | None = None) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise ValueError(f"{name}: it has masked entries, which only samples may have")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name}: its rows differ in length") from None
    if array.dtype.kind not in "buifc":
        raise ValueError(f"{name}: it must hold numbers, not {array.dtype}")
    if dimensions is not None and array.ndim != dimensions:
        raise ValueError(f"{name}: its shape is {array.shape}, but it must be {dimensions}-D")
    return array


def symbols(name: str, values: ArrayLike, q: int, dimensions: int | None = None) -> Symbols:
    """Converts to contiguous bytes, and never wraps or rounds a value to do so."""
    array = numeric(name, values, dimensions)
    if array.dtype.kind == "c":
        raise ValueError(f"{name}: symbols are whole numbers, not {array.dtype}")
    if array.size and (array.dtype.kind == "f" or array.min() < 0 or array.max() >= q):
        bad = ~((array >= 0) & (array < q) & (array == np.floor(array)))
        if bad.any():
            where = np.unravel_index(bad.argmax(), array.shape)
            place = [int(i) for i in where]
            raise ValueError(f"{name}{place}={array[where]} is outside the alphabet 0 to {q - 1}")
    return np.require(array, np.uint8, ["C", "E"])
