"""The blocks of the example receivers. Nothing else in gr-mailman imports this package.

Each protocol's module turns arrays into lines of text, and parses no more than those need.
"""

from .. import toolkit as _toolkit  # noqa: F401  (without GNU Radio, it says what to install)
from ._blocks import (
    gomspace_sink,
    mode_s_sink,
    pocsag_sink,
    rds_demodulator,
    rds_sink,
    signal_source,
)

__all__ = [
    "gomspace_sink",
    "mode_s_sink",
    "pocsag_sink",
    "rds_demodulator",
    "rds_sink",
    "signal_source",
]
