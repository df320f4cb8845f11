"""The parser, and the one place that turns errors into a line and an exit code."""

import argparse
import re
import signal
import sys
import threading
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

from .._decoder.console import discard_output, one_line, printable, warn

_COMMANDS = {
    "codes": ("describe", "list the codes that have a name"),
    "info": (
        "describe",
        "show a code's size and distance, and the decoder's plan for each channel",
    ),
    "encode": ("streams", "encode messages, one symbol a byte"),
    "decode": ("streams", "decode samples to messages, one symbol a byte"),
    "simulate": ("simulate", "measure frame and bit error rates"),
    "transmit": (
        "experiment",
        "send a code at a level that sweeps, for 'measure' to count its errors",
    ),
    "measure": (
        "experiment",
        "draw the error rates of hard, soft, erasure and ISI decoding, beside theory",
    ),
    "grc": ("grc", "start GNU Radio Companion with this install's blocks and Python"),
}
"""Each one's module, whose `define_NAME` adds its options, and its line in the help."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -2:5 is a value

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)} (see --help)\n")


def build_parser(wanted: Collection[str] = _COMMANDS) -> argparse.ArgumentParser:
    """Only the `wanted` commands get their options, and so load the floors that they need."""
    from .._decoder import _native  # only now, so that main() can meet a Ctrl-C in any import

    parser = _Parser(
        prog="gr_mailman",
        description="Exact maximum-likelihood decoding of short block codes.",
        epilog="""transmit, measure and grc need GNU Radio.

examples:
  gr_mailman info 'bch(63,45)'
  gr_mailman decode golay24 -i soft.f32 -o bits.u8
  gr_mailman simulate golay24 my_code.alist --ebn0 0:5 --plot curves.png
  gr_mailman transmit golay24 --radio hackrf
  gr_mailman measure golay24 --radio rtlsdr --plot curves.png""",
    )
    parser.add_argument("--version", action="version", version=f"gr-mailman {_native.VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module, about) in _COMMANDS.items():
        command = commands.add_parser(name, help=about, description=about)
        if name in wanted:
            getattr(import_module(f".{module}", __package__), f"define_{name}")(command)
    return parser


@contextmanager
def _interruptible() -> Iterator[None]:
    """SIGTERM then ends a command as Ctrl-C does, and either raises KeyboardInterrupt."""
    asked = []

    def interrupt(*_: object) -> None:
        asked.append(True)
        raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM) * (
        threading.current_thread() is threading.main_thread()
    )
    before = {
        each: signal.signal(each, interrupt)
        for each in numbers
        if signal.getsignal(each) != signal.SIG_IGN
    }
    try:
        yield
    except Exception:
        if asked:  # an extension that is interrupted as it loads raises something else
            raise KeyboardInterrupt from None
        raise
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        command = [word for word in arguments if word in _COMMANDS][:1]
        with _interruptible():
            options = build_parser(command).parse_args(arguments)
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        discard_output()
        return 141
    except KeyboardInterrupt:
        print("gr_mailman: interrupted", file=sys.stderr)
        return 130
    except (ValueError, OSError, MemoryError, ImportError) as error:
        print(
            f"gr_mailman: error: {one_line(error).replace('budget=', '--budget ')}", file=sys.stderr
        )
        return 1
    return 0
