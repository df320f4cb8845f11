"""Keeps a Python block alive while a flowgraph uses it.

GNU Radio holds only the block's C++ half, and crashes if the Python half has been collected.
"""

import threading
from typing import Any

from .. import _native_blocks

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
