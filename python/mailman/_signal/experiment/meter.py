"""From samples to counts: finds each burst, measures its channel, and has its frames decoded."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..._decoder.codes.code import Code
from ..packets.header import Reading
from ..packets.intake import Due, Intake
from ..packets.waveform import MODULATIONS
from ..sync.arrays import Samples
from ..sync.burst import FADING, STEADY, Burst, Carrier
from ..sync.cleaner import rehearsal
from ..sync.clipping import Clipping
from ..sync.preamble import CLOCK_ERROR, Capture, Sighting
from . import levels
from .format import NUMBERS, QUIET, TURNED, VERSION, Format, Header, opening
from .modes import Modes
from .spectrum import Spectrum
from .tally import Measured, Tally

_BLOCK = 4096
"""The samples are taken in blocks of this size, so that no count depends on how they arrive."""
_OFFSET = 1.0
"""Symbol rates by which the carrier may be off."""
_FADES = 0.93
"""A fading gain is followed if it leaves less than this share of what a steady one leaves."""
_ON_TIME = 0.5
"""Symbols by which a burst may miss its time. Echoes add to it, as the search may take any."""


@dataclass
class _Held:
    """A burst counts once a later one has come on time, which proves that no sample was lost."""

    burst: Measured
    time: float


class Meter(Intake):
    """`events` counts bursts that were "lost" or "broken", and preambles with "no header", with
    "another code" or with "another version"."""

    def __init__(
        self, code: Code, sps: int, taps: int, dead_zone: float, budget: int | None, clean: bool
    ) -> None:
        kinds = product(MODULATIONS, (False, True))
        self._forms = {kind: Format(code, sps, *kind) for kind in kinds}
        self.form, self._taps = self._forms["bpsk", False], taps
        """That of the last burst."""
        plain = [self._forms[modulation, False] for modulation in MODULATIONS]
        self.modes = Modes(plain, taps, dead_zone, budget)
        self.max_offset = min(_OFFSET / sps, 0.5)
        super().__init__(opening(), self.form.pulse, self.max_offset, clean, patience=0)
        self.restart()
        self.push(rehearsal(self.form.burst(self.form.header(0, 0)), sps))
        self.restart()

    def restart(self) -> None:
        super().restart()
        self.tally, self.clipping, self.spectrum = Tally(), Clipping(), Spectrum()
        self.events: Counter[str] = Counter()
        self.samples, self._rest = 0, np.zeros(0, np.complex64)
        self._held: _Held | None = None
        self._mirrored = self.has_header = False

    def push(self, samples: Samples) -> None:
        self.samples += len(samples)
        samples = np.concatenate([self._rest, samples])
        whole = len(samples) - len(samples) % _BLOCK
        for block in samples[:whole].reshape(-1, _BLOCK):
            self.clipping.push(block)
            if not self.tally.bursts:
                self.spectrum.push(block)
            self._advance(block)
        self._rest = samples[whole:]

    def finish(self) -> None:
        """Adds silence, as the end of a recording does."""
        count = self.samples
        self.push(np.zeros(2 * _BLOCK + self.form.sps * opening().count, np.complex64))
        self.samples = count

    def _on_header(self, sighting: Sighting, reading: Reading | None) -> Due:
        if reading is None:
            self.events["no header"] += 1
            return None
        header, time = Header.from_words(*reading.words), sighting.time
        if header.version != VERSION or header.fingerprint != self.form.fingerprint:
            cause = "another code" if header.version == VERSION else "another version"
            self.events["no header" if reading.doubtful else cause] += 1
            return None
        self.has_header = True
        self._settle(header, time)
        self.form = form = self._forms[header.modulation, header.fading]
        self._claim(time, time + form.sent * form.sps)
        return time + (form.sent + QUIET) * form.sps

    def _on_payload(self, sighting: Sighting, reading: Reading) -> Due:
        header = Header.from_words(*reading.words)
        self._held = _Held(self._measure(sighting, header), sighting.time)
        return None

    def _settle(self, header: Header, time: float) -> None:
        """Counts the burst that is held, now that the one with this header has come."""
        if (held := self._held) is None:
            return
        self._held, form = None, held.burst.form
        later = (header.number - held.burst.header.number) % NUMBERS
        length = (form.sent + QUIET) * form.sps
        late = time - held.time - later * length * (1 + held.burst.clock)
        slack = _ON_TIME + 2 * (len(held.burst.echoes.taps) - 1)
        if later and abs(late) <= slack * form.sps + (later - 1) * length * CLOCK_ERROR:
            self.tally.add(held.burst)
        else:
            self.events["broken"] += 1
        if 0 < later < NUMBERS // 2:  # otherwise the transmitter has started again
            self.events["lost"] += later - 1

    def _measure(self, sighting: Sighting, header: Header) -> Measured:
        form, level = self.form, 10 ** (-header.step / 20)
        capture = self._search.capture(sighting, form.sent + QUIET, level**-2)
        steady, fading = (self._follow(capture, header, carrier) for carrier in (STEADY, FADING))
        fades = fading.echoes.noise < _FADES * steady.echoes.noise
        burst = fading if fades else steady
        seen, sent = levels.without_leak(form, burst), form.messages(header.number)
        counts = self.modes.count(form, seen, level, sent)
        esn0, doubt, silence, signs = levels.measure(form, burst, seen, level, sent)
        taps, scale = burst.echoes.taps, burst.echoes.power**0.5 / capture.scale
        turn = np.exp(-1j * np.angle(taps[abs(taps).argmax()]))
        return Measured(
            header,
            form,
            counts,
            signal=scale**2 * burst.fades[opening().count :].mean(),
            noise=silence / capture.scale**2,
            esn0=esn0,
            doubt=doubt,
            signs=signs,
            echoes=replace(burst.echoes, taps=taps * turn / burst.echoes.power**0.5),
            gains=burst.gains * scale if fades else None,
            frequency=burst.frequency,
            clock=(burst.time_of(-1) - burst.time_of(0)) / (form.sps * (form.sent - 1)) - 1,
            mirrored=self._mirrored,
        )

    def _follow(self, capture: Capture, header: Header, carrier: Carrier) -> Burst:
        """On the known symbols alone, so that no decision shapes the channel that it is made on."""
        form, start = self.form, opening().symbols(header.words)
        upright = np.delete(form.pilot_places, TURNED), np.delete(form.pilots, TURNED)
        places, turned = form.pilot_places[TURNED], form.pilots[TURNED]
        for last_try in (False, True):
            seen = capture.mirror() if self._mirrored else capture
            burst = Burst(seen, start, form.sent, self._taps, carrier)
            burst.know(*upright)
            burst.follow()
            symbols, snrs = burst.evidence(places)
            if last_try or np.vdot(turned, symbols * snrs).real >= 0:
                break
            self._mirrored = not self._mirrored
        burst.know(places, turned)
        for _ in range(2):
            burst.smooth(weigh=False)
        return burst
