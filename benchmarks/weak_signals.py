"""Error counts: multipath, and the published ML curves."""

import re
import tempfile
from pathlib import Path

import numpy as np
import published
from companion import compile_graph, example, run_script
from gnuradio import mailman as mm
from harness import DATA, DOCS, has_data, table
from matplotlib import colormaps
from matplotlib.figure import Figure


def multipath() -> None:
    def row(script: Path, noise: float) -> list[object]:
        output = run_script(script, "--noise", noise, "--samples", 2_000_000)
        counts = dict(re.findall(r"(.+): (\d+ of \d+)", output))
        return [noise, counts["equaliser, then ML"], counts["joint ML"]]

    with tempfile.TemporaryDirectory() as folder:
        script = compile_graph(example("multipath"), folder)
        rows = (row(script, noise) for noise in (0.6, 0.7, 0.8))
        table("Wrong words over multipath", ["Noise", "Equaliser, then ML", "Joint ML"], rows)


def curves() -> None:
    if not has_data():
        return
    figure = Figure(figsize=(9, 5.5), dpi=110, layout="constrained")
    axes = figure.subplots()
    deviations = []
    for number, key in enumerate(published.NAMES | published.LONG_NAMES):
        code, points = published.curve(DATA, key)
        budget = 2**18 if key in published.LONG_NAMES else None
        points = [point for point in points if point[1] > (2e-3 if code.n > 64 else 3e-4)]
        x, colour = [point[0] for point in points], colormaps["tab20"](number)
        ours = mm.simulate(code, mm.AWGN(), x, errors=200, budget=budget)
        deviations += [
            published.deviation(r, *point[1:]) for r, point in zip(ours, points, strict=True)
        ]
        label = f"{key.split('_')[0].replace('ccsds', 'CCSDS')} ({code.n},{code.k})"
        axes.semilogy(x, [rates.fer for rates in ours], color=colour, label=label)
        axes.semilogy(x, [point[1] for point in points], "o", color=colour, fillstyle="none")
    axes.set(
        xlabel="Eb/N0 (dB)",
        ylabel="Frame error rate",
        title="gr-mailman (lines) and published ML results (circles)",
    )
    axes.grid(which="both", alpha=0.25)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    figure.savefig(DOCS / "images" / "ml_curves.png")
    spread = float(np.sqrt(np.mean(np.square(deviations))))
    header = ["Points", "RMS deviation, standard errors", "Largest"]
    table(
        "Against the published curves",
        header,
        [[len(deviations), spread, max(map(abs, deviations))]],
    )
