"""The two ends of the packet link."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder.codes.code import Code
from ..._signal.packets.format import MOST_BYTES, PLAIN, SPREAD, Format
from ..._signal.packets.repair import MOST_RETRIES
from .lifetime import KeptAlive
from .outputs import Outbox, publish

_OWN_TAGS = ("packet_len", "tx_sob", "tx_eob")
_LARGEST_BUFFER = 1 << 22
_FILL_RUN = 2048
"""The most zeros under one length tag. A tagged-stream block needs them all in its buffer."""


class packet_transmitter(KeptAlive, gr.basic_block):
    """Turns each PDU of 1 to 1,500 bytes on "pdus" into a burst of complex samples.

    A burst has the tags "packet_len", "tx_sob" and "tx_eob", and its PDU's metadata, such as
    "tx_time". It ends with `gap` zeros. While there is nothing to send, `repeat` sends the last
    packet again, and `fill` sends runs of zeros, each with a "packet_len" of its own. `fading`
    sends format 2, which has pilots, and spreads each word over the whole packet.

    Any other message is logged, and goes to "errors". So does a PDU that finds `queue` waiting.
    """

    def __init__(
        self,
        code: Code,
        sps: int = 4,
        modulation: str = "bpsk",
        gap: int = 0,
        fill: bool = False,
        repeat: bool = False,
        queue: int = 8192,
        fading: bool = False,
    ) -> None:
        self._form = Format(code, sps, modulation)
        self._version = SPREAD if fading else PLAIN
        self._gap = _checks.integer("gap", gap, 0, 1 << 26)
        self._most_queued = _checks.integer("queue", queue, 1)
        self._repeat, self._last = bool(repeat), None
        super().__init__("packet_transmitter", None, [np.complex64])
        self._fill, self._outbox, self._refused = bool(fill), Outbox(), 0
        self._queue: deque[Any] = deque()
        self._port = pmt.intern("pdus")
        if not fill:  # a tagged-stream block downstream needs a whole burst at once
            longest = (self._form.layout(self._version, MOST_BYTES).symbols + 12) * sps + gap
            self.set_min_output_buffer(0, min(2 * longest, _LARGEST_BUFFER))
        self.message_port_register_in(self._port)
        self.message_port_register_out(pmt.intern("errors"))
        self.set_msg_handler(self._port, self._accept)

    @property
    def symbol_energy(self) -> float:
        """Es: the sum of a symbol's squared samples. Noise of power N0 a sample gives Es/N0."""
        return self._form.amplitude**2

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        ended = self.gateway.finished()
        # A sender's last PDUs can still be queued when its word that it has ended is read.
        while not self.gateway.empty_p(self._port):
            self._accept(self.gateway.delete_head_nowait(self._port))
        if self._queue and not self._outbox:
            self._last = self._queue.popleft()
            self._modulate(self._last)
        elif self._repeat and self._last is not None and not self._outbox:
            self._modulate(self._last)
        if self._fill and not ended and not self._outbox:
            # A sink with a length tag drops what lies outside any packet, and the bursts near it.
            for first in range(0, len(outputs[0]), _FILL_RUN):
                count = min(_FILL_RUN, len(outputs[0]) - first)
                self._outbox.add(np.zeros(count, np.complex64), [(0, "packet_len", count, None)])
        return self._outbox.drain(self, outputs[0])

    def _accept(self, message: Any) -> None:
        if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
            cause = "it is not a PDU of bytes"
        elif not 1 <= (length := pmt.length(pmt.cdr(message))) <= MOST_BYTES:
            cause = f"it has {length} bytes, and a packet holds 1 to {MOST_BYTES}"
        elif len(self._queue) >= self._most_queued:
            cause = f"the queue is full: {self._most_queued} packets are waiting to be sent"
        else:
            self._queue.append(message)
            return
        self._refused += 1
        if self._refused.bit_count() == 1:
            gr.logger(self.alias()).warn(
                f"did not send a message ({self._refused} so far): {cause}"
            )
        metadata, data = pmt.make_dict(), message
        if pmt.is_pair(message) and pmt.is_dict(pmt.car(message)):
            metadata, data = pmt.car(message), pmt.cdr(message)
        metadata = pmt.dict_add(metadata, pmt.intern("error"), pmt.intern(cause))
        self.message_port_pub(pmt.intern("errors"), pmt.cons(metadata, data))

    def _modulate(self, pdu: Any) -> None:
        burst = self._form.burst(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), self._version)
        burst = np.pad(burst, (0, self._gap))
        tags: list[tuple[int, Any, Any, Any]] = [(0, "packet_len", len(burst), None)]
        metadata = pmt.car(pdu)
        while pmt.is_pair(metadata) and pmt.is_pair(entry := pmt.car(metadata)):
            if pmt.write_string(pmt.car(entry)) not in _OWN_TAGS:
                tags.append((0, pmt.car(entry), pmt.cdr(entry), None))
            metadata = pmt.cdr(metadata)
        tags += [(0, "tx_sob", True, None), (len(burst) - 1, "tx_eob", True, None)]
        self._outbox.add(burst, tags)


class packet_receiver(KeptAlive, gr.sync_block):
    """Finds the packets of a packet_transmitter in a complex stream, and sends them on "pdus".

    Their carrier may be off by `max_offset` cycles a sample, and their echoes may span `taps`
    symbols. When a CRC fails, up to `retries` sets of runners-up are tried; a packet that still
    fails goes to "errors". "symbols" has each packet's corrected symbols, for a constellation.

    `clean` turns down carriers, impulses and pulses first.

    The metadata has "offset", "frequency", "snr", "repaired" and "turned_down", and for each word
    "corrected" and "reliability", and with a `budget`, "gap". For QPSK, "mirrored" says whether I
    and Q came swapped.
    """

    def __init__(
        self,
        code: Code,
        sps: int = 4,
        modulation: str = "bpsk",
        max_offset: float = 0.1,
        taps: int = 5,
        retries: int = 1024,
        budget: int | None = None,
        clean: bool = True,
    ) -> None:
        from ..._signal.packets.receiver import Receiver

        self._receiver = Receiver(
            Format(code, sps, modulation),
            _checks.within("max_offset", max_offset, 0, 0.5),
            _checks.integer("taps", taps, 1, 16),
            _checks.integer("retries", retries, 0, MOST_RETRIES),
            budget,
            bool(clean),
        )
        super().__init__("packet_receiver", [np.complex64], None)
        self._received = self._failed = 0
        for port in ("pdus", "errors", "symbols"):
            self.message_port_register_out(pmt.intern(port))

    @property
    def received_count(self) -> int:
        """Packets whose CRC matched."""
        return self._received

    @property
    def failed_count(self) -> int:
        """Packets whose header came, and which went to "errors"."""
        return self._failed

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        if self.nitems_read(0) == 0:
            self._receiver.restart()
        for packet in self._receiver.push(inputs[0]):
            metadata = packet.metadata | {"offset": pmt.from_uint64(packet.metadata["offset"])}
            payload = np.frombuffer(packet.payload, np.uint8)
            if packet.error is None:
                self._received += 1
                publish(self, "pdus", metadata, payload)
            else:
                self._failed += 1
                publish(self, "errors", metadata | {"error": packet.error}, payload)
            if len(packet.symbols):
                publish(self, "symbols", {}, packet.symbols)
        return len(inputs[0])
