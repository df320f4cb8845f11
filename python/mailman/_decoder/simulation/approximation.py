"""The normal approximation of Polyanskiy, Poor and Verdú, for BPSK on Gaussian noise."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .link import checked_points

_REACH, _STEPS = 38, 3801
"""Of the integral over the noise, in standard deviations. At a high Eb/N0 all that is lost comes
from the far tail, which Gauss-Hermite nodes would miss."""


def normal_approximation(n: int, k: float, points: Iterable[float]) -> NDArray[np.float64]:
    """About the least frame error rate that any code of `n` bits with 2^`k` words can have.

    `points` are values of Eb/N0 in dB, for BPSK on Gaussian noise. The rate is
    Q((n C - k + log2(n) / 2) / sqrt(n V)), for the channel's capacity C and dispersion V. It is an
    estimate and no bound: it is close from about n = 100, at rates that are not near 0 or 1.

    >>> normal_approximation(128, 64, [2.5]).round(4)
    array([0.0009])
    """
    from scipy.special import ndtr

    spare = math.log2(_checks.integer("n", n, 1)) / 2
    if _checks.within("k", k, 0, n) <= spare:
        raise ValueError(f"k={k}: the approximation needs more than log2(n) / 2 = {spare:.3g} bits")
    noise = np.linspace(-_REACH, _REACH, _STEPS)
    chances = np.exp(-(noise**2) / 2)
    chances /= chances.sum()
    rates = []
    for ebn0 in checked_points(points, "ebn0"):
        snr = 2 * k / n * 10 ** (ebn0 / 10)
        # What a sample's information falls short of 1 bit by. C is 1 less its mean, V its variance.
        lost = np.logaddexp(0, -2 * (snr + math.sqrt(snr) * noise)) / math.log(2)
        mean = chances @ lost
        with np.errstate(divide="ignore", under="ignore"):  # without noise, V is 0
            deviation = np.sqrt(n * (chances @ (lost - mean) ** 2))
            rates.append(ndtr((k - spare - n * (1 - mean)) / deviation))
    return np.array(rates, np.float64)
