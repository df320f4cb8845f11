"""SigMF recordings: a JSON file that says how to read a file of samples."""

import json
import os
import re
import tarfile
from collections.abc import Iterator
from typing import Any

import numpy as np

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_CHUNK_BYTES = 1 << 20


def stem_of(path: str) -> str | None:
    """None if the name is not SigMF's."""
    stem, suffix = os.path.splitext(path)
    return stem if suffix in (META, DATA, ARCHIVE) else None


class Recording:
    """`number` is the type of one number; a sample is two of them if `is_complex`."""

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
        self.datatype: str = fields["core:datatype"]
        form = re.fullmatch(r"([rc])(f(?:32|64)|[iu](?:8|16|32))(_le|_be)?", self.datatype)
        if not form:
            raise ValueError(f"core:datatype {self.datatype!r} is unknown")
        if fields.get("core:num_channels", 1) != 1:
            raise ValueError(f"it has {fields['core:num_channels']} channels, not 1")
        self.is_complex = form[1] == "c"
        order = ">" if form[3] == "_be" else "<"
        self.number = np.dtype(f"{order}{form[2][0]}{int(form[2][1:]) // 8}")
        self.rate: float | None = fields.get("core:sample_rate")

        # A capture's header lies just before its first sample, and sample numbers skip it.
        sample_bytes = self.number.itemsize * (1 + self.is_complex)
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
                for at in range(first, end, _CHUNK_BYTES):
                    yield file.read(min(_CHUNK_BYTES, end - at))


def write_metadata(stem: str, dtype: np.dtype[Any]) -> None:
    datatype = {"u": "ru8", "f": "rf32_le", "c": "cf32_le"}[dtype.kind]
    metadata = {
        "global": {"core:datatype": datatype, "core:version": "1.0.0"},
        "captures": [{"core:sample_start": 0}],
        "annotations": [],
    }
    with open(stem + META, "w", encoding="utf-8") as file:
        json.dump(metadata, file, indent=4)
