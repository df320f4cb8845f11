"""The command `simulate`."""

import argparse
import csv
import math
import sys
from functools import partial

from .._decoder.channels import ISI, Channel, Fading
from .._decoder.codes.code import Code
from .._decoder.destinations import check_plot, naming
from .._decoder.simulation.approximation import normal_approximation
from .._decoder.simulation.link import axes_of
from .._decoder.simulation.rates import ErrorRates
from .._decoder.simulation.simulate import simulate
from .options import (
    add_channel,
    add_code,
    add_dead_zone,
    channel_from,
    check_files,
    code_from,
    count,
)

_DEFAULT_POINTS = {
    "ebn0": "0:5",
    "crossover": "0.02:0.1:0.02",
    "erasure": "0.2:0.5:0.1",
    "none": "0",
}
_COLUMNS = [
    "frames",
    "frame_errors",
    "fer",
    "fer_low",
    "fer_high",
    "bit_errors",
    "ber",
    "ber_low",
    "ber_high",
]


def points(text: str) -> list[float]:
    """A list such as 0,2,4, or FIRST:LAST or FIRST:LAST:STEP."""
    if ":" not in text:
        return [float(field) for field in text.split(",")]
    first, last, step = [*map(float, text.split(":")), 1.0][:3]
    if text.count(":") > 2 or step == 0 or not 0 <= (last - first) / step <= 1000:
        raise ValueError(text)
    return [round(first + i * step, 12) for i in range(int((last - first) / step + 1e-9) + 1)]


def define_simulate(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        f"{parser.description}\nPOINTS is 0,2,4 or FIRST:LAST or FIRST:LAST:STEP. Intervals are "
        "95 %. Ctrl-C keeps the finished points."
    )
    add_code(parser, several=True)
    sweep = parser.add_mutually_exclusive_group()
    for axis, what in [
        ("ebn0", "Eb/N0 in dB; with --channel hard or erasure, of sliced BPSK"),
        ("crossover", "crossover probability of the hard channel"),
        ("erasure", "erasure probability"),
    ]:
        about = f"{what} (default: {_DEFAULT_POINTS[axis]})"
        sweep.add_argument(
            f"--{axis}", dest=f"{axis}_points", type=points, metavar="POINTS", help=about
        )
    add = parser.add_argument
    add("--list-size", type=int, default=1, help="a frame is right if its message is listed")
    add("--errors", type=count, default=100, help="frame errors a point (default: 100)")
    add("--max-frames", type=count, default=10**8, help="frames a point (default: 1e8)")
    add("--seed", type=int, default=0, help="(default: 0)")
    add("--workers", type=int, help="local threads (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--csv", metavar="FILE", help="write the points here as they finish")
    add("--plot", metavar="FILE", help="draw the curves and the union bound (.png, .pdf, .svg)")
    about = "also draw about what the best code of each size does on soft BPSK; rough below n = 100"
    add("--normal-approximation", action="store_true", help=about)
    add_dead_zone(parser)
    add_channel(parser)
    parser.set_defaults(run=_run)


def _show(code: Code, point: ErrorRates, width: int, searched: bool) -> None:
    rates = [(point.fer, *point.fer_interval), (point.ber, *point.ber_interval)]
    shown = "  ".join(f"{rate:.2e} ({low:.1e}, {high:.1e})" for rate, low, high in rates)
    shown += f"{point.unproved:>10}{point.ml_lower_bound:>10.2e}" if searched else ""
    counts = f"{point.value:>10g}{point.frames:>12}{point.frame_errors:>8}"
    print(f"{code.name:{width}}{counts}  {shown}", flush=True)


def _write_row(path: str, code: Code, point: ErrorRates, searched: bool, is_first: bool) -> None:
    """An old file stays as it is until the first point has finished."""
    # A spreadsheet takes a cell that starts so for a formula, and one after a quote for text.
    name = "'" * code.name.lstrip().startswith(tuple("=+-@")) + code.name
    frames = [point.frames, point.frame_errors, point.fer, *point.fer_interval]
    bits = [point.bit_errors, point.ber, *point.ber_interval]
    proofs = (
        {"unproved": point.unproved, "ml_lower_bound": point.ml_lower_bound} if searched else {}
    )
    with naming(path), open(path, "w" if is_first else "a", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        if is_first:
            table.writerow(["code", "n", "k", point.axis, *_COLUMNS, *proofs])
        table.writerow([name, code.n, code.k, point.value, *frames, *bits, *proofs.values()])


def _check_approximation(
    options: argparse.Namespace, codes: list[Code], channel: Channel, axis: str
) -> None:
    if not options.plot:
        raise ValueError("--normal-approximation is drawn in the plot; give --plot")
    if options.list_size > 1:
        raise ValueError("--normal-approximation is for single decisions, not for a --list-size")
    levels = getattr(channel, "constellation", (-1, 1))
    is_bpsk = len(levels) == 2 and levels[0] == -levels[1]
    if axis != "ebn0" or not is_bpsk or isinstance(channel, Fading | ISI):
        raise ValueError("--normal-approximation is for BPSK on Gaussian noise, against --ebn0")
    for code in codes:
        try:
            if code.q != 2:
                raise ValueError("it is not binary; add .binary() to its name")
            normal_approximation(code.n, math.log2(code.size), [])
        except ValueError as error:
            raise ValueError(f"--normal-approximation, for {code.name}: {error}") from None


def _run(options: argparse.Namespace) -> None:
    sweeps = {axis: getattr(options, f"{axis}_points", None) for axis in _DEFAULT_POINTS}
    axis = next((axis for axis, values in sweeps.items() if values), None)
    channel = channel_from(options, {"crossover": "hard", "erasure": "erasure"}.get(axis or ""))
    axis = axis or axes_of(channel)[0]
    if axis not in axes_of(channel):
        raise ValueError(f"--{axis} does not go with the {type(channel).__name__} channel")
    curves: list[tuple[Code, list[ErrorRates]]] = [
        (code_from(c, options), []) for c in options.code
    ]
    width = max(4, *(len(code.name) for code, _ in curves))
    searched = options.budget is not None
    if options.plot:
        check_plot("--plot", options.plot)
    check_files(options, {"--csv": [options.csv], "--plot": [options.plot]})
    if options.normal_approximation:
        _check_approximation(options, [code for code, _ in curves], channel, axis)

    def record(code: Code, finished: list[ErrorRates], point: ErrorRates) -> None:
        is_first = not any(done for _, done in curves)
        if is_first:
            last = f"{'BER':27}{'unproved':>10}{'ML bound':>10}" if searched else "BER"
            print(f"{'code':{width}}{axis:>10}{'frames':>12}{'errors':>8}  {'FER':29}{last}")
        finished.append(point)
        if options.csv:
            _write_row(options.csv, code, point, searched, is_first)
        _show(code, point, width, searched)

    run = partial(
        simulate,
        axis=axis,
        list_size=options.list_size,
        errors=options.errors,
        max_frames=options.max_frames,
        seed=options.seed,
        engine=options.engine,
        workers=options.workers,
        budget=options.budget,
        dead_zone=options.dead_zone,
    )
    values = sweeps[axis] or points(_DEFAULT_POINTS[axis])
    for code, _ in curves[1:]:  # one that is refused must not cost the old results
        run(code, channel, values, max_frames=1)
    try:
        for code, finished in curves:
            run(
                code,
                channel,
                values,
                scheduler=options.scheduler,
                progress=sys.stderr.isatty(),
                on_point=partial(record, code, finished),
            )
    finally:
        if options.plot and any(finished for _, finished in curves):
            from .._decoder.simulation.plot import plot

            settings = options.list_size, options.dead_zone, options.plot
            plot(curves, channel, *settings, options.normal_approximation, options.budget)
