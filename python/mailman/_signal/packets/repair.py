"""Rescues a packet whose CRC fails, by trying the runners-up of its most doubtful words."""

from collections.abc import Callable

import numpy as np

from ..._decoder._checks import Floats, Symbols

_DOUBTFUL = 14
MOST_RETRIES = 1 << _DOUBTFUL


def swaps_that_pass(
    lists: Symbols, margins: Floats, syndrome: Callable[[Symbols], int], retries: int
) -> list[int] | None:
    """The words to swap for their runners-up. Only the `retries` likeliest sets are tried.

    A CRC is linear, so a set's change to the syndrome is the xor of its members' changes.
    """
    messages = lists[:, 0].copy()
    start = syndrome(messages)
    doubtful = np.argsort(margins, kind="stable")[:_DOUBTFUL].tolist()
    costs, syndromes = np.zeros(1), np.array([start], np.uint32)
    for word in doubtful:
        messages[word] = lists[word, 1]
        change = np.uint32(syndrome(messages) ^ start)
        messages[word] = lists[word, 0]
        costs = np.append(costs, costs + margins[word])
        syndromes = np.append(syndromes, syndromes ^ change)
    for chosen in sorted(np.flatnonzero(syndromes == 0).tolist(), key=costs.__getitem__)[:1]:
        rank = np.count_nonzero(costs < costs[chosen]) + np.count_nonzero(
            costs[:chosen] == costs[chosen]
        )
        if rank <= retries:
            return [word for bit, word in enumerate(doubtful) if chosen >> bit & 1]
    return None
