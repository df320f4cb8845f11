"""A code as a transmitter makes it: encoders in a row, and then a choice of their bits."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .matrices import from_rows

Places = NDArray[np.intp]


class Stages(NamedTuple):
    encoders: Sequence[_native.Code]
    sent: Places
    """For each bit sent, its position in the last encoder's word. Positions may repeat."""

    def joined(self, wrap: Callable[[_native.Code], Any]) -> Any:
        """One Code, by its public operations, so that a decoder can find the inner codes."""
        code = reduce(lambda outer, inner: outer.then(inner), map(wrap, self.encoders))
        kept, places = np.unique(self.sent, return_inverse=True)
        try:
            code = code.punctured(np.setdiff1d(np.arange(code.n), kept).tolist())
        except ValueError:
            raise ValueError(
                f"with only {len(self.sent)} bits sent, two messages of {code.k} bits give one word"
            ) from None
        if len(places) > len(kept):
            return code.then(wrap(from_rows(np.arange(code.n)[:, None] == places)))
        return code if np.array_equal(kept, self.sent) else code.permuted(places)
