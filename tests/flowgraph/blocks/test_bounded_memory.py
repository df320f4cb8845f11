import subprocess
import sys
import threading
import time
from pathlib import Path

import flow
import numpy as np
import pmt
import pytest
from gnuradio import gr
from gnuradio import mailman as mm

pytestmark = pytest.mark.slow

GOLAY = mm.Code.named("golay24")
PORT = pmt.intern("in")


class Subscriber(gr.basic_block):
    """Stops at its first PDU until it is let go."""

    def __init__(self):
        super().__init__("subscriber", None, None)
        self.go, self.count = threading.Event(), 0
        self.message_port_register_in(PORT)
        self.set_msg_handler(PORT, self.take)

    def take(self, _):
        self.go.wait(60)
        self.count += 1


def endless_bursts(graph, subscriber):
    decoder = mm.burst_decoder(GOLAY, mm.AWGN(), "sync")
    graph.connect(flow.source(np.float32([1, -1] * 12), [(0, "sync", 0)], repeat=True), decoder)
    graph.msg_connect(decoder, "pdus", subscriber, "in")
    return decoder


def test_a_subscriber_that_pauses_holds_the_stream_back():
    graph, subscriber = gr.top_block(), Subscriber()
    decoder = endless_bursts(graph, subscriber)
    graph.start()
    try:
        time.sleep(1.2)
        subscriber.go.set()
        backlog = []
        flow.wait_until(
            lambda: (
                backlog.append(decoder.nitems_read(0) // 24 - subscriber.count)
                or subscriber.count > 30000
            )
        )
    finally:
        graph.stop()
        graph.wait()
    assert max(backlog) < 6000


def test_a_subscriber_that_has_ended_neither_stalls_nor_hoards():
    graph, subscriber = gr.top_block(), Subscriber()
    subscriber.go.set()
    decoder = endless_bursts(graph, subscriber)
    # Before the start: the scheduler reads no other port while PDUs keep coming on one.
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    subscriber.to_basic_block()._post(pmt.intern("system"), done)
    graph.start()
    try:
        flow.wait_until(lambda: decoder.nitems_read(0) // 24 > subscriber.count + 50000)
    finally:
        graph.stop()
        graph.wait()
    assert subscriber.to_basic_block().nmsgs(PORT) < 6000


def test_a_list_whose_buffer_would_pass_the_limit_is_refused():
    code = mm.Code.named("bch(31,21)")
    with pytest.raises(ValueError, match="size=65535.*limit is 1024 MiB; use size=65528"):
        mm.ml_list_decoder(code, mm.AWGN(), 65535)
    block = mm.ml_list_decoder(code, mm.AWGN(), 65536)
    [out] = flow.through(2 * np.float32(code.encode([1, 0, 0] * 7)) - 1, block)
    assert out.data()[:21] == [1, 0, 0] * 7


@pytest.mark.parametrize("arguments", ["--frames 5e6", "--frames 1e5 --bursts"])
def test_short_soak(arguments):
    script = Path(__file__).parents[3] / "benchmarks" / "soak.py"
    done = subprocess.run(
        [sys.executable, script, *arguments.split()], capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0 and "none lost" in done.stdout, done.stdout + done.stderr
