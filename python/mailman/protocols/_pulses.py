"""Mode S replies in the magnitudes of a stream at 2 MS/s, as soft bits.

A bit is two chips of one sample each: on and off for 1, off and on for 0. A reply falls between
samples, so each sample holds a share of its chip and of the one before. A two-state trellis over
the bits undoes that.
"""

import numpy as np
from numpy.typing import NDArray

from .._compile import compiled

Floats = NDArray[np.float32]
BITS, PREAMBLE = 112, 16
LENGTH = PREAMBLE + 2 * BITS + 4
"""The samples that one attempt reads."""
_CHIPS = np.array([1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0], np.float32)
_DELAYS = 6
"""That are tried, within each sample."""


@compiled(fastmath=True)
def preambles(m: Floats, floor: float) -> NDArray[np.int64]:
    """Places at most a sample from a preamble. `floor` is the noise's mean magnitude."""
    count = len(m) - LENGTH
    scores = np.empty(count + 2, np.float32)
    for i in range(count + 2):
        pulses = m[i] + m[i + 1] + m[i + 2] + m[i + 3] + m[i + 7] + m[i + 8] + m[i + 9] + m[i + 10]
        quiet = (
            m[i + 4]
            + m[i + 5]
            + m[i + 6]
            + m[i + 11]
            + m[i + 12]
            + m[i + 13]
            + m[i + 14]
            + m[i + 15]
        )
        scores[i] = pulses - quiet + (m[i] + m[i + 2] + m[i + 7] + m[i + 9]) * np.float32(0.1)
    found, number = np.empty(count, np.int64), 0
    for i in range(1, count + 1):
        whole = scores[i] >= 4 * floor and scores[i] >= scores[i - 1] and scores[i] > scores[i + 1]
        # A strong reply shows by its last two pulses, even if another has buried the first two.
        late = min(m[i + 7] + m[i + 8], m[i + 9] + m[i + 10])
        strong = late > 8 * floor and late > 2 * (m[i + 11] + m[i + 12] + m[i + 13] + m[i + 14])
        if not (whole or (strong and (number == 0 or found[number - 1] < i - 1))):
            continue
        body = m[i + PREAMBLE : i + PREAMBLE + BITS].sum() / BITS
        quiet = (m[i + 5] + m[i + 12] + m[i + 13] + m[i + 14]) / 4
        weakest = late if strong else min(m[i] + m[i + 1], m[i + 2] + m[i + 3], late)
        if (
            body > (3 if strong else 1.3) * floor
            and weakest > body
            and quiet < 0.5 * floor + 0.6 * body
        ):
            found[number] = i
            number += 1
    return found[:number]


@compiled(fastmath=True)
def _levels(m: Floats, late: float, noise: float, levels: Floats) -> None:
    """levels[before, own]: the magnitude of a sample with those chips. `noise` is its power."""
    power = (m * m).sum() / len(m) - noise
    share = (late * late + (1 - late) ** 2) / 2 + late * (1 - late) / 4
    height = np.sqrt(max(power, 0.1 * noise) / share)
    for before in range(2):
        for own in range(2):
            levels[before, own] = np.sqrt(
                (height * (late * before + (1 - late) * own)) ** 2 + 0.7 * noise
            )


@compiled(fastmath=True)
def _step(m: Floats, bit: int, levels: Floats, before: int, own: int) -> float:
    first = m[PREAMBLE + 2 * bit] - levels[1 - before, own]
    second = m[PREAMBLE + 2 * bit + 1] - levels[own, 1 - own]
    return float(first * first + second * second)


@compiled(fastmath=True)
def _forward(m: Floats, bits: int, levels: Floats, costs: Floats) -> float:
    """costs[i, b]: the least squared error up to bit i - 1, if that is b. Returns the whole's."""
    error = (m[0] - levels[0, 1]) ** 2
    for i in range(1, PREAMBLE):
        error += (m[i] - levels[int(_CHIPS[i - 1]), int(_CHIPS[i])]) ** 2
    costs[0, 0], costs[0, 1] = 1e30, error  # the preamble ends as a 1 does, with no pulse
    for bit in range(bits):
        for own in range(2):
            costs[bit + 1, own] = min(
                costs[bit, 0] + _step(m, bit, levels, 0, own),
                costs[bit, 1] + _step(m, bit, levels, 1, own),
            )
    last = m[PREAMBLE + 2 * bits]
    return float(
        min(
            costs[bits, 0] + (last - levels[1, 0]) ** 2, costs[bits, 1] + (last - levels[0, 0]) ** 2
        )
    )


@compiled(fastmath=True)
def soft_bits(m: Floats, places: NDArray[np.int64], bits: int, noise: float) -> Floats:
    """The LLRs of `bits` bits at each place, at the delay that fits best."""
    llrs = np.empty((len(places), bits), np.float32)
    levels, costs = np.empty((2, 2), np.float32), np.empty((bits + 1, 2), np.float32)
    for row, place in enumerate(places):
        body = m[place + PREAMBLE + 1 : place + PREAMBLE + 2 * bits - 1]
        least, best = np.inf, 0
        for delay in range(_DELAYS // 2, 2 * _DELAYS + _DELAYS // 2):
            _levels(body, delay % _DELAYS / _DELAYS, noise, levels)
            error = _forward(m[place - 1 + delay // _DELAYS :], bits, levels, costs)
            if error < least:
                least, best = error, delay
        frame = m[place - 1 + best // _DELAYS :]
        _levels(body, best % _DELAYS / _DELAYS, noise, levels)
        _forward(frame, bits, levels, costs)
        variance = max(least / (PREAMBLE + 2 * bits), 0.35 * noise, 1e-30)
        last = frame[PREAMBLE + 2 * bits]
        zero, one = (last - levels[1, 0]) ** 2, (last - levels[0, 0]) ** 2
        for bit in range(bits - 1, -1, -1):
            llrs[row, bit] = (costs[bit + 1, 0] + zero - costs[bit + 1, 1] - one) / (2 * variance)
            zero, one = (
                min(_step(frame, bit, levels, 0, 0) + zero, _step(frame, bit, levels, 0, 1) + one),
                min(_step(frame, bit, levels, 1, 0) + zero, _step(frame, bit, levels, 1, 1) + one),
            )
    return llrs
