"""The bytes of a file or a pipe, and what a container says about them."""

import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .encoding import Encoding

CHUNK_BYTES = 1 << 19


class Stored(NamedTuple):
    """The samples' bytes. What the file does not state is None or 0."""

    container: str
    chunks: Iterator[bytes]
    encoding: Encoding | None = None
    rate: float = 0
    frequency: float = 0


class Stream:
    """It never seeks, so a pipe reads as a file does. "-" is standard input."""

    def __init__(self, path: str) -> None:
        self.name = "standard input" if path == "-" else path
        # Unbuffered, a read returns what a pipe has now, and holds no lock while it waits.
        self._file = io.FileIO(os.dup(sys.stdin.fileno()) if path == "-" else path)
        if self._file.isatty():
            raise ValueError(f"{self.name}: it is a terminal; pipe samples into it, or name a file")
        status = os.fstat(self._file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        """None for a pipe."""
        self.position = 0
        self._ahead = b""

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def peek(self, count: int) -> bytes:
        """Fewer only at the end."""
        while len(self._ahead) < count and (more := self._file.read(count - len(self._ahead))):
            self._ahead += more
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        return b"".join(self.chunks(count))

    def chunks(self, count: int = sys.maxsize) -> Iterator[bytes]:
        """Up to `count` bytes, as they arrive."""
        while count > 0 and (data := self._ahead or self._file.read(min(count, CHUNK_BYTES))):
            data, self._ahead = data[:count], data[count:]
            self.position, count = self.position + len(data), count - len(data)
            yield data


def whole_units(chunks: Iterable[bytes], size: int) -> Iterator[bytes]:
    """The same bytes, cut at multiples of `size`. Only a last, shorter piece can be no multiple."""
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        end = len(data) - len(data) % size
        rest = data[end:]
        if end:
            yield data[:end]
    if rest:
        yield rest
