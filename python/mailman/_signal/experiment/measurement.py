"""One run of the meter, from its settings to its report. A block or a command feeds it samples."""

import threading

from ..._decoder import _checks
from ..._decoder.codes.code import Code
from ..._decoder.console import one_line, warn
from ..._decoder.destinations import check_outputs, check_plot, naming
from .._program import print_results
from ..recordings import sigmf
from ..recordings.reader import places_of
from ..recordings.writer import Writer
from ..sync.arrays import Samples
from . import report
from .format import PILOTS, Format
from .meter import Meter
from .tally import Point
from .theory import add_theory


def recording_path(name: str) -> str:
    """The data file of the SigMF recording with that name, which may have a suffix or none."""
    return name and (sigmf.stem_of(name) or name) + sigmf.DATA


class Measurement:
    """The arguments are experiment_meter's. Other threads may ask for the counts while it runs."""

    def __init__(
        self,
        code: Code,
        sps: int,
        rate: float,
        taps: int,
        dead_zone: float,
        budget: int | None,
        clean: bool,
        csv: str,
        plot: str,
        record: str,
    ) -> None:
        self.rate = _checks.within("rate", rate, 1, 1e9)
        self._csv, self._plot = str(csv), str(plot)
        if self._plot:
            check_plot("plot", self._plot)
        self.recording = recording_path(str(record))
        outputs = {"csv": filter(None, [self._csv]), "plot": filter(None, [self._plot])}
        check_outputs({}, outputs | {"record": places_of(self.recording, True) if record else []})
        taps = _checks.integer("taps", taps, 1, PILOTS)
        dead_zone = _checks.within("dead_zone", dead_zone, 0, 1)
        self._meter = Meter(code, sps, taps, dead_zone, budget, bool(clean))
        self._lock = threading.Lock()
        self._writer: Writer | None = None
        self.failure: Exception | None = None
        """What stopped a block that fed it, which could not raise that."""

    @property
    def form(self) -> Format:
        """That of the last burst."""
        return self._meter.form

    @property
    def seconds(self) -> float:
        """Of signal, so far."""
        return self._meter.samples / self.rate

    @property
    def files(self) -> list[str]:
        """Those that `conclude` writes."""
        return [path for path in (self._csv, self._plot) if path]

    def open_recording(self, frequency: float, notes: str) -> None:
        """It gets the very samples that are measured, so that a replay repeats the counts."""
        if self.recording:
            self._writer = Writer.of_iq(self.recording, "cf32", self.rate, frequency, notes)

    def restart(self) -> None:
        with self._lock:
            self._meter.restart()

    def take(self, samples: Samples) -> None:
        if self._writer is not None:
            try:
                self._writer.write(samples)
            except OSError as error:
                self._writer = None
                warn(f"the recording breaks off: {one_line(error)}")
        with self._lock:
            self._meter.push(samples)

    def points(self) -> list[Point]:
        with self._lock:
            return self._meter.tally.points()

    def progress(self) -> list[str]:
        """The lines of the live table."""
        with self._lock:
            return report.progress(self._meter, self.rate)

    def conclude(self, origin: str = "", clipped: float = 0) -> None:
        """Works out the theory, prints the report, and writes the files.

        Raises ValueError with the cause if nothing was counted. `origin` is for the plot's title.
        """
        with self._lock:
            meter = self._meter
            meter.finish()
            points, clipped = meter.tally.points(), max(clipped, meter.clipping.share)
            if not points:
                raise ValueError(report.why_nothing(meter, self.rate, clipped))
            self._add_theory(points)
            lines = [*report.table(points), "", *report.facts(meter, points, self.rate, clipped)]
            try:
                self._write(points, origin)
                written = [*self.files, self.recording] if self._writer else self.files
                lines += ["", f"wrote {' and '.join(written)}"] if written else []
            finally:
                print_results(lines)
            for doubt in report.doubts(meter, points, clipped):
                warn(doubt)

    def _add_theory(self, points: list[Point]) -> None:
        try:
            add_theory(points, self._meter.tally.channels, self._meter.modes)
        except KeyboardInterrupt:
            warn("interrupted again, so the theory is left out")
        except (ValueError, MemoryError) as error:
            warn(f"the theory is left out: {one_line(error)}")

    def _write(self, points: list[Point], origin: str) -> None:
        if self._csv:
            with naming(self._csv), open(self._csv, "w", encoding="utf-8") as file:
                report.write_csv(points, file)
        if self._plot:
            from .plot import plot

            title = f"{report.signal(self._meter)}, with {report.channel(self._meter)}"
            plot(points, title + f"\n{origin}" * bool(origin), self._plot)
