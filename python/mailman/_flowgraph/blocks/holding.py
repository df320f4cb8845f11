"""The base of blocks whose output lags their input."""

from typing import Any

from gnuradio import gr
from numpy.typing import NDArray

from .. import _native_blocks
from .lifetime import KeptAlive
from .outputs import Outbox


class Holding(KeptAlive, gr.basic_block):
    """A block that takes all its input at once, and gives what it still holds when that ends."""

    def __init__(self, name: str, takes: Any, gives: Any) -> None:
        super().__init__(name, [takes], [gives])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._outbox, self._flushed, self._complained = Outbox(), False, False

    def _restart(self) -> None:
        raise NotImplementedError

    def _take(self, items: NDArray[Any], ended: bool) -> None:
        raise NotImplementedError

    def _is_due(self) -> bool:
        """Whether `_take` should be called though no input has come."""
        return False

    def _complain_once(self, text: str) -> None:
        if not self._complained:
            self._complained = True
            gr.logger(self.alias()).warn(text)

    def forecast(self, room: int, inputs: int) -> list[int]:
        """Called by the scheduler."""
        ends = not self._flushed and _native_blocks.input_ended(self.gateway)
        return [0 if self._outbox or ends or self._is_due() else 1]

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        if self.nitems_read(0) == 0 and len(inputs[0]):
            self._outbox, self._flushed = Outbox(), False
            self._restart()
        if not self._outbox:
            self._flushed = _native_blocks.input_ended(self.gateway)
            self._take(inputs[0], self._flushed)
            self.consume_each(len(inputs[0]))
        return self._outbox.drain(self, outputs[0])
