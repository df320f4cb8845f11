"""Keeps a Python block alive while a flowgraph uses it, and the flowgraph from waiting on it.

GNU Radio holds only the block's C++ half, and crashes if the Python half has been collected.
"""

import threading
import traceback
from typing import Any

from gnuradio import gr

from .. import _native_blocks

_WORK_DONE = -1
_lock = threading.Lock()
_connected: dict[int, tuple[Any, int]] = {}


def let_go() -> None:
    """Of the blocks whose flowgraphs have gone. Each new block does this."""
    with _lock:
        gone = [
            _connected.pop(key)
            for key, (block, owners) in list(_connected.items())
            if _native_blocks.owners(block.gateway) <= owners
        ]
    del gone


class KeptAlive:
    """Goes before the GNU Radio class in a block's bases."""

    gateway: Any

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._unconnected_owners = _native_blocks.owners(self.gateway)
        let_go()

    def to_basic_block(self) -> Any:
        """Every connect() calls this."""
        with _lock:
            _connected[id(self)] = self, self._unconnected_owners
        return self.gateway.to_basic_block()

    def handle_general_work(self, *arguments: Any) -> Any:
        """The scheduler calls work through this. An exception would end only the block's thread."""
        try:
            return super().handle_general_work(*arguments)  # type: ignore[misc]
        except Exception as error:
            cause = "".join(traceback.format_exception_only(error)).strip()
            gr.logger(self.gateway.alias()).error(f"the stream ends here: {cause}")
            return _WORK_DONE
