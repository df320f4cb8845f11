"""Keeps those private names of earlier releases that users have stored without knowing.

Stored pickles name the modules of their classes, and GRC's programs call `mailman._grc`. Each old
name gives the very module that has taken its place.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

_PACKAGE = "gnuradio.mailman."
MOVED = {
    "_channels": "_decoder.channels",
    "_checks": "_decoder._checks",
    "_codes": "_decoder.codes",
    "_compile": "_decoder.jit",
    "_native": "_decoder._native",
    "_simulation": "_decoder.simulation",
    "_blocks.threshold": "_decoder.threshold",
    "_experiment": "_signal.experiment",
    "_packets": "_signal.packets",
    "_program": "_signal._program",
    "_recordings": "_signal.recordings",
    "_sync": "_signal.sync",
    "_blocks": "_flowgraph.blocks",
    "_grc": "_flowgraph.grc",
}
"""The first entry that fits a name counts, for all that lies under it too."""


def _new_name(name: str) -> str | None:
    for old, new in MOVED.items():
        if f"{name}.".startswith(f"{_PACKAGE}{old}."):
            return _PACKAGE + new + name.removeprefix(_PACKAGE + old)
    return None


class _Redirection:
    """A finder and a loader, for Python's import system."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        new = _new_name(name)
        if new is None or not find_spec(new):
            return None
        return ModuleSpec(name, self, loader_state=new)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def redirect_old_names() -> None:
    # It goes first, since an install over an older one leaves that one's files in place.
    sys.meta_path.insert(0, _Redirection())
