"""The blocks in running flowgraphs, beside the array decoder."""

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


def flowgraphs() -> None:
    code, channel = mm.Code.named("golay24"), mm.AWGN()
    y = noisy(code, 2**13)

    def through_fec(words: int, engine: str) -> Any:
        decoder = mm.fec_decoder(code, frame_bits=words * code.k, engine=engine)
        return fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char)

    def rows() -> Iterator[list[object]]:
        cases = [
            (
                "`ml_decoder`, no tags",
                "mailman",
                mm.ml_decoder(code, channel, "none", engine="mailman"),
            ),
            ("`ml_decoder`, no tags", "auto", mm.ml_decoder(code, channel, "none")),
            ("`ml_decoder`, a tag a frame", "auto", mm.ml_decoder(code, channel)),
            ("`ml_decoder_py`, no tags", "numba", mm.ml_decoder_py(code, channel, "none")),
            ("`fec.decoder`, a word a step", "auto", through_fec(1, "auto")),
            ("`fec.decoder`, 64 words a step", "auto", through_fec(64, "auto")),
        ]
        for label, engine, block in cases:
            frames = 2**20 if "no tags" in label and engine != "numba" else 2**17
            many = np.tile(y, (8, 1))
            t = race(
                {
                    "block": _flowgraph(y, frames, block),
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
