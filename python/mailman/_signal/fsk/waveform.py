"""What an FSK signal looks like. Times are in symbols, and frequencies in symbol rates.

A tone's **level** is -1 or 1, or -3, -1, 1 or 3. Each symbol turns the phase by pi * index * level,
gradually, as its pulse passes. A **pattern** is the tones before, of and after one symbol.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._decoder import _checks
from ..sync.arrays import Reals
from ..sync.pulse import root_raised_cosine

PULSES = ("rectangular", "gaussian", "rrc")
CARRIER_REACH, INDEX_REACH = 0.2, 0.1
"""How far off the carrier may be, and the index as a share of itself."""
_SKIRT = 0.55
"""How far the signal's band reaches beyond an outer tone."""
_USABLE_BAND = 0.35
"""Of the working rate, on each side of 0: what a short filter can interpolate."""
_TABLE_STEPS, _TABLE_SYMBOLS = 128, 24
"""Of the table of the pulse's integral: entries a symbol, and its length."""
_MOST_SPS = 10_000


class Waveform:
    def __init__(
        self, sps: float, index: float, pulse: str, shape: float, labels: Sequence[int]
    ) -> None:
        self.index = _checks.within("index", index, 0.25, 8)
        self.bits = _bits(labels)
        """For each tone, from the lowest up."""
        tones = len(self.bits)
        self.levels = np.arange(1.0 - tones, tones, 2)
        self.rms_level = float(self.levels.std())
        least = max(2.0, self.index * (tones - 1) + 1)
        if _checks.real("sps", sps) < least:
            raise ValueError(
                f"sps={sps}: for {tones} tones at index={index}, it must be at least {least:g}"
            )
        self.sps = _checks.within("sps", sps, least, _MOST_SPS)
        self.edge = self.index * (1 + INDEX_REACH) * (tones - 1) / 2 + CARRIER_REACH + _SKIRT
        """The highest frequency that the signal may hold."""
        self.rate = 4 * math.ceil(self.edge / _USABLE_BAND / 4)
        """The samples a symbol at which the demodulator works."""
        self.instants = (np.arange(self.rate) - (self.rate - 1) / 2) / self.rate
        """Of those samples, from the symbol's centre."""
        self._times, self._progress = _progress(_checks.option("pulse", pulse, PULSES), shape)
        self._patterns = np.array(list(itertools.product(self.levels, repeat=3)))

    def phases(self, times: Reals) -> Reals:
        """Each pattern's phase at `times`, at an index of 1, from where the one before ends."""
        passed = np.interp(times[..., None] + [1, 0, -1], self._times, self._progress) - [1, 0, 0]
        return np.asarray(np.pi * np.moveaxis(passed @ self._patterns.T, -1, 0))


def _bits(labels: Sequence[int]) -> NDArray[np.int64]:
    array = _checks.numeric("labels", labels, 1)
    if len(array) not in (2, 4) or array.dtype.kind == "c" or sorted(array) != [*range(len(array))]:
        raise ValueError(
            f"labels={labels!r}: they must be 0 and 1, or 0 to 3, once each and in any order"
        )
    return np.asarray(array.astype(np.int64)[:, None] >> np.arange(len(array) // 2)[::-1] & 1)


def _progress(pulse: str, shape: float) -> tuple[Reals, Reals]:
    """Times from a symbol's centre, and the share of its turn that is made by then."""
    times = np.linspace(-_TABLE_SYMBOLS / 2, _TABLE_SYMBOLS / 2, _TABLE_SYMBOLS * _TABLE_STEPS + 1)
    frequency = 0.5 + 0.5 * np.sign(0.5 - abs(times))
    if pulse == "gaussian":
        deviation = math.sqrt(math.log(2)) / (2 * np.pi * _checks.within("shape", shape, 0.2, 10))
        bell = np.exp(-0.5 * (times[abs(times) < 6 * deviation] / deviation) ** 2)
        frequency = np.convolve(frequency, bell, "same")
    elif pulse == "rrc":
        rolloff = _checks.within("shape", shape, 0.1, 1)
        frequency = root_raised_cosine(_TABLE_STEPS, rolloff, _TABLE_SYMBOLS)
    return times, (np.cumsum(frequency) - frequency / 2) / frequency.sum()
