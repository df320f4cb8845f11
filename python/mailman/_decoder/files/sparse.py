"""scipy's sparse matrices, in memory and as save_npz writes them."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .matrix import FileError, check_shape


def is_sparse(value: object) -> bool:
    return type(value).__module__.startswith("scipy.sparse")


def to_dense(matrix: Any) -> NDArray[Any]:
    check_shape(*[1, *matrix.shape][-2:])
    return np.asarray(matrix.toarray())


def read_archive(data: bytes) -> NDArray[Any]:
    import scipy.sparse

    try:
        matrix = scipy.sparse.load_npz(io.BytesIO(data))  # it never unpickles
        check_shape(*matrix.shape)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # a stray index would be written through
        return to_dense(matrix)
    except FileError:
        raise
    except Exception as error:  # scipy lets every kind through
        raise FileError(f"its scipy sparse matrix is damaged: {error}") from None
