"""Exact maximum-likelihood decoding of short block codes.

>>> from gnuradio import mailman as mm
>>> decoder = mm.Decoder(mm.Code.named("hamming(7,4)"), mm.AWGN())
>>> decoder.decode([0.9, -1.2, -0.1, 0.8, -1.1, -0.7, -1.0])
array([1, 0, 1, 1], dtype=uint8)

The blocks need GNU Radio. All else works without it.
"""

# ruff: noqa: F403

import typing as _typing
from importlib import import_module as _import_module

from ._moved import MOVED as _MOVED
from ._moved import redirect_old_names as _redirect_old_names

_redirect_old_names()

if _typing.TYPE_CHECKING:
    from ._decoder.public import *
    from ._flowgraph.public import *
else:
    _DECODER = [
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
        "fit_threshold",
        "instruction_set",
        "instruction_sets",
        "normal_approximation",
        "set_instruction_set",
        "simulate",
        "union_bound",
    ]
    _BLOCKS = [
        "burst_decoder",
        "burst_synchronizer",
        "channel_estimator",
        "error_counter",
        "experiment_meter",
        "experiment_transmitter",
        "fec_decoder",
        "fec_encoder",
        "frame_aligner",
        "frame_synchronizer",
        "fsk_demodulator",
        "log_to_stderr",
        "loss_meter",
        "ml_decoder",
        "ml_decoder_py",
        "ml_decoder_stream",
        "ml_encoder",
        "ml_list_decoder",
        "ml_soft_decoder",
        "packet_receiver",
        "packet_transmitter",
        "pdu_decoder",
        "signal_sink",
        "signal_source",
        "slicer",
        "soft_demapper",
        "sync_detector",
        "text_sink",
    ]
    _FLOORS = dict.fromkeys([*_DECODER, "__version__"], "_decoder") | dict.fromkeys(
        _BLOCKS, "_flowgraph"
    )
    """A floor is loaded when one of its names is first asked for."""
    try:
        _import_module("._flowgraph", __name__)  # it only looks for what it needs
        __all__ = sorted(_DECODER + _BLOCKS)
    except ImportError:  # help() and "import *" must then keep to what is there
        __all__ = _DECODER

    def __getattr__(name: str) -> object:
        if name in _MOVED or name == "_decoder":
            return _import_module(f".{name}", __name__)
        if name not in _FLOORS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f".{_FLOORS[name]}.public", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
