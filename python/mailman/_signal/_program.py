"""What a receiver prints, and how a program that GRC generated ends.

GRC writes a program's `main`, and that has no place for an error or an exit code. So the blocks
report here, and the verdict comes when the process exits.
"""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from .._decoder.console import discard_output, one_line, printable, tell, warn
from ._ending import do_duties

_GRACE = 1.5
"""Seconds that a flowgraph gets to drain after a failure, before it is stopped."""
_results: int | None = None
"""The lines printed, or None if no block of this program prints any."""
_advice: list[str] = []
_supervised: list["Status"] = []


def engineering(value: float) -> str:
    """
    >>> engineering(439987500) + "Hz"
    '439.9875 MHz'
    """
    scale, prefix = next(
        (each for each in ((1e6, "M"), (1e3, "k")) if abs(value) >= each[0]), (1, "")
    )
    return f"{value / scale:.9g} {prefix}"


def print_results(lines: list[str]) -> bool:
    """False once they go nowhere, as after "| head". No lines says that some may come."""
    global _results
    _results = (_results or 0) + len(lines)
    try:
        print("".join(f"{printable(line)}\n" for line in lines), end="", flush=bool(lines))
    except OSError as error:
        discard_output()
        if not isinstance(error, BrokenPipeError):
            message = f"the results cannot be written: {one_line(error)}"
            if _supervised:
                _supervised[-1].fail(OSError(message))
            else:
                warn(message)
        return False
    return True


def advise(advice: str) -> None:
    """Adds to the line that says that nothing was decoded."""
    if advice not in _advice:
        _advice.append(advice)


@dataclass
class Status:
    """Of a source or a sink."""

    taken_as: str = ""
    """What a source took its input to be, and what to try if that was wrong."""
    guessed: bool = False
    error: Exception | None = None
    supervised: bool = False

    def fail(self, error: Exception) -> None:
        self.error = error
        if self.supervised:
            stopper = threading.Timer(_GRACE, _stop_the_program)
            stopper.daemon = True
            stopper.start()

    def supervise(self) -> None:
        """From now on, this decides how the program ends."""
        self.supervised = True
        _supervised.append(self)
        atexit.register(self._conclude)

    def _conclude(self) -> None:
        if self.error is not None:
            _leave(f"error: {one_line(self.error)}")
        elif self.taken_as and _results == 0:
            message = ". ".join([f"nothing was decoded from {self.taken_as}", *_advice])
            if self.guessed:
                _leave(f"error: {message}")
            warn(message)


def _stop_the_program() -> None:
    """A window or a message strobe would keep it running. GRC's handler stops those."""
    if callable(signal.getsignal(signal.SIGTERM)):
        os.kill(os.getpid(), signal.SIGTERM)


def _leave(message: str) -> None:
    do_duties()
    with suppress(OSError):
        sys.stdout.flush()
    tell(message)
    os._exit(1)


@contextmanager
def errors_end_it() -> Iterator[None]:
    """A wrong file, radio or setting ends the process with one line."""
    try:
        yield
    except (ValueError, OSError) as error:
        raise SystemExit(f"error: {one_line(error)}") from None
    except KeyboardInterrupt:
        raise SystemExit(128 + signal.SIGINT) from None


@contextmanager
def supervised(block: Any) -> Iterator[None]:
    """Around a source's or sink's __init__: an error, then or later, ends the process in a line."""
    with errors_end_it():
        yield
    block._status.supervise()
