"""The union bound on the frame error rate of a binary linear code."""

import math
import numbers
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from ..channels import AWGN, LLR, Channel, Erasure, Fading, Hard
from ..codes.code import Code
from .link import DEAD_ZONE, checked_sweep, sigma_at, slips_at

Weights = Mapping[int, float] | Iterable[float]
_ROUNDING = 0.01
"""The share by which counts may add up to more than the code has, as printed ones are rounded."""


def union_bound(
    code: Code,
    channel: Channel,
    points: Iterable[float],
    *,
    axis: str | None = None,
    dead_zone: float = DEAD_ZONE,
    weights: Weights | None = None,
) -> NDArray[np.float64]:
    """At each point, the sum over codewords of the chance that each beats the one sent, up to 1.

    ML's frame error rate is below it, and close to it where errors are rare. The arguments are
    those of `simulate`. It raises ValueError unless the code is binary and linear, and the channel
    is Hard, Erasure, LLR, or AWGN or Fading with two points.

    A code that is too large to count needs its `weights`: a dictionary from a weight to the number
    of such words, or a list of those numbers from weight 0 up. With only the lightest weights, the
    result is an estimate for where errors are rare, and no bound.

    >>> union_bound(Code.named("golay24"), AWGN(), [6.0]).round(7)
    array([6.3e-06])
    >>> union_bound(Code.named("ebch(128,64)"), AWGN(), [4.0], weights={22: 243840}).round(9)
    array([1.3e-08])
    """
    axis, values = checked_sweep(code, channel, axis, points, dead_zone)
    if not code.is_linear or code.q != 2:
        raise ValueError(f"code={code!r}: the union bound needs a binary linear code")
    counts = _log_counts(code, _counted(code) if weights is None else weights)[1:]
    with np.errstate(divide="ignore"):
        terms = [_pairwise(code, channel, axis, value, dead_zone) + counts for value in values]
    return np.exp([min(np.logaddexp.reduce(each), 0) for each in terms])


def _counted(code: Code) -> tuple[int, ...]:
    try:
        return code.weight_distribution
    except ValueError as error:
        raise ValueError(f"{error}; give its weight distribution as weights=") from None


def _log_counts(code: Code, weights: Weights) -> NDArray[np.float64]:
    """For each weight from 0 to n. Logarithms, since a count can be past the range of floats."""
    if not isinstance(weights, Iterable):
        raise ValueError(f"weights={weights!r}: it must be a dictionary or a list of counts")
    logs = np.full(code.n + 1, -np.inf)
    for weight, count in weights.items() if isinstance(weights, Mapping) else enumerate(weights):
        place = _checks.integer("weights: a weight", weight, 0, code.n)
        if not isinstance(count, numbers.Real) or count < 0 or not count < math.inf:
            raise ValueError(f"weights[{place}]={_checks.shown(count)}: it must be a count")
        if place == 0 and count not in (0, 1):
            raise ValueError(f"weights[0]={count}: a list starts at weight 0, which one word has")
        logs[place] = math.log(count) if count else -np.inf
    total = np.logaddexp.reduce(logs[1:])
    if not -np.inf < total <= math.log(code.size) + _ROUNDING:
        raise ValueError(
            f"weights: they count 2^{total / math.log(2):.4g} words, and the code has 2^{code.k}"
            if total > -np.inf
            else "weights: they count no word but the zero word"
        )
    return logs


def _pairwise(
    code: Code, channel: Channel, axis: str, value: float, dead_zone: float
) -> NDArray[np.float64]:
    """The log of the chance that a word at each distance from 1 to n wins. Half of the ties do."""
    from scipy.special import betainc, log_ndtr

    if isinstance(channel, Hard | Erasure):
        wrong, erased = slips_at(code, channel, axis, value, dead_zone)
        leads, chances = np.ones(1), []  # of the other word, from -distance up
        for distance in range(1, code.n + 1):
            leads = np.convolve(leads, [1 - wrong - erased, erased, wrong])
            chances.append(leads[distance] / 2 + leads[distance + 1 :].sum())
        return np.log(chances)
    if isinstance(channel, LLR):
        half = 1.0
    elif isinstance(channel, AWGN | Fading) and len(channel.constellation) == 2:
        half = abs(channel.constellation[1] - channel.constellation[0]) / 2
    else:
        raise ValueError(f"channel={channel!r}: no union bound is known for it")
    distances, reach = np.arange(1, code.n + 1), half / sigma_at(code, channel, value)
    if isinstance(channel, Fading):
        # Maximal-ratio combining of d branches errs as often as a vote among 2d - 1 lone ones.
        snr = reach**2 / 2
        lone = 0.5 / (1 + snr + math.sqrt(snr * (1 + snr)))
        return np.asarray(np.log(betainc(distances, distances, lone)))
    return np.asarray(log_ndtr(-np.sqrt(distances) * reach))
