"""What cheap radios do to the experiment's signal. It shares no code with the meter."""

from collections.abc import Callable
from functools import partial
from typing import Any

import band
import numpy as np
from scipy.signal import lfilter

_OFFSET = 0.011
"""Between the two radios, in cycles a sample. Without one, a leak would be DC, and be removed."""


def _noisy(x: Any, energy: float, esn0: float) -> Any:
    y = x * np.exp(2j * np.pi * _OFFSET * np.arange(len(x)))
    return y + band.noise(np.random.default_rng(1), len(y), energy / 10 ** (esn0 / 10))


def _rms(energy: float) -> Any:
    return np.sqrt(energy / 4)


def linear(x: Any, energy: float, esn0: float) -> Any:
    return _noisy(x, energy, esn0)


def compressed(backoff: float, x: Any, energy: float, esn0: float) -> Any:
    """Rapp's amplifier, which saturates `backoff` dB over the pilots' rms."""
    limit = _rms(energy) * 10 ** (backoff / 20)
    return _noisy(x / (1 + abs(x / limit) ** 4) ** 0.25, energy, esn0)


def truncated(scale: float, x: Any, energy: float, esn0: float) -> Any:
    """Toward zero at 127 steps, as a HackRF's driver does."""
    steps = np.trunc(127 * scale * x.astype(complex).view(float)).view(complex)
    return _noisy(steps / (127 * scale), energy, esn0)


def leaking(dbc: float, x: Any, energy: float, esn0: float) -> Any:
    return _noisy(x + _rms(energy) * 10 ** (dbc / 20) * np.exp(0.5j), energy, esn0)


def levelled(seconds: float, x: Any, energy: float, esn0: float) -> Any:
    """A receiver that holds the mean power over that time constant."""
    y, share = _noisy(x, energy, esn0), 1 / (seconds * band.RATE)
    power, _ = lfilter([share], [1, share - 1], abs(y) ** 2, zi=[np.mean(abs(y) ** 2)])
    return y / np.sqrt(power)


def jittery(linewidth: float, x: Any, energy: float, esn0: float) -> Any:
    steps = np.random.default_rng(2).normal(0, np.sqrt(2 * np.pi * linewidth / band.RATE), len(x))
    return _noisy(x * np.exp(1j * np.cumsum(steps)), energy, esn0)


CASES: dict[str, Callable[..., Any]] = {
    "None": linear,
    **{f"Saturation {db} dB over the pilots": partial(compressed, db) for db in (6, 3, 0)},
    "Truncation to 8 bits": partial(truncated, 1),
    "Truncation, at a third of full scale": partial(truncated, 1 / 3),
    **{f"A carrier leak of {db} dBc": partial(leaking, db) for db in (-25, -15)},
    **{f"Automatic gain over {ms} ms": partial(levelled, ms / 1000) for ms in (10, 2)},
    **{f"A linewidth of {hz} Hz": partial(jittery, hz) for hz in (100, 1000)},
}
