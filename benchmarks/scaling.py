"""How time and memory grow."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

import extremes
import numpy as np
from gnuradio import mailman as mm
from harness import Array, figure, noisy, race, resident_mib, sized, table

named = mm.Code.named


def _time(call: Callable[[Array], object], y: Array) -> float:
    return race({"": sized(call, y)}, 0.3)[""]


def _by_engine(code: mm.Code) -> Iterator[object]:
    for engine in ("mailman", "trellis"):
        if engine == "mailman" and code.k > 20:
            yield "-"
        else:
            yield _time(mm.Decoder(code, mm.AWGN(), engine).decode, noisy(code, 4096))


def growth() -> None:
    engines = ["mailman", "trellis"]
    rows = ([k, *_by_engine(extremes.systematic(32, k))] for k in (8, 12, 16, 20, 24, 28))
    table("Random (32,k) codes, ns a frame", ["k", *engines], rows)
    rows = ([n, *_by_engine(extremes.systematic(n, 12))] for n in (16, 32, 64, 256, 1024))
    table("Random (n,12) codes, ns a frame", ["n", *engines], rows)

    code = named("golay24")
    y = noisy(code, 4096)

    def with_memory(memory: int) -> list[object]:
        channel = mm.ISI(0.6 ** np.arange(memory + 1))
        return [
            memory,
            *(_time(mm.Decoder(code, channel, e).decode, y) for e in [*engines, "auto"]),
        ]

    table(
        "Golay with ISI, ns a frame", ["Memory", *engines, "auto"], map(with_memory, (1, 2, 4, 6))
    )


def trellises() -> None:
    """The most check bits for which a random code's trellis is accepted, at each length."""

    def row(n: int) -> list[object]:
        for checks in range(min(n // 2, 28), 0, -1):
            code, start = extremes.systematic(n, n - checks), time.perf_counter()
            try:
                decoder = mm.Decoder(code, mm.AWGN(), "trellis")
            except ValueError:
                continue
            planning, y = time.perf_counter() - start, noisy(code, 16, 0)
            each = race({"": (partial(decoder.decode, y), len(y))}, 0, rounds=2)[""] / 1e6
            return [n, checks, planning, decoder.plan.memory / 2**20, each]
        raise AssertionError(f"no trellis at n={n}")

    header = ["n", "n - k", "Planning, s", "Memory, MiB", "ms a frame"]
    table("The largest trellises of random codes", header, map(row, (64, 128, 256, 1024, 4096)))


def command_line() -> None:
    def row(mib: int) -> list[object]:
        with tempfile.NamedTemporaryFile() as file:
            piece = noisy(named("golay24"), 2**20 // 96)
            for _ in range(mib):
                file.write(piece.tobytes())
            file.flush()
            line = f"-m gnuradio.mailman decode golay24 -i {file.name} -o {os.devnull}"
            with subprocess.Popen([sys.executable, *line.split()]) as child:
                peak = 0
                while child.poll() is None:
                    with open(f"/proc/{child.pid}/status") as status:
                        sizes = [int(each.split()[1]) for each in status if "VmHWM" in each]
                    peak = max([peak, *sizes])
                    time.sleep(0.01)
            return [mib, peak / 1024]

    table("`gr_mailman decode`", ["Input, MiB", "Peak memory, MiB"], map(row, (100, 1000)))


def large() -> None:
    """At ten times the usual size and more."""
    cases = [
        ("(48,24), 2^24 words", extremes.systematic(48, 24), mm.AWGN(), "mailman", 1),
        ("(4096,12)", extremes.systematic(4096, 12), mm.AWGN(), "mailman", 1),
        ("(48,24), 2^24 cosets", extremes.systematic(48, 24), mm.Hard(), "syndrome", 1),
        ("`bch(63,45)`", named("bch(63,45)"), mm.AWGN(), "auto", 1),
        ("`bch(1023,1013)`", named("bch(1023,1013)"), mm.AWGN(), "auto", 1),
        ("Golay, ISI memory 11", named("golay24"), mm.ISI(0.8 ** np.arange(12)), "auto", 1),
        ("`ebch(32,16)`, list of 65,536", named("ebch(32,16)"), mm.AWGN(), "auto", 65536),
    ]

    def rows() -> Iterator[list[object]]:
        for label, code, channel, engine, size in cases:
            y = noisy(code, 32)
            y = (y > 0).view(np.uint8) if isinstance(channel, mm.Hard) else y
            before, start = resident_mib(), time.perf_counter()
            decoder = mm.Decoder(code, channel, engine)
            plan = decoder.plan_for("list" if size > 1 else "decision", size)
            planning = time.perf_counter() - start
            call = partial(decoder.decode_list, y, size) if size > 1 else partial(decoder.decode, y)
            each = race({"": (call, len(y))}, 0.2)[""] / 1e3
            grown = figure(max(0, round(resident_mib() - before)))
            yield [label, plan.engine, planning, each, plan.memory / 2**20, grown]
            del decoder, call

    header = ["Case", "Engine", "Planning, s", "us a frame", "Planned, MiB", "Resident, MiB"]
    table("Large cases", header, rows())


def limits() -> None:
    refusals = [[name, seconds] for name, _, seconds in extremes.refusals()]
    table("Refusals, under a memory cap", ["Past the limit on", "Seconds"], refusals)
    rows = ([name, extremes.seconds_to_interrupt(make())] for name, make in extremes.SLOW.items())
    table("Ctrl-C", ["During", "Seconds"], rows)
