"""From whatever array the user has to contiguous frames of the channel's sample type."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _native
from .channels import Channel, Fading, LogLikelihoods

_PIECE_ITEMS = 1 << 20
"""Arrays that need converting go a piece at a time, so that memory does not grow with them."""


class Frames:
    """`shape` is that of `y` without its frame; `count` is the number of frames."""

    def __init__(self, y: ArrayLike, channel: Channel, fitted: _native.Fitted) -> None:
        if isinstance(y, list | tuple) and any(isinstance(row, np.ma.MaskedArray) for row in y):
            y = np.ma.stack(y)
        mask = np.ma.getmaskarray(y) if np.ma.is_masked(y) else None
        array = _checks.numeric("y", y if mask is None else np.ma.getdata(y))
        frame: tuple[int, ...] = (fitted.items,)
        if isinstance(channel, LogLikelihoods):
            frame = (fitted.terms, fitted.items // fitted.terms)
        if array.shape == (0,):
            array = array.reshape(0, *frame)
        if array.shape[-len(frame) :] != frame:
            wanted = ", ".join(map(str, frame))
            why = ": each sample, and then its gain" if isinstance(channel, Fading) else ""
            raise ValueError(f"y: its shape is {array.shape}, but it must be (..., {wanted}){why}")
        if array.dtype.kind == "c" and channel.dtype.kind != "c":
            raise ValueError(
                f"y: it is {array.dtype}, but the channel is real; pass y.real, or give the "
                "channel a complex constellation"
            )
        self.shape = array.shape[: -len(frame)]
        self.count = math.prod(self.shape)
        self._array = array if self.shape else array[None]
        self._mask = None if mask is None else mask.reshape(self._array.shape)
        self._channel = channel
        self._fitted = fitted

    def pieces(self) -> Iterator[NDArray[Any]]:
        """At least one (frames, items) array; all of them in one, if they need no copy."""
        array, items = self._array, self._fitted.items
        flags = array.flags
        ready = array.dtype == self._channel.dtype and flags.c_contiguous and flags.aligned
        ready = ready and self._mask is None
        if ready and array.dtype.kind != "u":  # soft samples need no check either
            yield array.reshape(-1, items)
            return
        step = max(32, _PIECE_ITEMS // items)
        if self.count <= step or (ready and not self._symbols_as_floats()):
            step = max(1, self.count)
        for first in range(0, max(1, self.count), step):
            mask = None if self._mask is None else self._slice(self._mask, first, step)
            yield self._convert(self._slice(array, first, step), mask)

    def _slice(self, array: NDArray[Any], first: int, count: int) -> NDArray[Any]:
        if count < self.count and len(self.shape) == 1:
            array = array[first : first + count]
        elif count < self.count:
            rows = np.arange(first, min(first + count, self.count))
            array = array[np.unravel_index(rows, self.shape)]
        return array.reshape(-1, self._fitted.items)

    def _symbols_as_floats(self) -> bool:
        return self._channel.dtype == np.uint8 and not self._fitted.takes_bytes

    def _convert(self, piece: NDArray[Any], mask: NDArray[np.bool_] | None) -> NDArray[Any]:
        if self._channel.dtype == np.uint8:
            return self._to_symbols(piece, mask)
        with np.errstate(over="ignore", under="ignore"):  # past float32, an LLR pins its bit
            piece = piece if mask is None else np.where(mask, np.nan, piece)
            return np.require(piece, self._channel.dtype, ["C", "A", "E"])

    def _to_symbols(self, piece: NDArray[Any], erased: NDArray[np.bool_] | None) -> NDArray[Any]:
        if piece.dtype.kind == "f" and (missing := np.isnan(piece)).any():
            erased = missing if erased is None else erased | missing
        if erased is not None:
            piece = np.where(erased, np.uint8(0), piece)
        if piece.dtype == np.uint8:
            samples = np.ascontiguousarray(piece)
        else:
            samples = _checks.symbols("y", piece, 256)
        if self._symbols_as_floats():
            floats = samples.astype(np.float32)
            return floats if erased is None else np.where(erased, np.float32(np.nan), floats)
        index = self._fitted.first_foreign(samples)
        if index < samples.size:
            raise ValueError(
                f"y: the value {samples.flat[index]} at position {index % samples.shape[1]} of a "
                f"frame is outside the alphabet of {self._channel} for this code"
            )
        if erased is None:
            return samples
        byte = getattr(self._channel, "marker", self._fitted.erased_byte)
        if byte is None:
            raise ValueError(
                f"y: it has erasures, which {self._channel} cannot take with 256 output symbols; "
                "use Erasure or LogLikelihoods"
            )
        return np.ascontiguousarray(np.where(erased, np.uint8(byte), samples))
