"""The lowest floor: codes, code files, channels, engines, the simulator and the bounds.

It imports no other floor, and no GNU Radio.
"""

from importlib import import_module


def __getattr__(name: str) -> object:
    """Stored pickles look for these two here, since their module once had this floor's name."""
    if name not in ("Decoder", "Plan"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".decoder", __name__), name)
