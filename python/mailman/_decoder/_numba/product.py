"""The Mailman product, V M = (V U) P, and the search over its result.

V holds the cost of each symbol at each position, and a codeword's cost is a sum of n of them.
Cut the frame into sections. V U is, for each section, the table of the costs of all patterns of
its symbols; it grows one position at a time, at one addition an entry. P says which entry each
codeword uses in each section. So a codeword costs one addition a section, not one a position.

V and M are those of section II-A of Ly, Schleppy and Soljanin (arXiv:2510.21414), but a cost is a
negated log-likelihood. U and P are from its appendix, and the heap for lists from section II-B.

Frames sit side by side: a row is LANES floats of a flat array, and is named by its offset.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..jit import compiled
from .rows import LANES, add, fill, if_less, load, store

Rows = NDArray[np.float32]
Offsets = NDArray[np.uint32]


@compiled()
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


@compiled()
def score(rows: Rows, index: Offsets, costs: Rows) -> None:
    """A row of `costs` for each word in `index`."""
    for word in range(len(index)):
        store(costs, word * LANES, _cost(rows, index, word))


@compiled()
def best_two(rows: Rows, index: Offsets, first: int, state: Rows) -> None:
    """Updates three rows: the least cost, the next, and the number of the first cheapest word.

    The words in `index` count from `first`. A float holds any number up to 2^24 exactly.
    """
    best, second, winner = load(state, 0), load(state, LANES), load(state, 2 * LANES)
    for word in range(len(index)):
        cost = _cost(rows, index, word)
        loser = if_less(best, cost, cost, best)
        second = if_less(loser, second, loser, second)
        winner = if_less(cost, best, fill(np.float32(first + word)), winner)
        best = if_less(cost, best, cost, best)
    store(state, 0, best)
    store(state, LANES, second)
    store(state, 2 * LANES, winner)


@compiled()
def offer(costs: Rows, first: int, heaps: NDArray[np.uint64]) -> None:
    """Offers rows of costs to each frame's heap of its cheapest words, which has the worst on top.

    Costs are not negative, so a cost's bits above a word's number sort by cost, then by number.
    """
    bits, size = costs.view(np.uint32), heaps.shape[1]
    for word in range(len(costs) // LANES):
        for lane in range(len(heaps)):
            entry = np.uint64(np.int64(bits[word * LANES + lane]) << 32 | first + word)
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
