"""The blocks that find where bursts and frames start."""

import contextlib
import threading
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from ..._decoder import _checks
from ..._decoder.channels import AWGN, Channel, amplitudes
from ..._decoder.codes.code import Code
from ..._signal.demapping.constellation import Constellation
from ..._signal.sync.frames import FrameSynchronizer, Span
from ..._signal.sync.pulse import Pulse
from ..._signal.sync.word import SyncSearch, bits_or_amplitudes, known_symbols
from .holding import Holding
from .lifetime import KeptAlive
from .native import checked_tag_key
from .outputs import Outbox

_LONG_SEARCH = 500
"""Frames. A weak signal takes under a tenth of that."""
_WHY_NO_LOCK = (
    f"no lock after {_LONG_SEARCH} frames. The likely causes are: no signal, or too weak a one; "
    "another code, bit order or interleaver; differential coding or a symbol map, which "
    "Constellation Modulator uses by default and soft_demapper undoes; QPSK that was demapped at "
    "a quarter turn; a level that does not suit the channel's points; more than one sample a "
    "symbol; or one word sent again and again"
)


class burst_synchronizer(Holding):
    """Finds each burst that starts with `preamble`, and gives the `symbols` that follow it.

    `pulse` holds the taps of the transmitter's filter, at `sps` samples a symbol. The symbols come
    out at the scale of `constellation`, corrected for time, frequency and phase. The first has the
    tags "sigma", "taps", "frequency", "snr", "turned_down", and `tag_key` with its offset.
    "taps" always holds `taps` values, "frequency" is in cycles a sample, and "snr" is Es/N0 in dB.
    `false_alarm` is in bursts a sample, on noise. `clean` turns down carriers and pulses first.
    """

    def __init__(
        self,
        preamble: ArrayLike,
        pulse: ArrayLike,
        sps: int,
        symbols: int,
        constellation: Any = None,
        max_offset: float = 0.1,
        taps: int = 1,
        false_alarm: float = 1e-9,
        tag_key: str = "sync",
        clean: bool = True,
    ) -> None:
        from ..._signal.sync.uncoded import BurstSynchronizer

        taps = _checks.integer("taps", taps, 1, 16)
        shape = amplitudes("pulse", pulse)
        if shape.dtype.kind == "c" or not np.isfinite(shape).all() or not shape.any():
            raise ValueError("pulse: its taps must be real, finite, and not all 0")
        self._synchronizer = BurstSynchronizer(
            known_symbols("preamble", preamble, 12 + 4 * taps).astype(complex),
            Pulse(shape, _checks.integer("sps", sps, 2, 64)),
            _checks.integer("symbols", symbols, 1, 1 << 20),
            AWGN(None, constellation, False).constellation.astype(complex),
            _checks.within("max_offset", max_offset, 0, 0.5),
            taps,
            _checks.within("false_alarm", false_alarm, 1e-30, 1e-3),
            bool(clean),
        )
        self._key = checked_tag_key(tag_key)
        super().__init__("burst_synchronizer", np.complex64, np.complex64)

    def _restart(self) -> None:
        self._synchronizer.restart()

    def _take(self, items: NDArray[Any], ended: bool) -> None:
        for burst in self._synchronizer.push(items, ended):
            tags = {
                "sigma": burst.sigma,
                "taps": burst.taps,
                "frequency": burst.frequency,
                "snr": burst.snr,
                "turned_down": burst.turned_down,
                self._key: pmt.from_uint64(max(0, round(burst.time))),
            }
            self._outbox.add(burst.symbols, [(0, *tag, None) for tag in tags.items()])


class frame_synchronizer(Holding):
    """Finds the frames of a stream from the code alone, and passes whole frames, upright.

    The first frame of a lock has the tag "lock", which is true if the stream came inverted or
    turned, and on QPSK "turn", with the degrees. The first after a slip has "slip", with the items
    gained. The last before a loss has "loss".
    A long code needs a `budget`, and a small one will do.
    """

    def __init__(self, code: Code, channel: Channel, budget: int | None = None) -> None:
        self._synchronizer = FrameSynchronizer(code, channel, budget)
        super().__init__("frame_synchronizer", channel.dtype, channel.dtype)
        self._lock = threading.Lock()
        self._restart()

    @property
    def locked(self) -> bool:
        """Whether it knows where frames start."""
        return self._synchronizer.locked

    def set_channel(self, channel: Channel) -> None:
        """Swaps in a channel that differs only in its values."""
        with self._lock:
            self._synchronizer.set_channel(channel)

    def _restart(self) -> None:
        self._synchronizer.restart()
        self._tags: deque[tuple[int, Any, Any, Any]] = deque()
        self._passed: dict[str, tuple[Any, Any, Any]] = {}

    def _take(self, items: NDArray[Any], ended: bool) -> None:
        first, done = self.nitems_read(0), 0
        tags = sorted(self.get_tags_in_window(0, 0, len(items)), key=lambda tag: tag.offset)
        if self._synchronizer.knows_polarity:  # the decoder would turn the frames once more
            tags = [tag for tag in tags if pmt.write_string(tag.key) != "taps"]
        self._tags.extend((tag.offset, tag.key, tag.value, tag.srcid) for tag in tags)
        with self._lock:
            for tag in tags:
                if pmt.write_string(tag.key) == "taps":
                    self._send(self._synchronizer.push(items[done : tag.offset - first]))
                    done = tag.offset - first
                    self._obey_taps(tag.value)
            self._send(self._synchronizer.push(items[done:], ended))
        self._pass_over(self._synchronizer.held_from)
        if self._synchronizer.searched >= _LONG_SEARCH:
            self._complain_once(_WHY_NO_LOCK)

    def _obey_taps(self, value: Any) -> None:
        with contextlib.suppress(ValueError, TypeError):  # the decoder downstream logs it
            self._synchronizer.set_taps(np.atleast_1d(pmt.to_python(value)))

    def _pass_over(self, end: int) -> None:
        """Of the tags on dropped items, the last with each key moves to the next frame."""
        while self._tags and self._tags[0][0] < end:
            _, key, value, source = self._tags.popleft()
            self._passed.pop(pmt.write_string(key), None)
            self._passed[pmt.write_string(key)] = key, value, source

    def _send(self, spans: list[Span]) -> None:
        for span in spans:
            self._pass_over(span.start)
            tags = [(0, *tag) for tag in self._passed.values()]
            tags += [(0, *event, None) for event in span.events.items()]
            self._passed = {}
            while self._tags and self._tags[0][0] < span.start + len(span.items):
                offset, key, value, source = self._tags.popleft()
                tags.append((offset - span.start, key, value, source))
            self._outbox.add(span.items, tags)


class sync_detector(KeptAlive, gr.sync_block):
    """Passes a stream of symbols or LLRs through, and tags the first item after each sync word.

    `word` holds bits, hexadecimal digits after "0x", or amplitudes. With a `constellation`, its
    bits are sent as those points. `dtype` is float or complex. `false_alarm` is in tags an item,
    on white noise at any level. A `polarity` of 1 takes only upright words, and -1 inverted ones.

    The `tag_key` tag has the correlation, from -1 to 1. "taps" has the gain, which is negative if
    the word came inverted, "sigma" the noise, and "dc" any clear offset.
    """

    def __init__(
        self,
        word: ArrayLike,
        tag_key: str = "sync",
        false_alarm: float = 1e-6,
        dtype: Any = float,
        constellation: Any = None,
        polarity: int = 0,
    ) -> None:
        known = known_symbols("word", word, 4)
        if constellation is not None:
            bits = _checks.symbols("word", bits_or_amplitudes("word", word), 2)
            known = Constellation(constellation).modulate("word", bits)
            _checks.integer("word: its symbols", len(known), 4)
        if dtype in (complex, np.complex64):
            known = known.astype(complex)
        elif dtype not in (float, np.float32) or known.dtype.kind == "c":
            raise ValueError(f"dtype={dtype!r}: it must be complex, or float for a real word")
        self._search = SyncSearch(
            known,
            _checks.within("false_alarm", false_alarm, 1e-30, 0.5),
            _checks.integer("polarity", polarity, -1, 1),
        )
        self._key = checked_tag_key(tag_key)
        item = np.complex64 if known.dtype.kind == "c" else np.float32
        super().__init__("sync_detector", [item], [item])

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        if self.nitems_read(0) == 0:
            self._search.restart()
        items, outbox = inputs[0][: len(outputs[0])], Outbox()
        tags = []
        for hit, dc in self._search.find(items):
            values = [("taps", hit.taps), ("sigma", hit.sigma), *[("dc", dc)] * (dc != 0)]
            tags += [(hit.place, *tag, None) for tag in (*values, (self._key, hit.correlation))]
        outbox.add(items, tags)
        return outbox.drain(self, outputs[0])
