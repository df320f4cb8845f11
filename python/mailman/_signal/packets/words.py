"""Decodes the codewords of a burst, jointly with its echoes if it has any."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._decoder.channels import ISI
from ..._decoder.codes.code import Code
from ..._decoder.decoder import Decoder
from ..sync.arrays import Complexes
from ..sync.observed import Observed

_MOST_MEMORY = 64 << 20
"""Bytes for the tables of one count of taps."""
_ERASED = 0.25
"""The ISI channel has one noise level, so a sample with less weight than this is erased."""


class JointDecoders:
    """For words with their ring-out, over 2 to `most_taps` taps.

    That is as many as were asked for, or as this code can be decoded with.
    """

    def __init__(
        self, code: Code, points: Complexes, most_taps: int, result: str, budget: int | None
    ) -> None:
        self._points, size = points, 1 + (result == "list")
        self._planned: dict[int, Decoder] = {}
        self.most_taps = 1
        for count in range(2, most_taps + 1):
            try:
                decoder = Decoder(code, self._channel(np.ones(count, complex)), budget=budget)
                if decoder.plan_for(result, size).memory > _MOST_MEMORY:
                    break
            except ValueError:
                break
            self._planned[count], self.most_taps = decoder, count

    def over(self, taps: Complexes) -> Decoder:
        """The taps and the frames are in units of the noise's standard deviation."""
        return self._planned[len(taps)].with_channel(self._channel(taps))

    def _channel(self, taps: Complexes) -> ISI:
        return ISI(taps, 1.0, self._points, tail=True)


def echoed_frames(burst: Observed, places: NDArray[np.int64]) -> tuple[Complexes, NDArray[Any]]:
    """Taps and frames for JointDecoders.over, from the (words, symbols) places of those words.

    Each frame has its ring-out, and not what its neighbours are taken to add.
    """
    taps, lead, noise = burst.echoes
    step = places.shape[1]
    reached = places[:, :1] - lead + np.arange(step + len(taps) - 1)
    gains = burst.gains[reached]
    strengths = abs(gains) ** 2 * burst.weights[reached]
    frames = burst.residual()[reached] * gains.conj() / (abs(gains) ** 2 + 1e-100)
    for delay, tap in enumerate(taps):
        frames[:, delay : delay + step] += tap * burst.symbols[places]
    frames[strengths < _ERASED * strengths.mean(axis=1, keepdims=True)] = np.nan
    sigma = np.sqrt(noise / 2 / (strengths.mean() + 1e-100))
    return taps / sigma, frames / sigma
