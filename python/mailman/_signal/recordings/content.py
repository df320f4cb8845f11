"""What a file holds, judged by its samples alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .encoding import RAW

LARGEST = 1e15
"""A sample above this is damage, and would overflow a filter."""
_BLOCK_BYTES, _MOST_BLOCKS, _LEAST_BYTES = 512, 512, 64
_FLOAT_EXPONENTS, _MOSTLY = (-40, 20), 0.9
"""The powers of 2 between which samples lie, and the share of them that must."""
_LEAST_LEAD = 0.05
"""Bits a byte by which the best reading must beat the next, and beat random bytes."""
_FOR_CENTRING = 0.15
"""The weight that the model of noise keeps where another is cheaper."""
_BINS = 64
_ONE_SOUND = 0.9
"""The impropriety above which two channels are copies of one, or one is silent."""
_IMPROPER = 0.5
"""IQ has about 0.1 from a radio's imbalance, and sound about 1."""
_STEADY = 0.3
"""The deviation of an FM signal's magnitude, over its mean. Noise has 0.52."""


def number_type(data: bytes) -> str | None:
    """cu8, cs8, cs16 or cf32, or None if it cannot tell. The last two may be audio as well."""
    size = min(_BLOCK_BYTES, len(data) // 8 * 8)
    if size < _LEAST_BYTES:
        return None
    blocks = np.frombuffer(data, "u1", len(data) // size * size).reshape(-1, size)
    blocks = blocks[(blocks[:, 8:] != blocks[:, :-8]).any(axis=1)]  # silence says nothing
    blocks = blocks[:: 1 + len(blocks) // _MOST_BLOCKS].copy()
    if not len(blocks) or _is_text(blocks):
        return None
    if _are_floats(blocks.view("<f4")):
        return "cf32"
    costs = {name: _bits_a_byte(blocks, name) for name in ("cu8", "cs8", "cs16")}
    best, second, _ = sorted(costs, key=costs.__getitem__)
    return best if costs[best] < min(costs[second], 8) - _LEAST_LEAD else None


def _is_text(octets: NDArray[np.uint8]) -> bool:
    return bool((((octets >= 32) & (octets < 127)) | np.isin(octets, (9, 10, 13))).all())


def _are_floats(values: NDArray[np.float32]) -> bool:
    """Integers read as floats are mostly huge, tiny or NaN."""
    exponents = (values.view(np.int32) >> 23 & 255) - 127
    usual = (exponents > _FLOAT_EXPONENTS[0]) & (exponents < _FLOAT_EXPONENTS[1])
    return bool(usual.sum() > _MOSTLY * np.count_nonzero(values.view(np.uint32) << 1))


def _bits_a_byte(blocks: NDArray[np.uint8], name: str) -> float:
    """What it takes to describe the bytes as this type. The true type packs best.

    Each block takes the cheapest of three models: noise, small steps, or a steady magnitude.
    """
    form = RAW[name]
    numbers = blocks.view(form.number).astype(np.int32)
    step = np.gcd.reduce(numbers - numbers[0, 0], axis=None)  # as where 12 bits fill 16
    x = ((numbers - form.centre) / float(max(step, 1))).view(np.complex128)

    def bits(variance: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(0.5 * np.log2(2 * np.pi * np.e * (variance + 1 / 12)))

    noise = 2 * bits(np.mean(abs(x) ** 2, axis=1) / 2)
    steps = 2 * bits(np.mean(abs(np.diff(x)) ** 2, axis=1) / 2)
    ring = np.log2(1 + 2 * np.pi * abs(x).mean(axis=1)) + bits(abs(x).var(axis=1))
    # Steps alone cannot tell signed from unsigned where DC keeps the signal off the middle.
    costs = (1 - _FOR_CENTRING) * np.minimum.reduce([noise, steps, ring]) + _FOR_CENTRING * noise
    return float(costs.mean() / form.sample_bytes)


def is_iq(pairs: NDArray[np.complex64], likely: bool = False) -> bool:
    """Whether two channels are I and Q rather than sound. If `likely`, only one sound is not.

    IQ is proper: its phase is uniform, so x^2 has no mean, and neither has X(f) X(-f).
    """
    # Beside a DC offset, the zeros of a squelch would look like one sound on both channels.
    x = pairs[(abs(pairs) < LARGEST) & (pairs != 0)].astype(np.complex128)
    if len(x) < _BINS or not (centred := x - x.mean()).any():
        return likely
    if abs(np.mean(centred**2)) > _ONE_SOUND * np.mean(abs(centred) ** 2):
        return False
    frames = centred[: len(x) // _BINS * _BINS].reshape(-1, _BINS)
    spectra = np.fft.fft(frames * np.hanning(_BINS))
    mirrored = abs((spectra * spectra[:, -np.arange(_BINS)]).sum(axis=0)).sum()
    # FM that is exactly on tune, with a preamble, has such a symmetry too.
    magnitudes = abs(x)
    steady = magnitudes.std() < _STEADY * magnitudes.mean()
    return bool(likely or steady or mirrored < _IMPROPER * (abs(spectra) ** 2).sum())


def likelier_type(samples: NDArray[Any]) -> str | None:
    """What the bytes of these float32 samples more probably are. None if they look right."""
    words = samples.reshape(-1).view(np.uint32)[:8192]
    octets = words.view(np.uint8)
    if octets.max() == 1:
        return "0/1 bits, not soft values; try --channel hard"
    if len(words) < 4:
        return None
    # A double that was a float ends in 29 zero bits. Any other ends in random ones, which as a
    # float have any size at all; and so does a float that is made of small integers.
    low, high = words[0::2] << 3, words[1::2] << 3
    sizes = np.unique(words & 0x7FFFFFFF)
    exponents = sizes[(sizes > 0) & (sizes != 0x7F800000) & (sizes != 0x7FC00000)] >> 23
    scattered = len(exponents) >= 4 and np.ptp(np.percentile(exponents, [15, 85])) > 20
    if scattered or (not low.any() and high.any()):
        tops = words[1::2] >> 20 & 0x7FF
        if np.mean((tops == 0) | (abs(tops.astype(int) - 1023) < 20)) > 0.95 and tops.any():
            return "float64; try --type float64"
    two_levels = any(
        len(levels := np.unique(words.view(kind))) == 2 and levels[0] > 0 for kind in ("u1", "u2")
    )
    if scattered or (two_levels and len(sizes) > 1):
        return "integers, not float32; try --type int8, uint8 or int16"
    return None
