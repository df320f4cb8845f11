"""The commands `transmit` and `measure`."""

from __future__ import annotations

import argparse
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

# Before GNU Radio itself, since it says what to install where that is missing.
from .._flowgraph._native_blocks import log_to_stderr

# isort: split
from gnuradio import blocks, eng_notation, gr

from .._decoder import _checks
from .._decoder.console import tell
from .._flowgraph.blocks.experiment import MeterBlock, experiment_transmitter
from .._flowgraph.blocks.sink import signal_sink
from .._flowgraph.blocks.source import signal_source
from .._flowgraph.radio.streams import POLL
from .._signal._ending import do_duties
from .._signal.experiment import air
from .._signal.experiment.format import SPAN
from .._signal.packets.waveform import MODULATIONS
from .._signal.recordings.reader import TYPES, places_of
from .._signal.recordings.writer import IQ_TYPES
from .options import add_budget, add_code, add_dead_zone, check_files, code_from

if TYPE_CHECKING:
    from .._signal.experiment.measurement import Measurement

_SPS, _BAUD, _FREQUENCY = 4, 62.5e3, 433.92e6
_FILE_SECONDS, _SIMULATED_SECONDS = 10, 15
_REFRESH = 0.5
"""Seconds between two drawings of the live table."""
_STOPPING = 2
"""Seconds that a flowgraph gets to stop, before a further Ctrl-C ends the wait."""


def hertz(text: str) -> float:
    """Takes 433.92M and 250k too."""
    try:
        return float(eng_notation.str_to_num(text))
    except (RuntimeError, TypeError):
        raise ValueError(text) from None


def define_transmit(parser: argparse.ArgumentParser) -> None:
    _add_shared(parser, IQ_TYPES, f"(default: {_FILE_SECONDS} for a file; a radio, until Ctrl-C)")
    add = parser.add_argument
    add("--span", type=int, default=SPAN, metavar="DB", help=f"of the sweep (default: {SPAN})")
    add("--modulation", choices=MODULATIONS, default="bpsk", help="(default: bpsk)")
    add("--fading", action="store_true", help="spread each word over its whole burst")
    parser.set_defaults(run=_transmit)


def define_measure(parser: argparse.ArgumentParser) -> None:
    more = "With no --path and no --radio, it runs on a simulated channel. Ctrl-C ends it well."
    parser.description = f"{parser.description}\n{more}"
    _add_shared(parser, TYPES, f"(default: to the end or Ctrl-C; simulated, {_SIMULATED_SECONDS})")
    add = parser.add_argument
    add("--record", metavar="FILE", help="save the samples as SigMF")
    add("--csv", metavar="FILE", help="write the points here")
    add("--plot", metavar="FILE", help="draw the curves (.png, .pdf, .svg)")
    add("--taps", type=int, default=5, help="the symbols that echoes may span (default: 5)")
    add("--no-clean", action="store_true", help="leave carriers, impulses and pulses in")
    add_dead_zone(parser)
    add_budget(parser)
    parser.set_defaults(run=_measure)


def _add_shared(parser: argparse.ArgumentParser, types: tuple[str, ...], seconds: str) -> None:
    add_code(parser)
    group = parser.add_argument_group("file or radio")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--path", default="", metavar="FILE", help="a file, or - for a pipe")
    either.add_argument("--radio", default="", metavar="DRIVER", help="such as rtlsdr, hackrf, uhd")
    add = group.add_argument
    add("--frequency", type=hertz, default=0, metavar="HZ", help="(default: 433.92M)")
    add("--gain", type=float, default=30, metavar="DB", help="of the radio (default: 30)")
    add("--antenna", default="", metavar="NAME", help="the radio's port, such as TX/RX or RX2")
    add("--rate", type=hertz, default=0, metavar="HZ", help="of a raw file, or the radio's least")
    add("--ppm", type=float, default=0, help="by which the radio's oscillator runs fast")
    add("--type", choices=types, default="", help="what the file holds, if its name does not say")
    about = (
        "symbols a second, the same at both ends (default: 62.5k, or a quarter of a lower --rate)"
    )
    add("--baud", type=hertz, metavar="HZ", help=about)
    add("--seconds", type=float, metavar="S", help=seconds)


def _signal_rate(options: argparse.Namespace) -> float:
    if options.baud is not None:
        return _SPS * _checks.within("--baud", options.baud, 250, 1e8)
    return float(min(options.rate or _SPS * _BAUD, _SPS * _BAUD))


def _samples(options: argparse.Namespace, usual_seconds: float) -> int:
    """0 for no end."""
    if options.seconds is None:
        return round(usual_seconds * _signal_rate(options))
    return round(_checks.within("--seconds", options.seconds, 0.01, 1e9) * _signal_rate(options))


@contextmanager
def _interruptions() -> Iterator[list[float]]:
    """Has the times of Ctrl-C and SIGTERM, which raise only if the first has long had no effect.

    An exception at any point could leave a flowgraph half started, or running as Python exits.
    """
    times: list[float] = []

    def note(*_: object) -> None:
        times.append(time.monotonic())
        if times[-1] > times[0] + _STOPPING:
            raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [each for each in (signal.SIGINT, signal.SIGTERM) if callable(signal.getsignal(each))]
    before = {each: signal.signal(each, note) for each in numbers * is_main}
    try:
        yield times
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _run(graph: gr.top_block, show: Callable[[], None] = lambda: None) -> None:
    """To its end, or to Ctrl-C."""
    log_to_stderr()
    ended = threading.Event()

    def wait() -> None:
        graph.wait()
        ended.set()

    with _interruptions() as asked:
        graph.start()
        threading.Thread(target=wait, daemon=True).start()
        shown = time.monotonic()
        while not ended.wait(POLL):
            if asked:
                graph.stop()
                ended.wait()
            elif time.monotonic() > shown + _REFRESH:
                shown = time.monotonic()
                show()


def _transmit(options: argparse.Namespace) -> None:
    code, rate = code_from(options.code, options), _signal_rate(options)
    transmitter = experiment_transmitter(
        code, _SPS, options.modulation, options.span, options.fading
    )
    frequency = options.frequency or _FREQUENCY * bool(options.radio)
    settings = options.rate, frequency, options.gain, options.ppm, rate, options.type
    samples = _samples(options, 0 if options.radio else _FILE_SECONDS)
    check_files(
        options,
        {"--path": places_of(options.path, True) if options.path and not options.radio else []},
    )
    sink = signal_sink(options.path, options.radio, *settings, samples, options.antenna)
    graph = gr.top_block()
    graph.connect(transmitter, sink)
    ending = f"for {samples / rate:g} s" if samples else "until Ctrl-C"
    tell(f"sending {code.name} to {sink.description}, {ending}")
    try:
        _run(graph)
    finally:
        do_duties()  # while a further signal still only raises
    sink.check()


def _measure(options: argparse.Namespace) -> None:
    from .._signal.experiment.measurement import Measurement, recording_path  # it loads numba

    code, rate = code_from(options.code, options), _signal_rate(options)
    samples = _samples(options, 0 if options.path or options.radio else _SIMULATED_SECONDS)
    files = options.csv or "", options.plot or "", recording_path(options.record or "")
    _check_files(options, files[-1])
    settings = options.taps, options.dead_zone, options.budget, not options.no_clean
    measurement = Measurement(code, _SPS, rate, *settings, *files)
    if not (options.path or options.radio):
        print(f"No --path or --radio, so the channel is simulated: {air.ABOUT}.\n", flush=True)
        _record(measurement, options, "simulated")
        with suppress(KeyboardInterrupt):
            for piece in air.simulated(measurement.form, samples):
                measurement.take(piece)
        measurement.conclude("Simulated")
        return
    source = signal_source(
        options.path,
        options.radio,
        options.rate,
        options.frequency,
        options.gain,
        options.ppm,
        rate,
        type=options.type,
        usual_frequency=_FREQUENCY,
        antenna=options.antenna,
    )
    origin = source.description.split(";")[0]
    _record(measurement, options, origin)
    graph, table = gr.top_block(), _LiveTable(measurement)
    meter = MeterBlock(measurement, reports=False)
    graph.connect(source, *[blocks.head(gr.sizeof_gr_complex, samples)][: samples > 0], meter)
    tell(f"measuring {code.name} from {origin}")
    _run(graph, table.draw)
    table.erase()
    if measurement.failure is not None:
        raise measurement.failure
    try:
        measurement.conclude(os.path.basename(options.path) or origin, source.clipped_share)
    finally:
        source.check()


def _check_files(options: argparse.Namespace, recording: str) -> None:
    record = places_of(recording, True) if recording else []
    outputs = {"--record": record, "--csv": [options.csv], "--plot": [options.plot]}
    check_files(options, outputs, places_of(options.path, False) if options.path else [])


def _record(measurement: Measurement, options: argparse.Namespace, origin: str) -> None:
    frequency = options.frequency or _FREQUENCY * bool(options.radio)
    measurement.open_recording(frequency, f"gr_mailman measure {options.code}: {origin}")


class _LiveTable:
    """Draws over itself, and only on a terminal."""

    def __init__(self, measurement: Measurement) -> None:
        self._measurement, self._height = measurement, 0

    def draw(self) -> None:
        if sys.stdout.isatty():
            lines = self._measurement.progress()
            columns, rows = os.get_terminal_size()
            lines = [line[: (columns or 80) - 1] for line in lines[: (rows or 24) - 1]]
            self.erase()
            print("\n".join(lines), flush=True)
            self._height = len(lines)

    def erase(self) -> None:
        if self._height:
            print(f"\r\x1b[{self._height}A\x1b[J", end="", flush=True)
        self._height = 0
