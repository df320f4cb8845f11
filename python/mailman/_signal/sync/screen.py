"""Correlates a band with a preamble at every lag and frequency, coarsely and cheaply.

A short piece of the preamble hardly turns within a narrow band. So each piece is correlated once,
and an FFT across the pieces then tries all frequencies. Lags lie side by side in every row, so
that each step is vector code.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._decoder._numba.rows import SHORT, if_less, makers, store
from ..._decoder._numba.rows import fill_short as fill
from ..._decoder._numba.rows import load_short as load
from ..._decoder.jit import compiled, inlined
from .arrays import Complexes, Reals, Samples, Singles

f = np.float32
LAGS = 32
"""Lags that go through together. Their rows fit the first-level cache."""
_ROW = 2 * LAGS
"""A row has their real parts, and then their imaginary parts."""
_load_all, _fill_all = makers(LAGS)
Pair = tuple[Any, Any]
"""Short rows of real parts and of imaginary parts."""
_PIECE_TURN = 0.27
"""The most cycles that the band's edge may turn in one piece. It loses 0.8 dB there."""


class Plan(NamedTuple):
    length: int
    chips: Samples
    """(pieces, their length): the conjugate preamble, and zeros up to a power of two of pieces."""
    twiddles: Samples
    wanted: NDArray[np.int64]
    """Where the transform leaves each frequency that is wanted, from the lowest up."""
    between: Samples
    """A row plus the first of these times the next row is the frequency between them. The second
    brings its noise back to a row's power."""


def plan(preamble: Complexes, reach: float) -> tuple[Plan, Reals]:
    """For frequencies up to `reach` cycles a symbol. Also returns those that are tried."""
    longest = max(1, int(_PIECE_TURN / max(reach, 1 / len(preamble))))
    stages = max(2, (-(-len(preamble) // longest) - 1).bit_length())
    size = 1 << stages
    piece = -(-len(preamble) // size)
    chips = np.pad(preamble.conj(), (0, size * piece - len(preamble))).reshape(size, piece)
    reverse = np.array([int(f"{i:0{stages}b}"[::-1], 2) for i in range(size)])
    top = max(1, int(np.ceil(reach * size * piece)))
    share = len(preamble) / (size * piece)
    turn = np.exp(1j * np.pi * (share - 1 / size))
    between = np.array([turn, 1 / (2 + 2 * np.sinc(share))])
    twiddles = np.exp(-2j * np.pi * reverse[::2] / size)
    rows = reverse[np.arange(-top, top + 1) % size]
    frequencies = np.arange(-2 * top, 2 * top + 1) / (2 * size * piece)
    singles = [np.asarray(each, np.complex64) for each in (chips, twiddles, between)]
    return Plan(len(preamble), singles[0], singles[1], rows, singles[2]), frequencies


@compiled(fastmath=True)
def strongest(
    y: Samples,
    least: float,
    best: Reals,
    label: int,
    length: int,
    chips: Samples,
    twiddles: Samples,
    wanted: NDArray[np.int64],
    between: Samples,
) -> None:
    """The last arguments are a Plan. y has two samples a symbol, and `best` is (2, lags).

    Where a correlation has more than `least` times the energy of the symbols under it, and beats
    best[0], this notes its power there. best[1] gets `label` plus its frequency's place. y must
    reach `LAGS` past the last lag's chips.
    """
    real, imaginary, running = np.empty(len(y), f), np.empty(len(y), f), np.zeros(len(y) + 2)
    for i in range(len(y)):
        real[i], imaginary[i] = y[i].real, y[i].imag
        running[i + 2] = running[i] + (y[i].real * y[i].real + y[i].imag * y[i].imag)
    floor = 1e-10 * running[-1] + 1e-30  # the transforms' rounding is no signal
    rows, tops, powers = _aligned(len(chips) * _ROW), np.empty(LAGS, f), np.empty(2 * SHORT, f)
    for first in range(0, best.shape[1], LAGS):
        _correlate_pieces(real, imaginary, first, chips, rows)
        _transform(rows, twiddles)
        _find_tops(rows, wanted, between, tops)
        for lag in range(first, min(first + LAGS, best.shape[1])):
            energy, own = running[lag + 2 * length] - running[lag] + floor, lag - first
            if tops[own] > max(least * energy, best[0, lag]):
                place = _place_of_top(rows, wanted, between, own, powers)
                best[0, lag], best[1, lag] = tops[own], label + place


@compiled()
def _aligned(count: int) -> Singles:
    """On a cache line, or every other vector would lie across two."""
    spare = np.empty(count + 16, f)
    return spare[-np.int64(spare.ctypes.data // 4) % 16 :][:count]


@compiled(inline="always")
def _correlate_pieces(
    real: Singles, imaginary: Singles, first: int, chips: Samples, rows: Singles
) -> None:
    pieces, length = chips.shape
    for piece in range(pieces):
        re = im = _fill_all(f(0))
        for i in range(length):
            chip, at = chips[piece, i], first + 2 * (piece * length + i)
            a, x, y = _fill_all(chip.real), _load_all(real, at), _load_all(imaginary, at)
            re, im = re + a * x, im + a * y
            if chip.imag:
                re, im = re - _fill_all(chip.imag) * y, im + _fill_all(chip.imag) * x
        store(rows, piece * _ROW, re)
        store(rows, piece * _ROW + LAGS, im)


@compiled(inline="always")
def _transform(rows: Singles, twiddles: Samples) -> None:
    """The FFT down the rows, in place, two stages at a time. They end in bit-reversed order."""
    size = len(rows)
    if (size // _ROW) % 3 == 2:  # an odd power of two
        size //= 2
        for i in range(0, size, SHORT):
            low, high = load(rows, i), load(rows, i + size)
            store(rows, i, low + high)
            store(rows, i + size, low - high)
    while size > _ROW:
        step = size // 4
        for block in range(len(rows) // size):
            outer, inner = _spread(twiddles[block]), _spread(twiddles[2 * block])
            for row in range(block * size, block * size + step, _ROW):
                for i in range(row, row + LAGS, SHORT):
                    a, c = _butterfly(_get(rows, i), _get(rows, i + 2 * step), outer)
                    b, d = _butterfly(_get(rows, i + step), _get(rows, i + 3 * step), outer)
                    a, b = _butterfly(a, b, inner)
                    _put(rows, i, a[0], a[1])
                    _put(rows, i + step, b[0], b[1])
                    re, im = _times(d, inner)  # this twiddle is -j times the other
                    _put(rows, i + 2 * step, c[0] + im, c[1] - re)
                    _put(rows, i + 3 * step, c[0] - im, c[1] + re)
        size = step


@compiled(inline="always")
def _find_tops(rows: Singles, wanted: NDArray[np.int64], between: Samples, tops: Singles) -> None:
    """For each lag, the most power at any frequency, on a row or between two."""
    turn, scale = _spread(between[0]), fill(between[1].real)
    for lag in range(0, LAGS, SHORT):
        on = beside = fill(f(0))
        low = _get(rows, wanted[0] * _ROW + lag)
        for step in range(1, len(wanted)):
            high = _get(rows, wanted[step] * _ROW + lag)
            own, mixed = _powers(low, high, turn)
            on, beside = if_less(on, own, own, on), if_less(beside, mixed, mixed, beside)
            low = high
        store(tops, lag, if_less(on, scale * beside, scale * beside, on))


@compiled()
def _place_of_top(
    rows: Singles, wanted: NDArray[np.int64], between: Samples, lag: int, powers: Singles
) -> int:
    top, place, first = f(0), 0, lag - lag % SHORT
    for step in range(len(wanted) - 1):
        low, high = (
            _get(rows, wanted[step] * _ROW + first),
            _get(rows, wanted[step + 1] * _ROW + first),
        )
        own, mixed = _powers(low, high, _spread(between[0]))
        store(powers, 0, own)
        store(powers, SHORT, mixed * fill(between[1].real))
        for half in range(2):
            if powers[half * SHORT + lag - first] > top:
                top, place = powers[half * SHORT + lag - first], 2 * step + half
    return place


@inlined
def _powers(low: Pair, high: Pair, turn: Pair) -> Pair:
    x = low[0] + turn[0] * high[0] - turn[1] * high[1]
    y = low[1] + turn[0] * high[1] + turn[1] * high[0]
    return low[0] * low[0] + low[1] * low[1], x * x + y * y


@inlined
def _butterfly(low: Pair, high: Pair, twiddle: Pair) -> tuple[Pair, Pair]:
    re, im = _times(high, twiddle)
    return (low[0] + re, low[1] + im), (low[0] - re, low[1] - im)


@inlined
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def _spread(value: complex) -> Pair:
    return fill(value.real), fill(value.imag)


@inlined
def _get(rows: Singles, at: int) -> Pair:
    return load(rows, at), load(rows, at + LAGS)


@inlined
def _put(rows: Singles, at: int, re: Any, im: Any) -> None:
    store(rows, at, re)
    store(rows, at + LAGS, im)
