"""Convolutional codes as block codes: their three endings, and puncturing."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _native
from .matrices import bits_of, from_rows
from .quoted import listed
from .stages import Stages

_GR_FEC_USUAL = ({109, 79}, {109, 79, 87})
"""What gr-fec calls 133, 171 and 165."""


def encoder(
    k: int, values: Sequence[int], termination: str, convention: str = "textbook"
) -> _native.Code:
    if not values or 0 in values:
        raise ValueError(f"polynomials={values}: there must be one at least, and none can be 0")
    _checks.option("termination", termination, ("zero", "tail-biting", "truncated"))
    span, k = max(map(int.bit_length, values)), _checks.integer("k", k, 1)
    taps = np.array([bits_of(abs(value), span) for value in values], np.uint8).T
    if _checks.option("convention", convention, ("textbook", "gr-fec")) == "gr-fec":
        taps = taps[::-1]
    elif set(map(abs, values)) in _GR_FEC_USUAL:
        warnings.warn(
            f"polynomials={values} look like gr-fec's, which are bit-reversed from the textbook "
            'order; for the code that gr-fec makes of them, give convention="gr-fec"',
            stacklevel=4,
        )
    steps = k + (span - 1) * (termination == "zero")
    _checks.integer("n", steps * len(values), 1, _native.MAX_LENGTH)
    rows = np.zeros((k, steps, len(values)), np.uint8)
    for delay, outputs in enumerate(taps):
        inputs = np.arange(k - delay if termination == "truncated" else k)
        rows[inputs, (inputs + delay) % steps] ^= outputs
    try:
        return from_rows(rows.reshape(k, -1), [value < 0 for value in values] * steps)
    except ValueError:
        raise ValueError(
            f"polynomials: at k={k}, two messages give one {termination} word"
        ) from None


def _pattern(puncture: ArrayLike, outputs: int) -> NDArray[np.uint8]:
    """One period, in the order sent."""
    marks = np.array(list(puncture) if isinstance(puncture, str) else puncture, object)
    if marks.ndim not in (1, 2) or not all(mark in (0, 1, "0", "1") for mark in marks.flat):
        raise ValueError(
            f"puncture={_checks.shown(puncture)}: it must hold 1 for a bit that is sent and 0 for "
            'one that is not, as in "1110" or [[1, 1], [1, 0]]'
        )
    if marks.ndim == 2 and len(marks) != outputs:
        raise ValueError(f"puncture: it has {len(marks)} rows, for {outputs} polynomials")
    pattern = marks.T.ravel().astype(np.uint8)
    if not pattern.any():
        raise ValueError(f"puncture={_checks.shown(puncture)}: it sends no bit")
    return pattern


def stages(
    k: int,
    polynomials: Iterable[int],
    termination: str,
    puncture: ArrayLike | None = None,
    convention: str = "textbook",
) -> Stages:
    values = listed("polynomials", polynomials, -(2**32), 2**32)
    code = encoder(k, values, termination, convention)
    pattern = _pattern("1" if puncture is None else puncture, len(values))
    return Stages([code], np.flatnonzero(np.resize(pattern, code.n)))
