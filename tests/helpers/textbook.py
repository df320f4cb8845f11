"""The ordinary decoders, as textbooks give them. They share no code with the product."""

import numpy as np


def viterbi(llrs, polynomials, bits, random):
    """The inputs of each frame's best path from state 0 to state 0, with ties broken at random."""
    memory = max(polynomials).bit_length() - 1
    registers = np.arange(2 << memory)  # the newest input on top
    signs = np.array(
        [[2 * ((r & p).bit_count() % 2) - 1 for p in polynomials] for r in registers.tolist()]
    )
    scores = np.where(np.arange(1 << memory) == 0, 0, -np.inf) + np.zeros((len(llrs), 1))
    choices = []
    for step in llrs.reshape(len(llrs), -1, len(polynomials)).transpose(1, 0, 2):
        ways = scores[:, registers % (1 << memory)] + step @ signs.T
        ways = (ways + random.normal(0, 1e-9, ways.shape)).reshape(len(llrs), -1, 2)
        choices.append(ways.argmax(axis=2))
        scores = ways.max(axis=2)
    states, inputs = np.zeros(len(llrs), int), []
    for choice in reversed(choices):
        inputs.append(states >> memory - 1)
        states = (2 * states + choice[np.arange(len(llrs)), states]) % (1 << memory)
    return np.array(inputs[::-1], np.uint8).T[:, :bits]


def cancellation(llrs, frozen):
    """Each frame's word by successive cancellation with minima. LLRs are positive for 1."""
    if llrs.shape[1] == 1:
        return (llrs > 0) & ~frozen
    a, b = np.hsplit(llrs, 2)
    first, second = np.split(frozen, 2)
    upper = cancellation(-np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b)), first)
    lower = cancellation(b + np.where(upper, -a, a), second)
    return np.hstack([upper ^ lower, lower])


def is_word(code, words):
    return ~((words ^ code.offset).astype(int) @ code.parity_check.T % 2).any(axis=1)
