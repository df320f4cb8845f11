"""Recordings as people have them: audio, SigMF, and raw IQ that is known by its name."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._recordings import encoding, sigmf

_RAW = {
    ".cu8": encoding.Encoding(np.dtype("u1"), True, 127.5, 1 / 128),
    ".cs8": encoding.Encoding(np.dtype("i1"), True, 0, 1 / 128),
    ".cs16": encoding.Encoding(np.dtype("<i2"), True, 0, 1 / 32768),
    ".cf32": encoding.Encoding(np.dtype("<f4"), True),
}
_ALIASES = {".bin": ".cu8", ".iq": ".cu8", ".cfile": ".cf32", ".fc32": ".cf32"}
_PIECE = 1 << 16


class Recording(NamedTuple):
    rate: float
    is_complex: bool
    pieces: Iterator[NDArray[Any]]


def open_recording(path: str, raw_rate: float) -> Recording:
    """Raises ValueError or OSError, with the file's name."""
    if sigmf.stem_of(path) is not None:
        found = sigmf.Recording(path)
        pieces = _decoded(found.chunks(), encoding.of_sigmf(found))
        return Recording(found.rate or raw_rate, found.is_complex, pieces)
    with open(path, "rb") as file:
        if file.seekable() and not file.read(1):
            raise ValueError(f"{path}: it is empty")
    suffix = os.path.splitext(path)[1].lower()
    if raw := _RAW.get(_ALIASES.get(suffix, suffix)):
        return Recording(raw_rate, True, _decoded(_chunks(path), raw))
    import soundfile

    try:
        audio = soundfile.SoundFile(path)
    except RuntimeError:
        raise ValueError(
            f"{path}: it is not audio or SigMF, and raw IQ must end in {', '.join(_RAW)}"
        ) from None
    # SDR programs record IQ as two channels, at rates that no sound card uses for stereo.
    is_complex = audio.channels == 2 and audio.samplerate > 192_000
    blocks = audio.blocks(_PIECE, dtype="float32", always_2d=True)
    pieces = (each.view(np.complex64)[:, 0] if is_complex else each[:, 0] for each in blocks)
    return Recording(audio.samplerate, is_complex, pieces)


def _chunks(path: str) -> Iterator[bytes]:
    with open(path, "rb") as file:
        yield from iter(partial(file.read, 8 * _PIECE), b"")


def _decoded(chunks: Iterable[bytes], form: encoding.Encoding) -> Iterator[NDArray[Any]]:
    wanted = np.dtype(np.complex64 if form.pairs else np.float32)
    for chunk in chunks:
        yield form.to_samples(chunk, len(chunk) // form.sample_bytes, wanted)
