"""Turns down what is neither the signal nor white noise.

Both of those are wide and long. So whatever stands far above its neighbours, in
frequency or in time, is somebody else's. No step needs to know a level.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..._decoder._numba.rows import SHORT, fill_short, if_less, load_short, store
from ..._decoder.jit import compiled, inlined
from .arrays import Complexes, Reals, Samples, Singles

f = np.float32
_SIDE = 8
_IMPULSE = 16.0
"""An impulse has this many times the power of the `_SIDE` samples on its louder side. White noise
does that once in 10^5 samples."""
_FRAME, _HOPS = 32, 4
"""A spectrum spans this many symbols, and so a symbol rate that many cells. Each sample is in
`_HOPS` of them. Longer frames cut a carrier more narrowly, but smear a keyed one."""

_LOUD = 4.5
"""A cell is loud if its power, over five spectra, is so many times the band's upper quartile.
Echoes can dig such holes in a signal's spectrum that its own peaks stand far above the median."""
_STRONG, _LASTING, _LASTS = 3, 0.7, 25
"""A spectrum is cut if its loud cells have so many times the others' power, or if that share of so
many spectra have any. Noise does neither, nor does a signal that echoes have coloured."""
_CUT_FROM, _CUT_TO = 2.5, 1.5
"""Then cells from so many times the median on are scaled by so many times it over their power."""
_OWN_REST, _OWN_TOTAL = 0.8, 1.4
"""Some codewords are tones themselves. Those leave less than the first share of the preamble's
power to the other cells, and do not bring the total to the second."""
_FOREIGN = 3.0
"""Times the preamble's power, from which on a spectrum is cut if it has any loud cell."""
_STEADY = 3.0
"""As `_LOUD`, for the power over a whole burst."""
_SMEARED = 1.4
"""A symbol stays as it came if the cut gives it so many times its power."""
_WHITE = 0.99
"""The share of itself that a preamble must keep, for a step to be used."""
_BLOCK, _PULSE = 4, 4.0
"""The power over so many symbols is held to so many times the level that lasts. Over fewer, or at a
lower ratio, the noise's own peaks would be damped."""
_PIECE = 32
"""Symbols over which a DC offset is measured."""
_RANGE = 1e10
"""A piece is held to this many times the quietest one's power, so that floats can hold both."""


class Cleaned(NamedTuple):
    samples: Samples
    kept: Singles
    """For each symbol's worth of samples, the share of the signal's amplitude that is left."""
    scale: float
    """By which the samples were multiplied."""


class Cleaner:
    """For bursts that begin with the waveform `preamble`. What is shorter can be a pulse."""

    def __init__(self, sps: int, preamble: Complexes, symbols: int, enabled: bool) -> None:
        self._sps, self._symbols, self._enabled = sps, symbols, enabled
        # A step is left out if it would harm the preamble itself, as when that is 0101...
        self._cuts_tones, samples = False, preamble.astype(np.complex64)
        self._enabled = enabled and self(samples, np.zeros(1)).kept.mean() > _WHITE
        kept = np.ones(-(-len(preamble) // sps), f)
        _cut_tones(samples, sps, np.zeros(1), slice(0), kept)
        self._cuts_tones = kept.mean() > _WHITE

    def __call__(
        self, samples: Samples, centres: Reals, start: int | None = None, headroom: float = 1
    ) -> Cleaned:
        """The result has no DC offset.

        The signal is near one of the `centres`, in cycles a sample. A burst that was found begins
        at the symbol `start`. If it has short parts above the rest, `headroom` is their ratio.
        With an infinite one nothing is turned down.
        """
        sps = self._sps
        samples, scale = _level(samples, _PIECE * sps)
        kept = np.ones(-(-len(samples) // sps), f)
        if self._enabled and headroom < np.inf:
            _blank_impulses(samples, _IMPULSE * float(headroom))
            if self._cuts_tones:
                preamble = slice(0) if start is None else slice(start, start + self._symbols)
                _cut_tones(samples, sps, centres, preamble, kept)
            _damp_pulses(samples, sps, max(1, self._symbols // _BLOCK - 1), _PULSE * headroom, kept)
        return Cleaned(samples, kept, scale)


def rehearsal(burst: NDArray[Any], sps: int) -> Samples:
    """A burst with an echo, and then a carrier.

    A receiver takes this first, and so compiles all its loops. A live stream cannot wait for that.
    """
    parts = burst + 0.3 * np.roll(burst, sps), 0 * burst, np.exp(1j * np.arange(len(burst)))
    return np.concatenate(parts, dtype=np.complex64)


@compiled(fastmath=True)
def _level(samples: Samples, piece: int) -> tuple[Samples, float]:
    """A copy without its DC offset, and the scale that brought it near 1.

    Exact zeros are padding, and stay. Quiet pieces count for more in the offset, or a strong
    burst's own mean would bury a weak one.
    """
    powers, quietest = np.zeros(-(-len(samples) // piece)), 1e300
    total, weights = 0j, 1e-300
    for number in range(len(powers)):
        part = samples[number * piece :][:piece]
        count, real, imaginary, power = 0, 0.0, 0.0, 0.0
        for i in range(len(part)):
            re, im = float(np.float64(part[i].real)), float(np.float64(part[i].imag))
            count += (re != 0) | (im != 0)
            real, imaginary, power = real + re, imaginary + im, power + re * re + im * im
        powers[number] = power
        if 2 * count > piece:
            mean = complex(real, imaginary)
            weight = count / (power - (1 - 1e-9) * abs(mean) ** 2 / count)
            total, weights = total + weight * mean, weights + weight * count
            quietest = min(quietest, power)
    offset, top = total / weights, min(powers.max(), _RANGE * quietest) + 1e-300
    levelled = np.empty(len(samples), np.complex64)
    for number in range(len(powers)):
        part, out = samples[number * piece :][:piece], levelled[number * piece :]
        scale = max(top, powers[number]) ** -0.5
        for i in range(len(part)):
            re, im = float(np.float64(part[i].real)), float(np.float64(part[i].imag))
            gain = scale if (re != 0) | (im != 0) else 0.0
            out[i] = complex((re - offset.real) * gain, (im - offset.imag) * gain)
    return levelled, top**-0.5


@compiled(fastmath=True)
def _blank_impulses(samples: Samples, ratio: float) -> None:
    """A sample's nearest neighbours do not count, as a filter has often spread it over them."""
    powers = np.zeros(len(samples) + 2 * _SIDE + 2, f)
    for i in range(len(samples)):
        powers[i + _SIDE + 1] = samples[i].real ** 2 + samples[i].imag ** 2
    limits = np.empty(len(samples) + _SIDE + 3, f)
    for i in range(len(limits)):
        total = f(0)
        for j in range(_SIDE):
            total += powers[i + j]
        limits[i] = total * f(ratio / _SIDE)
    for i in range(len(samples)):
        if powers[i + _SIDE + 1] > max(limits[i], limits[i + _SIDE + 3]):
            samples[i] = 0


@cache
def _window(size: int) -> Singles:
    """Hann's, for I and Q in turn. The squares of `_HOPS` overlapping ones add up to 1."""
    hann = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    return np.repeat(hann / np.sqrt(_HOPS * np.mean(hann**2)), 2).astype(f)


def _cut_tones(samples: Samples, sps: int, centres: Reals, preamble: slice, kept: Singles) -> None:
    """Subtracts what is too much, so that only the frames that have any need a way back.

    `preamble` has the symbols of one that is known to be there.
    """
    size = _FRAME * sps
    hop, window = size // _HOPS, _window(size)
    lead = size - hop
    padded = np.zeros(len(samples) + lead + size, np.complex64)
    padded[lead : lead + len(samples)] = samples
    spectra = fft.fft(_frames(padded.view(f), window), overwrite_x=True)
    lows = np.round(centres * size - _FRAME / 2).astype(np.int64) % size
    cells, (levels, rests, louds) = _survey(spectra, lows)
    if not louds.any():
        return
    cut = _worth_cutting(rests, louds)
    middles = (np.arange(len(cut)) * hop + size / 2 - lead) / sps
    band = lows[len(lows) // 2] + np.arange(_FRAME)
    if preamble.stop:
        usual = np.median(rests[(preamble.start <= middles) & (middles < preamble.stop)])
        cut |= (louds > 0) & (rests + louds > _FOREIGN * usual)
        if cut.any() and not _has_steady_tone(cells, band):
            cut &= (rests > _OWN_REST * usual) | (rests + louds > _OWN_TOTAL * usual)
    if not cut.any():
        return
    frames, shares = np.flatnonzero(cut), np.ones(len(cut))
    cells, levels = cells[frames], levels[frames, None]
    excess = (cells > _CUT_FROM * levels) * (1 - _CUT_TO * levels / (cells + f(1e-30)))
    shares[frames] -= excess.take(band, axis=1, mode="wrap").mean(axis=1)
    excess = fft.ifft(spectra[frames] * excess, overwrite_x=True)
    _subtract(padded.view(f), excess.view(f), frames, window)
    shares = np.interp(np.arange(len(kept)), middles, shares)
    _take_quieter(samples, padded[lead:], sps, shares, kept)


def _has_steady_tone(cells: Singles, band: NDArray[np.int64]) -> bool:
    """Scrambled words are never the same tone throughout a burst."""
    overall = cells.sum(axis=0)
    return bool(overall.max() > _STEADY * np.quantile(overall.take(band, mode="wrap"), 0.75))


@compiled()
def _worth_cutting(rests: Singles, louds: Singles) -> NDArray[np.bool_]:
    cut = np.zeros(len(louds), np.bool_)
    for row in range(len(louds)):
        if louds[row] > 0:
            lasting = 0
            for near in range(max(0, row - _LASTS // 2), min(row + _LASTS // 2 + 1, len(louds))):
                lasting += louds[near] > 0
            cut[row] = lasting > _LASTING * _LASTS or louds[row] > _STRONG * rests[row]
    return cut


@compiled(fastmath=True)
def _take_quieter(samples: Samples, cut: Samples, sps: int, shares: Reals, kept: Singles) -> None:
    """The cut smears a keyed carrier into its own pauses, which were clean as they came."""
    for symbol in range(len(kept)):
        before = after = f(0)
        first, end = symbol * sps, min(symbol * sps + sps, len(samples))
        for i in range(first, end):
            before += samples[i].real ** 2 + samples[i].imag ** 2
            after += cut[i].real ** 2 + cut[i].imag ** 2
        if after < _SMEARED * before:
            kept[symbol] = shares[symbol]
            for i in range(first, end):
                samples[i] = cut[i]


@compiled(fastmath=True)
def _frames(parts: Singles, window: Singles) -> Samples:
    hop = len(window) // _HOPS
    frames = np.empty(((len(parts) - len(window)) // hop + 1, len(window)), f)
    for row in range(len(frames)):
        part, frame = parts[row * hop :], frames[row]
        for i in range(len(window)):
            frame[i] = part[i] * window[i]
    return frames.view(np.complex64)


@compiled(fastmath=True)
def _subtract(parts: Singles, excess: Singles, frames: NDArray[np.int64], window: Singles) -> None:
    for row in range(len(frames)):
        part, frame = parts[frames[row] * (len(window) // _HOPS) :], excess[row]
        for i in range(len(window)):
            part[i] -= frame[i] * window[i]


@compiled(fastmath=True)
def _survey(spectra: Samples, lows: NDArray[np.int64]) -> tuple[Singles, Singles]:
    """Each cell's power over five spectra, and three numbers for each spectrum.

    Those are the highest median of the bands that start at the cells `lows`, the power of that
    band's cells that are not loud, and the power of all that are. With none, the median is 0.
    """
    count, size = spectra.shape
    powers = np.zeros((count + 4, size), f)
    for row in range(count):
        for i in range(size):
            powers[row + 2, i] = spectra[row, i].real ** 2 + spectra[row, i].imag ** 2
    cells, sums = np.empty((count, size), f), np.zeros((3, count), f)
    twice, ranks = np.empty(2 * size, f), np.empty(2 * SHORT, f)
    flat, all_cells = powers.reshape(-1), cells.reshape(-1)
    for row in range(count):
        for i in range(0, size, SHORT):
            cell = load_short(flat, row * size + i)
            for later in range(row + 1, row + 5):
                cell = cell + load_short(flat, later * size + i)
            store(all_cells, row * size + i, cell)
            store(twice, i, cell)
            store(twice, size + i, cell)
        middle = lows[len(lows) // 2]
        if _is_flat(twice, size, middle, ranks):
            for i in range(middle, middle + _FRAME):
                sums[1, row] += twice[i]
            continue
        level, limit, loudest = f(0), f(0), lows[0]
        for low in lows:
            median, quartile = _quantiles(twice, low, ranks)
            limit = max(limit, f(_LOUD) * quartile)
            if median > level:
                level, loudest = median, low
        rest, loud = f(0), f(0)
        for i in range(size):
            loud += twice[i] if twice[i] > limit else f(0)
        for i in range(loudest, loudest + _FRAME):
            rest += twice[i] if twice[i] <= limit else f(0)
        sums[0, row], sums[1, row], sums[2, row] = level, rest, loud
    for row in range(_HOPS):  # a frame that is partly padding has no true spectrum
        sums[2, row] *= sums[2, _HOPS] > 0
        sums[2, -1 - row] *= sums[2, -1 - _HOPS] > 0
    return cells, sums


@inlined
def _is_flat(cells: Singles, size: int, low: int, lanes: Singles) -> bool:
    """Whether the band at `low` alone shows that no cell is loud. That is quick, and mostly so."""
    one, zero = fill_short(f(1)), fill_short(f(0))
    tops = near = zero
    for i in range(0, size, SHORT):
        tops = if_less(tops, load_short(cells, i), load_short(cells, i), tops)
    store(lanes, 0, tops)
    top, count = f(0), f(0)
    for i in range(SHORT):
        top = max(top, lanes[i])
    for i in range(low, low + _FRAME, SHORT):
        near = near + if_less(load_short(cells, i), fill_short(top / f(_LOUD)), zero, one)
    store(lanes, 0, near)
    for i in range(SHORT):
        count += lanes[i]
    return bool(count > _FRAME // 4)


@compiled()
def _quantiles(cells: Singles, first: int, ranks: Singles) -> tuple[np.float32, np.float32]:
    """The median and the upper quartile of `_FRAME` cells.

    Counting each one's rank has no branches, and so is quicker than a sort.
    """
    one, zero = fill_short(f(1)), fill_short(f(0))
    medians = quartiles = zero
    for i in range(0, _FRAME, SHORT):
        own, below = load_short(cells, first + i), zero
        for j in range(first, first + _FRAME):
            below = below + if_less(fill_short(cells[np.uint64(j)]), own, one, zero)
        low = if_less(below, fill_short(f(_FRAME // 2)), own, zero)
        high = if_less(below, fill_short(f(_FRAME * 3 // 4)), own, zero)
        medians = if_less(medians, low, low, medians)
        quartiles = if_less(quartiles, high, high, quartiles)
    store(ranks, 0, medians)
    store(ranks, SHORT, quartiles)
    median = quartile = f(0)
    for i in range(SHORT):
        median, quartile = max(median, ranks[i]), max(quartile, ranks[SHORT + i])
    return median, quartile


@compiled()
def _damp_pulses(samples: Samples, sps: int, run: int, ratio: float, kept: Singles) -> None:
    """A pulse is what lasts for less than `run` blocks."""
    powers = np.zeros(len(kept) + 2 * _BLOCK, f)
    for symbol in range(len(samples) // sps):
        for i in range(symbol * sps, symbol * sps + sps):
            x = samples[np.uint64(i)]
            powers[symbol + _BLOCK // 2] += x.real**2 + x.imag**2
    local = np.empty(len(kept), f)
    for i in range(len(kept)):
        local[i] = powers[i + 1 : i + _BLOCK].sum() + (powers[i] + powers[i + _BLOCK]) / 2
    # The highest level that is held for a whole run around a block. Unlike a median, that keeps
    # a burst's edges, and does not rise under pulses that are on for most of the time.
    blocks = np.where(local[::_BLOCK] > 0, local[::_BLOCK], f(np.inf))
    levels = np.zeros(len(blocks), f)
    for first in range(max(1, len(blocks) - run + 1)):
        held = blocks[first]
        for i in range(first, min(first + run, len(blocks))):
            held = min(held, blocks[i])
        for i in range(first, min(first + run, len(blocks))):
            levels[i] = max(levels[i], held)
    for symbol in range(len(kept)):
        block = symbol // _BLOCK
        limit = ratio * max(levels[block], levels[min(block + 1, len(levels) - 1)])
        if local[symbol] > limit:
            scale = f(limit / local[symbol])
            kept[symbol] *= scale
            for i in range(symbol * sps, min(symbol * sps + sps, len(samples))):
                samples[i] *= scale
