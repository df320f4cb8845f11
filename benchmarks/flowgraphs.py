"""The blocks in running flowgraphs, beside the array decoder."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr
from gnuradio import mailman as mm
from harness import Array, Entrant, native, noisy, race, table


def _flowgraph(y: Array, frames: int, decoder: Any) -> Entrant:
    """A looping source, a head block to end it, the decoder and a null sink."""
    source = blocks.vector_source_f(y.ravel().tolist(), True)
    head = blocks.head(gr.sizeof_float, frames * y.shape[1])
    graph = gr.top_block()
    graph.connect(source, head, decoder)
    size = decoder.to_basic_block().output_signature().sizeof_stream_item(0)
    graph.connect(decoder, blocks.null_sink(size))
    return (lambda: (head.reset(), graph.run())), frames


def _stream(code: mm.Code, y: Array, frames: int, engine: str | None, tags: bool) -> Entrant:
    """The same flowgraph in C++, around ml_decoder, or with no engine around a bare block."""
    name = None if engine is None else engine.encode()
    block = native("open_stream_block", code.generator, code.k, code.n, name, tags)
    return partial(native, "run_stream", block, y, len(y), code.n, frames), frames


def overhead() -> None:
    """A flowgraph's threads overlap, so only their processor times add up."""

    def row(name: str, engine: str, tags: bool) -> list[object]:
        code = mm.Code.named(name)
        y, frames = noisy(code, 2**13), 2**18 if tags else 2**20
        many, decoder = np.tile(y, (8, 1)), mm.Decoder(code, mm.AWGN(), engine)
        array = decoder.decode_with_reliability if tags else decoder.decode
        entrants: dict[str, Entrant] = {
            "block": _stream(code, y, frames, engine, tags),
            "array": (partial(array, many), len(many)),
            "bare": _stream(code, y, frames, None, tags),
        }
        t = race(entrants, clock=time.process_time)
        label = "one a frame" if tags else "none"
        return [f"`{name}`", engine, label, *t.values(), t["block"] / (t["array"] + t["bare"])]

    header = ["Code", "Engine", "Tags", "Block, ns", "Array, ns", "Bare, ns", "Block / sum"]
    cases = [("golay24", "auto"), ("golay24", "mailman"), ("pocsag", "auto")]
    rows = (row(*case, tags) for case in cases for tags in (False, True))
    table("ml_decoder beside its parts", header, rows)


def flowgraphs() -> None:
    code, channel = mm.Code.named("golay24"), mm.AWGN()
    y = noisy(code, 2**13)
    many = np.tile(y, (8, 1))

    def through_fec(words: int) -> Any:
        decoder = mm.fec_decoder(code, frame_bits=words * code.k)
        return fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char)

    def rows() -> Iterator[list[object]]:
        cases = [
            ("`ml_decoder_py`, no tags", "numba", mm.ml_decoder_py(code, channel, "none")),
            ("`fec.decoder`, a word a step", "auto", through_fec(1)),
            ("`fec.decoder`, 64 words a step", "auto", through_fec(64)),
        ]
        for label, engine, block in cases:
            t = race(
                {
                    "block": _flowgraph(y, 2**17, block),
                    "array": (partial(mm.Decoder(code, channel, engine).decode, many), len(many)),
                }
            )
            yield [label, engine, t["block"], t["array"] / t["block"]]

    table(
        "Golay in a flowgraph", ["Block", "Engine", "ns a frame", "Share of the array rate"], rows()
    )


def bursts() -> None:
    code, total = mm.Code.named("golay24"), 2**16
    y = noisy(code, 512)

    def entrant(decodes: bool) -> Entrant:
        block = native("open_burst_block", code.generator, code.k, code.n, decodes)
        return partial(native, "run_bursts", block, y, len(y), code.n, total), total

    ours, plain = race({"ours": entrant(True), "plain": entrant(False)}, 3).values()
    header = ["`burst_decoder`, ns", "Only publishing, ns", "Ratio"]
    table("Golay, a word a burst", header, [[ours, plain, ours / plain]])
