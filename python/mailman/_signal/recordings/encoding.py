"""How numbers in a file stand for samples."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

NUMBERS = ("int8", "uint8", "int16", "uint16", "float32", "float64", "complex64")
"""The types of soft values, which keep their size."""


class Encoding(NamedTuple):
    """sample = (number - centre) * scale; with `pairs`, two numbers are its I and Q."""

    number: np.dtype[Any]
    pairs: bool
    centre: float = 0
    scale: float = 1

    @property
    def sample_bytes(self) -> int:
        return self.number.itemsize * (1 + self.pairs)

    def to_samples(self, data: bytes, count: int, wanted: np.dtype[Any]) -> NDArray[Any]:
        """A real `wanted` takes I alone."""
        numbers = np.frombuffer(data, self.number, count * (1 + self.pairs))
        if wanted == np.uint8:
            return numbers.view(np.uint8)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            values = numbers.astype(np.float32, copy=False)
        if (self.centre, self.scale) != (0, 1):
            values = (values - np.float32(self.centre)) * np.float32(self.scale)
        if not self.pairs:
            return values.astype(wanted, copy=False)
        return values.view(np.complex64) if wanted.kind == "c" else values[::2].copy()

    def to_bytes(self, samples: NDArray[Any]) -> bytes:
        """What passes an integer's range is clipped."""
        values = samples.ravel()
        if self.pairs:
            values = np.ascontiguousarray(values, np.complex64).view(np.float32)
        if self.scale != 1:
            limits = np.iinfo(self.number)
            steps = np.nan_to_num(values) / self.scale + self.centre
            values = np.rint(steps).clip(limits.min, limits.max)
        return values.astype(self.number, copy=False).tobytes()


RAW = {
    "cu8": Encoding(np.dtype("u1"), True, 127.5, 1 / 128),
    "cs8": Encoding(np.dtype("i1"), True, 0, 1 / 128),
    "cs16": Encoding(np.dtype("<i2"), True, 0, 1 / 32768),
    "cf32": Encoding(np.dtype("<f4"), True),
    "s16": Encoding(np.dtype("<i2"), False, 0, 1 / 32768),
    "f32": Encoding(np.dtype("<f4"), False),
}
"""The types of raw signals, which are scaled to the range -1 to 1."""


def of_numbers(name: str | None, wanted: np.dtype[Any]) -> Encoding:
    """Integers keep their size, so that LLRs and a sigma in the file's units hold."""
    name = name or wanted.name
    if wanted == np.uint8 and name not in ("uint8", "int8"):
        raise ValueError(f"--type {name} does not go with a channel of one symbol a byte")
    if name in RAW:
        return RAW[name]._replace(pairs=RAW[name].pairs or wanted.kind == "c")
    number = np.dtype("float32" if name == "complex64" else name)
    centre = np.iinfo(number).max / 2 if number.kind == "u" else 0
    return Encoding(number, name == "complex64" or wanted.kind == "c", centre)


def of_fixed_point(number: np.dtype[Any], pairs: bool) -> Encoding:
    """As SigMF and WAV have it: integers span -1 to 1, and floats are as they are."""
    half = 1 if number.kind == "f" else 2 ** (8 * number.itemsize - 1)
    return Encoding(number, pairs, half * (number.kind == "u"), 1 / half)
