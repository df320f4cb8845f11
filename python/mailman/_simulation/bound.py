"""The union bound on the frame error rate of a binary linear code."""

import math

import numpy as np
from scipy import special, stats

from .._channels import AWGN, LLR, Channel, Erasure, Hard
from .._codes.code import Code
from .link import crossover_at, sigma_at


def union_bound(code: Code, channel: Channel, axis: str, value: float) -> float | None:
    """The sum over codewords of the chance that each beats the one sent; None if unknown."""
    if not code.is_linear or code.q != 2:
        return None
    w = np.arange(1, code.n + 1)
    with np.errstate(divide="ignore"):
        if isinstance(channel, Hard):
            p = crossover_at(code, axis, value)
            ties = stats.binom.pmf(w // 2, w, p) * (w % 2 == 0)
            logs = np.log(stats.binom.sf(w // 2, w, p) + ties / 2)
        elif isinstance(channel, Erasure) and not channel.crossover:
            logs = w * np.log(value) - math.log(2)
        elif isinstance(channel, LLR):
            logs = special.log_ndtr(-np.sqrt(w) / sigma_at(code, channel, value))
        elif isinstance(channel, AWGN) and len(channel.constellation) == 2:
            half = abs(channel.constellation[1] - channel.constellation[0]) / 2
            logs = special.log_ndtr(-np.sqrt(w) * half / sigma_at(code, channel, value))
        else:
            return None
    try:
        counts = code.weight_distribution[1:]
    except ValueError:  # too large to count
        return None
    logs += [math.log(count) if count else -math.inf for count in counts]
    return math.exp(min(float(np.logaddexp.reduce(logs)), 0))
