"""From whatever array the user has to contiguous frames of the channel's sample type."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _native
from ._channels import Channel, Erasure, LogLikelihoods

_PIECE_ITEMS = 1 << 20
"""Arrays that need converting go a piece at a time, so that memory does not grow with them."""


class Frames:
    """`shape` is that of `y` without its frame; `count` is the number of frames."""

    def __init__(self, y: ArrayLike, channel: Channel, fitted: _native.Fitted) -> None:
        array = _checks.numeric("y", y)
        frame: tuple[int, ...] = (fitted.items,)
        if isinstance(channel, LogLikelihoods):
            frame = (fitted.terms, fitted.items // fitted.terms)
        if array.shape == (0,):
            array = array.reshape(0, *frame)
        if array.shape[-len(frame) :] != frame:
            wanted = ", ".join(map(str, frame))
            raise ValueError(f"y: its shape is {array.shape}, but it must be (..., {wanted})")
        if array.dtype.kind == "c" and channel.dtype.kind != "c":
            raise ValueError(
                f"y: it is {array.dtype}, but the channel is real; pass y.real, or give the "
                "channel a complex constellation"
            )
        self.shape = array.shape[: -len(frame)]
        self.count = math.prod(self.shape)
        self._array = array if self.shape else array[None]
        self._channel = channel
        self._fitted = fitted

    def pieces(self) -> Iterator[NDArray[Any]]:
        """At least one (frames, items) array; all of them in one, if they need no copy."""
        array, items = self._array, self._fitted.items
        step = max(32, _PIECE_ITEMS // items)
        ready = (
            array.dtype == self._channel.dtype and array.flags.c_contiguous and array.flags.aligned
        )
        if ready or self.count <= step:
            yield self._convert(array.reshape(-1, items))
            return
        for first in range(0, self.count, step):
            if len(self.shape) == 1:
                piece = array[first : first + step]
            else:
                rows = np.arange(first, min(first + step, self.count))
                piece = array[np.unravel_index(rows, self.shape)]
            yield self._convert(piece.reshape(-1, items))

    def _convert(self, piece: NDArray[Any]) -> NDArray[Any]:
        if self._channel.dtype == np.uint8:
            return self._to_bytes(piece)
        with np.errstate(over="ignore", under="ignore"):  # past float32, an LLR pins its bit
            return np.require(piece, self._channel.dtype, ["C", "A", "E"])

    def _to_bytes(self, piece: NDArray[Any]) -> _checks.Symbols:
        if piece.dtype.kind == "f" and isinstance(self._channel, Erasure):
            piece = np.where(np.isnan(piece), self._channel.marker, piece)
        if piece.dtype == np.uint8:
            samples = np.ascontiguousarray(piece)
        else:
            samples = _checks.symbols("y", piece, 256)
        index = self._fitted.first_foreign(samples)
        if index < samples.size:
            raise ValueError(
                f"y: the value {samples.flat[index]} at position {index % samples.shape[1]} of a "
                f"frame is outside the alphabet of {type(self._channel).__name__} for this code"
            )
        return samples
