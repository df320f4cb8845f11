"""SigMF recordings: a JSON file that says how to read a file of samples."""

import json
import os
import re
import tarfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._decoder.console import warn
from .encoding import Encoding, of_fixed_point
from .stream import CHUNK_BYTES, Stored

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"


def stem_of(path: str) -> str | None:
    """None if the name is not SigMF's."""
    stem, suffix = os.path.splitext(path)
    return stem if suffix in (META, DATA, ARCHIVE) else None


def open_sigmf(path: str) -> Stored:
    found = _Recording(path)
    if len(set(found.frequencies)) > 1:
        warn(f"{path}: its captures differ in frequency; taking all as the first")
    frequency = next(iter(found.frequencies), 0)
    return Stored("SigMF", found.chunks(), found.encoding, found.rate, frequency)


class _Recording:
    def __init__(self, path: str) -> None:
        try:
            metadata = self._open(path)
            self._describe(metadata["global"], metadata.get("captures", []))
        except (ValueError, KeyError, TypeError, AttributeError, tarfile.TarError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{path}: not a readable SigMF recording: {cause}") from None

    def _open(self, path: str) -> Any:
        if path.endswith(ARCHIVE):
            with tarfile.open(path, "r:") as archive:
                members = {
                    os.path.splitext(each.name)[1]: each for each in archive if each.isfile()
                }
                if sum(name.endswith(META) for name in archive.getnames()) != 1:
                    raise ValueError("the archive must hold exactly one recording")
                self._file, self._start = path, members[DATA].offset_data
                self._size = members[DATA].size
                archive.fileobj.seek(members[META].offset_data)
                return json.loads(archive.fileobj.read(members[META].size))
        stem = os.path.splitext(path)[0]
        with open(stem + META, "rb") as file:
            metadata = json.load(file)
        dataset = metadata["global"].get("core:dataset")
        self._file, self._start = stem + DATA, 0
        if dataset and not os.path.exists(self._file):
            self._file = os.path.join(os.path.dirname(path), os.path.basename(dataset))
        if not os.path.exists(self._file):
            raise ValueError(f"its data file {os.path.basename(self._file)} is missing")
        self._size = os.path.getsize(self._file)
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
        with open(self._file, "rb") as file:
            for first, end in self._spans:
                file.seek(self._start + first)
                for at in range(first, end, CHUNK_BYTES):
                    yield file.read(min(CHUNK_BYTES, end - at))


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
