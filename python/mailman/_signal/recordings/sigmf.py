"""SigMF recordings: a JSON file that says how to read a file of samples."""

import gzip
import json
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from ..._decoder.console import warn
from .encoding import Encoding, of_fixed_point
from .stream import CHUNK_BYTES, Stored

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = ".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
)

_Member = tuple[int, Callable[[], Any]]
"""A file's size, and what opens it."""


def stem_of(path: str) -> str | None:
    """None if the name is not SigMF's."""
    fitting = (suffix for suffix in (META, DATA, *ARCHIVES) if path.endswith(suffix))
    return next((path.removesuffix(suffix) for suffix in fitting), None)


def _members(path: str, opened: ExitStack) -> dict[str, _Member]:
    """Nothing is unpacked to the disk, nor whole into memory."""
    if path.endswith(".zip"):
        packed = opened.enter_context(zipfile.ZipFile(path))
        files = (each for each in packed.infolist() if not each.is_dir())
        return {each.filename: (each.file_size, partial(packed.open, each)) for each in files}
    tar = opened.enter_context(tarfile.open(path))  # noqa: SIM115
    entries = [each for each in tar if each.isfile()]
    while tar.fileobj.read(CHUNK_BYTES):  # gzip tests its checksum only at the very end
        pass
    return {each.name: (each.size, partial(tar.extractfile, each)) for each in entries}


def open_sigmf(path: str) -> Stored:
    found = _Recording(path)
    if len(set(found.frequencies)) > 1:
        warn(f"{path}: its captures differ in frequency; taking all as the first")
    frequency = next(iter(found.frequencies), 0)
    return Stored("SigMF", found.chunks(), found.encoding, found.rate, frequency)


class _Recording:
    def __init__(self, path: str) -> None:
        self._path = path
        try:
            with ExitStack() as opened:
                is_archive = path.endswith(ARCHIVES)
                metadata = self._open_archive(path, opened) if is_archive else self._open(path)
                self._describe(metadata["global"], metadata.get("captures", []))
                self._opened = opened.pop_all()
        # A zip file that is encrypted, or packed in an unknown way, raises RuntimeError.
        except (ValueError, KeyError, TypeError, AttributeError, RuntimeError, *_DAMAGE) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{path}: not a readable SigMF recording: {cause}") from None

    def __del__(self) -> None:
        if hasattr(self, "_opened"):
            self._opened.close()

    def _open_archive(self, path: str, opened: ExitStack) -> Any:
        # macOS adds a hidden twin of each file to an archive.
        members = {
            name: member
            for name, member in _members(path, opened).items()
            if "/._" not in f"/{name}"
        }
        stems = [name.removesuffix(META) for name in members if name.endswith(META)]
        if len(stems) != 1:
            raise ValueError("the archive must hold exactly one recording")
        data = [name for name in members if name.endswith(DATA)]
        self._size, self._open_data = members[data[0] if len(data) == 1 else stems[0] + DATA]
        return json.load(opened.enter_context(members[stems[0] + META][1]()))

    def _open(self, path: str) -> Any:
        stem = os.path.splitext(path)[0]
        with open(stem + META, "rb") as file:
            metadata = json.load(file)
        dataset, data = metadata["global"].get("core:dataset"), stem + DATA
        if dataset and not os.path.exists(data):
            data = os.path.join(os.path.dirname(path), os.path.basename(dataset))
        if not os.path.exists(data):
            raise ValueError(f"its data file {os.path.basename(data)} is missing")
        self._size, self._open_data = os.path.getsize(data), partial(open, data, "rb")
        return metadata

    def _describe(self, fields: dict[str, Any], captures: list[dict[str, Any]]) -> None:
        datatype = fields["core:datatype"]
        form = re.fullmatch(r"([rc])(f(?:32|64)|[iu](?:8|16|32))(_le|_be)?", datatype)
        if not form:
            raise ValueError(f"core:datatype {datatype!r} is unknown")
        if fields.get("core:num_channels", 1) != 1:
            raise ValueError(f"it has {fields['core:num_channels']} channels, not 1")
        order = ">" if form[3] == "_be" else "<"
        number = np.dtype(f"{order}{form[2][0]}{int(form[2][1:]) // 8}")
        self.encoding = of_fixed_point(number, form[1] == "c")
        self.rate = float(fields.get("core:sample_rate") or 0)
        self.frequencies = [float(c["core:frequency"]) for c in captures if c.get("core:frequency")]
        if not 0 <= self.rate < np.inf:
            raise ValueError(f"core:sample_rate is {self.rate:g}")
        if not np.isfinite(self.frequencies).all():
            raise ValueError("a core:frequency is not finite")

        # A capture's header lies just before its first sample, and sample numbers skip it.
        sample_bytes = self.encoding.sample_bytes
        edges, skipped = [0], 0
        for capture in captures:
            if header := int(capture.get("core:header_bytes", 0)):
                sample = int(capture["core:sample_start"]) - int(fields.get("core:offset", 0))
                edges += [sample * sample_bytes + skipped + part for part in (0, header)]
                skipped += header
        edges.append(self._size - int(fields.get("core:trailing_bytes", 0)))
        if edges != sorted(edges) or edges[-1] > self._size:
            raise ValueError("core:header_bytes or core:trailing_bytes does not fit the data")
        self._spans = list(zip(edges[::2], edges[1::2], strict=True))

    def chunks(self) -> Iterator[bytes]:
        """The samples' bytes, without headers and trailer."""
        try:
            with self._opened, self._open_data() as file:
                for first, end in self._spans:
                    file.seek(first)
                    for at in range(first, end, CHUNK_BYTES):
                        yield file.read(min(CHUNK_BYTES, end - at))
        except (RuntimeError, *_DAMAGE) as error:
            raise ValueError(f"{self._path}: the archive is damaged: {error}") from None


def datatype_of(form: Encoding) -> str:
    order = {"<": "_le", ">": "_be", "|": ""}[form.number.str[0]]
    return f"{'c' if form.pairs else 'r'}{form.number.kind}{8 * form.number.itemsize}{order}"


def write_metadata(stem: str, form: Encoding, rate: float, frequency: float, notes: str) -> None:
    """What is 0 or empty is left out."""
    fields = {
        "datatype": datatype_of(form),
        "version": "1.0.0",
        "sample_rate": rate,
        "description": notes,
    }
    metadata = {
        "global": {f"core:{key}": value for key, value in fields.items() if value},
        "captures": [
            {"core:sample_start": 0} | ({"core:frequency": frequency} if frequency else {})
        ],
        "annotations": [],
    }
    with open(stem + META, "w", encoding="utf-8") as file:
        json.dump(metadata, file, indent=4)
