"""Draws the measured curves beside their theory."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..._decoder.destinations import naming
from ..._decoder.simulation.plot import literal
from .tally import Point

# Okabe and Ito's colours, which stay apart for the colour-blind; the markers serve for grey print.
_STYLES = {
    "hard": ("#D55E00", "s", "Hard"),
    "erasure": ("#E69F00", "^", "Erasure"),
    "soft": ("#0072B2", "o", "Soft"),
    "isi": ("#009E73", "D", "ISI"),
}
_BEYOND = 2.5
"""The dB past the last error up to which points are shown."""


def plot(points: list[Point], title: str, path: str) -> None:
    figure = Figure(figsize=(7, 4.8), dpi=150, layout="constrained")
    axes = figure.subplots()
    last = max((each.ebn0 for each in points if each.errors), default=np.inf) + _BEYOND
    points, handles = [each for each in points if each.ebn0 <= last], []
    for mode, (colour, marker, label) in _STYLES.items():
        own = [each for each in points if each.mode == mode]
        axes.plot([each.ebn0 for each in own], [each.theory for each in own], color=colour, lw=1)
        seen = [each for each in own if each.errors]
        rates = np.array([each.fer for each in seen])
        bars = abs(np.reshape([each.interval for each in seen], (-1, 2)).T - rates)
        style = {"color": colour, "ms": 5, "mfc": "none" if mode == "isi" else colour}
        x = [each.ebn0 for each in seen]
        handles.append(
            axes.errorbar(x, rates, bars, fmt=marker, capsize=2, lw=1, label=label, **style)
        )
        for each in [each for each in own if not each.errors][:1]:
            axes.plot(each.ebn0, each.interval[1], "v", color=colour, ms=5, mfc="none")
    keys = [
        Line2D([], [], color="grey", lw=1, label="Theory on the measured channel"),
        Line2D([], [], color="grey", ls="", marker="v", mfc="none", label="No error: upper limit"),
    ]
    lowest = 0.2 / max(each.frames for each in points)
    axes.set(yscale="log", ylim=(lowest, 1.2), xlabel="Measured $E_b/N_0$ (dB)")
    axes.set_ylabel("Frame error rate, with 95 % intervals")
    axes.set_title(literal(title), fontsize=10, wrap=True)
    axes.grid(which="both", alpha=0.2)
    axes.legend(handles=[*handles, *keys], loc="lower left", fontsize=9)
    with naming(path):
        figure.savefig(path)
