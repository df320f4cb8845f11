"""Channels: how samples depend on code symbols.

A positive soft value means bit 1, as everywhere in GNU Radio. A NaN sample is an erasure.
Decisions need no noise level; posteriors and bit LLRs do.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks
from ._native import Channel as NativeChannel


def _level(name: str, value: float | None) -> float | None:
    return None if value is None else _checks.real(name, value)


def amplitudes(name: str, values: Any) -> NDArray[Any]:
    """A private 1-D copy, as float64 or complex128."""
    array = _checks.numeric(name, values, 1)
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64)


def points_of(constellation: Any) -> NDArray[Any]:
    if constellation is None:
        return np.array([-1.0, 1.0])
    if hasattr(constellation, "points"):
        if constellation.dimensionality() != 1:
            raise ValueError(
                f"constellation: its dimensionality is {constellation.dimensionality()}, not 1"
            )
        constellation = constellation.points()
    return amplitudes("constellation", constellation)


def symbol_map_of(constellation: Any, count: int) -> NDArray[np.intp]:
    """For each value of a symbol's bits, the point that Constellation Modulator sends."""
    if not hasattr(constellation, "pre_diff_code") or not constellation.apply_pre_diff_code():
        return np.arange(count)
    indices = list(constellation.pre_diff_code())
    if sorted(indices) != list(range(count)):
        raise ValueError(f"constellation: its symbol map {indices} must hold each point once")
    return np.array(indices)


def _mapped_points(constellation: Any, symbol_map: bool | None) -> NDArray[Any]:
    if symbol_map not in (None, True, False):
        raise ValueError(f"symbol_map={_checks.shown(symbol_map)}: it must be True, False or None")
    points = points_of(constellation)
    if symbol_map:
        return points[symbol_map_of(constellation, len(points))]
    has_map = symbol_map is None and hasattr(constellation, "pre_diff_code")
    indices = (
        list(constellation.pre_diff_code())
        if has_map and constellation.apply_pre_diff_code()
        else []
    )
    if indices != sorted(indices):
        warnings.warn(
            f"constellation: its symbol map {indices} is not applied. Behind Constellation "
            "Modulator, give symbol_map=True; behind Constellation Encoder, symbol_map=False",
            stacklevel=3,
        )
    return points


class Channel:
    """The base of all channels. They are immutable, and show their arguments as attributes."""

    dtype: np.dtype[Any]
    """The type of a sample: uint8, float32 or complex64."""
    _native: NativeChannel
    _settings: dict[str, Any]

    def _define(self, native: NativeChannel, dtype: Any, **settings: Any) -> None:
        for value in settings.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(settings, _native=native, dtype=np.dtype(dtype), _settings=settings)

    def _for_arrays(self, q: int) -> NativeChannel:
        """An array can say more than a stream of `dtype` can."""
        return self._native

    def _replace(self, **changes: Any) -> "Channel":
        return type(self)(**(self._settings | changes))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a channel is immutable: make a new one to change {name}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self._settings.values())

    def __str__(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        shown = (
            f"{name}={value.tolist() if isinstance(value, np.ndarray) else value!r}"
            for name, value in self._settings.items()
        )
        return f"{type(self).__name__}({', '.join(shown)})"


class Hard(Channel):
    """Bytes, from the q-ary symmetric channel; `crossover` is the chance that a symbol is wrong.

    Without it, margins count symbols.
    """

    crossover: float | None

    def __init__(self, crossover: float | None = None) -> None:
        crossover = _level("crossover", crossover)
        self._define(NativeChannel.hard(crossover), np.uint8, crossover=crossover)


class Erasure(Channel):
    """As Hard, with the byte `marker` for an erased symbol. crossover=0 rules out errors.

    In an array, NaN and masked entries are erasures too. With q = 256 only they are, since every
    byte is a symbol.
    """

    marker: int
    crossover: float | None

    def __init__(self, marker: int = 255, crossover: float | None = None) -> None:
        marker = _checks.integer("marker", marker, 0, 255)
        crossover = _level("crossover", crossover)
        native = NativeChannel.erasure(marker, crossover)
        self._define(native, np.uint8, marker=marker, crossover=crossover)

    def _for_arrays(self, q: int) -> NativeChannel:
        no_spare_byte = q == 256 and self.marker == 255
        return NativeChannel.erasures_as_nan(self.crossover) if no_spare_byte else self._native


class DMC(Channel):
    """Bytes, from any discrete memoryless channel: transition[x, y] = P(y | x), zeros allowed."""

    transition: NDArray[np.float64]

    def __init__(self, transition: ArrayLike) -> None:
        table = _checks.numeric("transition", transition, 2)
        if table.dtype.kind == "c":
            raise ValueError(f"transition: probabilities are real, not {table.dtype}")
        table = table.astype(np.float64)
        self._define(NativeChannel.dmc(table.tolist()), np.uint8, transition=table)


class AWGN(Channel):
    """Gaussian noise, with standard deviation `sigma` in each real dimension.

    `constellation` is a list of points or a digital.constellation; by default 0 -> -1, 1 -> +1.
    q^m points carry m code symbols a sample, the first most significant. Samples are complex if
    the points are. Without `sigma`, margins are as for sigma = 1.

    With `symbol_map`, an object's points are put in the order in which Constellation Modulator
    uses them. Constellation Encoder does not do so. Left unset, a map that matters gets a warning.
    """

    sigma: float | None
    constellation: NDArray[Any]

    def __init__(
        self, sigma: float | None = None, constellation: Any = None, symbol_map: bool | None = None
    ) -> None:
        sigma = _level("sigma", sigma)
        points = _mapped_points(constellation, symbol_map)
        is_complex = points.dtype.kind == "c"
        native = NativeChannel.gaussian(sigma, points.tolist(), [1], is_complex, [], False, False)
        dtype = np.complex64 if is_complex else np.float32
        self._define(native, dtype, sigma=sigma, constellation=points)


class Fading(Channel):
    """y = gain * point + noise, where each sample in a frame is followed by its known gain.

    `sigma` and the points are as for AWGN, but samples and gains are complex whatever the
    points are. A gain of 0 erases its sample, as does a sample or gain that is not finite.
    """

    sigma: float | None
    constellation: NDArray[Any]

    def __init__(
        self, sigma: float | None = None, constellation: Any = None, symbol_map: bool | None = None
    ) -> None:
        sigma = _level("sigma", sigma)
        points = _mapped_points(constellation, symbol_map)
        native = NativeChannel.fading(sigma, points.tolist())
        self._define(native, np.complex64, sigma=sigma, constellation=points)


class ISI(Channel):
    """y[i] = sum_j taps[j] * x[i - j] + noise, decoded jointly with the code.

    `sigma` and the points are as for AWGN; samples are complex if points or taps are.
    `history` is what came before each frame: None for silence, the known code symbols (oldest
    first), or "decided" for the frame before. With "decided", `preamble` gives the code symbols
    before the first frame of a stream or burst. With `tail`, each frame is followed by silence
    and has len(taps) - 1 more samples.
    """

    taps: NDArray[Any]
    sigma: float | None
    constellation: NDArray[Any]
    history: _checks.Symbols | str | None
    tail: bool
    preamble: _checks.Symbols | None

    def __init__(
        self,
        taps: ArrayLike,
        sigma: float | None = None,
        constellation: Any = None,
        history: ArrayLike | str | None = None,
        tail: bool = False,
        preamble: ArrayLike | None = None,
        symbol_map: bool | None = None,
    ) -> None:
        taps = amplitudes("taps", taps)
        sigma = _level("sigma", sigma)
        points = _mapped_points(constellation, symbol_map)
        decided = isinstance(history, str)
        known = None
        if isinstance(history, str):
            _checks.option("history", history, ["decided"])
            if preamble is not None:
                preamble = known = _checks.symbols("preamble", preamble, 256, 1).copy()
        elif preamble is not None:
            raise ValueError(f"preamble: it goes with history='decided', not history={history!r}")
        elif history is not None:
            history = known = _checks.symbols("history", history, 256, 1).copy()
        is_complex = "c" in (points.dtype.kind, taps.dtype.kind)
        before = [] if known is None else known.tolist()
        self._define(
            NativeChannel.gaussian(
                sigma, points.tolist(), taps.tolist(), is_complex, before, decided, bool(tail)
            ),
            np.complex64 if is_complex else np.float32,
            taps=taps,
            sigma=sigma,
            constellation=points,
            history=history,
            tail=bool(tail),
            preamble=preamble,
        )


class LLR(Channel):
    """Float log-likelihood ratios that are positive for the bit `positive`.

    An infinite or huge one pins its bit.
    """

    positive: int

    def __init__(self, positive: int = 1) -> None:
        positive = _checks.integer("positive", positive, 0, 1)
        self._define(NativeChannel.llr(positive), np.float32, positive=positive)


class LogLikelihoods(Channel):
    """Your own log-likelihoods: a frame is an (n, q**(memory + 1)) table of floats.

    The column is (c[i], c[i-1], ...) in base q, with c[i] most significant and zeros before the
    frame. A NaN erases its position.
    """

    memory: int

    def __init__(self, memory: int = 0) -> None:
        memory = _checks.integer("memory", memory)
        self._define(NativeChannel.log_likelihoods(memory), np.float32, memory=memory)
