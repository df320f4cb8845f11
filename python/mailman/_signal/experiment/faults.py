"""Names what a radio did to the signal, from the signs that the bursts carry, and its cure."""

import math

from .levels import SWELL
from .tally import Tally

_SURE = 4
"""Standard errors by which a sign must stand out."""
_COMPRESSED, _TRUNCATED = 0.012, 0.006
"""The shares by which weak frames may be too strong, and too weak beside the strong ones. Eight
bits at full scale cost the weaker half of the usual sweep about 0.01 more than the other."""
_LEAK = 1e-3
"""A carrier 30 dB below the pilots is 18 dB below the weakest frames of the usual sweep."""
_JITTER = 0.008
"""In square radians. At 62.5 kBd a linewidth of 100 Hz leaves 0.013, and costs 0.4 dB."""
_INTERFERED = 0.02
"""The share of the signal turned down that moves a curve visibly."""
_FADING = 0.15
"""The swing of the gain. Phase noise leaves up to half of this, and Rayleigh fades 0.6 or more."""
_DISTORTED = 2
"""Times the noise, from which on what the pilots leave unexplained harms the frames beside them."""


def _decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-10))


class Faults:
    """Of a tally that has some bursts."""

    def __init__(self, tally: Tally) -> None:
        self._all, self._all_errors = tally.signs()
        steps, half = sorted(tally.steps), len(tally.steps) // 2
        self._strong, self._strong_errors = tally.signs(steps[: half or 1])
        self._weak, self._weak_errors = tally.signs(steps[half:])

    @property
    def level_error(self) -> float:
        """In dB: how much stronger the sweep's weaker half came than its pilots predict."""
        return 2 * _decibels(1 + self._weak.excess)

    @property
    def leak(self) -> float | None:
        """In dB over the pilots, if there is a carrier in mid-signal."""
        is_seen = _stands_out(self._all.leak, self._all_errors.leak, _LEAK)
        return _decibels(self._all.leak) if is_seen and not self.jitters else None

    @property
    def turned_down(self) -> float:
        """The share of the signal that was given up as interference."""
        return self._all.turned_down

    @property
    def has_deep_fades(self) -> bool:
        return bool(self._all.swing > _FADING)

    @property
    def jitters(self) -> bool:
        return _stands_out(self._all.jitter, self._all_errors.jitter, _JITTER)

    def named(self, any_wrong: bool) -> list[str]:
        """One fault leaves the signs of others, so those that explain the most come first."""
        signs, errors, found = self._all, self._all_errors, []
        excess, error = self._weak.excess, self._weak_errors.excess
        # A carrier that is followed badly also costs the frames, but the same at every step.
        loss = min(self._strong.excess, 0) - excess
        # A leak is cut out too, but only from among frames that are weaker than it.
        is_cut = (signs if self.leak is None else self._strong).turned_down > _INTERFERED
        if is_cut and self.has_deep_fades and signs.foreign < _INTERFERED:
            found.append(
                f"the peaks of fast fades were taken for pulses, and {self.turned_down:.0%} of the "
                "signal was given up with them; measure with --no-clean"
            )
        elif is_cut:
            found.append(
                f"another signal is in the band: {self.turned_down:.0%} of ours was given up with "
                "it, and what is left of it counts as noise; try another --frequency"
            )
        elif self.jitters:
            found.append(
                "the carrier has more phase noise than the meter can follow, which costs "
                "the frames some Eb/N0; raise --baud, lower --frequency, or use steadier radios"
            )
        elif _stands_out(signs.swell, errors.swell, SWELL):
            found.append(
                f"the receiver's gain is automatic: the noise rises by "
                f"{_decibels(math.exp(signs.swell)):.1f} dB in each silence; set a fixed gain"
            )
        elif _stands_out(excess, error, _COMPRESSED):
            found.append(
                f"an amplifier compresses the pilots, by {self.level_error:.1f} dB against the "
                "weak frames; lower the transmitter's --gain, or else the receiver's"
            )
        elif _stands_out(loss, math.hypot(error, self._strong_errors.excess), _TRUNCATED):
            found.append(
                f"the weak frames arrive {-self.level_error:.1f} dB too weak, as from a converter "
                "that truncates; send at full scale with 'transmit --radio', or narrow its --span"
            )
        elif any_wrong and signs.distortion > math.log(_DISTORTED):
            found.append(
                "the pilots are distorted by more than the noise, and that leaks into the frames; "
                "weaken the transmitter and narrow its --span, or raise --taps"
            )
        if self.leak is not None:
            found.append(
                f"the transmitter's carrier leaks into mid-signal, at {self.leak:.0f} dBc; send "
                "with 'transmit --radio' and no --rate, which tunes beside the signal"
            )
        return found


def _stands_out(value: float, error: float, least: float) -> bool:
    return bool(value > max(least, _SURE * error))
