"""How badly frames of a stream fit a code, and what that says about where they start.

A frame's **misfit** is the cost of its decision, over the mean cost of any word. It is 0 for a
clean codeword, and does not depend on the level. It is NaN for a frame that says nothing.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._decoder import _checks, _native
from ..._decoder._native import Result
from ..._decoder.channels import AWGN, ISI, LLR, Channel, Erasure, Fading, Hard
from ..._decoder.codes.code import Code
from ..demapping.constellation import symmetry_of

Reals = NDArray[np.float64]
_POWER = 0.3
"""The `a` of evidence(). It suits frames whose rank is about e^(-1 / a), as on a weak signal."""


def check_channel(channel: Channel) -> None:
    if isinstance(channel, Fading):
        raise ValueError(
            "channel: a search at every offset would take Fading's gains for samples; "
            "tag a frame's start, and use frame_aligner"
        )
    if isinstance(channel, ISI) and isinstance(channel.history, str):
        raise ValueError(
            "history='decided': frames at a wrong offset have no history to decide; "
            "use history=None"
        )


class Misfits:
    def __init__(self, code: Code, channel: Channel, budget: int | None) -> None:
        self.channel = _checks.instance("channel", channel, Channel)
        self._fitted = _native.Fitted(_checks.instance("code", code, Code)._native, channel._native)
        self._decoder = _native.Decoder(
            code._native, channel._native, "auto", 1, _checks.budget(budget)
        )
        self._decoder.plan(Result.decision, 1, math.inf)
        check_channel(channel)
        self.items: int = self._fitted.items
        self._random = np.random.default_rng(0)
        binary = isinstance(channel, Hard | Erasure) and code.q == 2
        self.symmetry = 2
        """A carrier loop can lock at so many turns. Turn 1 of 2 is an inversion."""
        if isinstance(channel, AWGN | ISI):
            self.symmetry = math.lcm(2, symmetry_of(channel.constellation))
        trial = self.noise(np.array([0, 1] if binary else [1], channel.dtype))
        upright = self.of(trial)
        self.turns = 1
        """Those that the code can tell apart, from 0 up."""
        while (binary or isinstance(channel, AWGN | ISI | LLR)) and self.turns < self.symmetry:
            if np.allclose(upright, self.of(self.turned_back(trial, self.turns)), atol=1e-4):
                break
            self.turns += 1

    def set_channel(self, channel: Channel, native: _native.Channel) -> None:
        check_channel(channel)
        self._decoder, self._fitted = (
            self._decoder.with_channel(native),
            self._fitted.with_channel(native),
        )
        self.channel = channel

    def of(self, frames: NDArray[Any]) -> Reals:
        """(..., items) to (...)."""
        flat = np.ascontiguousarray(frames).reshape(-1, self.items)
        messages = self._decoder.run(flat, Result.decision, 1, [], math.inf, -1)[0]
        return self._fitted.misfits(flat, messages).reshape(frames.shape[:-1]).astype(np.float64)

    def turned_back(self, items: NDArray[Any], turn: int) -> NDArray[Any]:
        if turn == 0:
            return items
        if 2 * turn == self.symmetry:
            return np.asarray(items ^ (items < 2) if items.dtype == np.uint8 else -items)
        return np.asarray(items * np.exp(-2j * np.pi * turn / self.symmetry).round(15), items.dtype)

    def shuffled(self, items: NDArray[Any], count: int) -> NDArray[Any]:
        """Frames of these samples in random order, which no code explains."""
        size = self.items // self._fitted.terms
        terms = items[: len(items) // size * size].reshape(-1, size)
        picks = self._random.integers(0, len(terms), (count, self._fitted.terms))
        return np.reshape(terms[picks], (count, self.items))

    def noise(self, like: NDArray[Any], count: int = 64) -> NDArray[Any]:
        """Frames of what such a stream holds when its signal has gone."""
        if like.dtype == np.uint8:
            return np.asarray(self._random.choice(like, (count, self.items)))
        parts = self._random.normal(size=(count, self.items, 2))
        noise = parts @ [0.5**0.5, 0.5**0.5 * 1j] if like.dtype.kind == "c" else parts[..., 0]
        levels = abs(like[np.isfinite(like)])
        level = min(float(np.median(levels)), 1e30) if len(levels) else 0
        return np.asarray(noise * (level or 1), like.dtype)


def evidence(misfits: Reals, chance: Reals) -> Reals:
    """Nats in favour of a codeword, from each misfit's rank among the sorted ones of `chance`.

    By chance a rank p is uniform, so a * p^(a - 1) has the mean 1, and a sum of its logarithms
    passes x with a probability below exp(-x). A tie takes the mean over the ranks that it spans.
    """
    low = np.searchsorted(chance, misfits - 1e-6) / (len(chance) + 1)
    high = (np.searchsorted(chance, misfits + 1e-6) + 1) / (len(chance) + 1)
    return np.where(np.isnan(misfits), -0.5, np.log((high**_POWER - low**_POWER) / (high - low)))
