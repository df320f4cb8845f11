"""Error counts: recordings with added noise, multipath, and the published ML curves."""

import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import published
import weak_audio
from companion import compile_graph, example, load_class, run_script
from gnuradio import gr
from gnuradio import mailman as mm
from harness import DOCS, table
from matplotlib.figure import Figure

DATA = Path(os.environ.get("MAILMAN_DATA", DOCS.parents[1] / "shared" / "data"))


def _has_data() -> bool:
    if not DATA.is_dir():
        print(f"\nSkipped: no outside data in {DATA}; set MAILMAN_DATA.")
    return DATA.is_dir()


def recordings() -> None:
    def rows(folder: Path) -> Iterator[list[object]]:
        for name, family in [("gomspace", "golay"), ("pocsag", "pocsag")]:
            receiver = load_class(compile_graph(example(name), folder))
            for noise in (0.0, 0.4, 0.5, 0.6):
                counts = [
                    weak_audio.recovered(receiver, audio, truth, noise, seed, folder)
                    for audio, truth in weak_audio.recordings(DATA, family)
                    for seed in range(10 if noise else 1)
                ]
                sent, soft, hard = np.sum(counts, axis=0).tolist()
                yield [f"`{name}.grc`", noise, sent, hard, soft]

    if _has_data():
        gr.logging().set_default_level(gr.log_levels.warn)
        with tempfile.TemporaryDirectory() as folder:
            header = ["Example", "Noise", "Words sent", "Hard, bounded distance", "Soft ML"]
            table("Words recovered from audio", header, rows(Path(folder)))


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
    if not _has_data():
        return
    figure = Figure(figsize=(8, 5.5), dpi=110, layout="constrained")
    axes = figure.subplots()
    deviations = []
    for number, key in enumerate(published.NAMES):
        code, points = published.curve(DATA, key)
        lowest = 1e-8 * mm.Decoder(code, mm.AWGN()).plan.operations
        points = [point for point in points if point[1] > max(lowest, 1e-4)]
        ours = mm.simulate(code, mm.AWGN(), [point[0] for point in points], errors=300)
        deviations += [
            published.deviation(r, *point[1:]) for r, point in zip(ours, points, strict=True)
        ]
        x, colour = [point[0] for point in points], f"C{number}"
        label = f"{key.split('_')[0].replace('ccsds', 'CCSDS')} ({code.n},{code.k})"
        axes.semilogy(x, [rates.fer for rates in ours], color=colour, label=label)
        axes.semilogy(x, [point[1] for point in points], "o", color=colour, fillstyle="none")
    axes.set(
        xlabel="Eb/N0 (dB)",
        ylabel="Frame error rate",
        title="gr-mailman (lines) and published ML results (circles)",
    )
    axes.grid(which="both", alpha=0.25)
    axes.legend(loc="lower left")
    figure.savefig(DOCS / "images" / "ml_curves.png")
    spread = float(np.sqrt(np.mean(np.square(deviations))))
    header = ["Points", "RMS deviation, standard errors", "Largest"]
    table(
        "Against the published curves",
        header,
        [[len(deviations), spread, max(map(abs, deviations))]],
    )
