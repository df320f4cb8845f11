"""Least-squares channel estimates from a known preamble."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from ..._decoder import _checks
from ..._decoder.channels import amplitudes
from .lifetime import KeptAlive
from .native import checked_tag_key


class channel_estimator(KeptAlive, gr.sync_block):
    """Passes a stream through, and tags the item after each preamble with "taps" and "sigma".

    `preamble` holds the transmitted amplitudes; the stream is complex if they are. It starts
    `offset` items after each `tag_key` tag, which may be as low as -len(preamble) for a tag that
    follows it. Each estimate also leaves as a dictionary on the message port "channel".
    """

    def __init__(self, preamble: ArrayLike, taps: int, tag_key: str, offset: int = 0) -> None:
        known = amplitudes("preamble", preamble)
        taps = _checks.integer("taps", taps, 1)
        if len(known) < 2 * taps or not np.isfinite(known).all():
            raise ValueError(
                f"preamble: taps={taps} needs {2 * taps} finite values, and it has {len(known)}"
            )
        # The first taps - 1 samples also depend on what came earlier, so they go unused.
        design = np.lib.stride_tricks.sliding_window_view(known, taps)[:, ::-1]
        if np.linalg.matrix_rank(design) < taps:
            raise ValueError(f"preamble: it is too regular to tell taps={taps} apart")
        end = _checks.integer("offset", offset, -len(known)) + len(known)
        key = pmt.intern(checked_tag_key(tag_key))
        dtype = np.complex64 if known.dtype.kind == "c" else np.float32
        super().__init__("channel_estimator", [dtype], [dtype])
        self._design, self._solver = design, np.linalg.pinv(design)
        self._key, self._end = key, end
        self._recent: NDArray[Any] = np.zeros(0, dtype)
        self._due: deque[int] = deque()
        self.message_port_register_out(pmt.intern("channel"))

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        """Called by the scheduler."""
        count, start, used = len(outputs[0]), self.nitems_read(0), len(self._design)
        outputs[0][:] = inputs[0]
        if start == 0:
            self._recent = self._recent[:0]
            self._due.clear()
        tags = self.get_tags_in_window(0, 0, count, self._key)
        self._due.extend(sorted({tag.offset + self._end for tag in tags}))
        seen = np.concatenate([self._recent, inputs[0]])
        while self._due and self._due[0] < start + count:
            offset = self._due.popleft()
            end = offset - start + len(self._recent)
            if end >= used:
                self._estimate(seen[end - used : end], offset)
        self._recent = seen[-used:].copy()
        return count

    def _estimate(self, samples: NDArray[Any], offset: int) -> None:
        design, solver, finite = self._design, self._solver, np.isfinite(samples)
        if not finite.all():
            design, samples = design[finite], samples[finite]
            if len(design) <= design.shape[1] or np.linalg.matrix_rank(design) < design.shape[1]:
                return
            solver = np.linalg.pinv(design)
        taps = solver @ samples
        if not taps.any():
            return
        is_complex = samples.dtype.kind == "c"
        freedom = (len(samples) - len(taps)) * (2 if is_complex else 1)
        sigma = np.linalg.norm(samples - design @ taps) / np.sqrt(freedom)
        sigma = max(sigma, 1e-6 * np.linalg.norm(taps))  # a decoder needs some noise
        vector = pmt.init_c32vector if is_complex else pmt.init_f32vector
        settings = {"taps": vector(len(taps), taps.tolist()), "sigma": pmt.from_double(sigma)}
        message = pmt.make_dict()
        for name, value in settings.items():
            self.add_item_tag(0, offset, pmt.intern(name), value, pmt.intern(self.alias()))
            message = pmt.dict_add(message, pmt.intern(name), value)
        self.message_port_pub(pmt.intern("channel"), message)
