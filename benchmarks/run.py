"""Runs the benchmarks that are named, or all of them, and prints Markdown tables."""

import sys
from pathlib import Path

import arrays
import control
import deadlines
import experiment
import flowgraphs
import fsk
import packets
import paper
import product
import receivers
import scaling
import search
import speed
import threadpoolctl
import weak_signals
from gnuradio import mailman as mm

SECTIONS = {
    section.__name__: section
    for section in (
        speed.headline,
        speed.sweep,
        speed.results,
        speed.conditions,
        deadlines.deadlines,
        deadlines.budgets,
        deadlines.enough,
        deadlines.gates,
        deadlines.stopping,
        deadlines.lone_frames,
        deadlines.shortcuts,
        search.search,
        search.algebraic,
        search.polar,
        search.osd,
        search.ft8,
        control.control,
        product.product,
        arrays.peers,
        arrays.hard,
        arrays.instruction_sets,
        arrays.simulator,
        flowgraphs.overhead,
        flowgraphs.flowgraphs,
        flowgraphs.bursts,
        scaling.trellises,
        scaling.command_line,
        scaling.growth,
        scaling.large,
        scaling.limits,
        paper.paper,
        packets.packet_curve,
        packets.packet_cases,
        packets.packet_echoes,
        packets.packet_band,
        packets.packet_speed,
        packets.packet_clutter,
        experiment.experiment,
        experiment.experiment_faults,
        experiment.experiment_hour,
        fsk.fsk,
        fsk.fsk_speed,
        receivers.receivers,
        receivers.traffic,
        receivers.noise,
        weak_signals.multipath,
        weak_signals.curves,
    )
}


def main(names: list[str]) -> None:
    if names[:1] == ["--avx2"]:
        mm.set_instruction_set("AVX2")
        names = names[1:]
    if set(names) - set(SECTIONS):
        sys.exit(f"usage: scripts/benchmark [--avx2] [{' '.join(SECTIONS)}]")
    mm.log_to_stderr()
    processor = next(
        (line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line),
        "",
    )
    print(f"{processor.partition(': ')[2]}, {mm.instruction_set()}")
    for pool in threadpoolctl.threadpool_info():
        print(
            *(pool.get(key) for key in ("internal_api", "version", "architecture", "num_threads"))
        )
    for name in names or SECTIONS:
        SECTIONS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
