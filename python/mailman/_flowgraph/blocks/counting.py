"""Counts what a decoder leaves wrong."""

from collections import deque
from typing import Any

import numpy as np
from gnuradio import gr
from gnuradio.gr.gateway import py_io_signature
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._signal import _program
from .lifetime import KeptAlive

_LEAST_RATE = 1e-12
"""Stands in for 0, which has no logarithm. It lies below any plot."""
_LONGEST_FRAME = 2**24


class error_counter(KeptAlive, gr.basic_block):
    """Compares the bytes sent, on input 0, with those decoded, on input 1.

    A frame is `frame` bytes, and is wrong if any of them is. The first `skip` frames do not count.
    After every `step` frames, the optional output has the share that was wrong of the last
    `window`, rounded up to whole steps; with a window of 0, of all. With `log10` it has that
    share's logarithm, or -12 for no errors. With `totals`, it prints one line at the end, after the
    `label`.
    """

    frames: int
    frame_errors: int
    symbols: int
    symbol_errors: int

    def __init__(
        self,
        frame: int = 1,
        window: int = 10_000,
        step: int = 100,
        skip: int = 0,
        log10: bool = False,
        totals: bool = False,
        label: str = "",
    ) -> None:
        self._frame = _checks.integer("frame", frame, 1, _LONGEST_FRAME)
        self._step = _checks.integer("step", step, 1)
        self._steps_kept = -(-_checks.integer("window", window) // self._step)
        self._skip = _checks.integer("skip", skip)
        self._log10, self._totals, self._label = bool(log10), bool(totals), str(label)
        super().__init__("error_counter", [np.uint8] * 2, py_io_signature(0, 1, [np.float32]))
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._stopped = False
        self._restart()

    def forecast(self, room: int, inputs: int) -> list[int]:
        """Called by the scheduler."""
        return [1] * inputs

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        if self.nitems_read(0) == 0:
            self._restart()
        count = min(map(len, inputs))
        if outputs:
            count = min(count, len(outputs[0]) * self._step * self._frame)
        rates = self._count(inputs[0][:count] != inputs[1][:count])
        self.consume_each(count)
        if not outputs:
            return 0
        outputs[0][: len(rates)] = np.log10(rates.clip(_LEAST_RATE)) if self._log10 else rates
        return len(rates)

    def stop(self) -> bool:
        """Called by the scheduler."""
        if self._totals:
            start = f"{self._label}: " if self._label else ""
            unit = "bits" if self._frame == 1 else "words"
            _program.print_results([f"{start}{self.frame_errors} of {self.frames} {unit} wrong"])
        self._stopped = True
        return True

    def _restart(self) -> None:
        self.frames = self.frame_errors = self.symbols = self.symbol_errors = 0
        self._to_skip = self._skip
        self._rest = np.zeros(0, bool)
        # The running count of wrong frames, at the window's start and after each step in it.
        self._marks = deque([0], maxlen=self._steps_kept + 1)

    def _count(self, differs: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Returns the rate after each step that these symbols complete."""
        differs = np.concatenate([self._rest, differs])
        whole = len(differs) - len(differs) % self._frame
        frames, self._rest = differs[:whole].reshape(-1, self._frame), differs[whole:]
        skipped = min(self._to_skip, len(frames))
        frames, self._to_skip = frames[skipped:], self._to_skip - skipped

        running = self.frame_errors + np.cumsum(frames.any(axis=1))
        ends = range(self._step - 1 - self.frames % self._step, len(frames), self._step)
        rates = [self._rate(int(running[end]), self.frames + end + 1) for end in ends]
        self.frames += len(frames)
        self.symbols += frames.size
        self.frame_errors = int(running[-1]) if len(frames) else self.frame_errors
        self.symbol_errors += int(np.count_nonzero(frames))
        return np.array(rates, float)

    def _rate(self, wrong: int, frames: int) -> float:
        if not self._steps_kept:
            return wrong / frames
        self._marks.append(wrong)
        return (wrong - self._marks[0]) / ((len(self._marks) - 1) * self._step)
