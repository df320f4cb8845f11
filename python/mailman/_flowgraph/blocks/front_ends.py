"""The blocks that turn other people's signals into LLRs."""

import contextlib
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ..._decoder.channels import amplitudes
from ..._signal.demapping.demapper import Demapper
from ..._signal.sync.arrays import Reals, Singles
from .holding import Holding

_MEASUREMENTS = ("taps", "sigma", "dc")
"""Tags that describe the samples, and would be wrong on their LLRs."""
_TAG_LEAD = 0.25
"""Of a symbol. A tag this early still belongs to it, since most tags mark a symbol's start."""
_PAUSE = 0.2
"""Seconds without input, after which the demapper gives what it holds. The scheduler asks a
waiting block four times a second."""
_LEAST_SIZE, _MOST_SIZE = 1e-45, 1e39
"""Of a float sample, and so of its gain or noise."""
_WARM_UP = 300
"""Symbols that a new demodulator runs on, so that it compiles before a radio streams."""


class _FrontEnd(Holding):
    """Gives the LLRs of symbols, each with the tags of its samples."""

    def __init__(self, name: str, takes: Any) -> None:
        super().__init__(name, takes, np.float32)
        self._restart()

    def _restart(self) -> None:
        self._tags: deque[tuple[int, Any, Any, Any]] = deque()

    def _keep_tags(self, count: int) -> list[Any]:
        """Returns those that are measurements instead."""
        tags = sorted(self.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset)
        kept = [tag for tag in tags if pmt.write_string(tag.key) not in _MEASUREMENTS]
        self._tags.extend((tag.offset, tag.key, tag.value, tag.srcid) for tag in kept)
        return [tag for tag in tags if pmt.write_string(tag.key) in _MEASUREMENTS]

    def _give(self, llrs: Singles, ends: Reals, ended: bool) -> None:
        """A symbol has the tags that lie before its end, and the stream's last has all the rest."""
        if not len(llrs):
            return
        tags = []
        while self._tags and (ended or self._tags[0][0] < ends[-1]):
            offset, *rest = self._tags.popleft()
            symbol = min(int(np.searchsorted(ends, offset, "right")), len(ends) - 1)
            tags.append((symbol * llrs.shape[1], *rest))
        self._outbox.add(llrs.ravel(), tags)


class fsk_demodulator(_FrontEnd):
    """IQ in, and calibrated LLRs out: positive for 1, and a symbol's most significant bit first.

    `sps` is the samples a symbol, whole or not. `index` is the spacing of neighbouring tones over
    the symbol rate, from 0.25 to 8. `pulse` is the shape of a symbol's frequency: "rectangular",
    "gaussian" with the BT `shape`, or "rrc" with the roll-off `shape`. `labels` has the bits of
    each of 2 or 4 tones, from the lowest up; DMR's are (3, 2, 0, 1).

    It finds timing, carrier, level and noise by itself, for each burst. The carrier may be 0.2
    symbol rates off, and the index 10 %. Silence gives LLRs of 0. Tags move to their symbols.
    """

    def __init__(
        self,
        sps: float,
        index: float,
        pulse: str = "rectangular",
        shape: float = 0.5,
        labels: Sequence[int] = (0, 1),
    ) -> None:
        from ..._signal.fsk.demodulator import FskDemodulator  # it loads numba

        self._demodulator = FskDemodulator(sps, index, pulse, shape, labels)
        self._demodulator.push(np.ones(round(_WARM_UP * sps), np.complex64), True)
        super().__init__("fsk_demodulator", np.complex64)
        self.set_relative_rate(self._demodulator.form.bits.shape[1] / sps)

    def _restart(self) -> None:
        super()._restart()
        self._demodulator.restart()

    def _take(self, items: NDArray[Any], ended: bool) -> None:
        self._keep_tags(len(items))
        centres, llrs = self._demodulator.push(items, ended)
        self._give(llrs, (centres + 0.5 - _TAG_LEAD) * self._demodulator.form.sps, ended)


class soft_demapper(_FrontEnd):
    """Symbols in, and calibrated LLRs out: positive for 1, and the most significant bit first.

    `constellation` is a list of 2^m points, or a digital.constellation, which is read as
    Constellation Modulator reads it. By default 0 is -1 and 1 is +1. The input is complex if the
    points are. `differential` undoes that block's differential coding.

    It measures level, DC and noise by itself, and follows their changes. A click gives LLRs near 0.
    A "taps" tag tells it the phase or polarity. Other tags move to their symbol's first bit.
    """

    def __init__(self, constellation: Any = None, differential: bool = False) -> None:
        if not isinstance(differential, bool | np.bool_ | int):
            raise ValueError(f"differential={differential!r}: it must be True or False")
        self._demapper = Demapper(constellation, bool(differential))
        form = self._demapper.constellation
        super().__init__("soft_demapper", np.complex64 if form.dimensions == 2 else np.float32)
        self.set_relative_rate(form.width)

    def _restart(self) -> None:
        super()._restart()
        self._demapper.restart()
        self._given, self._heard = 0, time.monotonic()

    def _is_due(self) -> bool:
        """Otherwise a burst's last symbols would wait for the next burst."""
        return self._demapper.holds and time.monotonic() > self._heard + _PAUSE

    def _take(self, items: NDArray[Any], ended: bool) -> None:
        told = {
            (tag.offset, pmt.write_string(tag.key)): tag.value
            for tag in self._keep_tags(len(items))
        }
        for (place, key), value in told.items():
            if key == "taps":
                self._obey(place, value, told.get((place, "sigma"), pmt.PMT_NIL))
        llrs = self._demapper.push(items, ended or (not len(items) and self._is_due()))
        self._give(llrs, self._given + 1.0 + np.arange(len(llrs)), ended)
        self._given, self._heard = self._given + len(llrs), time.monotonic()

    def _obey(self, place: int, value: Any, sigma: Any) -> None:
        noise = pmt.to_double(sigma) if pmt.is_real(sigma) else 0
        with contextlib.suppress(ValueError, TypeError):
            taps = amplitudes("taps", np.atleast_1d(pmt.to_python(value)))
            if _LEAST_SIZE < abs(tap := complex(taps[abs(taps).argmax()])) < _MOST_SIZE:
                return self._demapper.set_tap(place, tap, noise if 0 < noise < _MOST_SIZE else 0)
        self._complain_once(f"ignored a taps tag that holds no gain: {value}")
