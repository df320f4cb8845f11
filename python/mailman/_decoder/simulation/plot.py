"""Draws error-rate curves."""

import math
from contextlib import suppress

import numpy as np
from matplotlib.figure import Figure

from ..channels import Channel
from ..codes.code import Code
from ..console import printable
from ..destinations import naming
from .approximation import normal_approximation
from .bound import union_bound
from .rates import ErrorRates

_LABELS = {
    "ebn0": "Eb/N0 (dB)",
    "crossover": "Crossover probability",
    "erasure": "Erasure probability",
}


def literal(text: str) -> str:
    """matplotlib would read what lies between dollar signs as a formula."""
    return "\n".join(map(printable, text.split("\n"))).replace("$", r"\$")


def plot(
    curves: list[tuple[Code, list[ErrorRates]]],
    channel: Channel,
    size: int,
    dead_zone: float,
    path: str,
    approximated: bool,
    budget: int | None,
) -> None:
    figure = Figure(figsize=(7.5, 5), dpi=120, layout="constrained")
    axes = figure.subplots()
    lowest = 0.1
    for number, (code, points) in enumerate(curves):
        if not points:
            continue
        colour, axis = f"C{number}", points[0].axis
        axes.set_xlabel(_LABELS.get(axis, ""))
        seen = sorted((point for point in points if point.frame_errors), key=lambda p: p.value)
        x, fer = [point.value for point in seen], np.array([point.fer for point in seen])
        bars = abs(np.reshape([point.fer_interval for point in seen], (-1, 2)).T - fer)
        axes.errorbar(
            x,
            fer,
            bars,
            fmt="o-",
            ms=4,
            capsize=2,
            color=colour,
            label=f" {literal(code.name)} FER",
        )
        axes.plot(x, [point.ber for point in seen], "s:", ms=3, color=colour, label="BER")
        lowest = min([lowest, *fer, *(point.ber for point in seen)])
        if any(point.unproved for point in seen):
            floors = [point.ml_lower_bound or math.nan for point in seen]
            axes.plot(x, floors, "^-", ms=3, linewidth=0.6, color=colour, label="ML is above this")
        for point in points:
            if not point.frame_errors:  # only an upper limit is known
                axes.plot(point.value, point.fer_interval[1], "v", color=colour)
                lowest = min(lowest, point.fer_interval[1])
        grid = np.linspace(min(p.value for p in points), max(p.value for p in points), 50)
        with suppress(ValueError):  # where none is known
            if size == 1:
                bounds = union_bound(code, channel, grid, axis=axis, dead_zone=dead_zone)
                axes.plot(grid, bounds, "--", linewidth=1, color=colour, label="union bound")
        if approximated:
            best = normal_approximation(code.n, math.log2(code.size), grid)
            axes.plot(
                grid, best, "-.", linewidth=1, color=colour, label="normal approximation, soft"
            )
    title = "ML decoding" if budget is None else f"Decoding with a budget of {budget:,}"
    title += f", {type(channel).__name__} channel" + f", list of {size}" * (size > 1)
    axes.set(yscale="log", ylim=(lowest / 5, 1.2), ylabel="Error rate", title=title)
    axes.grid(which="both", alpha=0.25)
    handles, labels = axes.get_legend_handles_labels()
    order = sorted(range(len(labels)), key=lambda i: not labels[i].endswith("FER"))
    first = [i for i in order if labels.index(labels[i]) == i]
    # A name's label starts with a space until here, as a legend leaves out those that start with _.
    for text in axes.legend([handles[i] for i in first], [labels[i] for i in first]).get_texts():
        text.set_text(text.get_text().removeprefix(" "))
    with naming(path):
        figure.savefig(path)
