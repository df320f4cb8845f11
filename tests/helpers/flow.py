"""Small flowgraphs for the tests."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr

SUFFIXES = {"u": "b", "f": "f", "c": "c"}


def run(graph, chunk=10**7, seconds=60):
    """graph.run(), which fails instead of hanging."""
    graph.start(chunk)
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(seconds)
    if waiter.is_alive():
        graph.stop()
        raise AssertionError("the flowgraph hangs")


def wait_until(condition, seconds=30):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "timed out"
        time.sleep(0.005)


def to_pmt(value):
    return value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)


def source(samples, tags=(), repeat=False):
    """`tags` holds (offset, key, value)."""
    samples = np.asarray(samples)
    made = [
        gr.tag_utils.python_to_tag((int(at), pmt.intern(key), to_pmt(value), pmt.intern("test")))
        for at, key, value in tags
    ]
    make = getattr(blocks, f"vector_source_{SUFFIXES[samples.dtype.kind]}")
    return make(samples.ravel().tolist(), repeat, 1, made)


def sink(block, port, kind):
    size = block.to_basic_block().output_signature().sizeof_stream_item(port)
    return getattr(blocks, f"vector_sink_{kind}")(size // {"b": 1, "f": 4, "c": 8}[kind])


def through(samples, *chain, tags=(), kinds="b", chunk=10**7):
    """Returns a sink for each letter of `kinds`, on the last block's outputs."""
    graph = gr.top_block()
    graph.connect(source(samples, tags), *chain)
    sinks = [sink(chain[-1], port, kind) for port, kind in enumerate(kinds)]
    for port, each in enumerate(sinks):
        graph.connect((chain[-1], port), each)
    run(graph, chunk)
    return sinks


def tags_of(block, key):
    found = [tag for tag in block.tags() if pmt.symbol_to_string(tag.key) == key]
    return [(tag.offset, pmt.to_python(tag.value)) for tag in found]


def stored(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def bursts(samples, *chain, tags=(), chunk=10**7):
    """The (metadata, symbols) of each PDU from the last block."""
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(source(samples, tags), *chain)
    graph.msg_connect(chain[-1], "pdus", store, "store")
    run(graph, chunk)
    return stored(store)


def exchange(block, port, messages, outputs, expected):
    """Posts messages, and returns a store for each output port once `expected` have come out."""
    graph, stores = gr.top_block(), [blocks.message_debug() for _ in outputs]
    for name, store in zip(outputs, stores, strict=True):
        graph.msg_connect(block, name, store, "store")
    graph.start()
    try:
        for message in messages:
            block.to_basic_block()._post(pmt.intern(port), message)
        wait_until(lambda: sum(store.num_messages() for store in stores) >= expected)
    finally:
        graph.stop()
        graph.wait()
    return stores


def log_of(capfd):
    return "".join(capfd.readouterr())
