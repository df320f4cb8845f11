"""What a code knows of itself beyond its generator, and how that outlasts each operation."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._checks import Symbols

Positions = NDArray[np.intp]


class Roots(NamedTuple):
    """Those of a BCH or Reed-Solomon code, as lib/code/roots.h describes them."""

    field: int
    checks: int
    locators: list[int]
    multipliers: list[int]

    def table(self) -> NDArray[np.intp]:
        """A row of locators over one of multipliers."""
        return np.array([self.locators, self.multipliers], np.intp)

    def with_table(self, table: NDArray[Any]) -> Roots:
        return Roots(self.field, self.checks, *table.tolist())


class Structure(NamedTuple):
    """The faster engines and the ordinary decoders go by it. It never changes the codewords."""

    n: int
    inner: Sequence[Symbols] = ()
    """Generators of codes that hold this one. Those that are convolutional are kept."""
    places: Sequence[int] = ()
    """Each position's output of the polar transform."""
    roots: Roots | None = None

    @classmethod
    def of(cls, code: _native.Code) -> Structure:
        roots = code.roots()
        return cls(code.n, code.inner_generators(), code.polar_places(), roots and Roots(*roots))

    def given_to(self, code: _native.Code, strictly: bool = False) -> _native.Code:
        """Unless `strictly`, roots are dropped once puncturing has used them up."""
        for rows in self.inner:
            code = code.inside(np.ascontiguousarray(rows))
        if set(self.places) - {_native.NO_PLACE}:
            code = code.with_polar_places(list(self.places))
        if self.roots and code.is_linear:
            with contextlib.suppress(*() if strictly else [ValueError]):
                code = code.with_roots(*self.roots)
        return code

    def inside(self, *generators: Symbols) -> Structure:
        return self._replace(inner=[*generators, *self.inner])

    def selected(self, positions: Positions, others_are_zero: bool = False) -> Structure:
        """For a code of these positions, which may repeat."""
        roots = self.roots
        if roots:
            table = roots.table()
            is_first = np.isin(range(len(positions)), np.unique(positions, return_index=True)[1])
            gone = np.setdiff1d(np.flatnonzero(table[0]), positions)
            punctured = gone[gone >= self.n] if others_are_zero else gone
            roots = roots.with_table(
                np.hstack([table[:, positions] * is_first, table[:, punctured]])
            )
        places = [self.places[i] for i in positions] if self.places else []
        return Structure(len(positions), [rows[:, positions] for rows in self.inner], places, roots)

    def extended(self, count: int) -> Structure:
        """For a code with that many more positions, of which all but the first are 0."""
        n = self.n + count
        # To an inner code, the parity bit is one more input, which is sent as it is.
        parity = np.eye(1, n, self.n, np.uint8)
        inner = [np.vstack([np.pad(rows, [(0, 0), (0, count)]), parity]) for rows in self.inner]
        places = [*self.places, *[_native.NO_PLACE] * count] if self.places else []
        if n.bit_count() == 1 and places[: self.n] == list(range(self.n)):
            places = list(range(n))  # it may be the very position that was punctured
        roots = self.roots and self.roots.with_table(
            np.insert(self.roots.table(), [self.n] * count, 0, axis=1)
        )
        return Structure(n, inner, places, roots)

    def within(self, outer: Structure, positions: Sequence[int] | None) -> Structure:
        """For this code after another, whose words it sends as they are at any `positions`."""
        if (
            not outer.roots
            or not positions
            or (self.roots and self.roots.checks > outer.roots.checks)
        ):
            return self
        sent, punctured = np.hsplit(outer.roots.table(), [outer.n])
        table = np.zeros((2, self.n), np.intp)
        table[:, positions] = sent
        return self._replace(roots=outer.roots.with_table(np.hstack([table, punctured])))

    def binary(self, bit_values: NDArray[Any], products: Symbols) -> Structure:
        """For the code that has each symbol as bits of these values."""
        n, roots = self.n * len(bit_values), self.roots
        if roots is None or len(bit_values) == 1:
            return self if n == self.n else Structure(n)
        multipliers = products[np.array(roots.multipliers)[:, None], bit_values].ravel()
        table = np.array([np.repeat(roots.locators, len(bit_values)), multipliers])
        return Structure(n, roots=roots.with_table(table))

    def variables(self, plain: Structure) -> dict[str, NDArray[Any]]:
        """For a text file. `plain` is what the bare generator shows, and need not be written."""
        found: dict[str, NDArray[Any]] = {
            f"inner{number}": rows for number, rows in enumerate(self.inner, 1)
        }
        if list(self.places) != list(plain.places):
            found["places"] = np.array([[-1 if p == _native.NO_PLACE else p for p in self.places]])
        if self.roots and self.roots != plain.roots:
            found["roots"] = np.array([self.roots[:2]])
            found["locators"], found["punctured"] = np.hsplit(self.roots.table(), [self.n])
        return {name: values for name, values in found.items() if values.size}

    @classmethod
    def from_variables(cls, n: int, found: Mapping[str, NDArray[np.int64]]) -> Structure:
        def values(name: str, rows: int, columns: int | None, least: int, most: int) -> Any:
            array = found.get(name, np.zeros((rows, 0), np.int64))
            shape = rows, array.shape[1] if columns is None else columns
            if array.shape != shape or ((array < least) | (array > most)).any():
                raise ValueError(f"{name} must be {rows} x {shape[1]}, from {least} to {most}")
            return array

        inner = [
            values(name, len(rows), n, 0, 1).astype(np.uint8)
            for name, rows in found.items()
            if name.startswith("inner")
        ]
        places, roots, most = [], None, 2 * _native.MAX_LENGTH
        if "places" in found:
            places = values("places", 1, n, -1, most)[0].tolist()
        if "roots" in found:
            table = [values("locators", 2, n, 0, most), values("punctured", 2, None, 0, most)]
            roots = Roots(*values("roots", 1, 2, 0, most)[0].tolist(), *np.hstack(table).tolist())
        return cls(n, inner, [_native.NO_PLACE if p < 0 else p for p in places], roots)
