"""Chooses a radio's rate, and where its oscillator lies beside the signal.

A receiver has a DC spike at that frequency, and a transmitter leaks its carrier there.
"""

import time

from gnuradio import blocks, gr

from ..._decoder.console import warn
from ..._signal._program import engineering
from ..blocks import conditioning
from .device import Device

_WIDEST_BESIDE = 500e3
"""For a signal up to this wide, a rate is sought that leaves room beside it."""
_ASIDE, _USABLE = 0.75, 0.42
"""That distance, over the signal's width; and how far a radio's band is flat, over its rate."""
_MOST_LOAD = 0.6
"""The share of a core that shifting and resampling may take."""
_TRIAL_SECONDS = 0.05


def _roomy(width: float) -> float:
    return (_ASIDE + 0.5) * width / _USABLE


def choose_rate(device: Device, width: float, own_rate: float, usual_rate: float = 0) -> float:
    """Sets a rate that suits a flowgraph at `own_rate`, and returns it.

    A `usual_rate` is taken as it is where the radio has it.
    """
    least = usual_rate or (_roomy(width) if width <= _WIDEST_BESIDE else own_rate)
    unit, advised = 0 if usual_rate else own_rate, device.advised_rate
    if advised <= least:
        return device.set_rate(least, unit)
    rate = advised
    while rate / 2 >= max(least, device.least_rate) and (
        load(rate, own_rate, device.transmits) > _MOST_LOAD
    ):
        rate /= 2
    if rate < advised:
        warn(
            f"{device.name} runs at {engineering(rate)}S/s, as this processor is too slow or too "
            f"busy for the {engineering(advised)}S/s that its makers advise; --rate overrides that"
        )
    return device.set_rate(rate)


def load(rate: float, own_rate: float, transmits: bool) -> float:
    """The share of a core that it takes to get between the two rates, from a short trial."""
    first, last = (own_rate, rate) if transmits else (rate, own_rate)
    stages = [*conditioning.resampler(first, last), *conditioning.shifter(own_rate, rate)]
    size, graph = gr.sizeof_gr_complex, gr.top_block()
    head = blocks.head(size, round(first * _TRIAL_SECONDS))
    graph.connect(
        blocks.null_source(size), head, *stages[:: 1 if transmits else -1], blocks.null_sink(size)
    )
    graph.handle_sigint = False  # or Ctrl-C would end only the trial
    start = time.process_time()
    try:
        graph.run()
    finally:
        graph.stop()
        graph.wait()
    return (time.process_time() - start) / _TRIAL_SECONDS


def tune_beside(device: Device, frequency: float, width: float, rate: float) -> float:
    """Or on it, if the rate leaves no room. Returns where the signal lies in the radio's band."""
    beside = frequency - _ASIDE * width
    has_room = rate >= _roomy(width) and device.reaches(beside)
    return frequency - device.tune(beside if has_room else frequency)
