"""One source for a file or a radio, so that a flowgraph needs no editing to change them."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr
from gnuradio import filter as filters
from numpy.typing import NDArray

from .. import _checks
from .._blocks.holding import Holding
from .._blocks.lifetime import KeptAlive
from .._blocks.outputs import Outbox
from .._sync.tuning import Tuner
from ._files import Recording, open_recording

_MOST_PPM = 55
_NARROW = 50e3


class signal_source(gr.hier_block2):
    """Samples at `out_rate` from the file `path`, or from the SoapySDR driver `radio` if named.

    With an `fm_bandwidth` in Hz, it gives FM-demodulated floats, and audio files pass as they are.
    Below 50 kHz it also finds the channel, up to 55 ppm of `frequency` away. `rate` is that of the
    radio or a raw IQ file, and `ppm` is how fast their oscillator runs.

    It is for programs: a wrong file or radio ends the process with one line on standard error.
    """

    def __init__(
        self,
        path: str,
        radio: str,
        rate: float,
        frequency: float,
        gain: float,
        ppm: float,
        out_rate: float,
        fm_bandwidth: float = 0,
    ) -> None:
        size = gr.sizeof_float if fm_bandwidth else gr.sizeof_gr_complex
        super().__init__("signal_source", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, size))
        try:
            _checks.within("rate", rate, 1e3, 1e9)
            if radio:
                chain, is_complex = [_radio(radio, rate, frequency, gain)], True
            else:
                recording = open_recording(path, rate)
                _check(path, recording, out_rate, fm_bandwidth)
                chain, (rate, is_complex, _) = [_Player(recording)], recording
        except OSError as error:
            raise SystemExit(f"error: {error.filename}: {error.strerror}") from None
        except (ValueError, RuntimeError) as error:
            raise SystemExit(f"error: {error}") from None
        if is_complex and ppm:
            chain.append(blocks.rotator_cc(2 * math.pi * frequency * ppm * 1e-6 / rate))
        if is_complex and fm_bandwidth:
            chain += _discriminator(rate, out_rate, fm_bandwidth, frequency)
        else:
            chain += _resampler(rate, out_rate, is_complex)
        self._chain = chain
        self.connect(*chain, self)


def _radio(driver: str, rate: float, frequency: float, gain: float) -> Any:
    from gnuradio import soapy

    device = driver if "=" in driver else f"driver={driver}"
    source = soapy.source(device, "fc32", 1, "", "", [""], [""])
    source.set_sample_rate(0, rate)
    source.set_frequency(0, frequency)
    source.set_gain(0, gain)
    return source


def _check(path: str, recording: Recording, out_rate: float, fm_bandwidth: float) -> None:
    if not recording.is_complex and not fm_bandwidth:
        raise ValueError(f"{path}: it holds audio, and this receiver needs IQ samples")
    least = 8000 if 0 < fm_bandwidth < _NARROW else 0.53 * out_rate if fm_bandwidth else out_rate
    if recording.rate < least:
        raise ValueError(
            f"{path}: its rate is {recording.rate:g}, and this receiver needs {least:g}"
        )


def _resampler(rate: float, out_rate: float, is_complex: bool) -> list[Any]:
    ratio = Fraction(out_rate / rate).limit_denominator(2000)
    if ratio == 1:
        return []
    up, down, edge = ratio.numerator, ratio.denominator, min(rate, out_rate) / 2
    taps = filters.firdes.low_pass(up, up * rate, edge, 0.12 * edge)
    make = filters.rational_resampler_ccf if is_complex else filters.rational_resampler_fff
    return [make(up, down, taps)]


def _discriminator(rate: float, out_rate: float, bandwidth: float, frequency: float) -> list[Any]:
    if bandwidth >= _NARROW:
        chain = _resampler(rate, out_rate, True)
    else:
        wide = 5 * out_rate
        taps = filters.firdes.low_pass(1, wide, bandwidth / 2, bandwidth / 8)
        tuner = _Tuning(bandwidth / wide, _MOST_PPM * 1e-6 * frequency / wide)
        chain = [*_resampler(rate, wide, True), tuner, filters.fft_filter_ccf(5, taps)]
    return [*chain, analog.quadrature_demod_cf(1)]


class _Player(KeptAlive, gr.basic_block):
    def __init__(self, recording: Recording) -> None:
        dtype = np.complex64 if recording.is_complex else np.float32
        super().__init__("player", None, [dtype])
        # Silence at the end pushes the last samples through the filters.
        tail = np.zeros(int(recording.rate / 20), dtype)
        self._pieces: Iterator[NDArray[Any]] = itertools.chain(recording.pieces, [tail])
        self._outbox = Outbox()

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        if not self._outbox:
            try:
                piece = next(self._pieces)
            except StopIteration:
                return -1
            except (OSError, RuntimeError) as error:
                gr.logger(self.alias()).error(f"the file breaks off: {error}")
                return -1
            self._outbox.add(np.where(abs(piece) < 1e15, piece, 0), [])
        return self._outbox.drain(self, outputs[0])


class _Tuning(Holding):
    def __init__(self, width: float, reach: float) -> None:
        super().__init__("tuning", np.complex64, np.complex64)
        self._settings = width, reach
        self._restart()

    def _restart(self) -> None:
        self._tuner = Tuner(*self._settings)

    def _take(self, items: NDArray[Any], ended: bool) -> None:
        if len(tuned := self._tuner.push(items, ended)):
            self._outbox.add(tuned, [])
