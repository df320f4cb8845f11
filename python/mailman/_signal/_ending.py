"""What must be done however the process ends, such as switching a transmitter off."""

import atexit
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress

_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT
duties: set[Callable[[], None]] = set()
"""Each may be called again, and from any thread."""


def catch_signals() -> None:
    """Those that would end the process at once now do the duties first.

    A signal that the program handles or ignores is left to it, since it then exits in order.
    Python lets only the main thread do this.
    """
    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, _end_by)


def _end_by(number: int, _: object) -> None:
    try:
        do_duties()
    finally:
        signal.signal(number, signal.SIG_DFL)
        os.kill(os.getpid(), number)


@atexit.register
def do_duties() -> None:
    """A further Ctrl-C does not cut them short, nor does a terminal that has gone."""
    while duties:
        with suppress(KeyboardInterrupt, SystemExit):
            for duty in list(duties):
                with suppress(OSError):
                    duty()
                duties.discard(duty)
