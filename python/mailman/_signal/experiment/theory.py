"""What each mode would do on the measured channel, with white noise and perfect synchronisation."""

from contextlib import suppress
from dataclasses import replace
from itertools import cycle

import numpy as np

from ..._decoder.channels import LLR, Channel, Erasure, Hard
from ..._decoder.codes.code import Code
from ..._decoder.simulation.bound import union_bound
from ..._decoder.simulation.rates import binomial_interval
from ..._decoder.simulation.simulate import simulate
from ..sync.arrays import Reals
from ..sync.observed import Observed
from .modes import MODES, Modes
from .tally import Measured, Point

_CHANNELS: dict[str, Channel] = {"hard": Hard(), "soft": LLR(), "erasure": Erasure(), "isi": LLR()}
_ERRORS, _LEAST_ERRORS, _TOO_FEW = 1000, 30, 10
"""Frame errors that are wanted at a point, below which a bound is better, and that say nothing."""
_OPERATIONS, _LEAST_FRAMES, _MOST_FRAMES = 1e9, 1000, 10**6
"""The effort at a point. It is set by sizes and not by a clock, so that a replay repeats it."""
_BURSTS_COST = 16
"""Times the simulator's time for a frame that one takes here, in all four modes."""
_TIGHT = 2
"""A bound is close enough if it is within this factor of the last count."""
_NONE = np.nan, 0
_WHITE = 0.8
"""The share of bursts without echoes or fades from which on the others count as misjudged."""


def is_white(channels: list[Measured]) -> bool:
    plain = [len(each.echoes.taps) == 1 and each.gains is None for each in channels]
    return bool(np.mean(plain) >= _WHITE)


def add_theory(points: list[Point], channels: list[Measured], modes: Modes) -> None:
    """`points` are those of a Tally. Where too few errors come to say, the theory stays NaN."""
    values = [point.ebn0 for point in points if point.mode == MODES[0]]
    if is_white(channels):
        code = channels[0].form.bare
        curves = {mode: _on_white_noise(code, mode, values, modes) for mode in MODES[:-1]}
        rates = np.concatenate([*curves.values(), curves["soft"]])
    else:
        rates = np.concatenate(list(_on_channels(channels, values, modes)))
    for point, (rate, least) in zip(points, rates.tolist(), strict=True):
        point.theory, point.least_theory = rate, least


def _estimate(errors: int, frames: int) -> tuple[float, float]:
    """A rate, and the least that it may be."""
    return (errors / frames, binomial_interval(errors, frames)[0]) if errors >= _TOO_FEW else _NONE


def _most_frames(modes: Modes) -> int:
    return int(np.clip(_OPERATIONS / modes.operations, _LEAST_FRAMES, _MOST_FRAMES))


def _on_white_noise(code: Code, mode: str, values: list[float], modes: Modes) -> Reals:
    """(values, 2), at rising Eb/N0: simulated, or the union bound where soft errors are rare."""
    channel, rates = _CHANNELS[mode], np.tile(_NONE, (len(values), 1))
    rare = len(values)
    for i, value in enumerate(values):
        [counted] = simulate(
            code,
            channel,
            [min(value, 100)],
            axis="ebn0",
            errors=_ERRORS,
            max_frames=_most_frames(modes),
            budget=modes.budget,
            dead_zone=modes.dead_zone,
        )
        rates[i] = _estimate(counted.frame_errors, counted.frames)
        if counted.frame_errors < _LEAST_ERRORS:
            rare = i
            break
    if rare < len(values) and mode == "soft":  # for sliced bits the bound stays loose
        with suppress(ValueError):  # none is known
            bounds = union_bound(code, channel, np.clip(values[rare:], -100, 100))
            if bounds[0] < _TIGHT * counted.fer_interval[1]:
                rates[rare:, 0] = bounds
    return rates


def _on_channels(channels: list[Measured], values: list[float], modes: Modes) -> Reals:
    """(modes, values, 2), by sending frames through the bursts' own taps and gains."""
    random, rates = np.random.default_rng(0), np.tile(_NONE, (len(MODES), len(values), 1))
    amplitude = float(np.mean([each.signal for each in channels])) ** 0.5
    most = max(_most_frames(modes) // _BURSTS_COST, _LEAST_FRAMES)
    for i, value in enumerate(values):
        errors, frames = np.zeros(len(MODES)), 0
        for done, burst in enumerate(cycle(channels)):
            if frames >= most or (errors.min() >= _ERRORS / 2 and done >= len(channels)):
                break
            errors += _errors_on(burst, amplitude, value, modes, random)
            frames += burst.form.frames
        rates[:, i] = [_estimate(int(each), frames) for each in errors]
        if errors.max() < _TOO_FEW:
            break
    return rates


def _errors_on(
    burst: Measured, amplitude: float, ebn0: float, modes: Modes, random: np.random.Generator
) -> Reals:
    form, noise = burst.form, 10 ** ((burst.form.ebn0_over_esn0 - ebn0) / 10)
    echoes, sent = replace(burst.echoes, noise=noise), np.zeros(form.sent, complex)
    messages = random.integers(0, 2, (form.frames, form.k), np.uint8)
    sent[form.places.ravel()] = form.modulate(messages, form.order)
    y = echoes.received(sent)[echoes.lead :]
    gains = np.ones(len(y), complex) if burst.gains is None else burst.gains[: len(y)] / amplitude
    y = gains * y + np.sqrt(noise / 2) * random.standard_normal(2 * len(y)).view(complex)
    observed = Observed(y, gains, np.ones(len(y)), 0 * sent, echoes)
    return modes.count(form, observed, 1, messages, judged=False)[:, 0]
