"""Decodes the frames of one burst in each of the four modes."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, ndtr

from ..._decoder._checks import Floats, Symbols
from ..._decoder._native import Result
from ..._decoder.channels import LLR
from ..._decoder.decoder import Decoder
from ..packets.words import JointDecoders, echoed_frames
from ..sync.arrays import Reals
from ..sync.observed import Observed
from .format import Format

MODES = ("hard", "soft", "erasure", "isi")
_MOST_OPERATIONS = 2000
"""A code bit, for a reliability that leaves all four modes ahead of 250 kS/s."""
_CANCELLING_ROUNDS = 2
_SAMPLED = 7
"""Every so many bits give a slicer's mean error rate well enough, as fades are slow."""

Decided = tuple[Symbols, Reals, Floats]
"""Messages, the decoder's own chance that each is wrong, and their gaps."""


class Modes:
    """`reliability` is the best measure that is cheap: "posterior", "margin" or "decision"."""

    def __init__(
        self, forms: list[Format], taps: int, dead_zone: float, budget: int | None
    ) -> None:
        self.dead_zone, self.budget, bare = dead_zone, budget, forms[0].bare
        self._flat = Decoder(bare, LLR(), budget=budget)
        self.operations, self.reliability = self._flat.plan.operations, "decision"
        for result in ("posterior", "margin"):
            with suppress(ValueError):  # too large for that
                if self._flat.plan_for(result).operations <= _MOST_OPERATIONS * bare.n:
                    self.reliability = result
                    break
        self._joint = {
            form.modulation: JointDecoders(form.code, form.points, taps, self.reliability, budget)
            for form in forms
        }

    def is_joint(self, form: Format, taps: int) -> bool:
        """Whether "isi" is ML over so many taps. If not, it cancels the echoes of its decisions."""
        return taps == 1 or (not form.fading and taps <= self._joint[form.modulation].most_taps)

    def count(
        self, form: Format, observed: Observed, level: float, sent: Symbols, judged: bool = True
    ) -> Reals:
        """(modes, 3): the frames that are wrong, that it expects to be if `judged`, and unproved.

        The frames have the amplitude `level`, and are not among the known symbols.
        """
        result = Result.__members__[self.reliability if judged else "decision"]
        llrs, strengths = self._strongest_path(form, observed, level)
        soft = self._decode(self._flat, llrs, result)
        hard, erasure = (
            self._decode(self._flat, _sliced(llrs, strengths, width), result)
            for width in (0, self.dead_zone)
        )
        isi = self._with_echoes(form, observed, level, soft, result)
        decided = hard, soft, erasure, isi
        return np.array(
            [
                [(got != sent).any(axis=1).sum(), risks.sum(), np.count_nonzero(gaps)]
                for got, risks, gaps in decided
            ]
        )

    @staticmethod
    def _strongest_path(form: Format, observed: Observed, level: float) -> tuple[Floats, Floats]:
        """LLRs for a receiver to which echoes are noise, and what each would be without noise.

        The pilots' echoes are taken off, since their strength comes only from the sweep.
        """
        taps, lead, noise = observed.echoes
        main = int(abs(taps).argmax())
        places = form.places.ravel() + main - lead
        gains = observed.gains[places] * level + 1e-100
        powers, own = abs(gains) ** 2, abs(taps[main]) ** 2
        snrs = powers * own / (noise + powers * (observed.echoes.power - own))
        symbols = observed.residual()[places] / (gains * taps[main] + 1e-100)
        llrs, strengths = (form.llrs(each, snrs, form.order) for each in (symbols, form.points[-1]))
        return llrs[:, : form.bare.n], strengths[:, : form.bare.n]

    def _with_echoes(
        self, form: Format, observed: Observed, level: float, decided: Decided, result: Result
    ) -> Decided:
        if len(observed.echoes.taps) == 1:
            return decided
        if self.is_joint(form, len(observed.echoes.taps)):
            taps, frames = echoed_frames(observed, form.places)
            return self._decode(self._joint[form.modulation].over(taps * level), frames, result)
        y, places = observed.y, form.places.ravel()
        observed = Observed(
            y, observed.gains, observed.weights, observed.symbols.copy(), observed.echoes
        )
        for _ in range(_CANCELLING_ROUNDS):
            observed.symbols[places] = level * form.modulate(decided[0], form.order)
            symbols, snrs = observed.evidence(places)
            llrs = form.llrs(symbols / level, snrs * level**2, form.order)
            decided = self._decode(self._flat, llrs[:, : form.bare.n], result)
        return decided

    @staticmethod
    def _decode(decoder: Decoder, frames: NDArray[Any], result: Result) -> Decided:
        measure = "none" if result == Result.decision else result.name
        messages, values, gaps, *_ = decoder.report(frames, measure)
        if values is None:
            return messages, np.zeros(len(frames)), gaps
        sure = values.astype(float)
        return messages, 1 - sure if result == Result.posterior else expit(-sure), gaps


def _sliced(llrs: Floats, strengths: Floats, width: float) -> Floats:
    """The LLRs of a slicer's bits, and 0 within `width` times the mean amplitude of 0."""
    mean = float(strengths.mean()) + 1e-30
    amplitudes, sigma = (
        np.sqrt(strengths.ravel()[::_SAMPLED] / mean, dtype=float),
        np.sqrt(2 / mean),
    )
    right, wrong = (ndtr((sign * amplitudes - width) / sigma).mean() for sign in (1, -1))
    worth = np.float32(max(np.log((right + 1e-12) / (wrong + 1e-12)), 1e-3))
    return np.asarray(np.sign(llrs) * worth * (abs(llrs) >= width * np.sqrt(strengths * mean)))
