"""The simulated channel that `measure` runs on when it is given no file and no radio."""

from collections.abc import Iterator

import numpy as np

from ..sync.arrays import Samples
from .format import Format

SPAN = 8
_ECHO, _OFFSET, _NOISE_STEPS = 0.3, 0.02, 8
ABOUT = f"noise, an echo of {_ECHO} one symbol late, a carrier that is off, and 8-bit samples"


def simulated(form: Format, count: int) -> Iterator[Samples]:
    """So many samples, a burst at a time. The sweep ends at an Eb/N0 of 0 dB."""
    random, taps = np.random.default_rng(1), np.zeros(form.sps + 1)
    taps[0], taps[-1] = 1, _ECHO
    noise = form.amplitude**2 * (taps @ taps) * 10 ** ((form.ebn0_over_esn0 - SPAN) / 10)
    done = number = 0
    while done < count:
        burst = form.burst(form.header(SPAN, number))[: count - done]
        y = np.convolve(burst, taps / np.sqrt(noise / 2))[: len(burst)]
        y *= np.exp(2j * np.pi * _OFFSET * (done + np.arange(len(y))))
        parts = _NOISE_STEPS * (y.view(float) + random.standard_normal(2 * len(y)))
        yield (parts.round().clip(-128, 127) / 128).astype(np.float32).view(np.complex64)
        done, number = done + len(y), number + 1
