"""Streams of samples: raw files, pipes and SigMF recordings."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._recordings import encoding, sigmf
from .options import warn

_CHUNK_BYTES = 1 << 20


def files_of(path: str) -> list[str]:
    """The files that a name stands for."""
    stem = sigmf.stem_of(path)
    return [path] if stem is None else [path, stem + sigmf.META, stem + sigmf.DATA]


def _raw_chunks(file: Any) -> Iterator[bytes]:
    # read1 returns what a pipe has now, so live frames do not wait for a full chunk.
    while chunk := file.read1(_CHUNK_BYTES):
        yield chunk


def open_frames(
    path: str, dtype: np.dtype[Any], items: int, files: ExitStack, stored_as: str | None = None
) -> Iterator[NDArray[Any]]:
    """Opens the input now, and yields (frames, items) arrays of `dtype` as they arrive."""
    if sigmf.stem_of(path) is None:
        stored = encoding.of_raw(stored_as, dtype)
        file = sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))  # noqa: SIM115
        return _cut(_raw_chunks(file), stored, dtype, items)
    if stored_as is not None:
        raise ValueError(f"--type does not go with {path}, which states its own")
    recording = sigmf.Recording(path)
    fits = recording.datatype in ("ru8", "ri8") if dtype.kind == "u" else True
    if not fits or (recording.is_complex and dtype.kind != "c"):
        raise ValueError(f"{path}: its samples are {recording.datatype}, but {dtype} is needed")
    return _cut(recording.chunks(), encoding.of_sigmf(recording), dtype, items)


def _cut(
    chunks: Iterator[bytes], stored: encoding.Encoding, dtype: np.dtype[Any], items: int
) -> Iterator[NDArray[Any]]:
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        frames = len(data) // (items * stored.sample_bytes)
        rest = data[frames * items * stored.sample_bytes :]
        if frames:
            yield stored.to_samples(data, frames * items, dtype).reshape(frames, items)
    if rest:
        warn(
            f"ignored a trailing partial frame: {len(rest) / stored.sample_bytes:g} of {items} "
            f"items ({len(rest)} bytes)"
        )


def open_output(
    path: str, dtype: np.dtype[Any], files: ExitStack
) -> Callable[[NDArray[Any]], None]:
    """Returns a function that appends an array."""
    file: BinaryIO = sys.stdout.buffer
    stem = sigmf.stem_of(path)
    if stem is not None:
        if path.endswith(sigmf.ARCHIVE):
            raise ValueError(f"{path}: archives are only read; write to {stem}{sigmf.DATA}")
        sigmf.write_metadata(stem, dtype)
        path = stem + sigmf.DATA
    if path != "-":
        file = files.enter_context(open(path, "wb"))  # noqa: SIM115
    elif file.isatty():
        raise ValueError("the output is binary; redirect it, or give --output")

    def write(array: NDArray[Any]) -> None:
        file.write(np.ascontiguousarray(array, dtype).data)
        file.flush()

    return write
