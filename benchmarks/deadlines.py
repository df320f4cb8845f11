"""How long a frame can take, and what ceilings and shortcuts save."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, gr
from gnuradio import mailman as mm
from gnuradio.mailman._decoder import _native
from harness import Array, CppDecoder, Entrant, figure, noisy, race, sigma_at, sized, table
from speed import case, catalog_names

named = mm.Code.named
Rows = Iterator[list[object]]
cpu_race = partial(race, clock=time.thread_time)
BUDGET = 2**20
WIFI = "crc16_xmodem(24).then(wifi_conv(40))"


def _noise(code: mm.Code, frames: int) -> Array:
    return np.random.default_rng(5).standard_normal((frames, code.n), np.float32)


def _each_frame(call: Callable[[Array], object], y: Array, seconds: float) -> Array:
    """Microseconds. The slowest frames run again, so that the machine's own stalls drop out."""

    def timed(frame: Array) -> float:
        start = time.perf_counter()
        call(frame)
        return (time.perf_counter() - start) * 1e6

    times, end = [], time.perf_counter() + seconds
    for frame in y:
        times.append(timed(frame))
        if time.perf_counter() > end:
            break
    for index in np.argsort(times)[-max(5, len(times) // 100) :]:
        times[index] = min(times[index], timed(y[index]), timed(y[index]))
    return np.array(times)


def _spent_budget(budget: int) -> float:
    """Microseconds that the search needs to spend a budget on a (128,64) code."""
    code = named("ebch(128,64)")
    decoder, y = mm.Decoder(code, mm.AWGN(), "search", budget=budget), _noise(code, 40)
    return float(np.median(_each_frame(decoder.decode, y[decoder.report(y, "none").gap > 0], 2)))


def deadlines() -> None:
    exact = ["golay24", "rds(A)", "pocsag", "p25_nid", "rm(1,10)", ""]
    budgeted = ["ebch(128,64)", "crc16_ccitt(256)", "lte_dci(27,144)", "nr_dci(40,216)", "ft8"]

    def row(name: str, budget: int | None) -> list[object]:
        code, label = case(name)
        decoder, cells = mm.Decoder(code, mm.AWGN(), budget=budget), []
        worst = decoder.plan_for("decision").worst
        for y in (noisy(code, 10**4, 10), noisy(code, 10**4, 2), _noise(code, 10**4)):
            times = _each_frame(decoder.decode, y, 12)
            cells.append(" / ".join(map(figure, np.percentile(times, [50, 99.9, 100]))))
        return [label, "2^20" if budget else "none", *cells, worst / 3e3]

    header = ["Code", "Budget", "Clean, 10 dB", "Weak, 2 dB", "Pure noise", "Planned worst"]
    rows = (row(name, BUDGET if name in budgeted else None) for name in exact + budgeted)
    table("One frame a call from Python: median / 99.9th percentile / worst, us", header, rows)


def budgets() -> None:
    def rows() -> Rows:
        for budget in (2**12, 2**16, BUDGET):
            unit = _spent_budget(budget)
            for name in ("crc16_ccitt(256)", "bch(63,30)", "lte_dci(24,120)", "nr_dci(40,216)"):
                code = named(name)
                decoder, noise = mm.Decoder(code, mm.AWGN(1), budget=budget), _noise(code, 60)
                y = np.hstack([noise, np.sign(noise), np.sign(noisy(code, 60, 6))]).reshape(180, -1)
                calls: dict[str, Callable[[Array], object]] = {
                    "decision": decoder.decode,
                    "margin": decoder.decode_with_reliability,
                    "posterior": partial(decoder.decode_with_reliability, measure="posterior"),
                    "bit_llrs": decoder.bit_llrs,
                }
                for result in calls:
                    decoder.plan_for(result)
                worst = [_each_frame(call, y, 1.5).max() / unit for call in calls.values()]
                yield [f"`{name}`", f"2^{budget.bit_length() - 1}", unit, *worst]

    header = ["Code", "Budget", "The search, us", "Decision", "Margin", "Posterior", "Bit LLRs"]
    table("The worst frame, over the search's time for that budget on (128,64)", header, rows())


def enough() -> None:
    def row(name: str, ebn0: float, budget: int | None) -> list[object]:
        code = named(name)
        y = noisy(code, 4000, ebn0)
        decoder = mm.Decoder(code, mm.AWGN(sigma_at(code, ebn0)), budget=budget)
        entrants: dict[str, Entrant] = {
            "bits": (partial(decoder.decode, y), len(y)),
            "enough": (partial(decoder.report, y, enough=7), len(y)),
            "exact": (partial(decoder.report, y[:128]), 128),
        }
        bits, *others = cpu_race(entrants, 1, 3).values()
        return [f"`{name}`", ebn0, bits / 1e3, *(each / bits for each in others)]

    cases = [("bch(63,30)", 3, None), ("bch(63,30)", 10, None)]
    more = [("lte_dci(24,120)", 3, BUDGET), ("nr_dci(40,216)", 3.5, BUDGET)]
    header = ["Code", "Eb/N0, dB", "Decision, us", "`enough=7`", "Without it"]
    table("`report` with a margin, in decisions", header, (row(*each) for each in [*cases, *more]))


def gates() -> None:
    def row(name: str, checks: int) -> list[object]:
        code = named(name)
        decoder = mm.Decoder(code, mm.AWGN(), budget=2**12)
        gated = partial(decoder.report, measure="none", false_alarm=2.0**-checks)
        good, noise = noisy(code, 10**4, 4), _noise(code, 10**4)
        entrants: dict[str, Entrant] = {
            "good": (partial(decoder.decode, good), len(good)),
            "good, gated": (partial(gated, good), len(good)),
            "noise, gated": (partial(gated, noise), len(noise)),
            "noise": (partial(decoder.decode, noise[:200]), 200),
        }
        return [f"`{name}`", *(each / 1e3 for each in cpu_race(entrants, 1, 3).values())]

    cases = [("lte_dci(27,144)", 16), (WIFI, 16), ("nr_dci(40,216)", 24), ("ebch(128,64)", 16)]
    header = ["Code", "At 4 dB", "The same, gated", "Noise, gated", "Noise, not gated"]
    table("A gate at a budget of 2^12, us a frame", header, (row(*each) for each in cases))


def stopping() -> None:
    def row(name: str, budget: int | None) -> list[object]:
        code, graph = named(name), gr.top_block()
        source = blocks.vector_source_f(_noise(code, 500).ravel().tolist(), True)
        decoder = mm.ml_decoder(code, mm.AWGN(), budget=budget)
        graph.connect(source, decoder, blocks.null_sink(code.k))
        graph.start()
        time.sleep(1)
        start = time.perf_counter()
        graph.stop()
        graph.wait()
        return [f"`{name}`", budget or "none", (time.perf_counter() - start) * 1e3]

    cases = [("lte_dci(27,144)", BUDGET), ("ebch(128,64)", 2**26), ("nr_dci(40,216)", 2**24)]
    rows = (row(*each) for each in [*cases, ("bch(63,30)", None), ("crc16_ccitt(256)", None)])
    table("Stopping `ml_decoder` under noise", ["Code", "Budget", "ms"], rows)


def lone_frames() -> None:
    def row(name: str) -> list[object]:
        code = named(name)
        y = noisy(code, 2048)
        decoder, cpp, frames = mm.Decoder(code, mm.AWGN()), CppDecoder(code, "auto"), list(y)
        batch, alone, python = cpu_race(
            {
                "batch": (partial(decoder.decode, y), len(y)),
                "C++": (partial(cpp.decode, y, 1), len(y)),
                "Python": (lambda: [decoder.decode(frame) for frame in frames], len(y)),
            }
        ).values()
        return [f"`{name}`", batch, alone, alone / batch, python, python / alone]

    header = ["Code", "In a batch, ns", "Alone from C++, ns", "Ratio", "From Python, ns", "Ratio"]
    table("One frame a call", header, map(row, ["golay24", "pocsag", "rm(1,10)"]))


def shortcuts() -> None:
    """On each code of the catalog: in a batch and alone, on the engine chosen and on Mailman."""

    def without(bits: int, entrant: Entrant) -> Entrant:
        def call() -> None:
            _native.switch_off_shortcuts(bits)
            entrant[0]()

        return call, entrant[1]

    def saved(bit: int, entrant: Entrant, seconds: float) -> float:
        sides = {"on": without(0, entrant), "off": without(1 << bit, entrant)}
        on, off = cpu_race(sides, seconds, 5).values()
        _native.switch_off_shortcuts(0)
        return 1 - on / off

    ways: dict[str, Entrant] = {}
    for name in catalog_names():
        code = named(name)
        y = noisy(code, min(2**13, 2**18 // code.n))
        for engine in ("auto", "mailman")[: 2 if code.k <= 16 else code.n - code.k <= 24]:
            ways[f"`{name}`, {engine}"] = sized(
                mm.Decoder(code, mm.AWGN(), engine).decode, y, 0.001
            )
            if code.is_linear and not code.offset.any():
                alone = partial(CppDecoder(code, engine).decode, step=1)
                ways[f"`{name}`, {engine}, alone"] = sized(alone, y, 0.001)

    def row(bit: int, shortcut: str) -> list[object]:
        """The best of many short races is partly luck, so the leaders run again."""
        leaders = sorted(ways, key=lambda way: -saved(bit, ways[way], 0))[:4]
        share, way = max((saved(bit, ways[way], 0.4), way) for way in leaders)
        return [shortcut, f"{share:.0%}", way]

    rows = (row(*each) for each in enumerate(_native.SHORTCUTS))
    table("The most time that each shortcut saves", ["Shortcut", "Saves", "On"], rows)
