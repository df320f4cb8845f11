"""Decoding arrays, beside the BLAS baseline and other peers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr, trellis
from gnuradio import mailman as mm
from harness import Array, CppDecoder, Entrant, blas, figure, native, noisy, race, sized, table

Rows = Iterator[list[object]]
named = mm.Code.named


def _faiss(code: mm.Code, y: Array) -> Entrant:
    import faiss

    index = faiss.IndexFlatIP(code.n)
    index.add(2 * code.codewords().astype(np.float32) - 1)
    return sized(lambda some: index.search(some, 1), y, 0.01)


def _gr_trellis(code: mm.Code, y: Array) -> Entrant:
    """A one-state machine whose outputs are the codewords."""
    size, frames = code.size, max(16, 2**21 // code.size)
    machine = trellis.fsm(size, 1, size, [0] * size, list(range(size)))
    signs = (2.0 * code.codewords() - 1).ravel().tolist()
    graph = gr.top_block()
    source = blocks.vector_source_f(y[:frames].ravel().tolist())
    viterbi = trellis.viterbi_combined_fi(
        machine, 1, 0, 0, code.n, signs, digital.TRELLIS_EUCLIDEAN
    )
    graph.connect(source, viterbi, blocks.null_sink(gr.sizeof_int))
    return (lambda: (source.rewind(), graph.run())), frames


def mailman() -> None:
    def rows() -> Rows:
        random = np.random.default_rng(2)
        cases = [
            ("Golay (24,12)", named("golay24"), "mailman", 12),
            ("3GPP (32,11)", named("3gpp(11)"), "mailman", 10),
            ("BCH (63,16)", named("bch(63,16)"), "mailman", 8),
            ("nonlinear, n = 48, 2^14 words", None, "mailman", 8),
            ("Golay, numba", named("golay24"), "numba", 3),
        ]
        for label, code, engine, target in cases:
            code = code or mm.Code.from_codewords(random.integers(0, 2, (2**14, 48)))
            y = noisy(code, 2**15)
            ours = sized(mm.Decoder(code, mm.AWGN(), engine).decode, y, 0.01)
            t = race({"ours": ours, "blas": blas(code, y)})
            peers = race({"faiss": _faiss(code, y), "trellis": _gr_trellis(code, y)}, 0.5)
            yield [label, t["ours"], t["blas"], *peers.values(), t["blas"] / t["ours"], target]

    header = ["Code", "Ours, ns", "BLAS, ns", "faiss, ns", "gr-trellis, ns", "x BLAS", "Goal"]
    table("The Mailman engine", header, rows())


def paths() -> None:
    code = named("golay24")
    y = noisy(code, 2**17)

    def rows() -> Rows:
        for engine in ("mailman", "auto"):
            one, two = (mm.Decoder(code, mm.AWGN(), engine, threads) for threads in (1, 2))
            cpp, few = CppDecoder(code, engine), y[:8192]
            t = race(
                {
                    "decode": (partial(one.decode, y), len(y)),
                    "margin": (partial(one.decode_with_reliability, y), len(y)),
                    "threads": (partial(two.decode, y), len(y)),
                    "batch": (partial(cpp.decode, few, len(few)), len(few)),
                    "alone": (partial(cpp.decode, few, 1), len(few)),
                },
                4,
            )
            ratios = t["margin"] / t["decode"], t["decode"] / t["threads"], t["alone"] / t["batch"]
            yield [engine, *ratios]

    header = ["Engine", "Margin / decode", "Speed-up on two threads", "One frame / batch share"]
    table("Golay: margin, threads, one frame", header, rows())


def auto() -> None:
    cases = [
        ("golay24", 25),
        ("ebch(32,16)", 300),
        ("rds(A)", 400),
        ("pocsag", 2000),
        ("rm(1,10)", 40),
        ("rm(1,6)", 5),
        ("ccsds_tc", 2),
        ("3gpp(11)", "-"),
        ("bch(63,16)", "-"),
    ]

    def rows() -> Rows:
        for name, target in cases:
            code = named(name)
            y = noisy(code, min(2**15, 2**21 // code.n))
            stand_in = {"pocsag": named("ebch(32,16)"), "ccsds_tc": named("golay24")}.get(
                name, code
            )
            call, frames = blas(stand_in, noisy(stand_in, 4096))
            decoder = mm.Decoder(code, mm.AWGN())
            entrants = {
                "blas": (call, frames / (32 if name == "pocsag" else 1)),
                "auto": sized(decoder.decode, y, 0.02),
                "margin": sized(decoder.decode_with_reliability, y, 0.02),
            }
            for engine in ("mailman", "trellis", "hadamard"):
                if code.k <= 16 or engine == "trellis":
                    try:
                        entrants[engine] = sized(
                            mm.Decoder(code, mm.AWGN(), engine).decode, y, 0.02
                        )
                    except ValueError:
                        continue
            t = race(entrants, 3)
            baseline, ours, margin, *forced = t.values()
            ratios = [baseline / ours, target, ours / min(forced), margin / ours]
            yield [f"`{name}`", decoder.plan.engine, ours, baseline, *ratios]

    header = ["Code", "Engine", "Ours, ns", "BLAS, ns", "x BLAS", "Goal"]
    table("The planner's choice", [*header, "/ best forced", "Margin / decode"], rows())


def hard() -> None:
    code, words = named("golay24"), 2**16
    random = np.random.default_rng(3)
    flips = (random.random((words, 24)) < 0.03).astype(np.uint8)
    data = random.integers(0, 256, words * 3 // 2, np.uint8)
    packed, out = np.empty(words * 3, np.uint8), np.empty_like(data)
    native("liquid_golay", False, len(data), data, packed)
    packed ^= np.packbits(flips)
    y = code.encode(np.unpackbits(data).reshape(words, 12)) ^ flips
    t = race(
        {
            "ours": (partial(mm.Decoder(code, mm.Hard()).decode, y), words),
            "liquid": (partial(native, "liquid_golay", True, len(data), packed, out), words),
        }
    )
    header = ["Ours, ns", "liquid-dsp, ns", "Ratio", "Goal"]
    table("Golay, hard, 3 % errors", header, [[*t.values(), t["liquid"] / t["ours"], 2]])


def latency() -> None:
    def rows() -> Rows:
        for name in ("golay24", "rds(A)", "pocsag", "rm(1,6)", "rm(1,10)", "ccsds_tc"):
            for engine in ("auto", "mailman") if name == "golay24" else ("auto",):
                code = named(name)
                y, times = noisy(code, 4000), np.empty(4000)
                CppDecoder(code, engine).decode(y, 1, times)
                memory = figure(mm.Decoder(code, mm.AWGN(), engine).plan.memory / 1024)
                yield [f"`{name}`", engine, *np.percentile(times[100:], [50, 99]) / 1e3, memory]

    header = ["Code", "Engine", "Median, us", "99th percentile, us", "Memory, KiB"]
    table("One frame alone, from C++", header, rows())


def instruction_sets() -> None:
    names = mm.instruction_sets()

    def on(name: str, entrant: Entrant) -> Entrant:
        def call() -> None:
            mm.set_instruction_set(name)
            entrant[0]()

        return call, entrant[1]

    def rows() -> Rows:
        for name, engine in [
            ("golay24", "mailman"),
            ("pocsag", "trellis"),
            ("rm(1,6)", "hadamard"),
        ]:
            mm.set_instruction_set(names[0])
            entrant = sized(
                mm.Decoder(named(name), mm.AWGN(), engine).decode, noisy(named(name), 2**14)
            )
            yield [f"`{name}`", engine, *race({isa: on(isa, entrant) for isa in names}).values()]

    table("Instruction sets, ns a frame", ["Code", "Engine", *names], rows())
    mm.set_instruction_set(names[0])


def simulator() -> None:
    code, frames = named("golay24"), 2**21
    y = noisy(code, 2**17)
    run = partial(
        mm.simulate, code, mm.AWGN(), [3] * 4, errors=frames, max_frames=frames, workers=1
    )
    t = race(
        {
            "decode": (partial(mm.Decoder(code, mm.AWGN()).decode, y), len(y)),
            "simulate": (run, 4 * frames),
        },
        8,
    )
    header = ["Decode, ns", "Simulate, ns", "Share of the decoder's rate", "Goal"]
    table(
        "The simulator, Golay, one worker",
        header,
        [[*t.values(), t["decode"] / t["simulate"], 0.33]],
    )
