"""Mode S and ADS-B frames from samples at 2 MS/s.

DF17 and DF18 end in plain parity, and DF11 in parity plus an interrogator's code. The other
formats add the aircraft's address to it, so any bits are a frame from some aircraft: those are
taken only from addresses that have been seen.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import LLR, Code, Decoder
from . import _pulses
from ._evidence import bits_of, evidence, number

RATE = 2e6
_CHUNK = 1 << 17
_MEMORY = 60 * RATE
_ADDRESSED = {56: (0, 4, 5), 112: (16, 20, 21)}
_BUDGET = 1024
_KNOWN_RISK, _NEW_RISK = 3e-3, 1e-5
"""The most chance of a wrong frame: from an address that has been seen, and from a new one."""


class _Reading(NamedTuple):
    place: int
    risk: float
    """The chance that it is wrong."""
    bits: NDArray[np.uint8]
    address: int
    vouches: bool
    """Whether its parity shows that the address is real."""


class ModeS:
    def __init__(self) -> None:
        short, long = Code.named("mode_s(56)"), Code.named("mode_s(112)")
        self._codes = {56: short, 112: long}
        with_interrogator = Code.from_generator([*short.generator, *np.eye(56, dtype=int)[-7:]])
        self._kinds = [
            (form, Decoder(code, LLR(), "search", budget=_BUDGET))
            for form, code in ((17, long), (18, long), (11, short), (11, with_interrogator))
        ]
        self._pieces, self._first = [np.zeros(2, np.complex64)], 0
        self._seen: dict[int, int] = {}
        self._free_from = 0
        self._readings(np.ones(2 * _pulses.LENGTH, np.float32))  # compiles the loops

    def push(self, samples: NDArray[np.complex64], ended: bool = False) -> list[str]:
        self._pieces += [samples.copy(), np.zeros(_pulses.LENGTH * ended, np.complex64)]
        if sum(map(len, self._pieces)) < _CHUNK and not ended:
            return []
        x, lines = np.concatenate(self._pieces), []
        self._pieces = [x[-_pulses.LENGTH :].copy()]
        x[~np.isfinite(x)] = 0
        heard = x[::61][x[::61] != 0]
        offset = np.median(heard.real) + 1j * np.median(heard.imag) if len(heard) else 0
        for reading in sorted(
            self._readings(abs(x - np.complex64(offset)) * (x != 0)),
            key=lambda each: (each.place // 8, each.risk),
        ):
            at = self._first + reading.place
            known = at - self._seen.get(reading.address, -_MEMORY) < _MEMORY
            limit = _KNOWN_RISK if known else _NEW_RISK * reading.vouches
            if at >= self._free_from and reading.risk < limit:
                self._free_from = at + 2 * len(reading.bits)
                self._seen |= {reading.address: at} if reading.vouches else {}
                lines.append(f"*{np.packbits(reading.bits).tobytes().hex()};")
        self._first += len(x) - _pulses.LENGTH
        self._seen = {
            address: at for address, at in self._seen.items() if self._first - at < _MEMORY
        }
        return lines

    def _readings(self, m: NDArray[np.float32]) -> list[_Reading]:
        # Replies only add to the magnitudes, so the noise shows in the lowest third.
        heard = m[::13][m[::13] > 0]
        noise = float(np.quantile(heard, 0.33)) ** 2 / 0.4 if len(heard) else 1.0
        places = _pulses.preambles(m, 0.886 * noise**0.5)
        short = _pulses.soft_bits(m, places, 56, noise)
        longer = places[short[:, 0] > -8]  # the long formats start with a 1
        soft = {56: (places, short), 112: (longer, _pulses.soft_bits(m, longer, 112, noise))}
        readings = [each for pair in soft.values() for each in self._addressed(*pair)]
        for form, decoder in self._kinds:
            readings += self._corrected(*soft[decoder.code.n], form, decoder)
        return readings

    def _corrected(
        self, places: NDArray[np.int64], llrs: NDArray[np.float32], form: int, decoder: Decoder
    ) -> Iterator[_Reading]:
        code, start = decoder.code, bits_of(form, 5)
        plausible = evidence(llrs[:, :5], start) > -4
        places, llrs = places[plausible], llrs[plausible]
        pinned = np.hstack([np.tile(np.where(start, np.inf, -np.inf), (len(llrs), 1)), llrs[:, 5:]])
        words = code.encode(decoder.decode(pinned))
        nats = evidence(llrs, words) - (code.k - 5) * np.log(2)
        kept = np.flatnonzero(nats > 0)
        # A frame that is this likely even without its parity needs no closer look.
        posteriors = np.exp(
            evidence(llrs[kept, 5:].astype(float), words[kept, 5:]) - (code.n - 5) * np.log(2)
        )
        close = posteriors < 1 - _NEW_RISK / 20
        posteriors[close] = decoder.decode_with_reliability(pinned[kept[close]], "posterior")[1]
        # The soft bits are a little too sure of themselves, which a weaker code feels more.
        doubts = (1 - posteriors) * (1 if code.n - code.k == 24 else 10)
        if code.k == 39:  # no parity guards an interrogator's code, and one above 79 does not exist
            codes = self._codes[56].encode(words[kept, :32]) ^ words[kept]
            doubts += (np.packbits(codes, axis=1)[:, -1] > 79) + 30 * np.exp(
                -abs(llrs[kept, -7:])
            ).sum(axis=1)
        if code.k == 32:  # the corrections may have undone an interrogator's code
            doubts += (
                np.expm1(7 * np.log(2) - evidence(llrs[kept, -7:].clip(-9, 9), words[kept, -7:]))
                / 100
            )
        for i, doubt in zip(kept, doubts, strict=True):
            address = number(words[i, 8:32])
            # An address that has been seen is strong evidence against its being no frame at all.
            risk = doubt + np.exp(-nats[i]) * (1e-3 if address in self._seen else 1)
            yield _Reading(int(places[i]), risk, words[i], address, True)

    def _addressed(
        self, places: NDArray[np.int64], llrs: NDArray[np.float32]
    ) -> Iterator[_Reading]:
        code, bits = self._codes[llrs.shape[1]], (llrs > 0).view(np.uint8)
        chosen = np.flatnonzero(
            np.isin(np.packbits(bits[:, :5], axis=1)[:, 0] >> 3, _ADDRESSED[code.n])
        )
        addresses = (code.encode(bits[chosen, : code.k]) ^ bits[chosen])[:, code.k :]
        errors = np.exp(-abs(llrs[chosen])).sum(axis=1)
        for i, address, count in zip(chosen, addresses, errors, strict=True):
            # Wrong bits rarely turn one address that has been seen into another.
            yield _Reading(int(places[i]), 1e-3 * float(count), bits[i], number(address), False)
