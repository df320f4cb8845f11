"""Lists a mistake in the editor once, by its cause."""

import inspect
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from ..._decoder.channels import AWGN
from ..._decoder.codes.code import Code
from ..._decoder.console import one_line

Settings = Mapping[str, Any]
"""A block's evaluated parameters, which are `locals()` in its definition."""

_VARIABLES = {"code": "Block Code", "channel": "Decoder Channel"}


class StandIn:
    """The value of a variable that has a mistake, so that what uses it still evaluates."""

    def __str__(self) -> str:
        return "?"


class CodeStandIn(StandIn, Code):
    def __init__(self) -> None:
        super().__init__(Code.named("repetition(2)")._native)


class ChannelStandIn(StandIn, AWGN):
    pass


def explain(test: Callable[[Any], object], settings: Settings) -> bool:
    """An assert that lists what `test` raises as the block's error, and nothing else.

    It is silent where the cause is already listed: on a parameter, or on a variable.
    """
    block = _block_in_validation()
    values = settings.values() if block is None else map(settings.get, block.params)
    wrong = [] if block is None else [p for p in block.params.values() if not p.is_valid()]
    for parameter in wrong:
        if parameter.key in _VARIABLES and parameter.value.isidentifier():
            parameter.add_error_message(f"Add a {_VARIABLES[parameter.key]} with that ID.")
    if wrong or any(isinstance(value, StandIn) for value in values):
        if block is not None:
            _follow_neighbours(block)
        return True
    try:
        test(SimpleNamespace(**settings))
    except Exception as error:  # a parameter may hold any object at all
        if block is None:
            return False
        block.add_error_message(one_line(error))
        _follow_neighbours(block)
    return True


def _block_in_validation() -> Any:
    """The editor does not hand an expression its block, but the block is among the callers."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        caller = frame.f_locals.get("self")
        if getattr(caller, "is_block", False) and hasattr(caller, "add_error_message"):
            return caller
    return None


def _follow_neighbours(block: Any) -> None:
    """A computed type means nothing after a mistake. It matches its peer until the next edit."""
    for port in block.ports():
        for link in port.connections():
            peer = link.source_port if port.is_sink else link.sink_port
            for name in ("dtype", "vlen"):
                if hasattr(port, f"_{name}"):  # where the editor keeps an expression
                    setattr(port, name, getattr(peer, name))
