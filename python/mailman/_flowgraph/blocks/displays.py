"""Blocks that show what a packet link receives."""

from collections import deque
from functools import lru_cache
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder.channels import AWGN
from ..._decoder.codes.code import Code
from ..._decoder.simulation.simulate import simulate
from ..._signal import _program
from ..._signal.packets.format import Format
from .lifetime import KeptAlive

_MOST_IN_FLIGHT = 4096


def _payload(message: Any) -> bytes | None:
    if pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message)):
        return bytes(pmt.u8vector_elements(pmt.cdr(message)))
    return None


class text_sink(KeptAlive, gr.basic_block):
    """Prints each PDU of bytes on "pdus" as UTF-8 text, after the bits that were corrected."""

    def __init__(self) -> None:
        super().__init__("text_sink", None, None)
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._show)
        _program.print_results([])

    def _show(self, message: Any) -> None:
        if (payload := _payload(message)) is None:
            gr.logger(self.alias()).warn("ignored a message that is not a PDU of bytes")
            return
        metadata, counts = pmt.car(message), pmt.PMT_NIL
        if pmt.is_dict(metadata):
            counts = pmt.dict_ref(metadata, pmt.intern("corrected"), counts)
        corrected = sum(pmt.s32vector_elements(counts)) if pmt.is_s32vector(counts) else 0
        _program.print_results([f"{corrected:3} corrected: {payload.decode(errors='replace')!r}"])


class loss_meter(KeptAlive, gr.basic_block):
    """Compares the PDUs on "sent" with those on "received". They should differ from each other.

    A packet is lost once a later one has come, or a failed one: connect the receiver's "errors" to
    "received" too.

    For each packet, output 0 has the share lost of the last `window`. Output 1 has the share that
    ML would lose on perfectly aligned words, at an Eb/N0 of `ebn0` dB.
    """

    def __init__(
        self, code: Code, ebn0: float, window: int = 200, budget: int | None = None
    ) -> None:
        self._form = Format(code, 2, "bpsk")
        self._budget = budget
        self._word_errors = lru_cache(256)(self._simulate)
        self.set_ebn0(ebn0)
        self._fates: deque[tuple[float, float]] = deque(maxlen=_checks.integer("window", window, 1))
        super().__init__("loss_meter", None, [np.float32] * 2)
        self._in_flight: deque[bytes] = deque()
        self._readings: deque[NDArray[np.float64]] = deque(maxlen=4096)
        for port, handler in (("sent", self._note_sent), ("received", self._note_received)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def set_ebn0(self, ebn0: float) -> None:
        """Changes the ideal, from the next packet on."""
        self._word_error = self._word_errors(_checks.within("ebn0", ebn0, -50, 100))

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        count = min(len(self._readings), len(outputs[0]))
        for i in range(count):
            outputs[0][i], outputs[1][i] = self._readings.popleft()
        return count

    def _simulate(self, ebn0: float) -> float:
        return simulate(
            self._form.code, AWGN(), [ebn0], errors=400, max_frames=200_000, budget=self._budget
        )[0].fer

    def _note_sent(self, message: Any) -> None:
        if (payload := _payload(message)) is not None:
            self._in_flight.append(payload)
        if len(self._in_flight) > _MOST_IN_FLIGHT:
            self._settle(lost=True)

    def _note_received(self, message: Any) -> None:
        sent = pmt.intern("sent")
        while not self.gateway.empty_p(sent):  # on a busy machine, this port can get ahead
            self._note_sent(self.gateway.delete_head_nowait(sent))
        if (payload := _payload(message)) is None or not self._in_flight:
            return
        metadata = pmt.car(message)
        if pmt.is_dict(metadata) and pmt.dict_has_key(metadata, pmt.intern("error")):
            self._settle(lost=True)
        elif payload in self._in_flight:
            while self._in_flight[0] != payload:
                self._settle(lost=True)
            self._settle(lost=False)

    def _settle(self, lost: bool) -> None:
        words = self._form.words(len(self._in_flight.popleft()))
        self._fates.append((lost, 1 - (1 - self._word_error) ** words))
        self._readings.append(np.array(self._fates).mean(axis=0))
