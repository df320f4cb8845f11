"""From samples to packets: checks each burst's header, and has its payload decoded."""

import math
from functools import partial

from ..sync.arrays import Samples
from ..sync.burst import samples_for
from ..sync.cleaner import rehearsal
from ..sync.preamble import CLOCK_ERROR, Sighting
from .format import MOST_BYTES, PLAIN, VERSIONS, Format, Header
from .header import Reading
from .intake import Due, Intake
from .payload import Packet, PayloadReader

_OVERLAP = 8
"""Symbols by which the next packet may begin before a good one has ended."""


class Receiver(Intake):
    def __init__(
        self,
        form: Format,
        max_offset: float,
        most_taps: int,
        retries: int,
        budget: int | None,
        clean: bool,
    ) -> None:
        shortest = samples_for(form.pulse, form.layout(PLAIN, 1).symbols)
        super().__init__(form.opening, form.pulse, max_offset, clean, shortest)
        self._form, self._payloads = form, PayloadReader(form, most_taps, retries, budget)
        self.restart()
        self.push(rehearsal(form.burst(b"\0", PLAIN), form.sps))
        self.restart()

    def restart(self) -> None:
        super().restart()
        self._payloads.restart()
        self._packets: list[Packet] = []

    def push(self, samples: Samples) -> list[Packet]:
        """Returns each packet that these samples complete, good or not."""
        self._advance(samples)
        packets, self._packets = self._packets, []
        return packets

    def _report(self, packet: Packet, reading: Reading) -> None:
        """A failure behind a doubtful header was most likely some other signal."""
        if not (packet.error and reading.doubtful):
            self._packets.append(packet)

    def _on_header(self, sighting: Sighting, reading: Reading | None) -> Due:
        if reading is None:
            return None
        form, header = self._form, Header.from_word(*reading.words)
        if cause := self._objection(header):
            place = {"offset": max(0, round(sighting.time)), "frequency": sighting.frequency}
            self._report(Packet(b"", place, cause), reading)
            return None
        length = samples_for(form.pulse, form.layout(header.version, header.length).symbols)
        return sighting.time + length * (1 - CLOCK_ERROR)

    def _objection(self, header: Header) -> str | None:
        if header.version not in VERSIONS:
            return f"the header says format version {header.version}, and 1 and 2 are known"
        if header.modulation != self._form.modulation:
            return f"the header says {header.modulation}, not {self._form.modulation}"
        if not 1 <= header.length <= MOST_BYTES:
            return f"the header says {header.length} bytes"
        return None

    def _on_payload(self, sighting: Sighting, reading: Reading) -> Due:
        form, header = self._form, Header.from_word(*reading.words)
        count = form.layout(header.version, header.length).symbols
        fades = reading.carrier.fades or header.version != PLAIN
        capture = partial(self._search.capture, sighting, count)
        packet = self._payloads.read(capture(), partial(capture, math.inf), header, fades)
        if packet.error is None:
            self._claim(sighting.time, packet.last_time - _OVERLAP * form.sps)
        else:
            # A slow clock makes a burst end late. If it has, the missing samples may yet cure it.
            latest = sighting.time + samples_for(form.pulse, count) * (1 + CLOCK_ERROR)
            end = min(packet.last_time + samples_for(form.pulse, 1), latest)
            if end > self._search.backlog.end:
                return end
        self._report(packet, reading)
        return None
