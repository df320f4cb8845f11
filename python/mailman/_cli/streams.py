"""The commands `encode` and `decode`."""

import argparse

import numpy as np

from .._decoder import _checks
from .._decoder._native import Fitted, Result
from .._decoder.console import warn
from .._decoder.decoder import Decoder
from .._signal.recordings import encoding
from .._signal.recordings.reader import open_frames, places_of
from .._signal.recordings.writer import Writer
from .doubts import Doubts
from .options import add_channel, add_code, channel_from, check_files, code_from

_FILES = "Files are GNU Radio's raw files, WAV, or SigMF if named so. '-' is a pipe."


def _add_files(parser: argparse.ArgumentParser) -> None:
    parser.description = f"{parser.description}\n{_FILES}"
    add_code(parser)
    parser.add_argument("-i", "--input", default="-", metavar="FILE", help="(default: -)")
    parser.add_argument("-o", "--output", default="-", metavar="FILE", help="(default: -)")


def define_encode(parser: argparse.ArgumentParser) -> None:
    _add_files(parser)
    parser.add_argument("--bpsk", action="store_true", help="write float32: 0 -> -1, 1 -> +1")
    parser.set_defaults(run=_encode)


def define_decode(parser: argparse.ArgumentParser) -> None:
    _add_files(parser)
    add = parser.add_argument
    add(
        "--type",
        choices=(*encoding.NUMBERS, *encoding.RAW),
        help="of a raw input's numbers; unsigned ones are centred (default: as the channel takes)",
    )
    add("--reliability", metavar="FILE", help="also write a float32 for each frame")
    add(
        "--measure",
        choices=("margin", "posterior", "gap", "fit"),
        default="margin",
        help="(default: margin)",
    )
    add("--enough", type=float, metavar="NATS", help="a margin need be exact only up to this")
    add("--threads", type=int, default=1, help="(default: 1)")
    group = add_channel(parser)
    group.add_argument("--sigma", type=float, help="the noise's deviation per real dimension")
    group.add_argument("--crossover", type=float, help="the chance that a symbol is wrong")
    group.add_argument("--memory", type=int, help="of a table of log-likelihoods (default: 0)")
    parser.set_defaults(run=_decode)


def _check_files(options: argparse.Namespace, **outputs: str | None) -> None:
    places = {f"--{name}": places_of(path, True) for name, path in outputs.items() if path}
    check_files(options, places, places_of(options.input, False))


def _encode(options: argparse.Namespace) -> None:
    code = code_from(options.code, options)
    if options.bpsk and code.q != 2:
        raise ValueError(f"--bpsk needs a binary code, not q={code.q}")
    _check_files(options, output=options.output)
    chunks = open_frames(options.input, np.dtype(np.uint8), code.k).chunks
    output = _writer(options.output, "f4" if options.bpsk else "u1")
    step = max(1, 2**20 // code.n)
    for messages in chunks:
        for first in range(0, len(messages), step):
            words = code.encode(messages[first : first + step])
            output.write(words * np.float32(2) - 1 if options.bpsk else words)
    output.write(np.zeros(0))


def _writer(path: str, number: str) -> Writer:
    return Writer(path, encoding.Encoding(np.dtype(number), False))


def _decode(options: argparse.Namespace) -> None:
    channel = channel_from(options)
    decoder = Decoder(
        code_from(options.code, options), channel, options.engine, options.threads, options.budget
    )
    result = options.measure if options.reliability else "decision"
    if options.enough is not None and not options.reliability:
        raise ValueError("--enough is a limit on the margin, and so needs --reliability")
    decoder.plan_for(result, enough=options.enough)
    if options.reliability == options.output:
        raise ValueError(f"--reliability and --output are both {options.output}")
    _check_files(options, output=options.output, reliability=options.reliability)
    fitted = Fitted(decoder.code._native, channel._native)  # refuses what only arrays can hold
    source = open_frames(options.input, channel.dtype, fitted.items, options.type)
    output = _writer(options.output, "u1")
    reliabilities = _writer(options.reliability, "f4") if options.reliability else None
    history: list[int] = []
    frames = unproved = 0
    doubts = Doubts(decoder, fitted, source, options.type or "")
    for samples in source.chunks:
        doubts.inspect(samples)
        messages, values, history, gaps = decoder._backend.run(
            samples, Result.__members__[result], 1, history, _checks.enough(options.enough), -1
        )
        output.write(messages)
        if reliabilities:
            reliabilities.write(values)
        frames, unproved = frames + len(samples), unproved + np.count_nonzero(gaps)
    for writer in filter(None, (output, reliabilities)):
        writer.write(np.zeros(0))  # an input with no frame gives an empty output
    doubts.conclude()
    if not frames:
        warn(f"nothing was decoded: the input holds no whole frame of {fitted.items} items")
    if unproved:
        warn(f"{unproved} of {frames} frames are unproved; --measure gap tells which")
