"""How any program of ours words a warning or an error. Each floor has some to give."""

import os
import sys


def printable(text: str) -> str:
    r"""With escapes for what could drive a terminal, and for a file name's bytes that are no text.

    >>> print(printable("caf\udce9 \x1b[2J"))
    caf\xe9 \x1b[2J
    """
    return "".join(each if each.isprintable() else _escaped(each) for each in text)


def _escaped(character: str) -> str:
    is_byte = 0xDC80 <= ord(character) <= 0xDCFF  # as os.fsdecode keeps it
    return f"\\x{ord(character) & 0xFF:02x}" if is_byte else ascii(character)[1:-1]


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"gr_mailman: warning: {message}")


def one_line(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return printable(f"{error.filename}: {error.strerror}")
    return printable(" ".join(str(error).split()))


def discard_output() -> None:
    """Or Python would try again to flush it as it exits, and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
