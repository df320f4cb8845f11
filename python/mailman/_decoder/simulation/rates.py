"""The counts at one operating point, and their confidence intervals."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class ErrorRates:
    """What `simulate` counted at one point. Intervals are two-sided, at 95 %."""

    axis: str
    """What `value` is: "ebn0" (dB), "crossover", "erasure", or "none" for a DMC."""
    value: float
    frames: int
    frame_errors: int
    """Frames whose message was not in the list."""
    bits: int
    """Message bits; message symbols if q is not a power of two."""
    bit_errors: int
    """In the best message."""
    squared_bit_errors: int
    """The sum over frames of the square of their bit errors."""
    unproved: int = 0
    """Frames whose decision the budget left without a proof."""
    search_errors: int = 0
    """Frame errors that are the budget's fault: the word sent is likelier than the decision."""

    @property
    def ml_lower_bound(self) -> float:
        """The rate of the errors that ML makes too. Its own rate lies between this and `fer`."""
        return (self.frame_errors - self.search_errors) / self.frames

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / self.frames

    @property
    def ber(self) -> float:
        """The bit error rate."""
        return self.bit_errors / self.bits

    @property
    def fer_interval(self) -> tuple[float, float]:
        """Clopper and Pearson's interval."""
        return binomial_interval(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """The same for bits, which fail in clusters and so count as fewer independent trials."""
        if self.bit_errors == 0:
            return 0.0, binomial_interval(0, self.frames)[1]
        cluster = self.squared_bit_errors / self.bit_errors
        return binomial_interval(self.bit_errors / cluster, self.bits / cluster)


def binomial_interval(hits: float, trials: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, 0.025) if hits else 0.0
    high = 1.0 if math.isclose(hits, trials) else betaincinv(hits + 1, trials - hits, 0.975)
    return float(low), float(high)
