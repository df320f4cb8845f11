"""Reads a packet's payload: follows the burst, decodes, and tries again while the CRC fails."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._decoder._checks import Floats, Symbols
from ..._decoder.channels import LLR
from ..._decoder.decoder import Decoder
from ..sync.arrays import Samples
from ..sync.burst import FADING, STEADY, Burst, Carrier
from ..sync.preamble import Capture
from . import repair
from .format import CRC_BYTES, PLAIN, Format, Header, crc_syndrome
from .words import JointDecoders, echoed_frames


class Decoders(NamedTuple):
    flat: Decoder
    joint: JointDecoders
    most_taps: int
    """Where echoes are cancelled, and the joint decoders do not limit them."""


class Approach(NamedTuple):
    carrier: Carrier
    step: int = 0
    """The code bits that are decoded at a time, to steer the loop. With 0, it runs on guesses."""


_APPROACHES = (
    Approach(STEADY),
    Approach(FADING),
    Approach(Carrier(fades=True, agility=1 / 3)),
    Approach(STEADY, 24),  # for phase noise, and for echoes that spoil the guesses
    Approach(Carrier(agility=1 / 16), 48),  # for a weak signal
)
_ROUNDS = 3
"""Of decoding, between which the curves and the echoes are fitted to what was decoded."""
_MISFIT = 0.03
"""The share turned down from which on a fade may have been taken for interference."""
_MIRROR_TRIES = 2
"""The approaches in which a QPSK packet is tried in a mirror too: a steady and a fading one."""
_MIRROR_LEAD = 0.1
"""The dB by which a failed packet must fit better in the other orientation, to be retried in it."""


@dataclass
class Packet:
    payload: bytes
    metadata: dict[str, Any]
    error: str | None = None
    symbols: Samples = field(default_factory=lambda: np.zeros(0, np.complex64))
    last_time: float = 0
    """Of its last symbol."""


class Attempt:
    """One approach to one burst. `passes` says whether the CRC matched."""

    def __init__(
        self,
        form: Format,
        decoders: Decoders,
        capture: Capture,
        header: Header,
        approach: Approach,
        mirrored: bool,
    ) -> None:
        self._form, self._decoders, self._length = form, decoders, header.length
        self._layout = layout = form.layout(header.version, header.length)
        self._places = layout.places.reshape(-1, form.word_symbols)
        self.mirrored, self._swaps = mirrored, 0
        most_taps = decoders.joint.most_taps if layout.order is None else decoders.most_taps
        settings = layout.symbols, most_taps, approach.carrier
        self.burst = Burst(capture.mirror() if mirrored else capture, layout.opening, *settings)
        self.burst.know(layout.pilot_places, layout.pilots)
        if len(layout.pilots) and approach.carrier.fades:
            # In a deep fade the guesses can change sign, and they would outvote the pilots.
            self.burst.follow()
            self.burst.expect(layout.places, form.points)
            self.burst.smooth()
        else:
            self.burst.expect(layout.places, form.points)
            self._follow(approach.step if layout.order is None else 0)
        for _ in range(_ROUNDS):
            self.burst.smooth()
            before = self.burst.symbols.copy()
            decoder, frames = self._frames()
            messages, margins, self._gaps, *_ = decoder.report(frames)
            assert margins is not None
            self._adopt(messages, margins)
            if self.passes or (before == self.burst.symbols).all():
                break

    def repair(self, retries: int) -> None:
        decoder, frames = self._frames()
        lists, scores = decoder.decode_list(frames, 2)
        margins = scores[:, 0] - scores[:, 1]
        if swaps := repair.swaps_that_pass(lists, margins, self._syndrome, retries):
            lists[swaps, 0], self._swaps = lists[swaps, 1], len(swaps)
            self._adopt(lists[:, 0], margins)

    def packet(self) -> Packet:
        form, burst, (*_, places, order) = self._form, self.burst, self._layout
        symbols = burst.evidence(places)[0]
        agreement = form.llrs(symbols, 1, order) * form.llrs(burst.symbols[places], 1, order)
        metadata = {
            "offset": max(0, round(burst.time_of(0))),
            "frequency": burst.frequency,
            "snr": burst.snr,
            "corrected": (agreement < 0).sum(axis=1, dtype=np.int32),
            "reliability": self._margins,
            "repaired": self._swaps,
            "turned_down": burst.turned_down,
            **({} if self._decoders.flat.budget is None else {"gap": self._gaps}),
            **({"mirrored": self.mirrored} if form.modulation == "qpsk" else {}),
        }
        payload = form.to_bytes(self._messages, self._length)[:-CRC_BYTES]
        error = None if self.passes else "the CRC does not match"
        return Packet(payload, metadata, error, symbols.astype(np.complex64), burst.time_of(-1))

    def _follow(self, step: int) -> None:
        """Goes over each step twice: on guesses to decode it, and then on what was decoded."""
        burst, done = self.burst, 0
        words = max(1, step // self._form.code.n)
        for first in range(0, len(self._places) if step else 0, words):
            places = self._places[first : first + words]
            burst.follow(done, places[-1, -1] + len(burst.echoes.taps))
            decoder, frames = self._frames(places)
            burst.know(places.ravel(), self._form.modulate(decoder.decode(frames)))
            done = places[0, 0]
        burst.follow(done)

    def _frames(self, places: NDArray[np.int64] | None = None) -> tuple[Decoder, NDArray[Any]]:
        """For the words at those places, or for all."""
        places = self._places if places is None else places
        if len(self.burst.echoes.taps) > 1 and self._layout.order is None:
            taps, frames = echoed_frames(self.burst, places)
            return self._decoders.joint.over(taps), frames
        symbols, snrs = self.burst.evidence(places.ravel())
        return self._decoders.flat, self._form.llrs(symbols, snrs, self._layout.order)

    def _adopt(self, messages: Symbols, margins: Floats) -> None:
        self._messages, self._margins = messages, margins
        self.passes = not self._syndrome(messages)
        self.burst.know(self._layout.places, self._form.modulate(messages, self._layout.order))
        self.burst.fit_echoes(len(self.burst.echoes.taps) if self.passes else None)

    def _syndrome(self, messages: Symbols) -> int:
        return crc_syndrome(self._form.to_bytes(messages, self._length))


class PayloadReader:
    def __init__(self, form: Format, most_taps: int, retries: int, budget: int | None) -> None:
        self._form, self._retries = form, retries
        flat = Decoder(form.code, LLR(), budget=budget)
        flat.plan_for("list", 2)
        joint = JointDecoders(form.code, form.points, most_taps, "list", budget)
        self._decoders = Decoders(flat, joint, most_taps)
        self.restart()

    def restart(self) -> None:
        self._mirrored = False
        """As the last good packet was."""

    def read(
        self, capture: Capture, uncleaned: Callable[[], Capture], header: Header, fades: bool
    ) -> Packet:
        """The first attempt that passes, or the one that fits best. `fades` is a hint."""
        failed: list[Attempt] = []
        mirrored = self._mirrored
        for approach in sorted(_APPROACHES, key=lambda each: fades > each.carrier.fades):
            if header.version != PLAIN and approach.step and approach.carrier == STEADY:
                continue  # spread words cannot steer the loop, so it would repeat the first
            settings = self._form, self._decoders, capture, header, approach
            attempt = Attempt(*settings, mirrored)
            if not attempt.passes and self._form.modulation == "qpsk":
                # The preamble and header are BPSK, which looks the same in a mirror.
                other = Attempt(*settings, not mirrored) if len(failed) < _MIRROR_TRIES else attempt
                if other.passes or other.burst.snr > attempt.burst.snr + _MIRROR_LEAD:
                    attempt, mirrored = other, not mirrored
            if not attempt.passes and self._retries:  # each attempt gets half of those left
                attempt.repair(math.ceil(self._retries / 2 ** (len(failed) + 1)))
            if attempt.passes:
                self._mirrored = mirrored
                return self._best_fit(attempt, capture, header).packet()
            failed.append(attempt)
        if capture.kept.min() < 1:  # now and then the cleaner takes the signal for a tone
            settings = self._form, self._decoders, uncleaned(), header, _APPROACHES[0]
            if (attempt := Attempt(*settings, mirrored)).passes:
                return attempt.packet()
        return max(failed, key=lambda attempt: attempt.burst.snr).packet()

    def _best_fit(self, passed: Attempt, capture: Capture, header: Header) -> Attempt:
        """A strong packet can pass as a steady one though it fades. Its metadata would be wrong."""
        if passed.burst.turned_down < _MISFIT:
            return passed
        settings = self._form, self._decoders, capture, header, Approach(FADING)
        other = Attempt(*settings, passed.mirrored)
        return other if other.passes and other.burst.snr > passed.burst.snr else passed
