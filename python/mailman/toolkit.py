"""Parts for a receiver of your own. The `protocols` are built from these and the rest of the API.

A **reader** is an object whose `push(items, ended)` takes the next piece of a stream, as an array,
and returns what that completes. `Printer` and `Stage` make blocks of readers.
"""

from ._decoder._checks import option, within
from ._decoder.jit import compiled
from ._flowgraph.blocks.readers import Printer, Stage
from ._signal._program import supervised
from ._signal.sync.backlog import Backlog
from ._signal.sync.word import WordSearch

__all__ = [
    "Backlog",
    "Printer",
    "Stage",
    "WordSearch",
    "compiled",
    "option",
    "supervised",
    "within",
]
