"""A radio's samples, as arrays.

gr-soapy's blocks try for ever on a radio that has gone, and nothing inside a flowgraph can end
that. So each radio runs in a flowgraph of its own, behind a queue that can time out. The queue also
bridges the pauses of Python blocks.
"""

import queue
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..._decoder.console import warn
from ..._signal import _ending
from .. import _native_blocks
from ..blocks.lifetime import KeptAlive
from ..blocks.outputs import Outbox
from .device import Device
from .reserve import Reserve

Samples = NDArray[np.complex64]
POLL = 0.1
"""Seconds that any thread of a flowgraph may block, so that it can be stopped."""
_PATIENCE = 3.0
"""Seconds with no sample after which a radio has gone. USB transfers take up to 0.6."""
_RECEIVED_SECONDS, _SENT_SECONDS = 2.0, 0.25
"""What the queues hold. On the way out it is a delay."""
_PIECE_SECONDS = 0.02
_DRIVER_SAMPLES, _DRIVER_SECONDS = 1 << 21, 1.0
"""The lesser is allowed for what an unknown driver holds unsent, unless it shows more."""
_BETWEEN_SECONDS = 0.1
"""For the buffers between the blocks, and for a driver's last, partly filled one."""
_PAST_THE_STEP = 0.25
"""Of a step at full scale. A value that lay right on its step could be cut to the one below."""


class _Stream:
    _trouble: str
    _mark: int
    """Which of gr-soapy's counts is this direction's."""

    def __init__(self, device: Device, seconds: float, *chain: Any) -> None:
        self._name, self._graph = device.name, gr.top_block(catch_exceptions=True)
        self._graph.connect(*chain)
        self.pieces: queue.Queue[Any] = queue.Queue(round(seconds / _PIECE_SECONDS))
        self.running = False
        self._counted = self._first_mark = self._reported = 0
        self._starter: threading.Thread | None = None
        self._switching = threading.RLock()

    @property
    def gaps(self) -> int:
        """Overflows or underruns so far."""
        return self._counted + (self._new_gaps() if self.running else 0)

    def _new_gaps(self) -> int:
        return _native_blocks.radio_marks()[self._mark] - self._first_mark

    def start(self) -> None:
        with self._switching:
            _native_blocks.watch_radio_marks(True)
            self._first_mark = _native_blocks.radio_marks()[self._mark]
            self._moved, self.running = time.monotonic(), True
            # If the driver throws as its stream starts, start() never returns.
            self._starter = threading.Thread(target=self._graph.start, daemon=True)
            self._starter.start()
            # Made now, as Python starts no more threads once it has begun to exit. The caller of
            # stop() waits on an event, since a join() that was interrupted never waits again.
            self._stop_wanted, self._stopped = threading.Event(), threading.Event()
            threading.Thread(target=self._stop_graph, daemon=True).start()

    def stop(self) -> None:
        """Every caller waits until the stream is off."""
        with self._switching:
            if not self.running:
                return
            gaps = self.gaps
            self._stop_wanted.set()
            self._stopped.wait(_PATIENCE)
            self._counted, self.running = gaps, False
            _native_blocks.watch_radio_marks(False)
        if self._counted > self._reported:
            self._reported = self._counted
            warn(f"{self._name} had {self._counted} {self._trouble}{'s' * (self._counted > 1)}")

    def _stop_graph(self) -> None:
        self._stop_wanted.wait()
        if self._starter is not None:
            self._starter.join()
        self._graph.stop()
        self._graph.wait()
        self._stopped.set()

    def _check(self, moved: bool, verb: str) -> None:
        """Raises if the radio has gone, and tells of its first gap at once."""
        if moved:
            self._moved = time.monotonic()
        elif time.monotonic() - self._moved > _PATIENCE:
            if self._starter is not None and self._starter.is_alive():
                raise OSError(
                    f"{self._name} opened, but did not start; is another program using it?"
                )
            raise OSError(f"{self._name} {verb} no samples for {_PATIENCE:g} s; is it unplugged?")
        if not self._reported and self.gaps:
            self._reported = 1
            warn(f"{self._name} had an {self._trouble}: this program did not keep up")


class Reception(_Stream):
    _trouble, _mark = "overflow", 0

    def __init__(self, device: Device, rate: float) -> None:
        device.block.set_min_output_buffer(max(1 << 18, int(rate / 4)))
        self._collector = _Collector(int(rate * _PIECE_SECONDS))
        super().__init__(device, _RECEIVED_SECONDS, device.block, self._collector)
        self._collector.pieces = self.pieces

    def read(self) -> Samples | None:
        """None if nothing has come yet. Raises OSError if the radio has gone."""
        try:
            piece: Samples | None = self.pieces.get(timeout=POLL)
        except queue.Empty:
            piece = None
        self._check(piece is not None, "gave")
        return piece


class _Collector(KeptAlive, gr.sync_block):
    pieces: "queue.Queue[Samples]"

    def __init__(self, least: int) -> None:
        super().__init__("collector", [np.complex64], None)
        self._least = max(least, 1)
        self.set_output_multiple(self._least)  # calls into Python are dear

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        try:
            self.pieces.put(inputs[0][: self._least].copy(), timeout=POLL)
        except queue.Full:
            return 0
        return self._least


class Transmission(_Stream):
    """`stages` is the blocks from `in_rate` to the radio's `rate`."""

    _trouble, _mark = "underrun", 1

    def __init__(self, device: Device, rate: float, in_rate: float, stages: list[Any]) -> None:
        self._size, self._in_rate = max(1, int(in_rate * _PIECE_SECONDS)), in_rate
        self._held = device.holds / rate or min(_DRIVER_SECONDS, _DRIVER_SAMPLES / rate)
        block = device.block
        self._feeder = _Feeder(self._size, lambda: block.nitems_read(0) / rate)
        super().__init__(device, _SENT_SECONDS, self._feeder, *stages, *_rounding(device), block)
        self._feeder.pieces = self.pieces
        _ending.catch_signals()

    def start(self) -> None:
        self._feeder.reserve = Reserve()
        with self._switching:
            _ending.duties.add(self.stop)
            super().start()

    def stop(self) -> None:
        super().stop()
        _ending.duties.discard(self.stop)

    def _new_gaps(self) -> int:
        """A driver that does report has seen the same ones."""
        return max(super()._new_gaps(), self._feeder.reserve.underruns)

    def write(self, samples: Samples, ends_burst: bool) -> int:
        """Returns how many it took. Raises OSError if the radio has gone."""
        piece = samples[: self._size].copy()
        if self.pieces.empty():
            self._moved = time.monotonic()
        try:
            self.pieces.put((piece, ends_burst and len(piece) == len(samples)), timeout=POLL)
        except queue.Full:
            piece = piece[:0]
        self._check(len(piece) > 0, "took")
        return len(piece)

    def finish(self) -> None:
        """Pushes the last samples through every buffer, with zeros behind them."""
        sent = 0
        while self.running and sent < self._delay() * self._in_rate:
            sent += self.write(np.zeros(self._size, np.complex64), True)

    def _delay(self) -> float:
        """In seconds: the queue, the feeder's buffer, and the driver."""
        return (
            2 * _SENT_SECONDS + _BETWEEN_SECONDS + max(self._held, self._feeder.reserve.most_held)
        )


def _rounding(device: Device) -> list[Any]:
    """Truncation would take half a step off every value, and so weaken a weak signal the most."""
    if not device.steps:
        return []
    return [
        blocks.complex_to_interleaved_char(True, device.steps),
        blocks.interleaved_char_to_complex(True, device.steps - _PAST_THE_STEP),
    ]


class _Feeder(KeptAlive, gr.basic_block):
    """Between bursts it gives zeros: a radio that starves keeps a burst's end in its buffers."""

    pieces: "queue.Queue[tuple[Samples, bool]]"

    def __init__(self, size: int, taken: Callable[[], float]) -> None:
        """`taken` gives the seconds of samples that the driver has had."""
        super().__init__("feeder", None, [np.complex64])
        self.reserve, self._taken = Reserve(), taken
        self.set_min_output_buffer(0, round(_SENT_SECONDS / _PIECE_SECONDS) * size)
        self._outbox, self._idle, self._silence = Outbox(), True, np.zeros(size, np.complex64)
        self._outbox.add(self._silence, [])  # a resampler loses its first samples

    def general_work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        if not self._outbox:
            try:
                piece, self._idle = self.pieces.get(not self._idle, POLL)
            except queue.Empty:
                piece = self._silence[: len(self._silence) * self._idle]
            self._outbox.add(piece, [])
        self.reserve.update(time.monotonic(), self._taken())
        return self._outbox.drain(self, outputs[0])
