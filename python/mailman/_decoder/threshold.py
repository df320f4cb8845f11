"""From a false-alarm rate to burst_decoder's `min_fit`."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from . import _checks, _native
from .channels import AWGN, ISI, LLR, Channel, Erasure, Fading, Hard
from .codes.code import Code


def _log_sum(logs: np.typing.NDArray[np.float64]) -> float:
    return float(np.logaddexp.reduce(logs, initial=-np.inf))


def _log_cap(fit: float, dimensions: int) -> float:
    """log P(a random direction has a correlation of `fit` or more with a given one).

    The integral of sin^(d - 2) is taken in logs, since a long burst needs e^-1000 and less.
    """
    if dimensions == 1:
        return math.log(0.5)
    edge = math.acos(fit)
    # The integrand falls by e^-40 within this distance of the cap's edge.
    reach = min(edge, 40 * math.tan(edge) / dimensions, 9 / math.sqrt(dimensions))
    angles = edge - reach * (np.arange(2000) + 0.5) / 2000
    area = _log_sum((dimensions - 2) * np.log(np.sin(angles))) + math.log(reach / 2000)
    whole = math.lgamma((dimensions - 1) / 2) + math.log(math.pi) / 2 - math.lgamma(dimensions / 2)
    return area - whole


def _agreement_tail(n: int, q: int) -> Callable[[float], float]:
    """log P(random symbols agree with a given word in at least that share of n positions)."""
    hits = np.arange(n + 1)
    ways = np.append(0, np.cumsum(np.log((n - hits[:-1]) / hits[1:])))
    logs = ways + (n - hits) * math.log(q - 1) - n * math.log(q)
    tails = np.logaddexp.accumulate(logs[::-1])[::-1]
    return lambda fit: float(tails[math.ceil(fit * n)])


def fit_threshold(code: Code, channel: Channel, false_alarm: float, words: int = 1) -> float:
    """The `min_fit` that lets through at most the share `false_alarm` of bursts of pure noise.

    Noise is white and Gaussian at any level, or for byte channels uniformly random symbols. The
    threshold comes from the union bound over all messages, so it errs on the strict side.

    >>> round(fit_threshold(Code.named("golay24"), AWGN(), false_alarm=1e-3), 3)
    0.821
    """
    _checks.instance("code", code, Code)
    fitted = _native.Fitted(code._native, _checks.instance("channel", channel, Channel)._native)
    samples = fitted.terms * _checks.integer("words", words, 1, 2**24 // fitted.items)
    if not 0 < _checks.real("false_alarm", false_alarm) < 1:
        raise ValueError(f"false_alarm={false_alarm}: it must lie between 0 and 1")
    if isinstance(channel, Hard | Erasure):
        return _threshold(samples, code.q, words * math.log(code.size), float(false_alarm))
    if not isinstance(channel, AWGN | Fading | ISI | LLR):
        raise ValueError(f"channel={channel!r}: there is no model of pure noise for it")
    dimensions = samples * (2 if channel.dtype.kind == "c" else 1)
    return _threshold(dimensions, None, words * math.log(code.size), float(false_alarm))


@lru_cache
def _threshold(n: int, q: int | None, log_messages: float, false_alarm: float) -> float:
    """For n symbols out of q, or else n real dimensions. It takes longer than most frames do."""
    log_tail, most = (
        (partial(_log_cap, dimensions=n), 1 - 1e-9) if q is None else (_agreement_tail(n, q), 1.0)
    )
    allowed = math.log(false_alarm) - log_messages
    if log_tail(most) > allowed:
        raise ValueError(
            f"false_alarm={false_alarm}: noise is a perfect codeword more often than that; "
            "use more words a burst"
        )
    low, high = 0.0, most
    while high - low > 1e-10:
        middle = (low + high) / 2
        low, high = (middle, high) if log_tail(middle) > allowed else (low, middle)
    return high
