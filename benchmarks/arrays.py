"""Decoding arrays, beside the BLAS baseline and other peers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr, trellis
from gnuradio import mailman as mm
from harness import Array, Entrant, native, noisy, race, sized, table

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


def peers() -> None:
    def row(name: str) -> list[object]:
        code = named(name)
        y = noisy(code, 2**15)
        ours = sized(mm.Decoder(code, mm.AWGN()).decode, y, 0.01)
        t = race({"ours": ours, "faiss": _faiss(code, y), "trellis": _gr_trellis(code, y)}, 1)
        return [f"`{name}`", *t.values()]

    header = ["Code", "Ours, ns", "faiss, ns", "gr-trellis, ns"]
    table("Other exact decoders", header, map(row, ["golay24", "3gpp(11)", "bch(63,16)"]))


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
    header = ["Ours, ns", "liquid-dsp, ns", "Ratio"]
    table("Golay, hard, 3 % errors", header, [[*t.values(), t["liquid"] / t["ours"]]])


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
    def row(name: str) -> list[object]:
        code, frames = named(name), 2**21
        y = noisy(code, 2**17)
        run = partial(
            mm.simulate, code, mm.AWGN(), [3] * 4, errors=frames, max_frames=frames, workers=1
        )
        decode = partial(mm.Decoder(code, mm.AWGN()).decode, y)
        t = race({"decode": (decode, len(y)), "simulate": (run, 4 * frames)}, 4)
        return [f"`{name}`", *t.values(), t["decode"] / t["simulate"]]

    header = ["Code", "Decode, ns", "Simulate, ns", "Share of the decoder's rate"]
    table("The simulator, one worker", header, map(row, ["golay24", "rds(A)"]))
