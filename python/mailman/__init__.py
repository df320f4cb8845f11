"""Exact maximum-likelihood decoding of short block codes.

>>> from gnuradio import mailman as mm
>>> decoder = mm.Decoder(mm.Code.named("hamming(7,4)"), mm.AWGN())
>>> decoder.decode([0.9, -1.2, -0.1, 0.8, -1.1, -0.7, -1.0])
array([1, 0, 1, 1], dtype=uint8)

The blocks need GNU Radio, and are loaded when one is first asked for. All else works without it.
"""

# ruff: noqa: F403, F405

import typing as _typing
from importlib import import_module as _import_module

from ._decoder._native import VERSION as _VERSION
from ._decoder._native import instruction_set, instruction_sets, set_instruction_set
from ._decoder.channels import AWGN, DMC, ISI, LLR, Channel, Erasure, Fading, Hard, LogLikelihoods
from ._decoder.codes.code import Code
from ._decoder.decoder import Decoder, Plan
from ._decoder.simulation.approximation import normal_approximation
from ._decoder.simulation.bound import union_bound
from ._decoder.simulation.rates import ErrorRates
from ._decoder.simulation.simulate import simulate
from ._decoder.threshold import fit_threshold
from ._moved import MOVED as _MOVED
from ._moved import redirect_old_names as _redirect_old_names

__version__: str = _VERSION

__all__ = [
    "AWGN",
    "DMC",
    "ISI",
    "LLR",
    "Channel",
    "Code",
    "Decoder",
    "Erasure",
    "ErrorRates",
    "Fading",
    "Hard",
    "LogLikelihoods",
    "Plan",
    "burst_decoder",
    "burst_synchronizer",
    "channel_estimator",
    "error_counter",
    "experiment_meter",
    "experiment_transmitter",
    "fec_decoder",
    "fec_encoder",
    "fit_threshold",
    "frame_aligner",
    "frame_synchronizer",
    "fsk_demodulator",
    "instruction_set",
    "instruction_sets",
    "log_to_stderr",
    "loss_meter",
    "ml_decoder",
    "ml_decoder_py",
    "ml_decoder_stream",
    "ml_encoder",
    "ml_list_decoder",
    "ml_soft_decoder",
    "normal_approximation",
    "packet_receiver",
    "packet_transmitter",
    "pdu_decoder",
    "set_instruction_set",
    "signal_sink",
    "signal_source",
    "simulate",
    "slicer",
    "soft_demapper",
    "sync_detector",
    "text_sink",
    "union_bound",
]

_PUBLIC = frozenset(__all__)

_redirect_old_names()
try:
    _import_module("._flowgraph", __name__)  # it only looks for what it needs
except ImportError:  # help() and "import *" must then keep to what is there
    __all__ = [_name for _name in __all__ if _name in globals()]

if _typing.TYPE_CHECKING:
    from ._flowgraph.public import *
else:

    def __getattr__(name: str) -> object:
        if name in _MOVED:
            return _import_module(f".{name}", __name__)
        if name not in _PUBLIC:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module("._flowgraph.public", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
