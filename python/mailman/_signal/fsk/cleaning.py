"""Takes a cheap radio's DC spike and any clicks out of a block of working samples."""

import numpy as np

from ..sync.arrays import Samples
from .guesses import STRETCH

_CLICK = 5
"""A symbol with this many times the energy of those around it is blanked."""
_DC_SYMBOLS, _DC_PARTS = 64, 4
"""The symbols of each mean that DC is the median of, and the parts of a block that must all show
it. A preamble can have a line at 0 Hz too, but only for a while."""


class Cleaner:
    """It works in place. A block has a whole number of stretches, and one more symbol."""

    def __init__(self, rate: int) -> None:
        self._rate, self._dc = rate, 0j

    def clean(self, block: Samples) -> Samples:
        """Also brings it to a level whose squares fit floats."""
        parts = block.view(np.float32).reshape(-1, 2 * self._rate)
        energies = np.einsum("ij,ij->i", parts, parts, dtype=float)
        usual = np.pad(np.sort(energies[:-1].reshape(-1, STRETCH))[:, STRETCH // 2], 1)
        around = np.maximum.reduce([usual[:-2], usual[1:-1], usual[2:]])
        around = np.append(np.repeat(around, STRETCH), around[-1])
        parts[energies > _CLICK * around] = 0
        self._measure_dc(block)
        if self._dc:
            np.subtract(block, np.complex64(self._dc), out=block, where=block != 0)
        parts /= np.sqrt(around.max(), dtype=float) or 1
        return block

    def _measure_dc(self, block: Samples) -> None:
        rows = block[: -self._rate].reshape(-1, _DC_SYMBOLS * self._rate)
        rows = rows[(rows[:, 0] != 0) & (rows[:, -1] != 0)]
        if len(rows) < _DC_PARTS:  # the stream's end, or a squelch: the last value holds
            return
        means = rows.mean(axis=1, dtype=complex)
        dc, self._dc = complex(np.median(means.real), np.median(means.imag)), 0j
        along = np.array_split((means * dc.conjugate()).real, _DC_PARTS)
        if all(np.sort(part)[(len(part) - 1) // 2] > abs(dc) ** 2 / 2 for part in along):
            # FSK has a steady envelope, which the loss of a line of its own would spoil.
            before, after = (np.var(abs(rows - np.array([each])) ** 2, axis=1) for each in (0j, dc))
            self._dc = dc * (np.median(after - before) <= 0)
