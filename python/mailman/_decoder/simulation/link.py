"""One operating point: random messages through the channel and the decoder."""

import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _native
from .._checks import Symbols
from .._native import Result
from ..channels import AWGN, DMC, ISI, LLR, Channel, Erasure, Fading, Hard
from ..codes.code import Code
from ..decoder import Decoder

DEAD_ZONE = 0.3
"""Of a symbol's amplitude. It is near the best for codes of rate 1/2."""
_lock = threading.Lock()
_decoders: dict[str, Decoder] = {}


def axes_of(channel: Channel) -> tuple[str, ...]:
    """What can be swept on this channel; the first is the default."""
    if isinstance(channel, Hard):
        return "crossover", "ebn0"
    if isinstance(channel, Erasure):
        return "erasure", "ebn0"
    if isinstance(channel, DMC):
        return ("none",)
    if isinstance(channel, AWGN | Fading | ISI | LLR):
        return ("ebn0",)
    raise ValueError(f"channel={channel!r}: it does not say how to make samples")


def sigma_at(code: Code, channel: Channel, ebn0: float) -> float:
    """Eb is the mean received energy of a frame, over its information bits."""
    points = getattr(channel, "constellation", np.array([-1, 1]))
    samples = code.n / math.log(len(points), code.q)
    energy = np.mean(abs(points) ** 2) * np.sum(abs(getattr(channel, "taps", 1)) ** 2) * samples
    return math.sqrt(energy / math.log2(code.size) / 2 / 10 ** (ebn0 / 10))


def slips_at(
    code: Code, channel: Hard | Erasure, axis: str, value: float, dead_zone: float
) -> tuple[float, float]:
    """The chances that a symbol is wrong, and that it is erased. Against Eb/N0, BPSK is sliced."""
    if axis == "crossover":
        return value, 0
    if axis == "erasure":
        return (channel.crossover or 0) * (1 - value), value
    width, scale = dead_zone * isinstance(channel, Erasure), sigma_at(code, channel, value) * 2**0.5
    wrong = math.erfc((1 + width) / scale) / 2
    return wrong, math.erfc((1 - width) / scale) / 2 - wrong


def checked_points(points: Iterable[float], axis: str) -> list[float]:
    if not isinstance(points, Iterable):
        raise ValueError(f"points={points!r}: it must be a list, such as [{points!r}]")
    values = [_checks.real("points", value) for value in points]
    for value in values:
        if not (-100 <= value <= 100 if axis in ("ebn0", "none") else 0 <= value <= 1):
            raise ValueError(f"points: {value} is out of range for the axis {axis}")
    return values


def checked_sweep(
    code: Code, channel: Channel, axis: str | None, points: Iterable[float], dead_zone: float
) -> tuple[str, list[float]]:
    axes = axes_of(_checks.instance("channel", channel, Channel))
    axis = _checks.option("axis", axis or axes[0], axes)
    values = checked_points(points, axis)
    _checks.instance("code", code, Code)
    if code.size < 2 or (axis == "ebn0" and channel.dtype.kind == "u" and code.q != 2):
        raise ValueError(f"code={code!r}: it needs two words, and to be binary for sliced BPSK")
    if axis == "ebn0" and isinstance(channel, Erasure) and channel.crossover == 0:
        raise ValueError(f"channel={channel!r}: it rules out errors, and sliced BPSK has some")
    _checks.within("dead_zone", dead_zone, 0, 1)
    return axis, values


def _noisy(random: np.random.Generator, samples: NDArray[Any], sigma: float) -> NDArray[Any]:
    """Adds the noise in place."""
    key = random.bit_generator.random_raw()
    _native.add_noise(samples.reshape(-1).view(np.float32), sigma, key)
    return samples


@dataclass(frozen=True)
class Link:
    """All that a worker needs. `token` names the decoder, which each process plans only once."""

    token: str
    code: Code
    channel: Channel
    engine: str
    axis: str
    value: float
    list_size: int
    seed: int
    budget: int | None
    dead_zone: float

    def decoder(self) -> Decoder:
        with _lock:
            if self.token not in _decoders:
                _decoders.clear()
                _decoders[self.token] = Decoder(
                    self.code, self.channel, self.engine, 1, self.budget
                )
            return _decoders[self.token]

    def run(self, batch: int, frames: int) -> tuple[int, ...]:
        """Returns frames, frame errors, and the fields of ErrorRates from bit_errors on.

        The random numbers depend on the seed, the point and the batch number alone.
        """
        point = int(np.float64(self.value + 0.0).view(np.uint64))
        random = np.random.default_rng([self.seed, point, batch])
        sent = self._messages(random, frames)
        samples = self._transmit(random, self.code._native.encode(sent))
        result = Result.decision if self.list_size == 1 else Result.list
        lists, _, gaps = self.decoder()._run(samples, result, self.list_size)
        wrong, errors = _native.differences(sent, lists[:, 0], self.code.q.bit_count() == 1)
        if self.list_size > 1:
            wrong = wrong[~(lists[wrong] == sent[wrong, None]).all(axis=2).any(axis=1)]
        counts = frames, len(wrong), int(errors.sum()), int(errors @ errors)
        if self.budget is None:
            return *counts, 0, 0
        # The runners-up of a list have no proof.
        doubted = wrong if self.list_size > 1 else wrong[gaps[wrong] > 0]
        own = self._missed(samples[doubted], sent[doubted], lists[doubted, -1])
        return *counts, np.count_nonzero(gaps), own

    @cached_property
    def _sigma(self) -> float:
        return sigma_at(self.code, self.channel, self.value)

    def _missed(self, samples: NDArray[Any], sent: Symbols, decided: Symbols) -> int:
        if not len(samples):
            return 0
        misfits = self.decoder()._fitted.misfits
        return int((misfits(samples, sent) < misfits(samples, decided)).sum())

    def _messages(self, random: np.random.Generator, frames: int) -> Symbols:
        code = self.code
        if not code.is_linear:
            return code._messages(random.integers(0, code.size, frames))
        if code.q > 2:
            return random.integers(0, code.q, (frames, code.k), np.uint8)
        words = random.bit_generator.random_raw(-(-frames * code.k // 64))
        return np.unpackbits(words.view(np.uint8), count=frames * code.k).reshape(frames, code.k)

    def _transmit(self, random: np.random.Generator, words: Symbols) -> NDArray[Any]:
        channel = self.channel
        if isinstance(channel, Hard | Erasure):
            wrong, erasure = slips_at(self.code, channel, self.axis, self.value, self.dead_zone)
            words = self._corrupt(random, words, wrong and wrong / (1 - erasure))
            if isinstance(channel, Hard):
                return words
            erased = random.random(words.shape) < erasure
            if self.code.q == 256:
                return np.where(erased, np.float32(np.nan), words)
            words[erased] = channel.marker
            return words
        if isinstance(channel, DMC):
            received = np.empty_like(words)
            for symbol, row in enumerate(channel.transition):
                where = words == symbol
                received[where] = random.choice(len(row), where.sum(), p=row / row.sum())
            return received
        sigma = self._sigma
        if isinstance(channel, AWGN | Fading | ISI):
            points = channel.constellation
        else:
            points = np.array([-1.0, 1.0] if channel._settings["positive"] else [1.0, -1.0])
        if len(points) == 2 and channel.dtype == np.float32 and not isinstance(channel, ISI):
            zero, one = points
            return _native.send_bits(words, zero, one, sigma, random.bit_generator.random_raw())
        samples = self._modulate(words, points)
        if not isinstance(channel, Fading):
            return _noisy(random, samples, sigma)
        gains = _noisy(random, np.zeros_like(samples), math.sqrt(0.5))  # Rayleigh, of mean power 1
        pairs = np.stack([_noisy(random, gains * samples, sigma), gains], axis=-1)
        return np.reshape(pairs, (len(words), -1))

    def _corrupt(self, random: np.random.Generator, words: Symbols, crossover: float) -> Symbols:
        wrong = random.random(words.shape) < crossover
        words[wrong] = (words[wrong] + random.integers(1, self.code.q, wrong.sum())) % self.code.q
        return words

    def _modulate(self, words: Symbols, points: NDArray[Any]) -> NDArray[Any]:
        channel = self.channel
        m = round(math.log(len(points), self.code.q))
        places = self.code.q ** np.arange(m)[::-1]
        sent = points[words.reshape(len(words), -1, m) @ places]
        if not isinstance(channel, ISI):
            return np.asarray(sent, channel.dtype)
        memory = len(channel.taps) - 1
        known = channel.preamble if isinstance(channel.history, str) else channel.history
        before = np.zeros(memory, points.dtype)
        if known is not None and len(known) and memory:
            before = points[np.reshape(known[-memory * m :], (memory, m)) @ places]
        lines = sent.reshape(1, -1) if isinstance(channel.history, str) else sent
        silence = np.zeros((len(lines), memory * channel.tail))
        padded = np.hstack([np.tile(before, (len(lines), 1)), lines, silence])
        windows = np.lib.stride_tricks.sliding_window_view(padded, memory + 1, axis=1)
        return np.asarray(windows @ channel.taps[::-1], channel.dtype).reshape(len(words), -1)
