"""Streams of samples: raw files, pipes and SigMF recordings."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .options import warn

_CHUNK_BYTES = 1 << 20
_SIGMF_TYPES = {"u": "ru8", "f": "rf32_le", "c": "cf32_le"}


def _sigmf_stem(path: str) -> str | None:
    stem, suffix = os.path.splitext(path)
    return stem if suffix in (".sigmf-meta", ".sigmf-data", ".sigmf") else None


def _sigmf(path: str) -> Any:
    try:
        import sigmf
    except ImportError:
        raise ValueError(f"{path}: SigMF needs the package 'sigmf' (pip install sigmf)") from None
    return sigmf


def files_of(path: str) -> list[str]:
    """The files that a name stands for."""
    stem = _sigmf_stem(path)
    return [path] if stem is None else [path, stem + ".sigmf-meta", stem + ".sigmf-data"]


def _raw_chunks(file: Any) -> Iterator[bytes]:
    # read1 returns what a pipe has now, so live frames do not wait for a full chunk.
    while chunk := file.read1(_CHUNK_BYTES):
        yield chunk


def _sigmf_chunks(path: str, dtype: np.dtype[Any]) -> Iterator[bytes]:
    """Fixed-point samples are scaled to the range -1 to 1, except where bytes are wanted."""
    sigmf = _sigmf(path)
    try:
        recording = sigmf.sigmffile.fromfile(path, skip_checksum=True)
        datatype = recording.get_global_field("core:datatype")
        channels = recording.get_global_field("core:num_channels") or 1
        count = recording.sample_count
    except Exception as error:  # the package lets JSON, schema and tar errors through
        raise ValueError(f"{path}: not a readable SigMF recording: {error}") from None
    as_bytes = dtype.kind == "u"
    if channels != 1:
        raise ValueError(f"{path}: it has {channels} channels, not 1")
    if (as_bytes and datatype not in ("ru8", "ri8")) or (datatype[0] == "c" and dtype.kind != "c"):
        raise ValueError(f"{path}: its samples are {datatype}, but {dtype} is needed")
    if recording.data_file is None and getattr(recording, "data_buffer", None) is None:
        raise ValueError(f"{path}: its .sigmf-data file is missing")
    scaling = {"autoscale": not as_bytes}
    if hasattr(recording, "autoscale"):  # newer releases keep it there, and take no argument
        recording.autoscale = scaling.pop("autoscale")
    step = _CHUNK_BYTES // 8
    return (
        recording.read_samples(first, min(step, count - first), **scaling).astype(dtype).tobytes()
        for first in range(0, count, step)
    )


def open_frames(
    path: str, dtype: np.dtype[Any], items: int, files: ExitStack
) -> Iterator[NDArray[Any]]:
    """Opens the input now, and yields (frames, items) arrays as they arrive."""
    if _sigmf_stem(path) is not None:
        return _cut(_sigmf_chunks(path, dtype), dtype, items)
    file = sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))  # noqa: SIM115
    return _cut(_raw_chunks(file), dtype, items)


def _cut(chunks: Iterator[bytes], dtype: np.dtype[Any], items: int) -> Iterator[NDArray[Any]]:
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        frames = len(data) // (items * dtype.itemsize)
        rest = data[frames * items * dtype.itemsize :]
        if frames:
            yield np.frombuffer(data, dtype, frames * items).reshape(frames, items)
    if rest:
        warn(
            f"ignored a trailing partial frame: {len(rest) / dtype.itemsize:g} of {items} items "
            f"({len(rest)} bytes)"
        )


def open_output(
    path: str, dtype: np.dtype[Any], files: ExitStack
) -> Callable[[NDArray[Any]], None]:
    """Returns a function that appends an array."""
    file: BinaryIO = sys.stdout.buffer
    stem = _sigmf_stem(path)
    if stem is not None:
        if path.endswith(".sigmf"):
            raise ValueError(f"{path}: archives are only read; write to {stem}.sigmf-data")
        recording = _sigmf(path).SigMFFile(global_info={"core:datatype": _SIGMF_TYPES[dtype.kind]})
        recording.add_capture(0)
        with open(stem + ".sigmf-meta", "w", encoding="utf-8") as metadata:
            recording.dump(metadata)
        path = stem + ".sigmf-data"
    if path != "-":
        file = files.enter_context(open(path, "wb"))  # noqa: SIM115
    elif file.isatty():
        raise ValueError("the output is binary; redirect it, or give --output")

    def write(array: NDArray[Any]) -> None:
        file.write(np.ascontiguousarray(array, dtype).data)
        file.flush()

    return write
