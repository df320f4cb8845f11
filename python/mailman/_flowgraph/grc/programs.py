"""What the generated programs call. A Documentation tab ends with the docstring of that call."""

import signal
import sys
from collections.abc import Callable
from typing import Any

from ..._signal import _program
from ..blocks.counting import error_counter

_POLL_MS = 100
_reporters: list[error_counter] = []


def in_program(make: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
    """A wrong setting, such as one from the program's flags, ends the program with one line."""
    with _program.errors_end_it():
        block = make(*arguments, **settings)
    if status := getattr(block, "_status", None):
        status.supervise()
    return block


def grow_window(window: Any, width: int, height: int) -> None:
    """A window that the user has left larger keeps that size."""
    window.resize(max(window.width(), width), max(window.height(), height))


def reporting(counter: error_counter) -> error_counter:
    """Nobody can close a window on no screen, so that program ends once all totals are printed."""
    qt = sys.modules.get("PyQt5.Qt")
    application = qt and qt.QApplication.instance()
    if qt and application and application.platformName() == "offscreen":
        if not _reporters:
            timer = qt.QTimer(application)
            timer.timeout.connect(_end_if_reported)
            timer.start(_POLL_MS)
        _reporters.append(counter)
    return counter


def _end_if_reported() -> None:
    if all(each._stopped for each in _reporters) and callable(signal.getsignal(signal.SIGTERM)):
        signal.raise_signal(signal.SIGTERM)  # GRC's handler stops the flowgraph, and quits
