"""How time and memory grow."""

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
    decoders = [mm.Decoder(code, mm.AWGN(0.7), engine) for engine in [*engines, "auto"]]
    calls: dict[str, Callable[..., object]] = {
        f"list of {size}": partial(mm.Decoder.decode_list, size=size) for size in (2, 4, 16, 256)
    }
    calls["posterior"] = partial(mm.Decoder.decode_with_reliability, measure="posterior")
    calls["bit LLRs"] = mm.Decoder.bit_llrs
    results = (
        [name, *(_time(partial(call, d), y) for d in decoders)] for name, call in calls.items()
    )
    table("Golay by result, ns a frame", ["Result", *engines, "auto"], results)

    def with_memory(memory: int) -> list[object]:
        channel = mm.ISI(0.6 ** np.arange(memory + 1))
        return [
            memory,
            *(_time(mm.Decoder(code, channel, e).decode, y) for e in [*engines, "auto"]),
        ]

    table(
        "Golay with ISI, ns a frame", ["Memory", *engines, "auto"], map(with_memory, (1, 2, 4, 6))
    )


def shortcut() -> None:
    def row(name: str) -> list[object]:
        decode = mm.Decoder(named(name), mm.AWGN()).decode
        signals = {str(ebn0): noisy(named(name), 1024, ebn0) for ebn0 in (3, 6, 8, 10)}
        times = race({key: (partial(decode, y), len(y)) for key, y in signals.items()}, 1)
        return [f"`{name}`", *(each / 1e3 for each in times.values())]

    header = ["Code", "3 dB", "6 dB", "8 dB", "10 dB"]
    table("Skipping clean frames, us a frame", header, map(row, ["bch(63,45)", "bch(1023,1013)"]))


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
