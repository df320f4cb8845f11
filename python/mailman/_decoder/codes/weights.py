"""Weight distributions and minimum distances, by counting."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Symbols
from .field import span

MOST_STEPS = 2**31
"""A step compares one symbol, or eight bits."""


def _check_steps(words: int, n: int, binary: bool) -> None:
    if words * (8 * -(-n // 64) if binary else n) > MOST_STEPS:
        raise ValueError(
            f"code: counting weights over 2^{words.bit_length() - 1} words of length {n} is past "
            "the limit of 2^31 steps"
        )


def _pack(words: Symbols) -> NDArray[np.uint64]:
    padded = np.pad(words, ((0, 0), (0, -words.shape[1] % 64)))
    return np.packbits(padded).view(np.uint64).reshape(len(words), -1).T.copy()


def _count_ones(bits: NDArray[np.uint64]) -> Any:
    u = np.uint64
    bits = bits - (bits >> u(1) & u(0x5555555555555555))
    bits = (bits & u(0x3333333333333333)) + (bits >> u(2) & u(0x3333333333333333))
    bits = (bits + (bits >> u(4))) & u(0x0F0F0F0F0F0F0F0F)
    return bits * u(0x0101010101010101) >> u(56)


def _distances(some: Symbols, others: Symbols, binary: bool) -> list[int]:
    """Counts the pairs of a word from each set at each distance."""
    counts = np.zeros(some.shape[1] + 1, np.int64)
    left, right = (_pack(some), _pack(others)) if binary else (some.T, others.T.copy())
    step = max(1, 2**14 // len(others))
    for first in range(0, len(some), step):
        total: Any = 0
        for a, b in zip(left[:, first : first + step, None], right, strict=True):
            total = total + (_count_ones(a ^ b) if binary else a != b)
        counts += np.bincount(total.ravel().astype(np.intp), minlength=len(counts))
    return [int(count) for count in counts]


def _mac_williams(dual: list[int], q: int) -> list[int]:
    n = len(dual) - 1
    totals = [0] * (n + 1)
    for w, count in enumerate(dual):
        previous, value = 0, count  # count times the Krawtchouk polynomials K_j(w)
        for j in range(n + 1 if count else 0):
            totals[j] += value
            step = ((n - j) * (q - 1) + j - q * w) * value - (q - 1) * (n - j + 1) * previous
            previous, value = value, step // (j + 1)
    size = sum(dual)
    return [total // size for total in totals]


def of_words(words: Symbols, q: int) -> tuple[int, ...]:
    return tuple(_distances(np.zeros_like(words[:1]), words, q == 2))


def of_linear(generator: Symbols, parity_check: Symbols, q: int, field: int) -> tuple[int, ...]:
    through_dual = len(parity_check) < len(generator)
    rows = parity_check if through_dual else generator
    _check_steps(q ** len(rows), rows.shape[1], q == 2)
    # Each word is a difference of words from the two halves' spans, in exactly one way.
    half = len(rows) // 2
    counts = _distances(span(rows[:half], q, field), span(rows[half:], q, field), q == 2)
    return tuple(_mac_williams(counts, q) if through_dual else counts)


def closest_pair(words: Symbols) -> int:
    if len(words) < 2:
        raise ValueError("code: it has one codeword, and so no minimum distance")
    binary = bool(words.max() <= 1)
    _check_steps(len(words) ** 2, words.shape[1], binary)
    return next(d for d, count in enumerate(_distances(words, words, binary)) if d and count)
