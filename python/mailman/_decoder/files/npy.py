"""numpy's .npy and .npz. numpy reads each header, but np.load would allocate whatever it claims."""

import io
import math
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from . import sparse
from .matrix import MOST_BYTES, FileError, Variable, check_shape

MAGIC = npy_format.MAGIC_PREFIX


class _NoMatrix(FileError):
    """A sound array of another kind, which an archive may hold beside its matrix."""


def read_array(data: bytes) -> NDArray[Any]:
    file = io.BytesIO(data)
    try:
        is_first = npy_format.read_magic(file) == (1, 0)  # versions 2 and 3 have the same fields
        read: Any = (
            npy_format.read_array_header_1_0 if is_first else npy_format.read_array_header_2_0
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that Python 2 wrote it
            shape, is_fortran, dtype = read(file)
    except Exception:  # Python's own parser reads it, and lets every kind through
        raise FileError("its .npy header is damaged") from None
    if any(isinstance(size, bool) or size < 0 for size in shape):
        raise FileError("its .npy header is damaged")
    if dtype.kind not in "biuf":
        raise _NoMatrix("its array does not hold real numbers; objects are never unpickled")
    if len(shape) > 2:
        raise _NoMatrix(f"its array has the shape {shape}, which is no matrix")
    check_shape(*[1, 1, *shape][-2:])
    count, end = math.prod(shape), file.tell()
    if len(data) - end < count * dtype.itemsize:
        raise FileError(f"it is too short for the shape {shape} that its header claims")
    values = np.frombuffer(data, dtype, count, end)
    return values.reshape(shape, order="F" if is_fortran else "C")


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
