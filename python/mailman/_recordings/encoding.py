"""How numbers in a file stand for samples."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .sigmf import Recording

TYPES = ("int8", "uint8", "int16", "float32", "float64", "complex64")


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


def of_raw(name: str | None, wanted: np.dtype[Any]) -> Encoding:
    """Integers keep their size, so that LLRs and a sigma in the file's units hold."""
    name = name or wanted.name
    if wanted == np.uint8 and name not in ("uint8", "int8"):
        raise ValueError(f"--type {name} does not go with a channel of one symbol a byte")
    number = np.dtype("float32" if name == "complex64" else name)
    return Encoding(number, name == "complex64" or wanted.kind == "c", 127.5 * (name == "uint8"))


def of_sigmf(recording: Recording) -> Encoding:
    """Fixed-point samples are scaled to the range -1 to 1."""
    number = recording.number
    half = 1 if number.kind == "f" else 2 ** (8 * number.itemsize - 1)
    return Encoding(number, recording.is_complex, half * (number.kind == "u"), 1 / half)


def likelier_type(samples: NDArray[Any]) -> str | None:
    """What the bytes of these float32 samples more probably are. None if they look right."""
    words = samples.reshape(-1).view(np.uint32)[:8192]
    octets = words.view(np.uint8)
    if octets.max() == 1:
        return "0/1 bits, not soft values; try --channel hard"
    if len(words) < 4:
        return None
    # A double that was a float ends in 29 zero bits. Any other ends in random ones, which as a
    # float have any size at all; and so does a float that is made of small integers.
    low, high = words[0::2] << 3, words[1::2] << 3
    sizes = np.unique(words & 0x7FFFFFFF)
    exponents = sizes[(sizes > 0) & (sizes != 0x7F800000) & (sizes != 0x7FC00000)] >> 23
    scattered = len(exponents) >= 4 and np.ptp(np.percentile(exponents, [15, 85])) > 20
    if scattered or (not low.any() and high.any()):
        tops = words[1::2] >> 20 & 0x7FF
        if np.mean((tops == 0) | (abs(tops.astype(int) - 1023) < 20)) > 0.95 and tops.any():
            return "float64; try --type float64"
    two_levels = any(
        len(levels := np.unique(words.view(kind))) == 2 and levels[0] > 0 for kind in ("u1", "u2")
    )
    if scattered or (two_levels and len(sizes) > 1):
        return "integers, not float32; try --type int8, uint8 or int16"
    return None
