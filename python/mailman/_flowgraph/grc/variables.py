"""The values that the editor gives our variables, and what it shows of them."""

import contextlib
import pickle
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from ..._decoder.channels import Channel
from ..._decoder.codes.code import Code
from ..blocks.native import fec_encoder
from . import checks
from .mistakes import ChannelStandIn, CodeStandIn, Settings, StandIn

_CHEAP_STEPS = 2**24
"""Words times their length, for a distance that takes the editor no time to notice."""


def code_value(settings: Settings) -> Code:
    try:
        return checks.block_code(SimpleNamespace(**settings))
    except Exception:  # the block's assert reports it
        return CodeStandIn()


def channel_value(settings: Settings) -> Channel:
    try:
        return checks.decoder_channel(SimpleNamespace(**settings))
    except Exception:  # the block's assert reports it
        return ChannelStandIn()


def encoder_value(settings: Settings) -> Any:
    try:
        return checks.fec_encoder_definition(SimpleNamespace(**settings))
    except Exception:  # the block's assert reports it
        return fec_encoder(CodeStandIn())


def source_label(settings: Settings) -> str:
    """A label is the one text on a block that can be computed."""
    code = code_value(settings)
    if isinstance(code, StandIn):
        return "From"
    words = code.q ** min(code.k, code.n - code.k) if code.is_linear else code.size**2
    distance = _distance(pickle.dumps(code)) if words * code.n <= _CHEAP_STEPS else ""
    return f"n={code.n}, k={code.k}{distance}. From"


@lru_cache(64)
def _distance(pickled: bytes) -> str:
    with contextlib.suppress(ValueError, StopIteration):  # a lone word has none
        return f", d={pickle.loads(pickled).minimum_distance}"
    return ""
