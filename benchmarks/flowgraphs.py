"""The blocks in running flowgraphs, beside the array decoder."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, fec, gr
from gnuradio import mailman as mm
from harness import Array, Entrant, noisy, race, table


def _flowgraph(y: Array, frames: int, decoder: Any, tagged: bool = False) -> Entrant:
    """A looping source, a head block to end it, the decoder and a null sink."""
    key = pmt.intern("sync")
    starts = range(0, y.size, y.shape[1]) if tagged else []
    tags = [gr.tag_utils.python_to_tag((start, key, pmt.PMT_T, pmt.PMT_F)) for start in starts]
    source = blocks.vector_source_f(y.ravel().tolist(), True, 1, tags)
    head = blocks.head(gr.sizeof_float, frames * y.shape[1])
    graph = gr.top_block()
    graph.connect(source, head, decoder)
    if not tagged:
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
            ("`burst_decoder`, a word a burst", "auto", mm.burst_decoder(code, channel, "sync")),
            ("`fec.decoder`, a word a step", "auto", through_fec(1, "auto")),
            ("`fec.decoder`, 64 words a step", "auto", through_fec(64, "auto")),
        ]
        for label, engine, block in cases:
            bursts = "burst" in label
            frames = 2**20 if "no tags" in label and engine != "numba" else 2**17
            many = np.tile(y, (8, 1))
            t = race(
                {
                    "block": _flowgraph(y[:512] if bursts else y, frames, block, bursts),
                    "array": (partial(mm.Decoder(code, channel, engine).decode, many), len(many)),
                }
            )
            yield [label, engine, t["block"], t["array"] / t["block"]]

    table(
        "Golay in a flowgraph", ["Block", "Engine", "ns a frame", "Share of the array rate"], rows()
    )
