"""The types and lengths of ports that follow a code or a channel."""

from types import SimpleNamespace

import numpy as np

from ..._decoder.channels import AWGN, Channel
from ..._decoder.codes.code import Code
from .mistakes import Settings


def port_type(channel: object) -> str:
    kind = channel.dtype.kind if isinstance(channel, Channel) else "f"
    return {"u": "byte", "f": "float", "c": "complex"}[kind]


def symbol_type(constellation: object) -> str:
    try:
        return port_type(AWGN(None, constellation, False))
    except Exception:  # the block's assert reports it
        return "complex"


def output_length(settings: Settings, port: int) -> int:
    """Of the vectors that leave the ML Decoder."""
    p = SimpleNamespace(**settings)
    form = p.python_form if p.implementation == "python" else p.form
    size = int(p.size) if form == "list" and isinstance(p.size, int | np.integer) else 1
    if port == 1:
        return size
    if form == "stream" or not isinstance(p.code, Code):
        return 1
    if form != "soft":
        return p.code.k * size
    return (p.code.k if p.llrs == "message" else p.code.n) * (p.code.q.bit_length() - 1)
