"""Reads the header that follows a preamble, far below the noise and through fades."""

from typing import NamedTuple

import numpy as np

from ..._decoder.channels import LLR
from ..._decoder.decoder import Decoder
from ..sync.arrays import BPSK, Reals
from ..sync.burst import FADING, STEADY, Burst, Carrier
from ..sync.preamble import Capture, share_threshold
from .opening import Opening, header_code

_PLAUSIBLE = 5.0
"""Standard deviations by which each word of a header must fit its symbols. The best of 2^16 words
does that to 1 in 300 of what is no header."""
_BEYOND_DOUBT = 1e-20
"""The chance that another BPSK signal fits a preamble and a header, at one time and frequency and
for one header. There are about 10^8 of those a sample."""
_SURE = 7.0
"""The same for a header that is read through fades, as that fit leaves the preamble out."""
_STRONG = 0
"""The Es/N0 in dB from which on a steady, clean header has a wide margin without the smoother."""
_TURN_STEP = 12
"""Symbols between the places at which a change of sign is tried."""
_CLEAR = 0.7
"""Of a preamble's fit. A header that fits so well needs no second reading."""


class Reading(NamedTuple):
    words: tuple[int, ...]
    carrier: Carrier
    """Under which it was read."""
    doubtful: bool
    """Whether another BPSK signal could have passed for it."""


class HeaderReader:
    def __init__(self, opening: Opening) -> None:
        self._opening, self._decoder = opening, Decoder(header_code(), LLR())

    def read(self, capture: Capture) -> Reading | None:
        """None if no header follows the preamble."""
        start, llrs = self._llrs(capture, STEADY)
        words, fits = self._decode(llrs.sum(axis=0))
        signs = self._opening.symbols(words).real
        agreement = np.append(start, llrs.ravel() * self._opening.cover) * signs
        steady = None
        if fits.min() > _PLAUSIBLE:
            doubtful = _share(agreement) < share_threshold(self._opening.count / 2, _BEYOND_DOUBT)
            steady = Reading(words, STEADY, doubtful)
            if _share(agreement[len(start) :]) > _CLEAR * _share(agreement[: len(start)]):
                return steady
        fading, fit = self._read_through_fades(capture)
        return fading if fit > max(fits.min(), _PLAUSIBLE) else steady

    def _read_through_fades(self, capture: Capture) -> tuple[Reading, float]:
        """A deep fade can turn the sign of all that follows, so each copy of a word stands alone.

        Also returns the worst word's fit, less what the many tries are worth.
        """
        llrs = self._llrs(capture, FADING)[1]
        n = llrs.shape[2]
        turns = np.where(np.arange(n) < np.arange(0, n, _TURN_STEP)[:, None], -1, 1)
        tries = (llrs[:, None] * np.vstack([turns, -turns])[:, None]).reshape(-1, *llrs.shape[1:])
        words, fits = self._decode(tries.reshape(-1, n))
        fits = fits.reshape(len(tries), -1)
        best = np.reshape(words, fits.shape)[fits.argmax(axis=0), np.arange(fits.shape[1])]
        fit = np.sqrt(max(fits.max(axis=0).min() ** 2 - 2 * np.log(len(tries)), 0))
        return Reading(tuple(best.tolist()), FADING, fit < _SURE), fit

    def _llrs(self, capture: Capture, carrier: Carrier) -> tuple[Reals, Reals]:
        """The preamble's, and the uncovered header's as (repeats, words, n)."""
        opening, length = self._opening, len(self._opening.preamble)
        burst = Burst(capture, opening.preamble, opening.count, 1, carrier)
        burst.expect(slice(length, None), BPSK)
        burst.follow()
        if carrier.fades or capture.kept.min() < 1 or burst.snr < _STRONG:
            burst.smooth()
        symbols, snrs = burst.evidence()
        llrs = symbols.real * snrs
        return llrs[:length], (llrs[length:] * opening.cover).reshape(opening.shape)

    def _decode(self, llrs: Reals) -> tuple[tuple[int, ...], Reals]:
        """Each row's word, and its fit in standard deviations."""
        llrs = llrs / (np.linalg.norm(llrs, axis=1, keepdims=True) + 1e-150)
        bits = self._decoder.decode(llrs.astype(np.float32))
        fits = (llrs * BPSK.real[header_code()._native.encode(bits)]).sum(axis=1)
        return tuple(np.packbits(bits).view(">u2").tolist()), fits


def _share(values: Reals) -> float:
    """Of their energy, what a positive constant explains."""
    return float(max(values.sum(), 0) ** 2 / (len(values) * (values @ values) + 1e-300))
