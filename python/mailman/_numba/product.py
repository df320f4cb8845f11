"""The Mailman product, V M = (V U) P, and the search over its result.

V holds the cost of each symbol at each position, and a codeword's cost is a sum of n of them.
Cut the frame into sections. V U is, for each section, the table of the costs of all patterns of
its symbols; it grows one position at a time, at one addition an entry. P says which entry each
codeword uses in each section. So a codeword costs one addition a section, not one a position.

Frames sit side by side: a row is LANES floats of a flat array, and is named by its offset.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .rows import LANES, add, load, maximum, minimum, store

Rows = NDArray[np.float32]
Offsets = NDArray[np.uint32]
GROUP = 32


@njit(nogil=True, cache=True)
def build_tables(rows: Rows, steps: Offsets) -> None:
    """V U: each step makes a row from a shorter pattern's row and one more position's cost."""
    for i in range(len(steps)):
        store(rows, steps[i, 0], add(load(rows, steps[i, 1]), load(rows, steps[i, 2])))


@njit(inline="always")
def _cost(rows: Rows, index: Offsets, word: int) -> Any:
    """(V U) P, for one codeword: one look-up a section."""
    total = load(rows, index[word, 0])
    for section in range(1, index.shape[1]):
        total = add(total, load(rows, index[word, section]))
    return total


@njit(nogil=True, cache=True)
def score(rows: Rows, index: Offsets, costs: Rows) -> None:
    """A row of `costs` for each word in `index`."""
    for word in range(len(index)):
        store(costs, word * LANES, _cost(rows, index, word))


@njit(nogil=True, cache=True)
def search(rows: Rows, index: Offsets, first: int, heaps: NDArray[np.uint64]) -> None:
    """Offers the words from number `first` on to each frame's heap, which has its worst on top.

    It keeps only each group's least cost, and then looks again at the few groups that matter.
    """
    frames, size = heaps.shape
    groups = -(-len(index) // GROUP)
    least = np.empty(groups * LANES, np.float32)
    limits = np.full(LANES, np.inf, np.float32)
    best = second = load(limits, 0)
    for group in range(groups):
        lowest = load(limits, 0)
        for word in range(group * GROUP, min(len(index), (group + 1) * GROUP)):
            lowest = minimum(lowest, _cost(rows, index, word))
        store(least, group * LANES, lowest)
        best, second = minimum(best, lowest), minimum(second, maximum(best, lowest))
    if size <= 2:
        store(limits, 0, best if size == 1 else second)

    # Costs are not negative, so a cost's bits above a word's number sort by cost, then by number.
    cost = np.empty(1, np.float32)
    cost_bits, least_bits = cost.view(np.uint32), least.view(np.uint32)
    for group in range(groups):
        for lane in range(frames):
            at = np.uint64(group * LANES + lane)
            if least[at] > limits[lane] or least_bits[at] >= heaps[lane, 0] >> np.uint64(32):
                continue
            for word in range(group * GROUP, min(len(index), (group + 1) * GROUP)):
                total = np.float32(0)
                for section in range(index.shape[1]):
                    total += rows[index[word, section] + np.uint64(lane)]
                if total <= limits[lane]:
                    cost[0] = total
                    _offer(heaps, lane, np.uint64(np.int64(cost_bits[0]) << 32 | first + word))


@njit(nogil=True, cache=True)
def _offer(heaps: NDArray[np.uint64], lane: int, entry: np.uint64) -> None:
    if entry >= heaps[lane, 0]:
        return
    at, child, size = 0, 1, heaps.shape[1]
    while child < size:
        if child + 1 < size and heaps[lane, child + 1] > heaps[lane, child]:
            child += 1
        if heaps[lane, child] <= entry:
            break
        heaps[lane, at] = heaps[lane, child]
        at, child = child, 2 * child + 1
    heaps[lane, at] = entry
