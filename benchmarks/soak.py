"""Runs Golay frames through a flowgraph, with tags, and fails if any is lost or memory grows.

scripts/python benchmarks/soak.py [--frames 1e9] [--bursts]
"""

import argparse
import sys
import threading
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio import mailman as mm
from harness import Array, noisy, resident_mib

LOOP = 1000
MOST_GROWTH_MIB = 32


class StreamChecker(gr.sync_block):
    """Compares the messages with the array decoder's, and counts the tags from upstream."""

    def __init__(self, expected: Array) -> None:
        super().__init__("checker", [(np.uint8, (12,))], None)
        self.expected, self.frames, self.wrong, self.syncs = expected, 0, 0, 0

    def work(self, inputs: list[Array], _: object) -> int:
        count = len(inputs[0])
        rows = np.arange(self.frames, self.frames + count) % LOOP
        self.wrong += np.count_nonzero(inputs[0] != self.expected[rows])
        self.syncs += len(self.get_tags_in_window(0, 0, count, pmt.intern("sync")))
        self.frames += count
        return count


class BurstChecker(gr.basic_block):
    def __init__(self, expected: Array) -> None:
        super().__init__("checker", None, None)
        self.expected, self.frames, self.wrong, self.syncs = expected.tolist(), 0, 0, 0
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.check)

    def check(self, pdu: Any) -> None:
        self.wrong += list(pmt.u8vector_elements(pmt.cdr(pdu))) != self.expected[self.frames % LOOP]
        self.frames += 1
        self.syncs += 1


def build(frames: int, bursts: bool) -> tuple[Any, StreamChecker | BurstChecker]:
    code, channel = mm.Code.named("golay24"), mm.AWGN(0.7)
    y = noisy(code, LOOP)
    y[7], y[8], y[9, :5], y[10] = np.nan, 0, np.inf, 1e-42
    marks = [(at, "sync", 0) for at in range(0, y.size, 24 if bursts else y.size)]
    tags = [
        gr.tag_utils.python_to_tag((at, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))
        for at, key, value in [*marks, (100, "sigma", 0.8)]
    ]
    graph, head = gr.top_block(), blocks.head(gr.sizeof_float, 24 * frames)
    graph.connect(blocks.vector_source_f(y.ravel().tolist(), True, 1, tags), head)
    checker = (BurstChecker if bursts else StreamChecker)(mm.Decoder(code, channel).decode(y))
    if bursts:
        decoder = mm.burst_decoder(code, channel, "sync")
        graph.connect(head, decoder)
        graph.msg_connect(decoder, "pdus", checker, "pdus")
    else:
        graph.connect(head, mm.ml_decoder(code, channel), checker)
    return graph, checker


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=float, default=1e9)
    parser.add_argument("--bursts", action="store_true", help="one burst and one PDU a frame")
    options = parser.parse_args()
    frames = int(options.frames)
    graph, checker = build(frames, options.bursts)
    start, memory = time.perf_counter(), []
    graph.start()
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    while waiter.is_alive():
        waiter.join(0.05)
        if checker.frames > frames / 10:  # the buffers have filled by then
            memory.append(resident_mib())
    growth = max(memory) - memory[0]
    print(f"{frames:,} frames in, {checker.frames:,} out, {time.perf_counter() - start:.0f} s")
    print(f"resident memory {memory[0]:.0f} MiB after a tenth, and at most {growth:.1f} MiB more")
    syncs = frames if options.bursts else -(-frames // LOOP)
    if (checker.frames, checker.syncs, checker.wrong) != (frames, syncs, 0):
        sys.exit(f"{checker.syncs} of {syncs} tags arrived, and {checker.wrong} symbols were wrong")
    if growth > MOST_GROWTH_MIB:
        sys.exit("memory grew")
    print("none lost")


if __name__ == "__main__":
    main()
