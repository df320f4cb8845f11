"""The two ends of the experiment."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from gnuradio import gr
from gnuradio.gr.gateway import py_io_signature
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder.codes.code import Code
from ..._decoder.console import one_line, warn
from ..._decoder.simulation.link import DEAD_ZONE
from ..._signal.experiment.format import MOST_SPAN, SPAN, Format
from . import claims
from .lifetime import KeptAlive
from .outputs import Outbox

if TYPE_CHECKING:
    from ..._signal.experiment.measurement import Measurement

GRID = np.arange(-2, 14, 1 / 8)
"""The values of Eb/N0 in the meter's vectors."""
_ABOVE, _BELOW = 1, -12
"""Stand before and after the measured points, off any plot. A NaN would stay in a Qt sink."""
_COPIES = 2
"""Of each vector. GNU Radio's QT GUI Vector Sink draws the one after the first that it is given."""
_UPDATES = 4
"""Of the vectors, in a second."""


class experiment_transmitter(KeptAlive, gr.sync_block):
    """Sends bursts without end, whose frames go down by 1 dB from each to the next, over `span` dB.

    The preamble, header and pilots stay at full power, where no magnitude passes 0.9. With
    `fading`, each word is spread over its whole burst.
    """

    def __init__(
        self,
        code: Code,
        sps: int = 4,
        modulation: str = "bpsk",
        span: int = SPAN,
        fading: bool = False,
    ) -> None:
        self._form = Format(code, sps, modulation, bool(fading))
        self._span = _checks.integer("span", span, 0, MOST_SPAN)
        super().__init__("experiment_transmitter", None, [np.complex64])
        self._outbox, self._number = Outbox(), 0

    @property
    def symbol_energy(self) -> float:
        """Es at full power: the sum of a symbol's squared samples."""
        return self._form.amplitude**2

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        if not self._outbox:
            self._outbox.add(self._form.burst(self._form.header(self._span, self._number)), [])
            self._number += 1
        return self._outbox.drain(self, outputs[0])


class MeterBlock(KeptAlive, gr.basic_block):
    """Feeds a measurement. If it `reports`, it concludes that when the flowgraph stops."""

    def __init__(self, measurement: Measurement, reports: bool) -> None:
        vectors = py_io_signature(0, 4, [(np.float32, len(GRID))])
        super().__init__("experiment_meter", [np.complex64], vectors)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._measurement, self._reports, self._shown = measurement, reports, 0.0

    def forecast(self, room: int, inputs: int) -> list[int]:
        """Called by the scheduler."""
        return [1]

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        measurement = self._measurement
        if self.nitems_read(0) == 0:
            claims.release(measurement)
            measurement.restart()
            self._shown = 0
        try:
            measurement.take(inputs[0])
        except Exception as error:  # raised from here, it would hang the flowgraph
            measurement.failure = error
            warn(f"the meter has stopped: {one_line(error)}")
            return -1
        self.consume_each(len(inputs[0]))
        if not outputs or measurement.seconds < self._shown + 1 / _UPDATES:
            return 0
        self._shown = measurement.seconds
        for output, curve in zip(outputs, self._curves(), strict=False):
            output[:_COPIES] = curve
        return min(_COPIES, len(outputs[0]))

    def stop(self) -> bool:
        """Called by the scheduler."""
        if self._reports:
            try:
                self._measurement.conclude()
            except (ValueError, OSError) as error:
                warn(one_line(error))
        return True

    def _curves(self) -> Iterator[NDArray[Any]]:
        from ..._signal.experiment.modes import MODES

        points = [point for point in self._measurement.points() if point.errors]
        for mode in MODES:
            own = [(point.ebn0, np.log10(point.fer)) for point in points if point.mode == mode]
            places, logs = np.transpose(own or [(GRID[0] - 1, _BELOW)])
            yield np.interp(GRID, places, logs, left=_ABOVE, right=_BELOW)


class experiment_meter(MeterBlock):
    """Decodes the bursts of an experiment_transmitter in four modes, and counts the errors.

    `rate` is the input's, in Hz. Echoes may span `taps` symbols, and the erasure mode erases within
    `dead_zone` times the amplitude of 0. `clean` is as for packet_receiver.

    The optional outputs are vectors for hard, soft, erasure and ISI: log10 of the frame error rate
    so far, at 128 values of Eb/N0 from -2 dB in steps of 1/8. They are 1 before the first point,
    and -12 after the last with an error. With a `csv` or `plot` file, it writes those and prints
    its report when the flowgraph stops. With a `record` file, it saves its input as SigMF, whose
    metadata states `frequency` unless that is 0.
    """

    def __init__(
        self,
        code: Code,
        sps: int = 4,
        rate: float = 250e3,
        taps: int = 5,
        dead_zone: float = DEAD_ZONE,
        budget: int | None = None,
        clean: bool = True,
        csv: str = "",
        plot: str = "",
        record: str = "",
        frequency: float = 0,
    ) -> None:
        from ..._signal.experiment.measurement import Measurement  # it loads numba

        frequency = _checks.within("frequency", frequency, 0, 1e12)
        settings = sps, rate, taps, dead_zone, budget, clean
        measurement = Measurement(code, *settings, csv, plot, record)
        if measurement.recording:
            claims.claim(measurement, measurement.recording, writes=True)
        measurement.open_recording(frequency, f"experiment_meter of {code.name}")
        super().__init__(measurement, reports=bool(measurement.files))

    def points(self) -> list[dict[str, Any]]:
        """The counts so far: "mode", "ebn0", "frames" and "errors", for each mode and point."""
        keys = "mode", "ebn0", "frames", "errors"
        return [{key: getattr(point, key) for key in keys} for point in self._measurement.points()]
