"""One sink for any file or radio."""

from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder.console import one_line
from ..._signal._program import Status, engineering
from ..._signal.recordings import names
from ..._signal.recordings.writer import IQ_TYPES, Writer
from .. import _native_blocks
from ..radio.device import Device, check_frequency, falls_short
from ..radio.streams import Transmission
from . import claims, conditioning
from .lifetime import KeptAlive
from .source import Ends, check_settings


class signal_sink(Ends):
    """Sends complex samples at `in_rate` to the file `path`, or to `radio` if it is named.

    The settings are those of signal_source. A file is raw, of the `type` or as its name says, or
    SigMF or WAV. It is resampled to `rate`, or to a rate in its name. After `samples` input samples
    the flowgraph ends; with 0 it goes on until it is stopped.

    After a "tx_eob" tag, a radio sends silence until the next burst comes. It raises ValueError or
    OSError. If a radio goes away or a disk fills, the flowgraph ends, and `check` raises. It also
    raises if the stream ended before its first sample.
    """

    def __init__(
        self,
        path: str = "",
        radio: str = "",
        rate: float = 0,
        frequency: float = 0,
        gain: float = 30,
        ppm: float = 0,
        in_rate: float = 250e3,
        type: str = "",
        samples: int = 0,
    ) -> None:
        super().__init__("signal_sink", gr.sizeof_gr_complex, 0)
        check_settings(path, radio, rate, frequency, gain, ppm)
        in_rate = _checks.within("in_rate", in_rate, 1e3, 1e9)
        limit = _checks.integer("samples", samples)
        self._chain = [blocks.head(gr.sizeof_gr_complex, limit)] if limit else []
        self._radio: Transmission | None = None
        if radio:
            self._radio = self._open_radio(radio, rate, in_rate, frequency / (1 + ppm * 1e-6), gain)
            self._chain.append(_Sender(self._radio, self._status))
        else:
            told = type and _checks.option("type", type, IQ_TYPES)
            rate = rate or names.parse(str(path)).rate or in_rate
            _check_rate(str(path), rate, in_rate)
            writer = Writer.of_iq(str(path), told, rate, frequency)
            claims.claim(writer, str(path), writes=True)
            self._description = f"{path} at {engineering(rate)}S/s"
            self._chain += [*conditioning.resampler(in_rate, rate), _Recorder(writer, self._status)]
        self.connect(self, *self._chain)

    @property
    def description(self) -> str:
        """Where the samples go, in words."""
        return self._description

    @property
    def underrun_count(self) -> int:
        """The times that the radio ran out of samples."""
        return self._radio.gaps if self._radio else 0

    def _open_radio(
        self, radio: str, rate: float, in_rate: float, frequency: float, gain: float
    ) -> Transmission:
        check_frequency(frequency, in_rate)
        device = Device(radio, transmits=True)
        rate = device.set_rate(max(rate, in_rate), 0 if rate else in_rate)
        _check_rate(device.name, rate, in_rate)
        tuned = engineering(device.tune(frequency))
        device.set_gain(gain)
        self._description = f"{device.name} at {tuned}Hz and {engineering(rate)}S/s"
        return Transmission(device, rate, in_rate, conditioning.resampler(in_rate, rate))


def _check_rate(name: str, rate: float, in_rate: float) -> None:
    if falls_short(rate, in_rate):
        raise ValueError(f"{name}: its rate is {rate:g}, and the signal needs {in_rate:g}")


class _Outlet(KeptAlive, gr.sync_block):
    def __init__(self, name: str, status: Status) -> None:
        super().__init__(name, [np.complex64], None)
        self._status, self._was_fed = status, False

    def stop(self) -> bool:
        if not self._was_fed and _native_blocks.input_ended(self.gateway):
            self._status.fail(OSError("nothing was sent: the message is empty, or was refused"))
        return True


class _Recorder(_Outlet):
    def __init__(self, writer: Writer, status: Status) -> None:
        super().__init__("recorder", status)
        self._writer = writer

    def start(self) -> bool:
        claims.release(self._writer)
        return True

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        self._was_fed = True
        try:
            self._writer.write(inputs[0])
        except OSError as error:
            if not isinstance(error, BrokenPipeError):  # its reader has had enough
                self._status.fail(OSError(f"the file cannot be written: {one_line(error)}"))
            return -1
        return len(inputs[0])


class _Sender(_Outlet):
    def __init__(self, radio: Transmission, status: Status) -> None:
        super().__init__("sender", status)
        self._radio = radio

    def start(self) -> bool:
        self._radio.start()
        return True

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        samples, self._was_fed = inputs[0], True
        ends = self.get_tags_in_window(0, len(samples) - 1, len(samples), pmt.intern("tx_eob"))
        try:
            return self._radio.write(samples, bool(ends))
        except OSError as error:
            self._status.fail(error)
            return -1

    def stop(self) -> bool:
        super().stop()
        try:
            if _native_blocks.input_ended(self.gateway) and self._status.error is None:
                self._radio.finish()
        except OSError as error:
            self._status.fail(error)
        self._radio.stop()
        return True
