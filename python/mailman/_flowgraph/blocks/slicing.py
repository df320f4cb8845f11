"""Soft values to the bytes of the Hard and Erasure channels."""

import math
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..._decoder import _checks
from ..._decoder.channels import Channel, Erasure, Hard
from .lifetime import KeptAlive


class slicer(KeptAlive, gr.sync_block):
    """Turns floats into bits, one a byte, and into `marker` where closer to 0 than `width`.

    With a width of 0 it gives only bits, for a Hard channel: 1 from 0.0 up, and otherwise 0. With
    any other it suits an Erasure channel that has the same marker, and a NaN is erased too.

    Given a `channel`, it makes what that takes: only bits for Hard, the channel's own marker for
    Erasure, and for a channel of floats the values as they are. So one setting picks the mode.
    """

    def __init__(
        self, width: float = 0.0, marker: int = 255, channel: Channel | None = None
    ) -> None:
        self.set_width(width)
        self._erases = not isinstance(channel, Hard)
        self._soft = False
        if isinstance(channel, Erasure):
            marker = channel.marker
        elif channel is not None and self._erases:
            if _checks.instance("channel", channel, Channel).dtype != np.float32:
                raise ValueError(f"channel={channel}: it must be Hard or Erasure, or take floats")
            self._soft = True
        self._marker = _checks.integer("marker", marker, 2, 255)
        super().__init__("slicer", [np.float32], [np.float32 if self._soft else np.uint8])

    def set_width(self, width: float) -> None:
        """Changes the dead zone, which reaches that far on each side of 0."""
        self._width = _checks.within("width", width, 0, math.inf)

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        out, width = outputs[0], self._width
        values = inputs[0][: len(out)]
        out[:] = values if self._soft else values >= 0
        if width and self._erases and not self._soft:
            out[~(abs(values) >= width)] = self._marker
        return len(out)
