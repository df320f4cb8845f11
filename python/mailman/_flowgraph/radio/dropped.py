"""Stops a running flowgraph that its program has let go of, or has left running as it exits.

GNU Radio's destructor does that too, but holds Python's lock as it waits. A Python block then never
ends, no signal handler runs, and a radio stays on.
"""

import gc
import weakref
from typing import Any

from gnuradio import gr

_watched: weakref.WeakSet[Any] = weakref.WeakSet()


def stop_when_dropped(block: Any) -> None:
    """For the block's start(). It is not told its flowgraph, so that is sought among all."""
    end = f"->{block.alias()}:"
    for graph in [each for each in gc.get_objects() if issubclass(type(each), gr.top_block)]:
        if graph not in _watched and "_impl" in vars(graph) and end in graph.edge_list():
            _watched.add(graph)
            weakref.finalize(graph, _stop, graph._impl)


def _stop(native_graph: Any) -> None:
    gr.top_block_stop_unlocked(native_graph)
    gr.top_block_wait_unlocked(native_graph)
