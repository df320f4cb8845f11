"""The options that several commands share: a code, and a channel."""

import argparse
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._decoder.channels import AWGN, DMC, ISI, LLR, Channel, Erasure, Fading, Hard, LogLikelihoods
from .._decoder.codes.catalog import number
from .._decoder.codes.chains import is_chain
from .._decoder.codes.code import Code
from .._decoder.decoder import ENGINES
from .._decoder.destinations import Place, check_outputs
from .._decoder.files.matrix import KINDS
from .._decoder.simulation.link import DEAD_ZONE

_CHANNELS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "awgn": (AWGN, ("sigma", "constellation")),
    "llr": (LLR, ("positive",)),
    "hard": (Hard, ("crossover",)),
    "erasure": (Erasure, ("marker", "crossover")),
    "isi": (ISI, ("taps", "sigma", "constellation", "history", "tail")),
    "fading": (Fading, ("sigma", "constellation")),
    "dmc": (DMC, ("transition",)),
    "loglikelihoods": (LogLikelihoods, ("memory",)),
}


def positions(text: str) -> str | list[int]:
    return text if text in ("first", "last") else [int(field) for field in text.split(",")]


def add_code(parser: argparse.ArgumentParser, several: bool = False) -> None:
    parser.add_argument(
        "code",
        metavar="CODE",
        nargs="+" if several else None,
        help="a name from 'gr_mailman codes', perhaps with .then(NAME) and the like; or a file",
    )
    parser.add_argument("--kind", choices=KINDS, help="what the file holds, if it does not say")
    parser.add_argument("--q", type=int, default=2, help="the file's alphabet size (default: 2)")
    about = "the polynomial of the file's GF(q), such as 0x43 (default: Conway's)"
    parser.add_argument("--field", type=number, help=about)
    parser.add_argument(
        "--message-positions",
        type=positions,
        metavar="WHERE",
        help="for a parity-check file: first, last, or a list such as 2,4,5,6",
    )
    parser.add_argument("--length", type=int, help="the bits in a file's hexadecimal rows")


def _names_a_file(text: str) -> bool:
    is_file = os.path.exists(text) and not os.path.isdir(text)
    return is_file or os.sep in text or ("." in text and not is_chain(text))


def check_files(
    options: argparse.Namespace,
    outputs: Mapping[str, Sequence[Place | None]],
    samples: Iterable[Place] = (),
) -> None:
    """Call it before any output is opened. `outputs` has each option's files, or None."""
    codes = [options.code] if isinstance(options.code, str) else options.code
    inputs = {"the code's file": filter(_names_a_file, codes), "the input": samples}
    check_outputs(inputs, {name: filter(None, places) for name, places in outputs.items()})


def code_from(text: str, options: argparse.Namespace) -> Code:
    if _names_a_file(text):
        return Code.from_file(
            text, options.kind, options.q, options.message_positions, options.length, options.field
        )
    for flag, value in (("message-positions", options.message_positions), ("field", options.field)):
        if value is not None:
            raise ValueError(f"--{flag} goes with a file, and {text} is a name")
    return Code.named(text)


def numbers(text: str) -> NDArray[Any]:
    """Comma-separated, and complex if any is written with a j."""
    values = np.array([complex(field) for field in text.split(",")])
    return values if "j" in text else values.real


def table(text: str) -> list[list[float]]:
    return [[float(field) for field in row.split(",")] for row in text.split(";")]


def count(text: str) -> int:
    """Takes 1e6 too."""
    return int(min(float(text), 2.0**62))


def history(text: str) -> str | list[int]:
    return text if text == "decided" else [int(field) for field in text.split(",")]


def add_dead_zone(parser: argparse.ArgumentParser) -> None:
    about = f"a slicer erases within this share of the amplitude of 0 (default: {DEAD_ZONE})"
    parser.add_argument("--dead-zone", type=float, default=DEAD_ZONE, metavar="SHARE", help=about)


def add_budget(parser: argparse.ArgumentParser) -> None:
    about = "the most candidates a frame, such as 1e6; it admits binary linear codes of any size"
    parser.add_argument("--budget", type=count, help=about)


def add_channel(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    parser.add_argument("--engine", choices=ENGINES, default="auto", help="(default: auto)")
    add_budget(parser)
    group = parser.add_argument_group("channel")
    add = group.add_argument
    add("--channel", choices=_CHANNELS, help="(default: the first that has the options given)")
    add("--constellation", type=numbers, metavar="X,...", help="the points (default: -1,1)")
    add("--taps", type=numbers, metavar="H,...", help="the ISI taps, such as 1,0.5 or 1,0.2+0.4j")
    add("--history", type=history, help="before each frame: 'decided', or symbols such as 0,1")
    add("--tail", action="store_true", default=None, help="frames include the ISI's ring-out")
    add("--transition", type=table, metavar="P,..;..", help="P(y|x) of a DMC, a row for each x")
    add("--marker", type=int, help="the byte for an erasure (default: 255)")
    add("--positive", type=int, help="the bit that a positive LLR means (default: 1)")
    return group


def channel_from(options: argparse.Namespace, default: str | None = None) -> Channel:
    known = {name for _, names in _CHANNELS.values() for name in names}
    given = {name: v for name, v in vars(options).items() if name in known and v is not None}
    fitting = [kind for kind, (_, names) in _CHANNELS.items() if set(given) <= set(names)]
    kind = options.channel or default or (fitting or ["awgn"])[0]
    make, names = _CHANNELS[kind]
    for name in sorted(set(given) - set(names)):
        raise ValueError(f"--{name} does not go with --channel {kind}")
    if make in (ISI, DMC) and names[0] not in given:
        raise ValueError(f"--channel {kind} needs --{names[0]}")
    channel: Channel = make(**given)
    return channel
