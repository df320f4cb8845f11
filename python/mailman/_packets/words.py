"""Decodes the codewords of a burst, jointly with its echoes if it has any."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._channels import ISI, LLR
from .._checks import Floats, Symbols
from .._decoder import Decoder
from .._native import Result
from .._sync.burst import Burst
from .._sync.echoes import Echoes
from .format import Complexes, Format


class Words:
    def __init__(self, form: Format, most_taps: int, **search: Any) -> None:
        self._form, self._search = form, search
        self._flat = Decoder(form.code, LLR(), **search)
        self._flat.plan_for("list", 2)
        self._planned: dict[int, Decoder] = {}
        self.most_taps = 1
        """As asked for, or as many as this code can be decoded with."""
        for count in range(2, most_taps + 1):
            try:
                decoder = Decoder(form.code, self._channel(np.ones(count, complex)), **search)
                if decoder.plan_for("list", 2).memory > 64 << 20:
                    break
            except ValueError:
                break
            self._planned[count], self.most_taps = decoder, count

    def follow(self, burst: Burst, agility: float, step_bits: int) -> None:
        """Decides the words in turn, each from the samples up to its end."""
        form, echoes = self._form, burst.echoes
        decoder, memory = self._decoder(echoes), len(echoes.taps) - 1

        def decide(y: Complexes, first: int, end: int) -> None:
            if memory == 0:
                frames = self._llrs(y / echoes.taps[0])
            else:
                frames = np.full((1, end - first + memory), np.nan, np.complex64)
                y = y.copy()
                y[:memory] -= echoes.received(burst.symbols[first - memory : first])[memory:][
                    : len(y)
                ]
                frames[0, : len(y)] = y / np.sqrt(echoes.noise / 2)
            burst.symbols[first:end] = form.modulate(
                decoder._backend.run(frames, Result.decision, 1, [])[0]
            )

        words = 1 if memory else max(1, step_bits // form.code.n)
        burst.follow(decide, words * form.word_symbols, agility)

    def decode(self, burst: Burst) -> tuple[Symbols, Floats, dict[str, Floats]]:
        """All messages, their margins, and any gaps. The burst's symbols become theirs."""
        decoder, frames = self._decoder(burst.echoes), self._frames(burst)
        messages, margins, gaps = decoder._run(frames, Result.margin)
        self.adopt(burst, messages[:, 0])
        return messages[:, 0], margins[:, 0], {} if decoder.budget is None else {"gap": gaps}

    def runners_up(self, burst: Burst) -> tuple[Symbols, Floats]:
        lists, scores = self._decoder(burst.echoes).decode_list(self._frames(burst), 2)
        return lists, scores[:, 0] - scores[:, 1]

    def adopt(self, burst: Burst, messages: Symbols) -> None:
        burst.symbols[self._form.overhead :] = self._form.modulate(messages)

    def equalised(self, burst: Burst) -> Complexes:
        """The payload's symbols, with all their echoes added up and their neighbours' removed."""
        echoes = burst.echoes
        errors = np.correlate(self._residual(burst), echoes.taps) / max(echoes.power, 1e-100)
        return np.asarray(burst.symbols[self._form.overhead :] + errors)

    def corrected(self, burst: Burst, equalised: Complexes) -> NDArray[np.int32]:
        sent = self._llrs(burst.symbols[self._form.overhead :])
        return np.asarray((self._llrs(equalised) * sent < 0).sum(axis=1), np.int32)

    def _channel(self, taps: Complexes) -> ISI:
        return ISI(taps, 1.0, self._form.points, tail=True)

    def _decoder(self, echoes: Echoes) -> Decoder:
        if len(echoes.taps) == 1:
            return self._flat
        channel = self._channel(echoes.taps / np.sqrt(echoes.noise / 2))
        return self._planned[len(echoes.taps)].with_channel(channel)

    def _llrs(self, symbols: Complexes, snr: float = 1) -> Floats:
        bits = self._form.bits_per_symbol
        parts = symbols.real if bits == 1 else symbols.view(np.float64)
        return np.asarray(4 * snr / bits**0.5 * parts, np.float32).reshape(-1, self._form.code.n)

    def _residual(self, burst: Burst) -> Complexes:
        """What the decided symbols leave of the samples that the payload reaches."""
        first, (taps, lead, _) = self._form.overhead, burst.echoes
        y = burst.outputs(first - lead, len(burst.symbols) - lead + len(taps) - 1)
        return y - burst.echoes.received(burst.symbols)[first:]

    def _frames(self, burst: Burst) -> NDArray[Any]:
        """Each word with its ring-out, and without what its neighbours were decided to add."""
        form, echoes = self._form, burst.echoes
        step, taps = form.word_symbols, echoes.taps
        if len(taps) == 1:
            y = burst.outputs(form.overhead, len(burst.symbols))
            return self._llrs(y / taps[0], echoes.power / echoes.noise)
        frames = sliding_window_view(self._residual(burst), step + len(taps) - 1)[::step].copy()
        for delay, tap in enumerate(taps):
            frames[:, delay : delay + step] += tap * burst.symbols[form.overhead :].reshape(
                -1, step
            )
        return np.asarray(frames / np.sqrt(echoes.noise / 2))
