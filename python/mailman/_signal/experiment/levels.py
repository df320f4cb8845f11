"""Measures one burst's signal and noise on its frames, and the traces that a radio's faults leave.

The pilots and the silence would give Eb/N0 only if the whole path were linear and constant. The
meter knows the messages, so it takes both from the very values that the decoders get.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._decoder._checks import Symbols
from ..sync.arrays import Complexes, Reals
from ..sync.burst import Burst
from ..sync.observed import Observed
from .format import QUIET, Format, opening

SWELL = 0.1
"""The log of the noise's rise in the silence from which on a gain counts as automatic."""
_STRETCH = 96
"""Symbols over which a receiver's gain counts as constant: 1.5 ms at 62.5 kBd."""
_EDGE = 16
"""Symbols at each end of the silence that pulses and echoes may reach."""
_TINY = 1e-30


class Signs(NamedTuple):
    """Each is meant to be averaged over many bursts."""

    excess: float
    """The frames' amplitude over what the pilots and the step predict, less 1."""
    swell: float
    """The log of the noise in the silence, over that on the frames."""
    leak: float
    """The power of a carrier in mid-signal, over the pilots'."""
    jitter: float
    """The known symbols' noise across their own direction less that along it, over their power."""
    distortion: float
    """The log of what the known symbols leave unexplained, over the noise in the silence."""
    swing: float
    """The variance of the log of the followed gain's power, along the frames."""
    shared_swing: float
    """Its covariance with the log of the noise. Fades leave the noise alone; a gain does not."""
    turned_down: float
    """The share of the burst that was given up as interference."""
    foreign: float
    """That share of the silence, where nothing can be the burst's own."""


class Levels(NamedTuple):
    esn0: float
    """Of the frames, as a ratio. It has no bias, and so a weak burst's can be negative."""
    doubt: float
    """The variance of that estimate."""
    silence: float
    """N0 in the silence."""
    signs: Signs


def without_leak(form: Format, burst: Observed) -> Observed:
    """Takes off the transmitter's own carrier, which any receiver can measure on the pilots."""
    leak, _ = _leak(burst, form.pilot_places)
    noise = max(burst.echoes.noise - abs(leak) ** 2, burst.echoes.noise / len(form.pilots))
    y, echoes = burst.y - leak * burst.gains, replace(burst.echoes, noise=noise)
    return Observed(y, burst.gains, burst.weights, burst.symbols, echoes)


def measure(form: Format, burst: Burst, seen: Observed, level: float, sent: Symbols) -> Levels:
    """`seen` is `burst` as the decoders get it. Its frames were sent with the amplitude `level`."""
    places, frames = form.places.ravel(), form.modulate(sent, form.order)
    whole = replace(seen, symbols=seen.symbols.copy())
    whole.symbols[places] = level * frames
    if len(seen.echoes.taps) > 1:  # the neighbours' echoes come off at their true level
        whole.symbols[places] = _amplitude(*_aligned(whole, places, frames)) * frames
    values, strengths = _aligned(whole, places, frames)
    esn0, doubt, noises, powers = _by_stretch(form, values, strengths, frames)

    pilots = _aligned(whole, form.pilot_places, form.pilots)
    excess = _amplitude(values, strengths) / (level * _amplitude(*pilots) + _TINY) - 1
    start = np.arange(opening().count)
    known, strong = _aligned(whole, start, seen.symbols[start])
    jitter = (np.var(known.imag) - np.var(known.real - strong)) / (np.mean(strong**2) + _TINY)
    # The cleaner may cut a carrier out from among weak frames, and leave it in the header.
    leaks = (_leak(burst, part) for part in (start, form.pilot_places))
    leak = max(abs(value) ** 2 - error for value, error in leaks) / burst.echoes.power
    silence = burst.noise_after(_EDGE, QUIET - _EDGE) + _TINY
    [swing, shared], _ = np.cov(np.log(powers), np.log(noises))
    swell, distortion = np.log([silence / noises.mean(), seen.echoes.noise / silence])
    cuts = burst.turned_down, burst.turned_down_after(_EDGE, QUIET - _EDGE)
    signs = Signs(excess, swell, leak, jitter, distortion, swing, shared, *cuts)
    return Levels(esn0, doubt, silence, signs)


def _leak(burst: Observed, places: NDArray[Any]) -> tuple[complex, float]:
    """What is constant at these known symbols, and the variance of that estimate."""
    gains, rest = burst.gains[places], burst.residual()[places]
    energy = float(np.vdot(gains, gains).real) + _TINY
    return complex(np.vdot(gains, rest)) / energy, float(np.var(rest)) / energy


def _aligned(whole: Observed, places: NDArray[Any], sent: Complexes) -> tuple[Complexes, Reals]:
    """Each symbol's matched output, turned back by what was sent, and its amplitude at level 1."""
    symbols, snrs = whole.evidence(places)
    strengths = np.sqrt(snrs * whole.echoes.noise)
    return symbols * sent.conj() * strengths, strengths


def _amplitude(values: Complexes, strengths: Reals) -> float:
    return float(values.real @ strengths / (strengths @ strengths + _TINY))


def _by_stretch(
    form: Format, values: Complexes, strengths: Reals, frames: Complexes
) -> tuple[float, float, Reals, Reals]:
    """Es/N0 and its variance; and each stretch's N0 and followed power.

    It is the mean of the stretches' own ratios, which a gain that moves cannot change. Only the
    axes that carry bits count, since BPSK does not feel the noise across its own.
    """
    axes, count = form.bits_per_symbol, len(values) // _STRETCH
    if axes == 1:
        parts = values.real
    else:
        parts = (values * frames).view(float) * np.sign(frames.view(float))
    size = axes * _STRETCH
    parts, shape = (
        each[: count * size].reshape(count, size) for each in (parts, strengths.repeat(axes))
    )
    energies = (shape**2).sum(axis=1) + _TINY
    amplitudes = (parts * shape).sum(axis=1) / energies
    variances = ((parts - amplitudes[:, None] * shape) ** 2).sum(axis=1) / (size - 1) + _TINY
    # Student's t, squared, has the mean (1 + size * snr) * (size - 1) / (size - 3).
    snr = float(np.mean(amplitudes**2 * energies / variances) * (size - 3) / (size - 1) - 1) / size
    doubt = (2 / size + 4 * max(snr, 0) + 2 * snr**2) / (size * count)
    return snr * axes / 2, doubt * (axes / 2) ** 2, 2 * variances, energies / size
