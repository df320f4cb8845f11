"""Test input that needs no GNU Radio."""

import numpy as np


def bpsk(random, code, frames, sigma=0.0):
    """Random messages, and their samples."""
    messages = random.integers(0, 2, (frames, code.k), np.uint8)
    y = 2.0 * code.encode(messages) - 1 + random.normal(0, sigma, (frames, code.n))
    return messages, y.astype(np.float32)


def bits(text):
    return np.array([int(bit) for bit in text], np.uint8)
