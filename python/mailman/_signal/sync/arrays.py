"""The types of array that the synchronisers pass around."""

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Singles = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]

BPSK: Complexes = np.array([-1, 1], complex)
