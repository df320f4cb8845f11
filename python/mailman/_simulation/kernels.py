"""The simulator's compiled loops. numpy's normal generator alone is slower than the decoder."""

import numpy as np
from numpy.typing import NDArray

from .._compile import compiled

f = np.float32
u = np.uint64
_PAIRS = 256


@compiled(error_model="numpy")
def add_noise(samples: NDArray[np.float32], sigma: float, key: np.uint64) -> None:
    """Adds Gaussian noise in place, by Box and Muller's method on SplitMix64.

    Both are written out in plain arithmetic, which vectorises and gives the same bits on every
    machine. The radius takes 40 random bits, so the tails reach 7.4 sigma.
    """
    uniform = np.empty(_PAIRS, np.float32)
    uniform_bits = uniform.view(np.int32)
    angle = np.empty(_PAIRS, np.float32)
    noise = np.empty(2 * _PAIRS, np.float32)
    for first in range(0, len(samples), 2 * _PAIRS):
        for i in range(_PAIRS):
            z = key + u(first // 2 + i) * u(0x9E3779B97F4A7C15)
            z = (z ^ z >> u(30)) * u(0xBF58476D1CE4E5B9)
            z = (z ^ z >> u(27)) * u(0x94D049BB133111EB)
            z ^= z >> u(31)
            uniform[i] = f(np.int64(z >> u(24)) + 1) * f(2.0**-40)
            angle[i] = f(np.int32(z & u(0xFFFFFF))) * f(np.pi * 2.0**-24) - f(np.pi / 2)
        for i in range(_PAIRS):
            fraction = f(np.int32(uniform_bits[i] & 0x7FFFFF)) * f(2.0**-23)
            t = fraction / (fraction + f(2))
            s = t * t  # log(1 + fraction) = 2 atanh(t)
            series = f(2 / 7) + s * (f(2 / 9) + s * f(2 / 10))
            log = t * (f(2) + s * (f(2 / 3) + s * (f(2 / 5) + s * series)))
            log += f(np.int32((uniform_bits[i] >> 23) - 127)) * f(0.69314718056)
            radius = f(sigma) * np.sqrt(f(2) * abs(log))
            x = angle[i]  # half the angle, where Taylor's series are good to 1e-7
            s = x * x
            series = f(1 / 5040) - s * (f(1 / 362880) - s * f(1 / 39916800))
            sine = x * (f(1) - s * (f(1 / 6) - s * (f(1 / 120) - s * series)))
            series = f(1 / 720) - s * (f(1 / 40320) - s * (f(1 / 3628800) - s * f(1 / 479001600)))
            cosine = f(1) - s * (f(1 / 2) - s * (f(1 / 24) - s * series))
            noise[i] = radius * (f(1) - f(2) * sine * sine)
            noise[i + _PAIRS] = radius * f(2) * sine * cosine
        for i in range(min(2 * _PAIRS, len(samples) - first)):
            samples[u(first + i)] += noise[i]


@compiled()
def map_bits(bits: NDArray[np.uint8], zero: float, one: float) -> NDArray[np.float32]:
    """A two-point real constellation, which is the common case."""
    samples = np.empty(len(bits), np.float32)
    for i in range(len(bits)):
        samples[i] = f(one) if bits[i] else f(zero)
    return samples
