"""The synchronisers' compiled loops."""

import cmath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compile import compiled
from .pulse import MARGIN, PHASES

Samples = NDArray[np.complex64]
Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]


@compiled(fastmath=True)
def level(samples: Samples, piece: int) -> Samples:
    """A copy without its DC offset, and with no part above 1. Exact zeros are padding, and stay.

    Quiet pieces count for more in the offset, or a strong burst's own mean would bury a weak one.
    """
    largest, total, weights = 1e-38, 0j, 1e-300
    for first in range(0, len(samples), piece):
        count, mean, power = 0, 0j, 0.0
        for x in samples[first : first + piece]:
            re, im = np.float64(x.real), np.float64(x.imag)
            count += x != 0
            mean += complex(re, im)
            power += float(re * re + im * im)
            largest = max(largest, float(abs(re)), float(abs(im)))
        if 2 * count > piece:
            weight = count / (power - (1 - 1e-9) * abs(mean) ** 2 / count)
            total += weight * mean
            weights += weight * count
    offset, scale = total / weights, 0.5 / largest
    levelled = np.zeros(len(samples), np.complex64)
    for i, x in enumerate(samples):
        if x != 0:
            levelled[i] = (x - offset) * scale
    return levelled


@compiled(fastmath=True)
def products(spectrum: Samples, starts: NDArray[np.int64], factors: Samples) -> Samples:
    """A row for each start: the spectrum from there on, times the factors."""
    rows = np.empty((len(starts), len(factors)), np.complex64)
    for row, start in enumerate(starts):
        band, out = spectrum[start : start + len(factors)], rows[row]
        for i in range(len(factors)):
            out[i] = band[i] * factors[i]
    return rows


@compiled(fastmath=True)
def energies(outputs: Samples, length: int, lags: int) -> Reals:
    """At each lag of each row, the energy of `length` outputs, taking every other one."""
    sums, total = np.empty((len(outputs), lags)), 0.0
    running = np.zeros(outputs.shape[1] + 2)
    for row in range(len(outputs)):
        for i, y in enumerate(outputs[row]):
            running[i + 2] = running[i] + (y.real**2 + y.imag**2)
        total = max(total, running[-1])
        for lag in range(lags):
            sums[row, lag] = running[lag + 2 * length] - running[lag]
    return sums + (1e-10 * total + 1e-30)  # the transforms' rounding is no signal


@compiled(fastmath=True)
def strongest(correlations: Samples, limit: NDArray[np.float32], first: int, best: Any) -> None:
    """For each lag, notes the power and row of the strongest correlation above its limit."""
    for row in range(len(correlations)):
        line, above = correlations[row], False
        for lag in range(len(limit)):
            x = line[lag]
            above |= x.real * x.real + x.imag * x.imag > limit[lag]
        for lag in range(len(limit) if above else 0):
            power = abs(line[lag]) ** 2
            if power > limit[lag] and power > best[0, lag]:
                best[0, lag], best[1, lag] = power, first + row


@compiled(fastmath=True)
def shifted(samples: Samples, frequency: float) -> Samples:
    """Moves `frequency`, in cycles a sample, to 0."""
    moved = np.empty(len(samples), np.complex64)
    turn, step = 1 + 0j, cmath.exp(-2j * np.pi * frequency)
    for i in range(len(samples)):
        moved[i] = samples[i] * turn
        turn *= step
    return moved


@compiled(fastmath=True)
def matched(samples: Samples, bank: NDArray[np.float32], times: Reals, phases: Reals) -> Complexes:
    """The matched filter's output at each time, turned back by its phase."""
    outputs = np.zeros(len(times), np.complex128)
    for i in range(len(times)):
        if not -1e9 < times[i] < 1e9:
            continue
        whole = int(np.floor(times[i]))
        taps, first = bank[int((times[i] - whole) * PHASES + 0.5)], whole - MARGIN
        re = im = np.float32(0)
        for j in range(max(0, -first), min(len(taps), len(samples) - first)):
            x = samples[np.uint64(first + j)]
            re += x.real * taps[np.uint64(j)]
            im += x.imag * taps[np.uint64(j)]
        outputs[i] = complex(re, im) * complex(np.cos(phases[i]), -np.sin(phases[i]))
    return outputs


@compiled()
def measure(
    y: Complexes, symbols: Complexes, first: int, taps: Complexes, lead: int, slope: Reals
) -> Reals:
    """How y, which starts at symbol `first`, pulls on the phase and on the time.

    Returns the log-likelihood's slope and curvature in the phase, then both in the time, for each
    symbol and with unit noise in each dimension.
    """
    reach = len(slope) // 2
    expected = np.zeros(len(y) + 2 * reach, np.complex128)
    for i in range(len(expected)):
        for j, tap in enumerate(taps):
            at = first - reach + i + lead - j
            if at >= 0 and at < len(symbols):
                expected[i] += tap * symbols[at]
    pulls = np.empty((4, len(y)))
    for i in range(len(y)):
        here, change = expected[i + reach], 0j
        for j in range(len(slope)):
            change += slope[j] * expected[i + 2 * reach - j]
        pulls[0, i] = (y[i] * here.conjugate()).imag
        pulls[1, i] = here.real**2 + here.imag**2
        pulls[2, i] = -((y[i] - here) * change.conjugate()).real
        pulls[3, i] = change.real**2 + change.imag**2
    return pulls


@compiled()
def filter_curve(belief: Reals, wander: Reals, used: Reals, pulls: Reals, record: Reals) -> float:
    """Kalman's filter for a curve, its slope and its bend. Returns -2 log-likelihood.

    Row 0 of `belief` is those three at the next symbol, and the rest is their covariance. Each
    takes a random step a symbol, with the variances `wander`. `pulls` were measured at `used`.
    """
    x, p = belief[0], belief[1:]
    surprise = 0.0
    for i in range(len(used)):
        spread = 1 + pulls[1, i] * p[0, 0]
        weight = pulls[1, i] / spread
        news = (pulls[0, i] + pulls[1, i] * (used[i] - x[0])) / spread
        surprise += np.log(spread) + (news * news / weight if weight > 0 else 0)
        column = p[0, 0], p[0, 1], p[0, 2]
        record[i, 0], record[i, 1], record[i, 2] = column
        record[i, 3], record[i, 4], record[i, 5] = x[0], news, weight
        for a in range(3):
            x[a] += column[a] * news
            for b in range(3):
                p[a, b] -= column[a] * column[b] * weight
        for a in range(4):
            belief[a, 0] += belief[a, 1] + belief[a, 2] / 2
            belief[a, 1] += belief[a, 2]
        for a in range(3):
            p[0, a] += p[1, a] + p[2, a] / 2
            p[1, a] += p[2, a]
        for a in range(3):
            p[a, a] += wander[a]
    return surprise


@compiled()
def smooth_curve(record: Reals) -> Reals:
    """The curve given all measurements, by Bryson and Frazier's backward pass over the record."""
    curve = np.empty(len(record))
    a = b = c = 0.0
    for i in range(len(record) - 1, -1, -1):
        p0, p1, p2 = record[i, 0], record[i, 1], record[i, 2]
        a, b, c = a, a + b, a / 2 + b + c
        a += record[i, 4] - record[i, 5] * (p0 * a + p1 * b + p2 * c)
        curve[i] = record[i, 3] + p0 * a + p1 * b + p2 * c
    return curve


@compiled()
def extend_curve(belief: Reals, count: int) -> Reals:
    curve = np.empty(count)
    for i in range(count):
        curve[i] = belief[0, 0] + i * (belief[0, 1] + i * belief[0, 2] / 2)
    return curve


@compiled()
def expect_symbols(
    y: Complexes,
    symbols: Complexes,
    first: int,
    taps: Complexes,
    noise: float,
    points: Complexes,
) -> None:
    """Sets each symbol to its mean given its sample, less the echoes of those before it."""
    costs = np.empty(len(points))
    for i in range(len(y)):
        rest = y[i]
        for j in range(1, min(len(taps), first + i + 1)):
            rest -= taps[j] * symbols[first + i - j]
        least = np.inf
        for p, point in enumerate(points):
            costs[p] = abs(rest - taps[0] * point) ** 2 / noise
            least = min(least, costs[p])
        total, mean = 0.0, 0j
        for p, point in enumerate(points):
            chance = np.exp(least - costs[p])
            total += chance
            mean += chance * point
        symbols[first + i] = mean / total
