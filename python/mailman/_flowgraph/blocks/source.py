"""One source for any file or radio, so that a flowgraph needs no editing to change them."""

import queue
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder.console import one_line, warn
from ..._signal._program import Status, engineering
from ..._signal.recordings.reader import TYPES, Recording, open_signal
from ..._signal.sync.clipping import Clipping
from ..._signal.sync.spike import SpikeRemover
from ..radio import placing
from ..radio.device import Device, check_frequency, falls_short
from ..radio.streams import POLL, Reception
from . import claims, conditioning
from .conditioning import MOST_PPM, NARROW
from .lifetime import KeptAlive
from .outputs import Outbox

_LEAST_AUDIO_RATE = 8000
_LEAST_FM_SHARE = 0.53
"""Of a wide FM receiver's rate, at which a multiplex still holds its subcarriers."""
_TAIL_SECONDS = 0.05
"""Silence after a file, which pushes its last samples through the filters."""


class _Input(NamedTuple):
    name: str
    feed: "Reception | _Playback"
    rate: float
    is_complex: bool
    frequency: float
    """Of the signal, or 0 if that is unknown."""
    offset: float
    """Where the signal lies in the samples, if the oscillator is right."""


class Ends(gr.hier_block2):
    """What the source and the sink have in common."""

    def __init__(self, name: str, takes: int, gives: int) -> None:
        ports = (gr.io_signature(int(size > 0), int(size > 0), size) for size in (takes, gives))
        super().__init__(name, *ports)
        self._status = Status()

    def check(self) -> None:
        """Raises the OSError that ended the stream early, if one did."""
        if self._status.error is not None:
            raise self._status.error


class signal_source(Ends):
    """Samples at `out_rate` from the file `path` ("-" is a pipe), or from `radio` if it is named.

    `radio` is a SoapySDR driver, such as "rtlsdr", "hackrf" or "uhd". `rate` is that of a raw file,
    or the least for the radio. `type` says what a file holds, if its name and content do not.
    `frequency` is the signal's, and `ppm` is how fast the radio's oscillator runs. Where `rate` and
    `frequency` are 0 and the file states none, `usual_rate` and `usual_frequency` stand in.
    `antenna` names the radio's port, such as "TX/RX"; without it, the driver chooses.

    With an `fm_bandwidth` in Hz, it gives FM-demodulated floats, and audio passes as it is. Below
    50 kHz it also finds the channel, up to 55 ppm away. With a `least_rate`, any rate from there to
    `out_rate` passes as it is. The first sample's "rx_rate" tag has the rate that comes out.

    It raises ValueError or OSError. If a radio goes away, the stream ends, and `check` raises.
    """

    def __init__(
        self,
        path: str = "",
        radio: str = "",
        rate: float = 0,
        frequency: float = 0,
        gain: float = 30,
        ppm: float = 0,
        out_rate: float = 250e3,
        fm_bandwidth: float = 0,
        type: str = "",
        usual_rate: float = 0,
        usual_frequency: float = 0,
        least_rate: float = 0,
        antenna: str = "",
    ) -> None:
        size = gr.sizeof_float if fm_bandwidth else gr.sizeof_gr_complex
        super().__init__("signal_source", 0, size)
        check_settings(path, radio, rate, frequency, gain, ppm, antenna)
        self._out_rate = _checks.within("out_rate", out_rate, 1e3, 1e9)
        self._fm_bandwidth = _checks.within("fm_bandwidth", fm_bandwidth, 0, out_rate)
        self._least_rate = _checks.within("least_rate", least_rate, 0, out_rate)
        if radio:
            rates = rate, usual_rate if least_rate else 0
            found = self._open_radio(radio, *rates, frequency or usual_frequency, gain, antenna)
        else:
            told = type and _checks.option("type", type, TYPES)
            file = open_signal(str(path), told, rate, needs_iq=not self._fm_bandwidth)
            found = self._open_file(file, frequency, usual_rate)
            claims.claim(found.feed, str(path), writes=False)
            # A flowgraph with no usual frequency always gives one, for the sake of its radio.
            if usual_frequency and frequency not in (0, usual_frequency):
                _doubt_frequency(file, ppm)
        self._check_rate(found)
        self._feed = found.feed
        self._chain = self._stages(found, found.frequency or usual_frequency, ppm)
        self.connect(*self._chain, self)

    @property
    def description(self) -> str:
        """What it takes its input to be, in words."""
        return self._status.taken_as

    @property
    def overflow_count(self) -> int:
        """The times that the radio dropped samples."""
        return self._feed.gaps

    @property
    def clipped_share(self) -> float:
        """The share of the I and Q values that lay on a rail, before any resampling."""
        return float(self._chain[0].clipping.share)

    def _open_radio(
        self,
        radio: str,
        rate: float,
        usual_rate: float,
        frequency: float,
        gain: float,
        antenna: str,
    ) -> _Input:
        check_frequency(frequency, self._fm_bandwidth or self._out_rate)
        device, width = Device(radio, transmits=False), self._out_rate
        antenna = device.set_antenna(antenna)
        if 0 < self._fm_bandwidth < NARROW:
            width = self._fm_bandwidth + 2 * MOST_PPM * 1e-6 * frequency
        if rate:
            rate = device.set_rate(max(rate, self._lowest_rate()))
        else:
            usual_rate = usual_rate and max(usual_rate, self._lowest_rate())
            if device.advised_rate > usual_rate > 0 and not self._fm_bandwidth:
                # The radio's higher rate is for its filters' sake, and would overload a receiver.
                self._out_rate = width = min(usual_rate, width)
            own_rate = conditioning.iq_rate(self._out_rate, self._fm_bandwidth)
            rate = placing.choose_rate(device, width, own_rate, usual_rate)
        offset = placing.tune_beside(device, frequency, width, rate)
        device.set_gain(gain)
        self._status.taken_as = describe_radio(device.name, frequency, rate, antenna)
        return _Input(device.name, Reception(device, rate), rate, True, frequency, offset)

    def _open_file(self, file: Recording, frequency: float, usual_rate: float) -> _Input:
        if not file.is_complex and not self._fm_bandwidth:
            raise ValueError(f"{file.name}: it holds audio, and this receiver needs IQ samples")
        if not file.is_complex and not file.rate:
            remedy = "give --rate" + ", and --type if it is not that" * file.guessed
            raise ValueError(f"{file.name}: it is {file.kind} with no stated rate; {remedy}")
        rate = file.rate or usual_rate or self._out_rate
        offset = frequency - file.frequency if frequency and file.frequency else 0
        if file.is_complex and abs(offset) > rate / 2:
            warn(
                f"{file.name}: it is centred on {engineering(file.frequency)}Hz, and does not "
                f"reach {engineering(frequency)}Hz; listening at its centre"
            )
            frequency, offset = 0, 0
        doubts = ["--type"] * (file.guessed or file.misnamed) + ["--rate"] * (not file.rate)
        self._status.guessed = file.guessed
        self._status.taken_as = file.described(rate)
        if file.is_complex and file.frequency:
            self._status.taken_as += f", listening on {engineering(file.frequency + offset)}Hz"
            doubts.append("--frequency")
        if doubts:
            self._status.taken_as += f"; if that is wrong, give {' or '.join(doubts)}"
        feed = _Playback(file.pieces)
        return _Input(file.name, feed, rate, file.is_complex, frequency or file.frequency, offset)

    def _lowest_rate(self) -> float:
        if not self._fm_bandwidth:
            return self._least_rate or self._out_rate
        narrow = self._fm_bandwidth < NARROW
        return _LEAST_AUDIO_RATE if narrow else _LEAST_FM_SHARE * self._out_rate

    def _check_rate(self, found: _Input) -> None:
        if falls_short(found.rate, least := self._lowest_rate()):
            raise ValueError(
                f"{found.name}: its rate is {found.rate:g}, and this receiver needs {least:g}"
            )

    def _stages(self, found: _Input, frequency: float, ppm: float) -> list[Any]:
        rate, out_rate = found.rate, self._out_rate
        if self._least_rate and not self._fm_bandwidth:
            out_rate = min(max(rate, self._least_rate), out_rate)
        if not found.is_complex:
            player = _Player(found, out_rate, False, self._status)
            return [player, *conditioning.resampler(rate, out_rate, False)]
        if ppm and not frequency:
            raise ValueError(f"{found.name}: it states no frequency, so --ppm needs --frequency")
        offset = found.offset - frequency * ppm * 1e-6
        stages = [
            _Player(found, out_rate, offset != 0, self._status),
            *conditioning.shifter(offset, rate),
            *conditioning.resampler(rate, conditioning.iq_rate(out_rate, self._fm_bandwidth)),
        ]
        if self._fm_bandwidth:
            stages += conditioning.discriminator(out_rate, self._fm_bandwidth, frequency)
        return stages


def _doubt_frequency(file: Recording, ppm: float) -> None:
    """Warns if the frequency that was given has no use."""
    if not file.is_complex:
        warn(f"{file.name}: it is audio, so --frequency cannot tune it")
    elif not file.frequency and not ppm:
        warn(f"{file.name}: it states no centre, so --frequency cannot tune it; listening at 0 Hz")


def describe_radio(name: str, frequency: float, rate: float, antenna: str) -> str:
    port = f" on {antenna}" * bool(antenna)
    return f"{name}{port} at {engineering(frequency)}Hz and {engineering(rate)}S/s"


def check_settings(
    path: str, radio: str, rate: float, frequency: float, gain: float, ppm: float, antenna: str
) -> None:
    if not (path or radio):
        raise ValueError("it needs a file or a radio; give --path or --radio")
    if rate:
        _checks.within("rate", rate, 1e3, 1e9)
    _checks.within("frequency", frequency, 0, 1e12)
    _checks.within("gain", gain, -1000, 1000)
    _checks.within("ppm", ppm, -1e4, 1e4)
    _checks.instance("antenna", antenna, str)


class _Playback:
    """Reads a file in a thread of its own, since a silent pipe would block a flowgraph's stop."""

    gaps = 0

    def __init__(self, pieces: Iterator[NDArray[Any]]) -> None:
        self._pieces, self._asked = pieces, False
        self._answers: queue.SimpleQueue[NDArray[Any] | Exception] = queue.SimpleQueue()

    def start(self) -> None:
        claims.release(self)

    def stop(self) -> None:
        pass

    def read(self) -> NDArray[Any] | None:
        """None if nothing has come yet. Raises EOFError at the end."""
        if not self._asked:
            threading.Thread(target=self._fetch, daemon=True).start()
        try:
            answer, self._asked = self._answers.get(timeout=POLL), False
        except queue.Empty:
            self._asked = True
            return None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _fetch(self) -> None:
        try:
            self._answers.put(next(self._pieces))
        except StopIteration:
            self._answers.put(EOFError())
        except (OSError, ValueError) as error:
            self._answers.put(OSError(f"the file breaks off: {one_line(error)}"))


class _Player(KeptAlive, gr.basic_block):
    def __init__(self, found: _Input, out_rate: float, shifted: bool, status: Status) -> None:
        dtype = np.complex64 if found.is_complex else np.float32
        super().__init__("player", None, [dtype])
        self.set_min_output_buffer(0, 1 << 17)
        self._feed, self._status, self._outbox = found.feed, status, Outbox()
        self.clipping = Clipping()
        self._spike = SpikeRemover() if shifted else None
        self._tail: NDArray[Any] | None = np.zeros(int(found.rate * _TAIL_SECONDS), dtype)
        self._tags = [(0, "rx_rate", float(out_rate), None)]

    def start(self) -> bool:
        self._feed.start()
        return True

    def stop(self) -> bool:
        self._feed.stop()
        return True

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        if not self._outbox:
            if self._tail is None:
                return -1
            if (piece := self._next()) is not None:
                self._outbox.add(piece, self._tags)
                self._tags = []
        return self._outbox.drain(self, outputs[0])

    def _next(self) -> NDArray[Any] | None:
        try:
            piece = self._feed.read()
        except (EOFError, OSError) as error:
            if isinstance(error, OSError):
                self._status.fail(error)
            piece, self._tail = self._tail, None
            return piece
        if piece is not None:
            self.clipping.push(piece)
        return self._spike.push(piece) if self._spike and piece is not None else piece
