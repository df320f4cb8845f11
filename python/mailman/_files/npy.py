"""numpy's .npy and .npz. np.load would allocate whatever a header claims."""

import io
import math
import re
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import sparse
from .matrix import MOST_BYTES, FileError, Variable, check_shape

MAGIC = b"\x93NUMPY"


class _NoMatrix(FileError):
    """A sound array of another kind, which an archive may hold beside its matrix."""


def read_array(data: bytes) -> NDArray[Any]:
    start = 10 if data[6:7] == b"\x01" else 12
    end = start + int.from_bytes(data[8:start], "little")
    header = data[start : min(end, 10000)].decode("latin-1")
    order = re.search(r"'fortran_order':\s*(True|False)", header)
    sizes = re.search(r"'shape':\s*\(((?:\s*[0-9]{1,19}L?\s*(?:,|(?=\))))*)\s*\)", header)
    if not data.startswith(MAGIC) or not order or not sizes:
        raise FileError("its .npy header is damaged")
    kind = re.search(r"'descr':\s*'([<>|=](?:b1|[iu][1248]|f[248]))'", header)
    shape = [int(size) for size in re.findall("[0-9]+", sizes[1])]
    if not kind:
        raise _NoMatrix("its array does not hold real numbers; objects are never unpickled")
    if len(shape) > 2:
        raise _NoMatrix(f"its array has the shape {tuple(shape)}, which is no matrix")
    check_shape(*[1, 1, *shape][-2:])
    dtype, count = np.dtype(kind[1]), math.prod(shape)
    if len(data) - end < count * dtype.itemsize or end > len(data):
        raise FileError(f"it is too short for the shape {tuple(shape)} that its header claims")
    values = np.frombuffer(data, dtype, count, end)
    return values.reshape(shape, order="F" if order[1] == "True" else "C")


def read_archive(data: bytes) -> list[Variable]:
    variables = []
    skipped = None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [item for item in archive.infolist() if item.filename.endswith(".npy")]
            if not members:
                raise FileError("it is a zip file with no arrays; save a spreadsheet as CSV")
            if sum(item.file_size for item in members) > MOST_BYTES:
                raise FileError(f"it expands past the limit of {MOST_BYTES >> 20} MiB")
            if {"format.npy", "shape.npy", "data.npy"} <= {item.filename for item in members}:
                return [Variable("", sparse.read_archive(data))]
            for item in members:
                if item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise FileError(f"{item.filename} has a compression that numpy does not write")
                with archive.open(item) as member:
                    content = member.read(item.file_size)
                try:
                    variables.append(Variable(item.filename[:-4], read_array(content)))
                except _NoMatrix as error:
                    skipped = error
    except FileError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise FileError(f"the archive is damaged: {error}") from None
    if skipped and not variables:
        raise skipped
    return variables
