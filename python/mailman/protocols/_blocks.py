"""The protocols as blocks. Each sink prints its lines on standard output."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .. import signal_source as _source
from ..toolkit import Printer, Stage, option, supervised, within
from ._gomspace import Gomspace
from ._pocsag import BAUDS, Pocsag
from ._rds import Demodulator, Rds


class signal_source(_source):
    """mailman.signal_source for programs: a wrong file or radio ends the process with one line."""

    def __init__(
        self,
        path: str,
        radio: str,
        rate: float,
        frequency: float,
        gain: float,
        ppm: float,
        out_rate: float,
        fm_bandwidth: float = 0,
        antenna: str = "",
    ) -> None:
        with supervised(self):
            settings = rate, frequency, gain, ppm, out_rate, fm_bandwidth
            super().__init__(path, radio, *settings, antenna=antenna)


def _only_at(baud: float) -> str:
    return f"It tried only {baud:g} baud, which --baud changes"


class pocsag_sink(Printer):
    """Prints the pages in FM-demodulated audio, of either polarity. A `baud` of 0 tries all three.

    `text` is "alpha", "numeric", or "auto" to judge each page by its content. A page that may hold
    a wrong word starts with "doubtful" instead of "address".
    """

    def __init__(self, rate: float, baud: float = 0, text: str = "auto") -> None:
        bauds = [within("baud", baud, 50, rate / 4)] if baud else BAUDS
        within("rate", rate, 4 * max(bauds), 1e6)
        readers = [Pocsag(rate, each, text) for each in bauds]
        super().__init__("pocsag_sink", np.float32, readers, _only_at(baud) if baud else "")


class gomspace_sink(Printer):
    """Prints the length headers of GOMspace AX100 frames in FM-demodulated audio."""

    def __init__(self, rate: float, baud: float = 9600) -> None:
        reader = Gomspace(rate, within("baud", baud, 50, rate / 2.5))
        super().__init__("gomspace_sink", np.float32, [reader], _only_at(baud))


class mode_s_sink(Printer):
    """Prints the Mode S frames in a complex stream at 2 to 4 MS/s, as dump1090 --raw does.

    With a `rate` of 0, the first sample's "rx_rate" tag has it.
    """

    def __init__(self, rate: float = 2e6) -> None:
        from ._mode_s import LEAST_RATE, ModeS

        super().__init__("mode_s_sink", np.complex64, [ModeS(rate or LEAST_RATE)])
        self._make_reader = None if rate else ModeS

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        if self._make_reader and self.nitems_read(0) == 0:
            for tag in self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("rx_rate"))[:1]:
                try:
                    self.readers = [self._make_reader(pmt.to_python(tag.value))]
                except (ValueError, TypeError) as error:
                    gr.logger(self.alias()).warn(f"ignored the tag rx_rate: {error}")
        return super().work(inputs, outputs)


class rds_sink(Printer):
    """Takes whole groups of LLRs, and prints station name and text, or each group in "hex"."""

    def __init__(self, output: str = "text") -> None:
        as_hex = option("output", output, ("text", "hex")) == "hex"
        super().__init__("rds_sink", np.float32, [Rds(as_hex)])


class rds_demodulator(Stage):
    """From the RDS subcarrier, moved to 0 Hz and sampled at 19 kS/s, to one LLR a bit."""

    def __init__(self) -> None:
        super().__init__("rds_demodulator", np.complex64, np.float32, Demodulator)
