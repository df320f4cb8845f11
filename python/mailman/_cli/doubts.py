"""Warnings about input that decodes without an error, and yet is not what the decoder takes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._decoder._native import Fitted, Result, SampleWatch
from .._decoder.channels import AWGN, LLR, LogLikelihoods
from .._decoder.console import warn
from .._decoder.decoder import Decoder
from .._signal.recordings import content
from .._signal.recordings.reader import Frames

_LEAST_FRAMES, _MOST_FRAMES = 50, 1024
_MOST_ITEMS = 1 << 15
_LEAST_WORDS = 8
"""With fewer words, or fewer cosets, a fit says too little."""
_CLEAR_LEAD = 0.3
"""Deviations of one frame's misfit by which codewords beat chance. Golay at 0 dB leads by 0.6."""
_REPEATED = 0.9
"""The share of frames above which one message is all that a stream holds."""
_LEAST_FOR_TYPE = 64
"""Values that must look like float32, for the type to be sure."""
_OVERSAMPLED = 0.15
"""The correlation between the signs of neighbours that no stream of symbols has."""


class Doubts:
    """Each input gets one warning at most, since the first cause explains the rest."""

    def __init__(self, decoder: Decoder, fitted: Fitted, source: Frames, stored: str) -> None:
        self._decoder, self._fitted, channel = decoder, fitted, decoder.channel
        self._watch = SampleWatch(True)
        soft = channel.dtype.kind != "u" and not isinstance(channel, LogLikelihoods)
        self._doubts_type = source.type_is_assumed and soft
        self._is_iq = source.is_iq
        self._unsigned = stored if stored.startswith("uint") and channel.dtype.kind == "f" else ""
        code = decoder.code
        self._doubts_fit = isinstance(channel, AWGN | LLR)
        self._doubts_fit &= _LEAST_WORDS <= code.size <= code.q**code.n // _LEAST_WORDS
        self._wanted = int(np.clip(_MOST_ITEMS // fitted.items, _LEAST_FRAMES, _MOST_FRAMES))
        self._held: list[NDArray[Any]] = []

    def inspect(self, frames: NDArray[Any]) -> None:
        if self._doubts_type and frames.view(np.uint8).any():
            likelier = content.likelier_type(frames)
            self._doubts_type = likelier is None and frames.size < _LEAST_FOR_TYPE
            if likelier:
                self._complain(f"the input looks like {likelier}")
        if self._unsigned and frames.size >= _LEAST_FOR_TYPE:
            self._inspect_range(frames)
        if complaint := self._watch.inspect(self._fitted, frames):
            self._complain(complaint)
        if self._doubts_fit:
            # From all through the chunk, in pairs, as a recording often starts with noise.
            starts = np.arange(0, len(frames) - 1, max(1, len(frames) // self._wanted))
            self._held.append(frames[starts[:, None] + [0, 1]])
            if sum(map(len, self._held)) >= self._wanted:
                self.conclude()

    def conclude(self) -> None:
        """Judges the fit now, if there are frames enough."""
        if self._doubts_fit and sum(map(len, self._held)) >= _LEAST_FRAMES:
            pairs, self._held = np.concatenate(self._held)[: 2 * self._wanted], []
            # In other real values, a fit by chance may be a very weak signal, as in a simulation.
            lead = 2 * _CLEAR_LEAD if _is_oversampled(pairs[:, 0]) else _CLEAR_LEAD * self._is_iq
            by_chance = self._fits_by_chance(pairs, lead) if lead else False
            self._doubts_fit = by_chance is None
            if by_chance:
                warn(
                    "the frames fit the code no better than chance. It takes one value a symbol, "
                    "from a frame's start; raw IQ needs a synchroniser first"
                )

    def _complain(self, complaint: str) -> None:
        self._doubts_fit = False
        warn(complaint)

    def _inspect_range(self, frames: NDArray[Any]) -> None:
        """Values of 3 or 12 bits all lie below the middle of their type, so all read as 0."""
        middle = np.iinfo(self._unsigned).max / 2
        if frames.max() > 0:
            self._unsigned = ""
        elif SampleWatch(True).inspect(self._fitted, frames + np.float32(middle)):
            self._complain(
                f"the values fill only the lower half of {self._unsigned}, whose middle is "
                f"{middle}, so the results are wrong. Subtract their own middle first"
            )
            self._unsigned = ""

    def _fits_by_chance(self, pairs: NDArray[Any], least_lead: float) -> bool | None:
        """Beside samples in another order, and beside frames that start elsewhere.

        The second is for oversampled signals, whose runs of equal signs suit many codes. Neither
        can judge one repeated message, which a radio's DC offset gives too. Unless an oversampled
        signal rides on that, the answer is None, and later frames must tell.
        """
        random, items = np.random.default_rng(0), self._fitted.items
        own, messages = self._misfits(pairs[:, 0])
        if np.unique(messages, axis=0, return_counts=True)[1].max() > _REPEATED * len(messages):
            return _is_oversampled(pairs[:, 0] - np.median(pairs[:, 0], axis=0)) or None
        step = 2 if items > 3 else 1  # I and Q may be in turn
        starts = step * random.integers(1, max(2, -(-items // step)), (len(pairs), 1))
        shifted = np.take_along_axis(pairs.reshape(len(pairs), -1), starts + np.arange(items), 1)
        for others in (random.permutation(pairs[:, 0].ravel()).reshape(-1, items), shifted):
            chance = self._misfits(others)[0]
            if len(own) >= _LEAST_FRAMES <= len(chance) and chance.std() > 0:
                lead = (chance.mean() - own.mean()) / chance.std()
                if lead < least_lead:
                    return True
        return False

    def _misfits(self, frames: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        frames = np.ascontiguousarray(frames)
        messages = self._decoder._backend.run(frames, Result.decision, 1, [], math.inf, -1)[0]
        misfits = self._fitted.misfits(frames, messages)
        return misfits[np.isfinite(misfits)], messages.reshape(len(frames), -1)


def _is_oversampled(frames: NDArray[Any]) -> bool:
    """At a distance of 2 as well, for IQ that is read as real values."""
    signs = np.where(frames > 0, 1.0, -1.0)
    signs -= signs.mean(axis=0)  # pinned positions say nothing
    near = [abs(np.sum(signs[:, lag:] * signs[:, :-lag])) for lag in (1, 2)]
    return bool(max(near) > _OVERSAMPLED * np.sum(signs**2))
