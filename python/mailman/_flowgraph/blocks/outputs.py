"""What the Python blocks send: PDUs with back pressure, and pieces of stream with their tags."""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import _native_blocks

_VECTORS = {
    "u": pmt.init_u8vector,
    "i": pmt.init_s32vector,
    "f": pmt.init_f32vector,
    "c": pmt.init_c32vector,
}


def as_pmt(value: Any) -> Any:
    if isinstance(value, pmt.pmt_base):
        return value
    if isinstance(value, np.ndarray):
        return _VECTORS[value.dtype.kind](len(value), value.tolist())
    return pmt.to_pmt(value)


def publish(block: Any, port: str, metadata: Mapping[str, Any], data: NDArray[Any]) -> None:
    """Sends a PDU, and waits while a subscriber has too many queued."""
    name, entries = pmt.intern(port), pmt.make_dict()
    if pmt.is_null(block.message_subscribers(name)):
        return
    for key, value in metadata.items():
        entries = pmt.dict_add(entries, pmt.intern(key), as_pmt(value))
    block.message_port_pub(name, pmt.cons(entries, as_pmt(data)))
    _native_blocks.wait_for_subscribers(block.gateway, name)


class Outbox:
    """Output that waits for room in a block's buffer. It is true while it holds any."""

    def __init__(self) -> None:
        self._pieces: deque[NDArray[Any]] = deque()
        self._tags: deque[tuple[Any, ...]] = deque()
        self._added = self._sent = 0

    def __bool__(self) -> bool:
        return bool(self._pieces)

    def add(self, items: NDArray[Any], tags: Iterable[tuple[Any, ...]]) -> None:
        """Each tag is (index in `items`, key, value, source), and they are in order."""
        self._tags.extend((self._added + index, *rest) for index, *rest in tags)
        self._pieces.append(items)
        self._added += len(items)

    def drain(self, block: Any, output: NDArray[Any]) -> int:
        """Fills the start of output 0, and returns the count."""
        count = 0
        while self._pieces and count < len(output):
            piece, room = self._pieces.popleft(), len(output) - count
            output[count : count + len(piece)] = piece[:room]
            count += min(room, len(piece))
            if len(piece) > room:
                self._pieces.appendleft(piece[room:])
        while self._tags and self._tags[0][0] < self._sent + count:
            place, key, value, source = self._tags.popleft()
            offset = block.nitems_written(0) + place - self._sent
            source = block.alias() if source is None else source
            block.add_item_tag(0, offset, as_pmt(key), as_pmt(value), as_pmt(source))
        self._sent += count
        return count
