"""The decoder for arrays."""

from __future__ import annotations

import math
import warnings
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _native
from ._checks import Floats, Symbols
from ._native import Result
from .channels import Channel, LogLikelihoods
from .codes.code import Code
from .frames import Frames
from .threshold import fit_threshold

ENGINES = (*_native.ENGINES, "numba")
LLRS = {"message": Result.bit_llrs, "code": Result.code_llrs, "extrinsic": Result.extrinsic_llrs}


class _PlanFields(NamedTuple):
    engine: str
    operations: float
    """Additions and comparisons a frame."""
    memory: int
    """Bytes, for the tables and one thread's workspace."""


class Plan(_PlanFields):
    """What the planner chose: its `engine`, `operations` a frame, and bytes of `memory`."""

    # It is no field of the tuple, since programs may unpack those three.
    worst: float = 0
    """Roughly, the processor's cycles for the worst frame, if it comes alone."""


def _plan(engine: str, operations: float, memory: int, worst: float) -> Plan:
    plan = Plan(engine, operations, memory)
    plan.worst = worst
    return plan


class Report(NamedTuple):
    """All that is known of some frames. Each array has their shape, and `messages` k more."""

    messages: Symbols
    reliability: Floats | None
    """The margins or posteriors; None if neither was asked for."""
    gap: Floats
    """The nats by which a word that the budget left unseen could be better. 0 is a proof."""
    fit: Floats
    """How well each word matches its samples, at any level: 1 is perfect."""
    accepted: NDArray[np.bool_]
    """Whether each fit is beyond what noise reaches; all True without a `false_alarm`.

    The other values of a frame that is not accepted mean nothing.
    """


class Backend(Protocol):
    """What the native decoder and the numba engine have in common."""

    def plan(
        self, result: Result, list_size: int, enough: float, /
    ) -> tuple[str, float, int, float]: ...

    def preview(self) -> tuple[str, float, int, float]: ...

    def decode_if_plain(self, samples: NDArray[Any], /) -> Symbols | None: ...

    def with_channel(self, channel: _native.Channel, /) -> Backend: ...

    def run(
        self,
        samples: NDArray[Any],
        result: Result,
        list_size: int,
        history: list[int],
        enough: float,
        min_fit: float,
        /,
    ) -> tuple[Symbols, Floats, list[int], Floats]:
        """Returns (frames, words, k) messages, (frames, width) values, the history, and gaps."""


class Decoder:
    """An exact maximum-likelihood decoder. Any number of threads may call it at once.

    `engine` is "auto", "mailman", "search", "listing", "polar", "syndrome", "trellis", "hadamard"
    or "numba". Each method takes an array of shape (..., samples in a frame).

    With a `budget`, a frame gets at most that many candidates, and a binary linear code can have
    any size. A decision is then proved where its "gap" is 0.

    >>> decoder = Decoder(Code.named("repetition(3)"), LLR())
    >>> decoder.decode_with_reliability([2.0, -0.5, -1.0])
    (array([1], dtype=uint8), array(0.5, dtype=float32))
    """

    def __init__(
        self,
        code: Code,
        channel: Channel,
        engine: str = "auto",
        threads: int = 1,
        budget: int | None = None,
    ) -> None:
        self._code = _checks.instance("code", code, Code)
        self._channel = _checks.instance("channel", channel, Channel)
        self._engine = _checks.option("engine", engine, ENGINES)
        self._threads = _checks.integer("threads", threads, 1, _native.MAX_THREADS)
        self._budget = budget
        candidates = _checks.budget(budget)
        native = channel._for_arrays(code.q)
        self._fitted = _native.Fitted(code._native, native)
        self._watch = _native.SampleWatch(False)
        # Whether a frame is one row of the very numbers that the core takes.
        self._takes_plain = channel.dtype.kind != "u" and not isinstance(channel, LogLikelihoods)
        self._strangers: _native.StrangerTest | None = None
        self._backend: Backend
        if engine == "numba":
            from ._numba.engine import NumbaEngine

            self._backend = NumbaEngine(code, self._fitted, self._threads)
        else:
            self._backend = _native.Decoder(code._native, native, engine, self._threads, candidates)

    @property
    def code(self) -> Code:
        """The code that this decodes."""
        return self._code

    @property
    def channel(self) -> Channel:
        """The channel that it assumes."""
        return self._channel

    @property
    def budget(self) -> int | None:
        """The most candidates that a frame may take."""
        return self._budget

    @property
    def plan(self) -> Plan:
        """The plan for `decode`."""
        return _plan(*self._backend.preview())

    def plan_for(self, result: str, size: int = 1, enough: float | None = None) -> Plan:
        """The plan for "decision", "margin", "posterior", "bit_llrs", "code_llrs" or a "list".

        `size` is that of the list; "gap" and "extrinsic_llrs" have plans too. This builds all
        tables and workspaces, for which the first frames would otherwise wait.
        """
        wanted = Result.__members__[_checks.option("result", result, Result.__members__)]
        size = _checks.integer("size", size, 1)
        return _plan(*self._backend.plan(wanted, size, _checks.enough(enough)))

    def with_channel(self, channel: Channel) -> Decoder:
        """A decoder on the same tables, for a channel that differs only in its values."""
        changed = object.__new__(Decoder)
        vars(changed).update(vars(self))
        native = _checks.instance("channel", channel, Channel)._for_arrays(self._code.q)
        changed._channel, changed._fitted = channel, self._fitted.with_channel(native)
        changed._backend = self._backend.with_channel(native)
        return changed

    def decode(self, y: ArrayLike) -> Symbols:
        """The most likely messages, (..., k)."""
        if type(y) is np.ndarray and self._takes_plain:
            messages = self._backend.decode_if_plain(y)
            if messages is not None:
                return messages
        return self._run(y, Result.decision)[0][..., 0, :]

    def decode_with_reliability(
        self, y: ArrayLike, measure: str = "margin"
    ) -> tuple[Symbols, Floats]:
        """The most likely messages, and for each its "margin", "posterior", "gap" or "fit".

        The margin is its log-likelihood minus the runner-up's. The posterior is its probability
        given the samples, when all messages are equally likely. The gap is the nats by which a
        word that the budget left unseen could beat it, so 0 is a proof. The fit is as in `report`.
        """
        _checks.option("measure", measure, ("margin", "posterior", "gap", "fit"))
        messages, values, _ = self._run(y, Result.__members__[measure])
        return messages[..., 0, :], values[..., 0]

    def report(
        self,
        y: ArrayLike,
        measure: str = "margin",
        false_alarm: float | None = None,
        enough: float | None = None,
    ) -> Report:
        """The messages, with each one's reliability, gap and fit, in one call.

        `measure` is "margin", "posterior" or "none". With `false_alarm`, at most that share of the
        frames of pure noise is `accepted`, and a search gives up on the others early. A frame whose
        inner code fits far better without the CRC is meant for someone else, and is not accepted.

        With `enough`, the margin is exact up to that many nats, and is `enough` above. On a long
        code that takes a small part of the time.

        >>> report = Decoder(Code.named("repetition(3)"), LLR()).report([2.0, -0.5, -1.0])
        >>> report.messages.tolist(), float(report.reliability), round(float(report.fit), 2)
        ([1], 0.5, 0.13)
        """
        _checks.option("measure", measure, ("margin", "posterior", "none"))
        least = -1 if false_alarm is None else fit_threshold(self._code, self._channel, false_alarm)
        result = Result.__members__.get(measure, Result.decision)
        lists, values, gaps = self._run(y, result, 1, _checks.enough(enough), least)
        messages, reliability = lists[..., 0, :], None if measure == "none" else values[..., 0]
        return Report(messages, reliability, gaps, *self._judge(y, messages, least))

    def _judge(
        self, y: ArrayLike, messages: Symbols, least: float
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """The fits, and which frames are accepted."""
        frames, rows = Frames(y, self._channel, self._fitted), messages.reshape(-1, self._code.k)
        history: list[int] = []
        fits, accepted, done = np.empty(frames.count, np.float32), np.ones(frames.count, bool), 0
        for piece in frames.pieces():
            part = slice(done, done := done + len(piece))
            fits[part], history = self._fitted.fits(piece, rows[part], history)
            if least > -1:
                accepted[part] = fits[part] >= np.float32(least)
                self._strangers = self._strangers or _native.StrangerTest(self._code._native)
                self._strangers.run(self._fitted, piece, rows[part], accepted[part])
        return fits.reshape(frames.shape), accepted.reshape(frames.shape)

    def decode_list(self, y: ArrayLike, size: int) -> tuple[Symbols, Floats]:
        """The `size` most likely messages (..., size, k) and their scores (..., size), best first.

        Scores are natural-log likelihoods, up to a constant for each frame.
        """
        return self._run(y, Result.list, _checks.integer("size", size, 1))[:2]

    def bit_llrs(self, y: ArrayLike) -> Floats:
        """log P(bit = 1 | y) / P(bit = 0 | y) for each message bit, (..., k).

        For q = 2^m it is (..., k * m), with each symbol's most significant bit first.
        """
        return self._run(y, Result.bit_llrs)[1]

    def code_llrs(self, y: ArrayLike, extrinsic: bool = False) -> Floats:
        """The LLR of each bit of the codeword, positive for 1: (..., n), or (..., n * m) for 2^m.

        An `extrinsic` LLR leaves out the sample that carries its bit: it is what the code and the
        other samples say. A channel with memory has no such sample, and is refused.

        Like `bit_llrs`, they are estimates where a budget makes `plan_for("code_llrs")` a search.

        >>> Decoder(Code.named("repetition(3)"), LLR()).code_llrs([2.0, -0.5, -1.0], True).round(3)
        array([-1.5,  1. ,  1.5], dtype=float32)
        """
        return self._run(y, Result.extrinsic_llrs if extrinsic else Result.code_llrs)[1]

    def _run(
        self,
        y: ArrayLike,
        result: Result,
        size: int = 1,
        enough: float = math.inf,
        min_fit: float = -1,
    ) -> tuple[Symbols, Floats, Floats]:
        """Messages, values and gaps."""
        frames = Frames(y, self._channel, self._fitted)
        history: list[int] = []
        done = 0
        for piece in frames.pieces():
            if piece.dtype.kind == "f" and (complaint := self._watch.inspect(self._fitted, piece)):
                warnings.warn(complaint, stacklevel=3)
            some_messages, some_values, history, some_gaps = self._backend.run(
                piece, result, size, history, enough, min_fit
            )
            if len(piece) == frames.count:
                messages, values, gaps = some_messages, some_values, some_gaps
                break
            if done == 0:
                messages = np.empty((frames.count, *some_messages.shape[1:]), np.uint8)
                values = np.empty((frames.count, some_values.shape[1]), np.float32)
                gaps = np.empty(frames.count, np.float32)
            part = slice(done, done + len(piece))
            messages[part], values[part], gaps[part] = some_messages, some_values, some_gaps
            done += len(piece)
        return (
            messages.reshape(frames.shape + messages.shape[1:]),
            values.reshape(frames.shape + values.shape[1:]),
            gaps.reshape(frames.shape),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Decoder, (self._code, self._channel, self._engine, self._threads, self._budget)

    def __repr__(self) -> str:
        return f"<Decoder of {self._code.name} on {self._channel!r}: {self.plan.engine}>"
