"""numba's compiler, with a cache wherever one can be kept."""

from collections.abc import Callable
from typing import Any


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As numba.njit. The function releases the GIL, so that a flowgraph's other blocks run."""
    from numba import njit  # it is slow to import, and most programs need none

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(nogil=True, cache=True, **options)(function)
        except RuntimeError:  # neither the install nor the home folder can be written
            return njit(nogil=True, **options)(function)

    return decorate


def inlined(function: Callable[..., Any]) -> Any:
    """For a small part of a compiled function, which is never called from Python."""
    from numba.extending import register_jitable

    return register_jitable(function)
