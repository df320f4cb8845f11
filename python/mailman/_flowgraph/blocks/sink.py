"""One sink for any file or radio."""

from contextlib import suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder.console import one_line, tell
from ..._signal._program import Status, engineering
from ..._signal.recordings import names
from ..._signal.recordings.writer import IQ_TYPES, Writer
from .. import _native_blocks
from ..radio import placing
from ..radio.device import Device, check_frequency, falls_short
from ..radio.dropped import stop_when_dropped
from ..radio.streams import Transmission
from . import claims, conditioning
from .lifetime import KeptAlive
from .source import Ends, check_settings, describe_radio


class signal_sink(Ends):
    """Sends complex samples at `in_rate` to the file `path`, or to `radio` if it is named.

    The settings are those of signal_source. A file is raw, of the `type` or as its name says, or
    SigMF or WAV. It is resampled to `rate`, or to a rate in its name. After `samples` input samples
    the flowgraph ends; with 0 it goes on until it is stopped.

    After a "tx_eob" tag, a radio sends silence until the next burst comes. It raises ValueError or
    OSError. If a radio goes away or a disk fills, the flowgraph ends, and `check` raises. It also
    raises if the stream ended before its first sample. A radio is switched off when the process
    exits, or gets a signal that would end it.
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
        antenna: str = "",
    ) -> None:
        super().__init__("signal_sink", gr.sizeof_gr_complex, 0)
        check_settings(path, radio, rate, frequency, gain, ppm, antenna)
        in_rate = _checks.within("in_rate", in_rate, 1e3, 1e9)
        limit = _checks.integer("samples", samples)
        self._chain = [blocks.head(gr.sizeof_gr_complex, limit)] if limit else []
        self._radio: Transmission | None = None
        self._description = ""
        if radio:
            frequency /= 1 + ppm * 1e-6
            self._radio = self._open_radio(radio, rate, in_rate, frequency, gain, antenna)
            self._chain.append(_Sender(self._radio, self._status, self._description))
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
        self,
        radio: str,
        rate: float,
        in_rate: float,
        frequency: float,
        gain: float,
        antenna: str,
    ) -> Transmission:
        check_frequency(frequency, in_rate)
        device = Device(radio, transmits=True)
        antenna = device.set_antenna(antenna)
        if rate:
            rate = device.set_rate(max(rate, in_rate))
        else:
            rate = placing.choose_rate(device, in_rate, in_rate)
        _check_rate(device.name, rate, in_rate)
        offset = placing.tune_beside(device, frequency, in_rate, rate)
        place = describe_radio(device.name, frequency, rate, antenna)
        self._description = f"{place}, with a gain of {device.set_gain(gain):g} dB"
        stages = [*conditioning.resampler(in_rate, rate), *conditioning.shifter(-offset, rate)]
        return Transmission(device, rate, in_rate, stages)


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
    def __init__(self, radio: Transmission, status: Status, description: str) -> None:
        super().__init__("sender", status)
        self._radio, self._description = radio, description

    def start(self) -> bool:
        if self._status.supervised:
            with suppress(OSError):  # raised from here, it would hang the flowgraph
                tell(f"sending to {self._description}")
        stop_when_dropped(self.gateway)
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
