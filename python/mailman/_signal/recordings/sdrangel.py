"""SDRangel's .sdriq: a header of 32 bytes, and then I and Q as little-endian integers."""

import struct
import zlib

import numpy as np

from .encoding import Encoding
from .stream import Stored, Stream

SUFFIX = ".sdriq"
_HEADER = struct.Struct("<IQ8xI4xI")
"""The rate, the centre frequency, the bits of a number, and a CRC-32 of all before it."""
_NUMBERS = {16: "<i2", 24: "<i4"}


def has_header(stream: Stream) -> bool:
    """It has no magic number, but its checksum serves as one."""
    head = stream.peek(_HEADER.size)
    return len(head) == _HEADER.size and _HEADER.unpack(head)[-1] == zlib.crc32(head[:-4])


def open_sdriq(stream: Stream) -> Stored:
    if not has_header(stream):
        raise ValueError(
            f"{stream.name}: its SDRangel header is damaged, cut short, or of an old version"
        )
    rate, frequency, bits, _ = _HEADER.unpack(stream.read(_HEADER.size))
    if bits not in _NUMBERS:
        raise ValueError(f"{stream.name}: its SDRangel header states {bits} bits, not 16 or 24")
    form = Encoding(np.dtype(_NUMBERS[bits]), True, 0, 2.0 ** (1 - bits))
    return Stored("SDRangel", stream.chunks(), form, float(rate), float(frequency))
