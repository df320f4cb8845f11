"""What SDR programs write into a recording's name.

>>> parse("gqrx_20240101_120000_439987500_250000_fc.raw")
Name(type='cf32', rate=250000.0, frequency=439987500.0)
>>> parse("g001_433.92M_250k.cu8")
Name(type='cu8', rate=250000.0, frequency=433920000.0)
"""

import os
import re
from typing import NamedTuple

from .encoding import RAW

_SUFFIXES = {name: name for name in RAW} | {
    "cfile": "cf32",
    "fc32": "cf32",
    "complex": "cf32",
    "sc16": "cs16",
    "ci16": "cs16",
    "sc8": "cs8",
    "ci8": "cs8",
}
SOUND_SUFFIXES = (".wav", ".flac", ".ogg", ".opus", ".mp3", ".aif", ".aiff", ".au", ".w64")
_GQRX = re.compile(r"gqrx_\d+_\d+_(\d+)_(\d+)_fc")
_QUANTITY = re.compile(r"(?<![^_ -])(\d+(?:\.\d+)?)([kMG]?)((?i:hz|sps))?(?![^_ -])")
_PREFIXES = {"": 1, "k": 1e3, "M": 1e6, "G": 1e9}
_LEAST_FREQUENCY = 24e6
"""A bare 2M may as well be a rate, or a size."""
_RATES = 8e3, 64e6


class Name(NamedTuple):
    """What it does not say is empty, or 0."""

    type: str
    rate: float
    frequency: float


def suffix_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def parse(path: str) -> Name:
    stem = os.path.splitext(os.path.basename(path))[0]
    kind = _SUFFIXES.get(suffix_of(path)[1:], "")
    if gqrx := _GQRX.search(stem):
        return Name(kind or "cf32", float(gqrx[2]), float(gqrx[1]))
    rate = frequency = 0.0
    for number, prefix, unit in _QUANTITY.findall(stem):
        value, unit = round(float(number) * _PREFIXES[prefix], 3), unit.lower()
        # Without a unit, rtl_433 means megahertz by M, and kilosamples a second by k.
        if unit == "sps" or (prefix == "k" and not unit and _RATES[0] <= value <= _RATES[1]):
            rate = rate or value
        elif unit == "hz" or (prefix and value >= _LEAST_FREQUENCY):
            frequency = frequency or value
    if not kind and re.match(r"SDRSharp_.*_IQ|baseband_\d+Hz", stem):  # SDR# and SDR++
        kind = "iq"
    elif not kind and re.match(r"SDRSharp_.*_AF|audio_\d+Hz", stem):
        kind = "audio"
    return Name(kind, rate, frequency)
