"""The compiled loops that sample a burst, guess its symbols, and measure how its curves are off.

After the matched filter, y[i] = gain[i] * sum_j taps[j] * symbol[i + lead - j] + noise, and the
noise has the power `noise` / weight[i].
"""

import cmath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._decoder._numba.rows import SHORT, fill_short, load_short, store
from ..._decoder.jit import compiled, inlined
from .arrays import Complexes, Reals, Samples, Singles
from .curves import CELL, advance
from .pulse import MARGIN, PHASES

TIME, PHASE, REAL, IMAGINARY = range(4)
"""The curves. The last two are the parts of a fading gain."""
KNOWN, GUESSED, IGNORED = range(3)
"""A symbol's role. One that was decoded is known."""
_JAM_WINDOW = np.array([1, 2, 3, 3, 3, 2, 1]) / 15
_QUIET, _QUIET_SHARE = 0.25, 0.77
"""The usual noise over that window comes from this quantile, as interference may fill most of a
burst. On white noise, the quantile is that share of the median."""
_JAMMED = 2.5
"""Times the usual noise, from which on it counts as interference. White noise hardly gets there."""
SYMBOL = np.dtype(
    [
        ("y", complex),
        ("gain", complex),
        ("weight", float),
        ("kept", float),  # the share of the amplitude that the cleaner left
        ("symbol", complex),  # if guessed, its mean given its sample
        ("doubt", float),  # the variance of that guess
        ("role", int),
    ],
    align=True,
)
Track = NDArray[Any]
"""Has a SYMBOL for each one of a burst. Its curves are a (4, symbols) array beside it."""


class Model(NamedTuple):
    """The loops take it as a plain tuple, since numba is slow to find a named one's type."""

    taps: Complexes
    lead: int
    noise: float
    points: Complexes
    trust: float
    """How much a guessed symbol says about the curves, beside a known one of its size."""
    slope: Reals
    """The pulse's."""


@compiled(fastmath=True)
def shifted(samples: Samples, frequency: float) -> Samples:
    """Moves `frequency`, in cycles a sample, to 0."""
    moved = np.empty(len(samples), np.complex64)
    turn, step = 1 + 0j, cmath.exp(-2j * np.pi * frequency)
    for i in range(len(samples)):
        moved[i] = samples[i] * turn
        turn *= step
    return moved


@compiled(fastmath=False)  # a time that is NaN must fail the comparison
def matched(samples: Samples, bank: Singles, times: Reals) -> Complexes:
    """The matched filter's output at each time, or 0 where it would reach past the samples."""
    outputs, sums = np.zeros(len(times), np.complex128), np.empty(SHORT, np.float32)
    parts, taps, length = samples.view(np.float32), bank.reshape(-1), bank.shape[1]
    for i in range(len(times)):
        if not MARGIN <= times[i] < len(samples) + MARGIN - length // 2:
            continue
        whole = int(times[i])
        row, first = length * int((times[i] - whole) * PHASES + 0.5), 2 * (whole - MARGIN)
        total = fill_short(np.float32(0))
        for j in range(0, length, SHORT):
            total = total + load_short(parts, first + j) * load_short(taps, row + j)
        store(sums, 0, total)
        for j in range(0, SHORT, 2):
            outputs[i] += complex(sums[j], sums[j + 1])
    return outputs


@compiled(fastmath=True)
def observe(
    samples: Samples, bank: Singles, track: Track, curves: Reals, first: int, end: int
) -> None:
    """Sets y and the gain of those symbols from the curves."""
    outputs = matched(samples, bank, curves[TIME, first:end])
    for i in range(first, end):
        at, phase = track[i], curves[PHASE, i]
        at.y = outputs[i - first] * complex(np.cos(phase), -np.sin(phase))
        at.gain = at.kept * complex(curves[REAL, i], curves[IMAGINARY, i])


@compiled(fastmath=True)
def guess(track: Track, model: Model, first: int, end: int) -> None:
    """From each symbol's own sample, less the echoes of those before it. Later ones are noise."""
    taps, lead, noise, points, _, _ = model
    early, costs = 0.0, np.empty(len(points))
    for j in range(lead):
        early += _power(taps[j])
    for i in range(first, end):
        at = track[i]
        if at.role != GUESSED:
            continue
        rest = at.y
        for j in range(lead + 1, min(len(taps), i + lead + 1)):
            rest -= at.gain * taps[j] * track[i + lead - j].symbol
        sharpness = at.weight / (noise + at.weight * _power(at.gain) * early)
        least = 1e300
        for p in range(len(points)):
            costs[p] = _power(rest - at.gain * taps[lead] * points[p]) * sharpness
            least = min(least, costs[p])
        total, mean, square = 0.0, 0j, 0.0
        for p in range(len(points)):
            chance = 1.0 if costs[p] == least else np.exp(max(least - costs[p], -50))
            total, mean = total + chance, mean + chance * points[p]
            square += chance * _power(points[p])
        at.symbol = mean * (1 / total)
        at.doubt = square / total - _power(at.symbol)


@compiled(fastmath=True)
def measure(track: Track, curves: Reals, model: Model, first: int, end: int) -> Reals:
    """The pulls of those cells: (4 curves, cells, 3)."""
    taps, lead, noise, _, trust, slope = model
    reach = len(slope) // 2
    expected = np.zeros((end - first) * CELL + 2 * reach, np.complex128)
    for j in range(len(taps)):
        offset = first * CELL - reach + lead - j
        for i in range(max(0, -offset), min(len(expected), len(track) - offset)):
            expected[i] += taps[j] * track[offset + i].symbol
    pulls = np.zeros((4, end - first, 3))
    for i in range(first * CELL, end * CELL):
        at, cell, place = track[i], i // CELL - first, i - first * CELL + reach
        for curve in range(4):
            pulls[curve, cell, 0] += curves[curve, i] / CELL
        if at.role == IGNORED:
            continue
        weight = 2 * at.weight / noise
        sure = weight * (trust if at.role == GUESSED else 1)
        here, change = expected[place], 0j
        for j in range(len(slope)):
            change += slope[j] * expected[place + reach - j]
        change *= at.gain
        error = at.y - at.gain * here
        pulls[TIME, cell, 1] -= weight * (error * change.conjugate()).real
        pulls[TIME, cell, 2] += sure * _power(change)
        on_gain = weight * (error * here.conjugate() - at.gain * _power(taps[lead]) * at.doubt)
        pulls[PHASE, cell, 1] += (on_gain * at.gain.conjugate()).imag
        pulls[PHASE, cell, 2] += sure * _power(at.gain * here)
        pulls[REAL, cell, 1] += at.kept * on_gain.real
        pulls[IMAGINARY, cell, 1] += at.kept * on_gain.imag
        pulls[REAL, cell, 2] += sure * at.kept**2 * (_power(here) + _power(taps[lead]) * at.doubt)
        pulls[IMAGINARY, cell, 2] = pulls[REAL, cell, 2]
    return pulls


@compiled()
def follow(
    samples: Samples,
    bank: Singles,
    track: Track,
    curves: Reals,
    model: Model,
    beliefs: Reals,
    wanders: Reals,
    cells: tuple[int, int],
) -> None:
    """Predicts the curves, samples there, guesses, and corrects, for each cell of a range in turn.

    beliefs[cell] is (4 curves, 4, 3), as it stood before that cell.
    """
    record = np.empty(6)
    for cell in range(cells[0], cells[1]):
        low, state = cell * CELL, beliefs[cell + 1]
        for curve in range(4):
            for a in range(4):
                for b in range(3):
                    state[curve, a, b] = beliefs[cell, curve, a, b]
            for i in range(CELL):
                step = (i - (CELL - 1) / 2) / CELL
                curves[curve, low + i] = state[curve, 0, 0] + step * state[curve, 0, 1]
        observe(samples, bank, track, curves, low, low + CELL)
        guess(track, model, low, low + CELL)
        pulls = measure(track, curves, model, cell, cell + 1)
        for curve in range(4):
            advance(state[curve], wanders[curve], pulls[curve, 0], record)


@compiled(fastmath=True)
def weigh(track: Track, model: Model, count: int, least_noise: float) -> None:
    """Where the noise is far above the usual, each sample counts as much less."""
    taps, lead, reach = model[0], model[1], len(_JAM_WINDOW) // 2
    errors, local = np.zeros(count + 2 * reach), np.zeros(count)
    for i in range(count):
        at, expected = track[i], 0j
        for j in range(min(len(taps), i + lead + 1)):
            expected += taps[j] * track[i + lead - j].symbol
        doubt = _power(at.gain * taps[lead]) * at.doubt
        errors[i + reach] = _power(at.y - at.gain * expected) + doubt
    for j in range(len(_JAM_WINDOW)):
        for i in range(count):
            local[i] += _JAM_WINDOW[j] * errors[i + j]
    usual = max(_quantile(local, _QUIET) / _QUIET_SHARE, least_noise)
    for i in range(count):
        track[i].weight = usual / local[i] if local[i] > _JAMMED * usual else 1


@inlined
def _quantile(values: Reals, share: float) -> float:
    """To 1 %, by bisection on a log scale. Counting vectorises, and compiles sooner than a sort."""
    low, high = 1e-30, 1e3  # the samples were levelled
    while high > 1.01 * low:
        middle, below = (low * high) ** 0.5, 0
        for i in range(len(values)):
            below += values[i] < middle
        low, high = (middle, high) if below < share * len(values) else (low, middle)
    return high


@inlined
def _power(x: complex) -> float:
    return x.real * x.real + x.imag * x.imag
