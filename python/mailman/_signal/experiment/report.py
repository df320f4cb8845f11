"""Says in words, a table and a CSV file what a meter has found."""

import csv
import math
import textwrap
from collections import Counter
from typing import TextIO

import numpy as np
from scipy import stats

from .._program import engineering
from .faults import Faults
from .meter import Meter
from .modes import MODES
from .tally import Measured, Point
from .theory import is_white

_CLIPPED = 1e-3
"""The share of samples at full scale from which on clipping moves a curve."""
_UNPROVED = 0.02
"""The share of a mode's frames that moves a curve visibly."""
_NOISELESS = 60
"""An Eb/N0 in dB that no radio gives."""
_SAME_WIDTH = 0.03
"""The precision of a signal's measured width."""
_HONEST, _CHANCE = 1.1, 0.005
"""Reliabilities are honest unless the count is off by this factor, beyond that chance."""
_AHEAD, _AHEAD_CHANCE = 1.1, 1e-4
"""A curve beats its theory if it has this factor fewer errors, beyond that chance."""
_ENOUGH = 20
"""Errors, for that to be judged."""
_PATIENCE = 2
"""Seconds without a burst, after which a live display says why."""
_COLUMNS = 79
_AIMED_AT = 0
"""The Eb/N0 in dB at which a sweep should end."""


def table(points: list[Point]) -> list[str]:
    """A row for each Eb/N0, with each mode's frame error rate and any theory, in 80 columns."""
    theory = any(not math.isnan(point.theory) for point in points)
    lines = [" Eb/N0   frames" + "".join(f"{mode:>8}" + "  theory" * theory for mode in MODES)]
    rows = len(points) // len(MODES)
    for row in range(rows):
        line = f"{points[row].ebn0:6.2f}{points[row].frames:9}"
        for point in points[row::rows]:
            line += f"{point.fer:8.1e}" if point.errors else f"{0:8}"
            line += ("-" if math.isnan(point.theory) else f"{point.theory:.1e}").rjust(8) * theory
        lines.append(line)
    return lines


def progress(meter: Meter, rate: float) -> list[str]:
    """For a display that is drawn again and again."""
    points, seconds = meter.tally.points(), meter.samples / rate
    if not points:
        cause = why_nothing(meter, rate, 0) if seconds > _PATIENCE else "listening"
        return textwrap.wrap(f"{seconds:.0f} s: {cause}", _COLUMNS)
    counts = f"{meter.tally.bursts} bursts, {meter.events['lost']} lost"
    return [f"{seconds:.0f} s, {counts}; Ctrl-C ends the run", *table(points)]


def write_csv(points: list[Point], file: TextIO) -> None:
    rows = csv.writer(file, lineterminator="\n")
    rows.writerow(["mode", "ebn0", "frames", "errors", "fer", "low", "high", "theory"])
    for point in points:
        rates = (f"{rate:.5g}" for rate in (point.fer, *point.interval, point.theory))
        rows.writerow([point.mode, f"{point.ebn0:.3f}", point.frames, point.errors, *rates])


def signal(meter: Meter) -> str:
    form = meter.form
    return f"{form.bare.name} on {form.modulation.upper()}" + ", spread for fading" * form.fading


def channel(meter: Meter) -> str:
    channels = meter.tally.channels
    if is_white(channels):
        return "white noise"
    fading = 2 * sum(each.gains is not None for each in channels) > len(channels)
    echoes = 2 * sum(len(each.echoes.taps) > 1 for each in channels) > len(channels)
    faults = Faults(meter.tally)
    if faults.jitters:  # the meter follows that as it does a fade
        fading = fading and faults.has_deep_fades
    parts = ["echoes"] * echoes + ["fading"] * fading + ["phase noise"] * faults.jitters
    return " and ".join(parts) or "a changing channel"


def facts(meter: Meter, points: list[Point], rate: float, clipped: float) -> list[str]:
    """Of a meter that has counted some bursts."""
    tally, events = meter.tally, meter.events
    (frequency, clock), faults = tally.means(), Faults(tally)
    lines = {
        "signal": signal(meter) + ", with I and Q swapped" * tally.channels[-1].mirrored,
        "bursts": f"{tally.bursts} counted, {events['lost']} lost, "
        f"{events['broken']} broken by missing samples",
        "frequency offset": f"{round(frequency * rate):+d} Hz",
        "clock error": f"{clock * 1e6:+.1f} ppm",
        "channel": channel(meter),
        "taps": _taps(meter),
        "weak frames": f"{faults.level_error:+.2f} dB from the level that the pilots predict",
        "carrier leak": "none seen" if faults.leak is None else f"{faults.leak:.0f} dBc",
        "clipping": f"{clipped:.2%} of the samples",
        "turned down": f"{faults.turned_down:.2%} of the signal, as interference",
    }
    if meter.modes.budget is not None:
        lines["unproved"] = ", ".join(f"{mode} {_unproved(points, mode):.1%}" for mode in MODES)
    for mode in MODES:
        own = [point for point in points if point.mode == mode]
        lines[f"{mode} reliability"] = _honesty(own, meter.modes.reliability)
    return [f"{name + ':':21}{text}" for name, text in lines.items()]


def _taps(meter: Meter) -> str:
    """The mean over the bursts that have the most usual set."""

    def shape(burst: Measured) -> tuple[int, int]:
        return len(burst.echoes.taps), int(abs(burst.echoes.taps).argmax())

    [(usual, _)] = Counter(map(shape, meter.tally.channels)).most_common(1)
    taps = np.mean([each.echoes.taps for each in meter.tally.channels if shape(each) == usual], 0)
    shown = ", ".join(f"{tap:.2f}" for tap in taps.round(2) + 0)
    joint = meter.modes.is_joint(meter.form, len(taps))
    return shown + "; isi cancels these echoes, and is not ML over them" * (not joint)


def _honesty(points: list[Point], reliability: str) -> str:
    if reliability == "decision":
        return "not judged, as it takes too long for this code"
    counted, expected = sum(each.errors for each in points), sum(each.expected for each in points)
    if reliability == "margin":
        return f"the margins predict at least {expected:.0f} errors; {counted} counted"
    verdict = "honest" if max(counted, expected) >= _ENOUGH else "too few to judge"
    if counted and stats.poisson.sf(counted - 1, expected * _HONEST) < _CHANCE:
        verdict = "too hopeful"
    elif stats.poisson.cdf(counted, expected / _HONEST) < _CHANCE:
        verdict = "too gloomy"
    return f"{expected:.0f} errors predicted, {counted} counted: {verdict}"


def doubts(meter: Meter, points: list[Point], clipped: float) -> list[str]:
    """What makes the curves untrue or of little use, and its cure."""
    found, lowest, faults = [], meter.tally.weakest, Faults(meter.tally)
    any_wrong = any(point.errors for point in points)
    if clipped > _CLIPPED:
        found.append(_clipping(clipped))
    else:
        found += faults.named(any_wrong)
    if ahead := [mode for mode in MODES if _beats_theory(points, mode)]:
        found.append(
            f"{', '.join(ahead)} had fewer errors than theory allows, so the noise is not white "
            "and Gaussian or the channel was misjudged; do not take those curves for a gain over ML"
        )
    if (others := meter.events["another code"]) > 1:
        found.append(f"{others} bursts had another code, and were left out")
    if len(meter.tally.forms) > 1:
        found.append(
            "the transmitter changed its --modulation or --fading, and the curves mix both"
        )
    if unproved := [mode for mode in MODES if _unproved(points, mode) > _UNPROVED]:
        found.append(
            f"the budget left {', '.join(unproved)} frames unproved, so those curves and their "
            "theory may lie above ML's; raise --budget"
        )
    if not any_wrong:
        cure = f"weaken the transmitter by {lowest - _AIMED_AT:.0f} dB"
        cure = "measure for longer" if lowest < _AIMED_AT + 1 else cure
        cause = f"the sweep ends at an Eb/N0 of {lowest:.0f} dB; {cure}"
        found.append(
            "no frame was wrong: " + ("the signal has no noise" if lowest > _NOISELESS else cause)
        )
    return found


def _beats_theory(points: list[Point], mode: str) -> bool:
    """From any point on, since the first few have most of the errors."""
    own = [point for point in reversed(points) if point.mode == mode and point.least_theory]
    counted = np.cumsum([point.errors for point in own])
    least = np.cumsum([point.least_theory * point.frames for point in own])
    return bool((stats.poisson.cdf(counted, least / _AHEAD) < _AHEAD_CHANCE).any())


def _unproved(points: list[Point], mode: str) -> float:
    own = [point for point in points if point.mode == mode]
    return sum(point.unproved for point in own) / sum(point.frames for point in own)


def _clipping(share: float) -> str:
    return f"the signal is clipped: {share:.1%} of the samples are at full scale; lower --gain"


def why_nothing(meter: Meter, rate: float, clipped: float) -> str:
    """The likeliest cause for which no burst was counted."""
    events, baud = meter.events, rate / meter.form.sps
    if events["another code"]:
        return f"the transmitter sends another code than {meter.form.bare.name}; give both the same"
    if events["another version"]:
        return "the bursts have a newer format than this release reads"
    if events["broken"] > 1:
        return "no burst came on time: the radio drops samples, or the rate is slightly wrong"
    if meter.has_header:
        return "the signal is too short: a burst counts only once the next one has begun"
    cause = _what_is_there(meter, rate, baud)
    return cause + f". Also, {_clipping(clipped)}" * (clipped > _CLIPPED)


def _what_is_there(meter: Meter, rate: float, baud: float) -> str:
    def hertz(value: float) -> str:
        return engineering(float(f"{value:.3g}"))

    if (bump := meter.spectrum.bump()) is None:
        if meter.spectrum.is_keyed:
            return (
                "no burst was found in a signal that fills the whole band: the rate may be wrong; "
                "check --rate, and give both ends the same --baud"
            )
        return "no signal was found; check the transmitter, --frequency, --gain and --rate"
    width, centre = bump.width * rate, bump.centre * rate
    if abs(width / baud - 1) > _SAME_WIDTH:
        return (
            f"the signal is about {hertz(width)}Hz wide, and {engineering(baud)}Bd would be "
            f"{engineering(baud)}Hz wide: the rate is wrong by a factor of {baud / width:.2g}, "
            "or it is another signal; check --rate, and give both ends the same --baud"
        )
    if abs(bump.centre) > meter.max_offset:
        return f"the signal is {hertz(centre)}Hz off the centre; correct --frequency or --ppm"
    return (
        "a signal of the right width has no burst that can be read: the rate is slightly wrong, "
        "or it does not come from 'gr_mailman transmit'"
    )
