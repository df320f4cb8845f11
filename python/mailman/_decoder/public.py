"""This floor's public names, which the package loads when one is first asked for."""

from ._native import VERSION, instruction_set, instruction_sets, set_instruction_set
from .channels import AWGN, DMC, ISI, LLR, Channel, Erasure, Fading, Hard, LogLikelihoods
from .codes.code import Code
from .decoder import Decoder, Plan
from .simulation.approximation import normal_approximation
from .simulation.bound import union_bound
from .simulation.rates import ErrorRates
from .simulation.simulate import simulate
from .threshold import fit_threshold

__version__: str = VERSION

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
    "fit_threshold",
    "instruction_set",
    "instruction_sets",
    "normal_approximation",
    "set_instruction_set",
    "simulate",
    "union_bound",
]
