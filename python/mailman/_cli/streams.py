"""The commands `encode` and `decode`."""

import argparse
import os
from contextlib import ExitStack
from typing import Any

import numpy as np

from .._channels import LogLikelihoods
from .._decoder import Decoder
from .._native import Fitted, Result, SampleWatch
from .._recordings import encoding, sigmf
from .options import add_channel, add_code, channel_from, code_from, warn
from .recordings import files_of, open_frames, open_output

_FILES = "Files are GNU Radio's raw files, or SigMF recordings if named so. '-' is a pipe."


def _add_files(parser: argparse.ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("-i", "--input", default="-", metavar="FILE", help="(default: -)")
    parser.add_argument("-o", "--output", default="-", metavar="FILE", help="(default: -)")


def register(commands: Any) -> None:
    about = "encode messages, one symbol a byte"
    parser = commands.add_parser("encode", help=about, description=f"{about}\n{_FILES}")
    _add_files(parser)
    parser.add_argument("--bpsk", action="store_true", help="write float32: 0 -> -1, 1 -> +1")
    parser.set_defaults(run=_encode)

    about = "decode samples to messages, one symbol a byte"
    parser = commands.add_parser("decode", help=about, description=f"{about}\n{_FILES}")
    _add_files(parser)
    add = parser.add_argument
    add(
        "--type",
        choices=encoding.TYPES,
        help="of a raw input's numbers; uint8 is centred on 127.5 (default: as the channel takes)",
    )
    add("--reliability", metavar="FILE", help="also write a float32 for each frame")
    add(
        "--measure",
        choices=("margin", "posterior", "gap"),
        default="margin",
        help="(default: margin)",
    )
    add("--threads", type=int, default=1, help="(default: 1)")
    group = add_channel(parser)
    group.add_argument("--sigma", type=float, help="the noise's deviation per real dimension")
    group.add_argument("--crossover", type=float, help="the chance that a symbol is wrong")
    group.add_argument("--memory", type=int, help="of a table of log-likelihoods (default: 0)")
    parser.set_defaults(run=_decode)


def _check_distinct(*paths: str | None) -> None:
    groups = [{os.path.realpath(f) for f in files_of(p)} for p in paths if p not in (None, "-")]
    for i, group in enumerate(groups):
        for shared in group & set().union(*groups[:i]) - {os.devnull}:
            raise ValueError(f"{shared} is named twice, and would be overwritten")


def _encode(options: argparse.Namespace) -> None:
    code = code_from(options.code, options)
    if options.bpsk and code.q != 2:
        raise ValueError(f"--bpsk needs a binary code, not q={code.q}")
    _check_distinct(options.input, options.output)
    with ExitStack() as files:
        chunks = open_frames(options.input, np.dtype(np.uint8), code.k, files)
        write = open_output(options.output, np.dtype("f4" if options.bpsk else "u1"), files)
        step = max(1, 2**20 // code.n)
        for messages in chunks:
            for first in range(0, len(messages), step):
                words = code.encode(messages[first : first + step])
                write(words * np.float32(2) - 1 if options.bpsk else words)


def _decode(options: argparse.Namespace) -> None:
    channel = channel_from(options)
    decoder = Decoder(
        code_from(options.code, options), channel, options.engine, options.threads, options.budget
    )
    result = options.measure if options.reliability else "decision"
    decoder.plan_for(result)
    if options.reliability == options.output:
        raise ValueError(f"--reliability and --output are both {options.output}")
    _check_distinct(options.input, options.output, options.reliability)
    fitted = Fitted(decoder.code._native, channel._native)  # refuses what only arrays can hold
    with ExitStack() as files:
        chunks = open_frames(options.input, channel.dtype, fitted.items, files, options.type)
        write = open_output(options.output, np.dtype(np.uint8), files)
        if options.reliability:
            write_values = open_output(options.reliability, np.dtype(np.float32), files)
        history: list[int] = []
        frames = unproved = 0
        watch = SampleWatch(True)
        type_is_assumed = options.type is None and sigmf.stem_of(options.input) is None
        doubting = type_is_assumed and channel.dtype.kind != "u"
        for samples in chunks:
            if (
                doubting
                and samples.view(np.uint8).any()
                and not isinstance(channel, LogLikelihoods)
            ):
                likelier = encoding.likelier_type(samples)
                doubting = likelier is None and samples.size < 64  # too few to be sure
                if likelier:
                    warn(f"the input looks like {likelier}")
            if complaint := watch.inspect(fitted, samples):
                warn(complaint)
            messages, values, history, gaps = decoder._backend.run(
                samples, Result.__members__[result], 1, history
            )
            write(messages)
            if options.reliability:
                write_values(values)
            frames, unproved = frames + len(gaps), unproved + np.count_nonzero(gaps)
    if unproved:
        warn(f"{unproved} of {frames} frames are unproved; --measure gap tells which")
