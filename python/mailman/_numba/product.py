"""The Mailman product, V M = (V U) P, and the search over its result.

V holds the cost of each symbol at each position, and a codeword's cost is a sum of n of them.
Cut the frame into sections. V U is, for each section, the table of the costs of all patterns of
its symbols; it grows one position at a time, at one addition an entry. P says which entry each
codeword uses in each section. So a codeword costs one addition a section, not one a position.

Frames sit side by side: a row is LANES floats, one for each frame, and is named by its offset.
Flat arrays, unsigned offsets and a constant lane count are what lets numba vectorise the loops.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

LANES = 64
TILE = 32
Rows = NDArray[np.float32]
Offsets = NDArray[np.uint32]
u = np.uint64


@njit(nogil=True, cache=True)
def build_tables(rows: Rows, steps: Offsets) -> None:
    """V U: each step makes a row from a shorter pattern's row and one more position's cost."""
    total = np.empty(LANES, np.float32)
    for step in range(len(steps)):
        target, shorter, cost = steps[step, 0], steps[step, 1], steps[step, 2]
        for lane in range(LANES):
            total[lane] = rows[shorter + u(lane)] + rows[cost + u(lane)]
        for lane in range(LANES):
            rows[target + u(lane)] = total[lane]


@njit(nogil=True, cache=True)
def score(rows: Rows, index: Offsets, costs: Rows) -> None:
    """(V U) P: a row of `costs` for each word in `index`, three sections at a time."""
    for word in range(len(index)):
        out = u(word * LANES)
        a, b, c = index[word, 0], index[word, 1], index[word, 2]
        for lane in range(LANES):
            at = u(lane)
            costs[out + at] = rows[a + at] + rows[b + at] + rows[c + at]
        for s in range(3, index.shape[1], 3):
            a, b, c = index[word, s], index[word, s + 1], index[word, s + 2]
            for lane in range(LANES):
                at = u(lane)
                costs[out + at] += rows[a + at] + rows[b + at] + rows[c + at]


@njit(nogil=True, cache=True)
def search(rows: Rows, index: Offsets, first: int, frames: int, heaps: NDArray[np.uint64]) -> None:
    """Offers the words from number `first` on to each frame's heap, which has its worst on top.

    A heap entry is a cost's bit pattern above the word's number. Costs are not negative, so
    entries sort by cost and then by number.
    """
    costs = np.empty(TILE * LANES, np.float32)
    bits = costs.view(np.uint32)
    least = np.empty(LANES, np.uint32)
    size = heaps.shape[1]
    for start in range(0, len(index), TILE):
        count = min(TILE, len(index) - start)
        score(rows, index[start : start + count], costs)
        least[:] = 0xFFFFFFFF
        for word in range(count):
            for lane in range(LANES):
                least[lane] = min(least[lane], bits[u(word * LANES + lane)])
        for lane in range(frames):
            if least[lane] >= heaps[lane, 0] >> u(32):
                continue
            for word in range(count):
                entry = u(bits[u(word * LANES + lane)]) << u(32) | u(first + start + word)
                if entry >= heaps[lane, 0]:
                    continue
                at, child = 0, 1
                while child < size:
                    if child + 1 < size and heaps[lane, child + 1] > heaps[lane, child]:
                        child += 1
                    if heaps[lane, child] <= entry:
                        break
                    heaps[lane, at] = heaps[lane, child]
                    at, child = child, 2 * child + 1
                heaps[lane, at] = entry
