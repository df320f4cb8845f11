"""What the block definitions call, in the editor of GNU Radio Companion and in its programs.

The editor prints a failed expression in full before its cause, and of a failed assert only the
source. So no expression in a definition raises. Each block has one assert, which calls `explain`
with its function from `checks`. They all run on every edit.
"""

from . import checks
from .mistakes import explain
from .ports import output_length, port_type, symbol_type
from .programs import grow_window, in_program, reporting
from .variables import channel_value, code_value, encoder_value, source_label

__all__ = [
    "channel_value",
    "checks",
    "code_value",
    "encoder_value",
    "explain",
    "grow_window",
    "in_program",
    "output_length",
    "port_type",
    "reporting",
    "source_label",
    "symbol_type",
]
