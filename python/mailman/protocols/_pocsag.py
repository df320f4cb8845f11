"""POCSAG pages from FM-demodulated audio. A batch is a sync word and 16 codewords."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .. import LLR, Code, Decoder
from .._sync.backlog import Backlog
from .._sync.clock import SymbolClock
from .._sync.word import WordSearch
from ._evidence import Reals, bits_of, evidence, fitted_llrs, number

BAUDS = (512, 1200, 2400)
_SYNC, _IDLE = bits_of(0x7CD215D8, 32), bits_of(0x7A89C197, 32)
_DIGITS = "0123456789*U -)("
_BATCH = 17 * 32
_IDLE_PRIOR = 11
"""Nats by which the idle word is likelier than any one other word."""
_BATCH_EVIDENCE = 35
_LEAST_CHANCE = 0.9
"""That a page is right, for it not to be marked as doubtful."""


@dataclass
class _Page:
    address: int
    function: int
    chance: float
    bits: list[int] = field(default_factory=list)

    @property
    def characters(self) -> str:
        size = 7 if self.function else 4  # function 0 is numeric
        starts = range(0, len(self.bits) - size + 1, size)
        values = [number(np.array(self.bits[i : i + size][::-1])) for i in starts]
        return "".join(chr(value) if self.function else _DIGITS[value] for value in values)

    @property
    def has_ended(self) -> bool:
        return not self.bits or self.characters.endswith(("\0", "\3", "\4", " "))

    def __str__(self) -> str:
        start, text = (
            "address" if self.chance >= _LEAST_CHANCE else "doubtful",
            self.characters.rstrip("\0\3\4"),
        )
        return f"{start} {self.address} function {self.function}: {text!r}"


class Pocsag:
    def __init__(self, rate: float, baud: float) -> None:
        sps = rate / baud
        self._clock = SymbolClock(sps, np.ones(round(sps)), 512, np.float32)
        self._search = WordSearch(2.0 * _SYNC - 1, 3e-4)
        self._decoder = Decoder(Code.named("pocsag"), LLR())
        self._bits = Backlog(np.float64)
        self._starts: list[int] = []
        self._next = -_BATCH
        """Where the batch after the last good one would start."""
        self._page: _Page | None = None

    def push(self, audio: NDArray[np.float32], ended: bool = False) -> list[str]:
        bits, lines = self._bits, []
        first, new = bits.end, self._clock.push(audio, ended)
        bits.append(np.pad(new, (0, _BATCH * ended)))
        if len(new):
            recent = bits.padded(first - 63, len(new) + 63)
            centred = new - np.convolve(recent, np.ones(64) / 64, "valid")
            self._starts += [first + hit.place - 32 for hit in self._search.push(centred)]
        while self._starts and self._starts[0] + _BATCH <= bits.end:
            start = self._starts.pop(0)
            if start >= self._next - 2:
                lines += self._batch(start)
            self._starts = sorted(set(self._starts))
        if self._page and (ended or not self._starts or self._starts[0] > self._next + 2):
            lines += self._break_off()
        bits.forget(min([bits.end - 128, *self._starts[:1]]))
        return lines

    def _batch(self, start: int) -> list[str]:
        y, code = self._bits.padded(start, _BATCH).reshape(17, 32), self._decoder.code
        words = _SYNC[None]
        for _ in range(2):
            offset, scale = fitted_llrs(y[: len(words)], words)
            llrs = scale * (y[1:] - offset)
            messages, posteriors = self._decoder.decode_with_reliability(llrs, "posterior")
            words = np.vstack([_SYNC, code.encode(messages)])
        # For each word, the nats for the decision, for the idle word, and for any word at all.
        own, idle = evidence(llrs, words[1:]), evidence(llrs, _IDLE) + _IDLE_PRIOR
        is_idle = (words[1:] == _IDLE).all(axis=1) | (idle > own)
        # A bare carrier reads as perfect words, all 0 or all 1.
        is_blank = (words[1:] == words[1:, :1]).all(axis=1)
        total = np.logaddexp(own - np.log(np.maximum(posteriors, 1e-30)), idle)
        fits = total - np.log(code.size)
        sync = evidence(scale * (y[0] - offset), _SYNC)
        if sync < 0 or sync + np.maximum(fits, -3) @ ~is_blank < _BATCH_EVIDENCE:
            return []
        # One word in a thousand may be no codeword: a click, or another transmitter.
        chances: Reals = np.exp(np.where(is_idle, idle, own) - total) / (
            1 + 1e-3 * np.exp(-fits.clip(-50))
        )
        lines = self._break_off() if start > self._next + 2 else []
        self._next = start + _BATCH
        self._starts += [self._next - 1, self._next, self._next + 1]
        for place, (message, chance) in enumerate(zip(messages, chances, strict=True)):
            is_text = message[0] and not is_idle[place]
            if self._page:
                # Unless the text has ended, an address may well be a misread piece of it.
                if not (is_text or is_idle[place] or self._page.has_ended):
                    chance /= chance + 10 * (1 - chance)
                self._page.chance *= chance
                self._page.bits += message[1:].tolist() * int(is_text)
            if not is_text:
                lines += [str(self._page)] if self._page else []
                # An address's three low bits are its place in the batch.
                page = _Page(number(message[1:19]) * 8 + place // 2, number(message[19:]), chance)
                self._page = None if is_idle[place] or is_blank[place] else page
        return lines

    def _break_off(self) -> list[str]:
        """The batch that the open page would go on in is missing."""
        page, self._page = self._page, None
        if page and not (page.bits and page.has_ended):
            page.chance = 0
        return [str(page)] if page else []
