"""Fits gain, DC and noise to a stretch of symbols, by expectation-maximisation.

A sample is gain * point + dc + noise. The noise is Gaussian, but a share of the samples are clicks,
whose noise is far wider. A sample that only a click explains says little of its point.
"""

import math
from typing import NamedTuple

import numpy as np

from ..sync.arrays import Complexes, Reals, Singles
from .constellation import Constellation

_LEAST_CLICKS, _USUAL_CLICKS, _MOST_CLICKS = 1e-5, 3e-3, 0.3
_LEAST_WIDTH, _USUAL_WIDTH = 9.0, 30.0
"""A click's noise power, over that of the other samples."""
_LEAST_NOISE, _MOST_NOISE = 1e-5, 100.0
_FARTHEST = 1e3
"""Times the power of signal and noise. A sample that is further off is left out altogether."""
_SETTLED = 0.1
"""Nats that a further step must gain."""
_SHARE_STEPS = 30
_DEEPEST = np.float32(-60)
"""Nats. No likelihood falls lower, so that floats do not underflow."""
_ANCHOR = 1e-3
"""The weight that keeps the gain as it is, where the samples have only one point."""


class Model(NamedTuple):
    gain: complex
    dc: complex
    noise: float
    """A power, over all dimensions, and over that of the signal."""
    clicks: float = _USUAL_CLICKS
    width: float = _USUAL_WIDTH


class Explanation:
    """What a model makes of some samples, in its own scale. NaN is a missing sample.

    Tables have a row for each point. `shares` are the points' chances beforehand.
    """

    def __init__(
        self, y: Complexes, form: Constellation, model: Model, shares: Reals | None = None
    ) -> None:
        self.model, self._form, self._biased = model, form, shares is not None
        z = (y - model.dc) * (1 / model.gain)
        powers = z.real**2 + z.imag**2
        self._used = powers < _FARTHEST * (1 + model.noise)
        self._far = ~self._used & ~np.isnan(powers)
        self._z = np.where(self._used, z, 0).astype(np.complex64)
        points = form.points.astype(np.complex64)[:, None]
        self._squares = np.square(self._z.real - points.real)
        if form.dimensions == 2:
            self._squares += np.square(self._z.imag - points.imag)
        half = form.dimensions / 2
        exponents = self._squares * np.float32(-half / model.noise)
        top = exponents.max(axis=0) / np.float32(model.width)
        self._plain = np.exp(np.maximum(exponents - top, _DEEPEST))
        self._click = np.exp(np.maximum(exponents / np.float32(model.width) - top, _DEEPEST))
        self._click *= np.float32(model.clicks / (1 - model.clicks) / model.width**half)
        if shares is not None:
            self._plain *= (shares * len(shares)).astype(np.float32)[:, None]
            self._click *= (shares * len(shares)).astype(np.float32)[:, None]
        total = self._plain.sum(axis=0) + self._click.sum(axis=0)
        self._plain *= self._used / total
        self._click *= self._used / total
        each = math.log(1 - model.clicks) - half * math.log(model.noise)
        self.nats = float(
            np.sum((np.log(total) + top + np.float32(each)) * self._used, dtype=float)
            - np.sum(half * np.log(powers[self._far]) + math.log(_FARTHEST))
            - np.sum(self._used | self._far) * 2 * half * math.log(abs(model.gain))
        )
        """The log-likelihood, up to a constant."""
        if self._far.sum() > _MOST_CLICKS / (1 - _MOST_CLICKS) * self._used.sum():
            self.nats = -math.inf  # or one point that is hit exactly could excuse all the rest
        self.settled = False
        """Whether a fit has found that it can gain no more."""

    @property
    def chances(self) -> Singles:
        """Of each point at each sample; all 0 at one that is left out."""
        return np.asarray(self._plain + self._click)

    @property
    def shares(self) -> Reals:
        counts = self.chances.sum(axis=1, dtype=float) + 1 / len(self._squares)
        return np.asarray(counts / counts.sum())

    def _weights(self) -> Singles:
        """Each sample counts by its precision."""
        return np.asarray(self._plain + self._click / np.float32(self.model.width))

    def improved(self) -> Model:
        """By weighted least squares. With given shares, which would trade against it, DC stays."""
        model, points, weights, z = self.model, self._form.points, self._weights(), self._z
        count = int(self._used.sum())
        if count < 2:
            return model
        masses = weights.sum(axis=1, dtype=float)
        sums = np.einsum("pk,k->p", weights, z.real) + 1j * np.einsum("pk,k->p", weights, z.imag)
        centre = 0 if self._biased else masses @ points / masses.sum()
        anchor = _ANCHOR * masses.sum()
        gain = (np.vdot(points - centre, sums) + anchor) / (
            masses @ abs(points - centre) ** 2 + anchor
        )
        dc = 0 if self._biased else sums.sum() / masses.sum() - gain * centre
        clicked = float(self._click.sum())
        noise = float(np.einsum("pk,pk", weights, self._squares)) / count
        noise = max(noise, _LEAST_NOISE)
        width = float(np.einsum("pk,pk", self._click, self._squares)) / noise + _USUAL_WIDTH
        gain = gain if abs(gain) ** 2 * _MOST_NOISE > noise else math.sqrt(noise / _MOST_NOISE)
        return Model(
            model.gain * gain,
            model.dc + model.gain * dc,
            noise / abs(gain) ** 2,
            min(max(clicked / count, _LEAST_CLICKS), _MOST_CLICKS),
            max(width / (clicked + 1), _LEAST_WIDTH),
        )

    def signs(self) -> Singles:
        """Series whose means stay the same unless the noise, the gain or the DC changes."""
        weights, points = self._weights(), self._form.points.astype(np.complex64)
        noise = np.log1p((self.chances * self._squares).sum(axis=0) / np.float32(self.model.noise))
        noise[self._far] = math.log(_FARTHEST / _LEAST_NOISE)
        means = np.einsum("pk,p->k", weights, points.real) + np.complex64(1j) * np.einsum(
            "pk,p->k", weights, points.imag
        )
        gain = self._z * means.conj() - np.einsum("pk,p->k", weights, abs(points) ** 2)
        dc = self._z * weights.sum(axis=0) - means
        parts = noise, gain.real, dc.real, gain.imag, dc.imag
        return np.array(parts[: 1 + 2 * self._form.dimensions])


def fit(
    y: Complexes, form: Constellation, start: Model, steps: int, shares: Reals | None = None
) -> Explanation:
    """With `shares` to start from, it fits those in place of the DC."""
    best = Explanation(y, form, start, shares)
    for _ in range(steps):
        shares = None if shares is None else best.shares
        last, best = best, Explanation(y, form, best.improved(), shares)
        if not best.nats > last.nats + _SETTLED:
            best.settled = True
            break
    return best


def fit_shares(y: Complexes, form: Constellation, model: Model) -> Explanation:
    """The model as it is, with the points' shares that suit the samples."""
    chances, shares = Explanation(y, form, model).chances, np.ones(len(form.points), np.float32)
    for _ in range(_SHARE_STEPS):
        totals = np.einsum("pk,p->k", chances, shares) + np.float32(1e-20)
        shares = shares * np.einsum("pk,k->p", chances, 1 / totals) + np.float32(1 / len(shares))
    return Explanation(y, form, model, shares / shares.sum())
