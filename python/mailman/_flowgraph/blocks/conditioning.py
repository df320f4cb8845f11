"""The stages between a recording or a radio and the samples that were asked for."""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from gnuradio import analog, blocks
from gnuradio import filter as filters

from ..._signal.sync.tuning import Tuner
from .readers import Stage

NARROW = 50e3
"""An FM channel below this many Hz is searched for, as a radio's error can be as wide."""
MOST_PPM = 55
_SEARCH_RATE = 5
"""Times the audio rate, at which that search runs."""
_TRANSITION = 0.12
"""Of the resampler's filter, as a share of its cut-off."""


def shifter(offset: float, rate: float) -> list[Any]:
    """Moves `offset` Hz to 0."""
    return [blocks.rotator_cc(-2 * math.pi * offset / rate)] if offset else []


def resampler(rate: float, out_rate: float, is_complex: bool = True) -> list[Any]:
    ratio = Fraction(out_rate / rate).limit_denominator(max(2000, math.ceil(50 * rate / out_rate)))
    if ratio == 1:
        return []
    up, down, edge = ratio.numerator, ratio.denominator, min(rate, out_rate) / 2
    taps = filters.firdes.low_pass(up, up * rate, edge, _TRANSITION * edge)
    make = filters.rational_resampler_ccf if is_complex else filters.rational_resampler_fff
    return [make(up, down, taps)]


def iq_rate(out_rate: float, fm_bandwidth: float) -> float:
    """The rate to which IQ is brought first."""
    return out_rate * (_SEARCH_RATE if 0 < fm_bandwidth < NARROW else 1)


def discriminator(out_rate: float, bandwidth: float, frequency: float) -> list[Any]:
    """From IQ at iq_rate() to FM-demodulated audio."""
    if bandwidth >= NARROW:
        return [analog.quadrature_demod_cf(1)]
    wide = iq_rate(out_rate, bandwidth)
    taps = filters.firdes.low_pass(1, wide, bandwidth / 2, bandwidth / 8)
    make = partial(Tuner, bandwidth / wide, MOST_PPM * 1e-6 * frequency / wide)
    tuner = Stage("tuning", np.complex64, np.complex64, make)
    return [tuner, filters.fft_filter_ccf(_SEARCH_RATE, taps), analog.quadrature_demod_cf(1)]
