"""A pulse shape, and its matched filter at any instant between samples.

A symbol's **time** is the sample at which its pulse's first tap falls.
"""

import numpy as np
from numpy.typing import NDArray

PHASES = 32
"""Instants between two samples that have a filter."""
MARGIN = 4
"""Samples that interpolation adds to each end of a filter."""


def root_raised_cosine(sps: int, rolloff: float, symbols: int) -> NDArray[np.float64]:
    """symbols * sps + 1 taps, of unit energy."""
    t = np.linspace(-symbols / 2, symbols / 2, symbols * sps + 1)
    # Written as three sincs, the pulse has no point where it divides by zero.
    taps = (1 - rolloff) * np.sinc((1 - rolloff) * t)
    for side in (0.25, -0.25):
        taps += rolloff * np.cos(np.pi * (t + side)) * np.sinc(rolloff * t + side)
    return np.asarray(taps / np.linalg.norm(taps))


class Pulse:
    def __init__(self, taps: NDArray[np.float64], sps: int) -> None:
        self.taps = taps / np.linalg.norm(taps)
        self.sps = sps
        delays = np.arange(PHASES + 1)[:, None] / PHASES
        places = np.arange(-(-(len(taps) + 2 * MARGIN) // 4) * 4) - MARGIN
        self.bank = np.repeat(self._at(places - delays), 2, axis=1).astype(np.float32)
        """Row p is the pulse, late by p / PHASES samples: for I and Q in turn, in whole vectors."""

        def overlap(lags: NDArray[np.float64]) -> NDArray[np.float64]:
            return np.asarray(self._at(np.arange(len(taps)) + lags[:, None]) @ self.taps)

        lags = sps * np.arange(-3.0, 4)
        self.slope = overlap(lags + 0.5) - overlap(lags - 0.5)
        """What a symbol adds to the outputs around it, for each sample that the filter is late."""

    def _at(self, places: NDArray[np.float64]) -> NDArray[np.float64]:
        near = np.floor(places).astype(int)[..., None] + np.arange(1 - MARGIN, MARGIN + 1)
        distance = places[..., None] - near
        weights = np.sinc(distance) * np.cos(np.pi / 2 * distance / MARGIN) ** 2
        inside = (near >= 0) & (near < len(self.taps))
        return np.asarray((weights * inside * self.taps[near * inside]).sum(axis=-1))

    def shape(self, symbols: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """The waveform, from the first tap of the first pulse to the last of the last."""
        waveform = np.zeros((len(symbols) - 1) * self.sps + len(self.taps), complex)
        for phase in range(min(self.sps, len(self.taps))):
            waveform[phase :: self.sps] = np.convolve(symbols, self.taps[phase :: self.sps])
        return waveform
