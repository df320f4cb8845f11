"""The commands `codes` and `info`."""

import argparse

import numpy as np

from .._decoder.channels import AWGN, ISI, Erasure, Hard
from .._decoder.codes import catalog
from .._decoder.decoder import Decoder
from .options import add_budget, add_code, check_files, code_from

_CYCLES_A_MICROSECOND = 3000
"""Of a desktop processor."""


def define_codes(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_codes)


def define_info(parser: argparse.ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("--save", metavar="FILE", help="also write the code, as alist or text")
    add_budget(parser)
    parser.set_defaults(run=_info)


def _codes(_: argparse.Namespace) -> None:
    for usage, summary in catalog.listing().items():
        print(f"{usage:31}{summary}")


def _bytes(count: int) -> str:
    return f"{count / 2**20:.1f} MiB" if count >= 2**20 else f"{count / 2**10:.0f} KiB"


def _time(cycles: float) -> str:
    micros = float(f"{cycles / _CYCLES_A_MICROSECOND:.2g}")
    return f"{micros / 1000:g} ms" if micros >= 1000 else f"{micros:g} us"


def _info(options: argparse.Namespace) -> None:
    code = code_from(options.code, options)
    check_files(options, {"--save": [options.save]})
    if options.save:
        code.save(options.save)
    form = "linear" if code.is_linear else f"a list of {code.size} words"
    if code.is_linear and code.offset.any():
        form += ", with an offset"
    print(f"{code.name}: {form}\nn = {code.n}\nk = {code.k}\nq = {code.q}")
    try:
        print(f"minimum distance = {code.minimum_distance}")
        counts = [f"{w}:{count}" for w, count in enumerate(code.weight_distribution) if count]
        print("weights =", *counts[:12], *["..."] * (len(counts) > 12))
    except ValueError as error:
        print(f"minimum distance unknown ({error})")

    levels = np.arange(code.q) * 2.0 - (code.q - 1)
    channels = {
        "hard": Hard(),
        "erasure": Erasure(),
        "soft (AWGN, LLR, DMC)": AWGN(constellation=levels),
        "ISI, 2 taps": ISI([1, 0.5], constellation=levels),
    }
    print(f"\n{'channel':23}{'engine':10}{'operations':>14}{'memory':>12}{'worst frame':>14}")
    for name, channel in channels.items():
        try:
            plan = Decoder(code, channel, budget=options.budget).plan
        except ValueError as error:
            advice = f"none: {error}"
            if "Pass a budget" in str(error):
                advice = f"{Decoder(code, channel, budget=1).plan.engine}, with --budget"
            print(f"{name:23}{advice}")
        else:
            sizes = f"{plan.operations:>14,.0f}{_bytes(plan.memory):>12}{_time(plan.worst):>14}"
            print(f"{name:23}{plan.engine:10}{sizes}")
