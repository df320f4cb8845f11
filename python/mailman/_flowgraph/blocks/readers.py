"""Blocks around objects that take a stream in pieces."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from gnuradio import gr
from numpy.typing import DTypeLike, NDArray

from ..._signal import _program
from .holding import Holding
from .lifetime import KeptAlive


class Reader(Protocol):
    def push(self, items: NDArray[Any], ended: bool, /) -> Any: ...


class Printer(KeptAlive, gr.sync_block):
    """Gives its stream to each of `readers`, and prints the lines that they return.

    If a program prints none, `advice` ends the line that says so. A subclass may replace `readers`.
    """

    def __init__(
        self, name: str, dtype: DTypeLike, readers: Sequence[Reader], advice: str = ""
    ) -> None:
        super().__init__(name, [dtype], None)
        self.readers, self._nothing = readers, np.zeros(0, dtype)
        _program.print_results([])
        if advice:
            _program.advise(advice)

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        return len(inputs[0]) if self._print(inputs[0], False) else -1

    def stop(self) -> bool:
        """Called by the scheduler."""
        self._print(self._nothing, True)
        return True

    def _print(self, items: NDArray[Any], ended: bool) -> bool:
        lines = [line for reader in self.readers for line in reader.push(items, ended)]
        return _program.print_results(lines)


class Stage(Holding):
    """Gives its stream to a reader, and sends on the arrays that it returns. Tags do not pass.

    `make` returns a new reader, for each run of the flowgraph.
    """

    def __init__(
        self, name: str, takes: DTypeLike, gives: DTypeLike, make: Callable[[], Reader]
    ) -> None:
        super().__init__(name, takes, gives)
        self._make = make
        self._restart()

    def _restart(self) -> None:
        self._reader = self._make()

    def _take(self, items: NDArray[Any], ended: bool) -> None:
        if len(given := self._reader.push(items, ended)):
            self._outbox.add(given, [])
