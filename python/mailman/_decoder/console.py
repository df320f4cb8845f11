"""How any program of ours words a warning or an error. Each floor has some to give."""

import os
import sys


def warn(message: str) -> None:
    print(f"gr_mailman: warning: {message}", file=sys.stderr, flush=True)


def one_line(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).split())


def discard_output() -> None:
    """Or Python would try again to flush it as it exits, and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
