"""The decoder block in Python, on the numba engine."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from ..._decoder import _checks, _native
from ..._decoder._native import Result
from ..._decoder.channels import Channel, amplitudes
from ..._decoder.codes.code import Code
from .. import _native_blocks
from .lifetime import KeptAlive
from .native import checked_length_tag, checked_reliability

_WORK_CALLED_PRODUCE = -2


class ml_decoder_py(KeptAlive, gr.basic_block):
    """ml_decoder, written in Python and numba: the same ports, tags, messages and setters.

    With `symbol_stream`, its output is that of ml_decoder_stream.
    """

    def __init__(
        self,
        code: Code,
        channel: Channel,
        reliability: str = "margin",
        tag_below: float = math.inf,
        length_tag: str = "",
        symbol_stream: bool = False,
        enough: float | None = None,
    ) -> None:
        from ..._decoder._numba.engine import NumbaEngine

        _checks.instance("code", code, Code)
        _checks.instance("channel", channel, Channel)
        result = Result.__members__.get(checked_reliability(reliability), Result.decision)
        if math.isnan(_checks.real("tag_below", tag_below)):
            raise ValueError("tag_below=nan: it must be a number, inf or -inf")
        engine = NumbaEngine(code, _native.Fitted(code._native, channel._native), threads=1)
        items = engine.fitted.items
        most = _checks.enough(enough)
        for each in (result, Result.fit):  # checks, and compiles
            engine.run(np.zeros((1, items), channel.dtype), each, 1, [])
        engine.plan(result, 1, most)
        checked_length_tag(length_tag)

        stride = code.k if symbol_stream else 1
        ports = [np.uint8 if symbol_stream else (np.uint8, (code.k,))] + [np.float32] * (
            result != Result.decision
        )
        outputs = gr.py_io_signature(1, len(ports), ports)
        super().__init__("ml_decoder_py", [channel.dtype], outputs)
        self.set_relative_rate(stride, items)
        self.set_output_multiple(stride)
        self._strides = stride, 1
        self._framer = _native_blocks.Framer(items, stride, length_tag, self.alias())
        self._engine = engine
        self._result = result
        self._enough = most
        self._chance = _native.ChanceWatch()
        self._tag_below = -math.inf if result == Result.decision else tag_below
        self._history: list[int] = []
        self._watch = _native.SampleWatch(True)
        self._lock = threading.Lock()
        self._log = gr.logger(self.alias())
        self._settings = _native_blocks.Settings(self.alias())
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_in(pmt.intern("channel"))
        self.set_msg_handler(pmt.intern("channel"), self._apply_message)

    def set_sigma(self, sigma: float) -> None:
        """Changes the noise level, from the next frame on."""
        self._change(lambda old: old.with_sigma(_checks.real("sigma", sigma)))

    def set_crossover(self, crossover: float) -> None:
        """Changes the crossover probability, from the next frame on."""
        self._change(lambda old: old.with_crossover(_checks.real("crossover", crossover)))

    def set_taps(self, taps: ArrayLike) -> None:
        """Changes the taps, from the next frame on."""
        self._change(lambda old: old.with_taps(amplitudes("taps", taps).tolist()))

    def set_channel(self, channel: Channel) -> None:
        """Swaps in a channel that differs only in its values, from the next frame on."""
        self._change(lambda _: _checks.instance("channel", channel, Channel)._native)

    def forecast(self, room: int, inputs: int) -> list[int]:
        """Called by the scheduler."""
        return [self._framer.wanted]

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        framer, items = self._framer, self._engine.fitted.items
        room = len(outputs[0]) // self._strides[0]
        count = min(len(inputs[0]), (room + 1) * items)
        steps = framer.cut(self.get_tags_in_window(0, 0, count), self.nitems_read(0), count, room)
        for port in range(len(outputs)):
            for tag in framer.tags_for(self.nitems_written(port), self._strides[port]):
                self.add_item_tag(port, tag)
        for item, frame, frames, starts, setting in steps:
            if starts:
                self._history = []
            if frames:
                self._decode(inputs[0][item:][: frames * items].reshape(frames, -1), frame, outputs)
            if setting is not None:
                self._settings.apply(setting.key, setting.value, self._change)
        self.consume_each(framer.consumed)
        for port in range(len(outputs)):
            self.produce(port, framer.frames * self._strides[port])
        return _WORK_CALLED_PRODUCE

    def _decode(self, samples: NDArray[Any], first: int, outputs: list[NDArray[Any]]) -> None:
        engine, end = self._engine, first + len(samples)
        if complaint := self._watch.inspect(engine.fitted, samples):
            self._log.warn(complaint)

        def fit_of(frame: bytes) -> float:
            row = np.frombuffer(frame, samples.dtype)[None]
            return float(engine.run(row, Result.fit, 1, [])[1][0, 0])

        if complaint := self._chance.inspect(engine.fitted, samples, fit_of):
            self._log.warn(complaint)
        messages, values, self._history, _ = engine.run(
            samples, self._result, 1, self._history, self._enough
        )
        outputs[0].reshape(-1)[first * messages.shape[2] :][: messages.size] = messages.ravel()
        if len(outputs) > 1:
            outputs[1][first:end] = values[:, 0]
        if self._tag_below > -math.inf:
            key, source = pmt.intern("reliability"), pmt.intern(self.alias())
            for frame in np.flatnonzero(values.astype(np.float64) <= self._tag_below).tolist():
                offset = self.nitems_written(0) + (first + frame) * self._strides[0]
                self.add_item_tag(0, offset, key, pmt.from_double(values[frame, 0]), source)

    def _change(self, edit: Callable[[_native.Channel], _native.Channel]) -> None:
        with self._lock:
            changed = self._engine.with_channel(edit(self._engine.fitted.channel))
            changed.plan(self._result, 1, self._enough)
            self._engine = changed

    def _apply_message(self, message: Any) -> None:
        self._settings.apply_message(message, self._change)
