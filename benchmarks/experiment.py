"""The experiment, on channels whose true Eb/N0 is known."""

import re
import tempfile
import time
from typing import Any

import bench
import flow
import impaired
import numpy as np
from gnuradio import blocks, channels, gr
from gnuradio import mailman as mm
from harness import DOCS, resident_mib, table

GOLAY = mm.Code.named("golay24")
GRID = np.arange(-1, 6.1, 0.5)
QPSK = np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j])


def experiment() -> None:
    """Each sweep ends at 0 dB, and goes through the cheap dongle."""
    flat = {"hard": mm.Hard(), "soft": mm.AWGN(), "erasure": mm.Erasure()}
    truths = {mode: bench.true_rates(GOLAY, channel, GRID) for mode, channel in flat.items()}

    def row(folder: str, modulation: str, span: int, taps: list[Any]) -> list[object]:
        x, energy = bench.sent(GOLAY, 30, span=span, modulation=modulation)
        esn0 = span - 10 * np.log10(2) * (modulation == "bpsk")
        y = bench.carried(x, energy, esn0, np.kron(taps, [1, 0, 0, 0]), dongle=True)
        curves = bench.measure(folder, "golay24", y)[3]
        points = QPSK if modulation == "qpsk" else None
        joint = mm.ISI(np.array(taps, complex), None, points, tail=True)
        true = truths if len(taps) == 1 else {"isi": bench.true_rates(GOLAY, joint, GRID)}
        shifts = [
            f"{bench.shift(curves[mode], GRID, true[mode]):.2f}" if mode in true else ""
            for mode in curves
        ]
        lowest = f"{curves['soft']['ebn0'][0]:.2f}"
        return [modulation.upper(), span, ", ".join(map(str, taps)), lowest, *shifts]

    cases: list[tuple[str, int, list[Any]]] = [
        ("bpsk", 12, [1]),
        ("bpsk", 3, [1]),
        ("qpsk", 12, [1]),
    ]
    cases += [("bpsk", 12, [0.8, 0.5, 0.33]), ("qpsk", 12, [0.8, 0, 0.6j])]
    header = ["Modulation", "Span", "Taps", "0 dB reads as", "Hard", "Soft", "Erasure", "ISI"]
    with tempfile.TemporaryDirectory() as folder:
        table("dB right of the true curve", header, (row(folder, *case) for case in cases))
        picture = DOCS / "images" / "experiment.png"
        bench.measure(folder, "golay24", None, "--seconds", 60, "--plot", picture)


def experiment_faults() -> None:
    """Each sweep would end at 0 dB if the radios were perfect."""
    truth = bench.true_rates(GOLAY, mm.AWGN(), GRID)
    x, energy = bench.sent(GOLAY, 30)

    def row(folder: str, name: str) -> list[object]:
        y = impaired.CASES[name](x, energy, 12 - 10 * np.log10(2)).astype(np.complex64)
        _, _, err, curves = bench.measure(folder, "golay24", y)
        warnings = re.findall("warning: ([^,:;]*)", err)
        lowest, shift = curves["soft"]["ebn0"][0], bench.shift(curves["soft"], GRID, truth)
        return [name, f"{lowest:.2f}", f"{shift:.2f}", "; ".join(warnings)]

    with tempfile.TemporaryDirectory() as folder:
        header = ["Fault", "The last step reads as", "Soft", "Warnings"]
        table("dB right of the true curve", header, (row(folder, name) for name in impaired.CASES))


def experiment_hour() -> None:
    """Over an echo, so that all four modes have work. The time is that of the meter alone."""
    meter, transmitter = mm.experiment_meter(GOLAY), mm.experiment_transmitter(GOLAY)
    spent, work = [0.0], meter.general_work
    memory: list[float] = []

    def timed(inputs: Any, outputs: Any) -> int:
        start = time.thread_time()
        count = work(inputs, outputs)
        spent[0] += time.thread_time() - start
        if meter.nitems_read(0) >= len(memory) * 60 * 250e3:
            memory.append(resident_mib())
        return int(count)

    meter.general_work = timed
    graph, air = gr.top_block(), channels.channel_model(0.42, 0.05, 1, [1, 0, 0, 0, 0.3], 1)
    graph.connect(transmitter, air, blocks.head(gr.sizeof_gr_complex, 900 * 10**6), meter)
    flow.run(graph, seconds=3600)
    frames = sum(point["frames"] for point in meter.points() if point["mode"] == "isi")
    table(
        "An hour at 250 kS/s",
        ["Frames", "Share of a core", "MiB after a minute", "After 10", "Most"],
        [[frames, f"{spent[0] / 3600:.0%}", *(f"{x:.1f}" for x in (*memory[1:11:9], max(memory)))]],
    )
