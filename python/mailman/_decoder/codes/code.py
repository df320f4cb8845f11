"""The Code class."""

from __future__ import annotations

import numbers
import os
import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _native
from .._checks import Symbols
from ..console import printable
from ..files import load, save
from ..files.matrix import STRUCTURE
from . import catalog, chains, convolutional, matrices, quoted, weights
from .field import check_symbols, field_of, negatives, tables
from .structure import Roots, Structure


def _frozen(array: Symbols) -> Symbols:
    array.flags.writeable = False
    return array


class Code:
    """A codebook, and the map from messages to codewords. Immutable; make one with a class method.

    Symbols are the numbers 0 to q - 1. In GF(p^m), a symbol's base-p digits are its coefficients
    modulo the polynomial `field`, such as 0x43 for x^6 + x + 1. By default that is Conway's, unless
    the matrix or polynomial comes from galois, and so carries its own.

    >>> code = Code.from_polynomial(7, 0b1011)
    >>> code.n, code.k, code.minimum_distance
    (7, 4, 3)
    >>> code.encode([1, 0, 1, 1])
    array([1, 0, 1, 1, 0, 0, 0], dtype=uint8)
    """

    def __init__(self, native: _native.Code, name: str | None = None) -> None:
        if not isinstance(native, _native.Code):
            raise ValueError(f"Code({native!r}): use Code.named or one of the Code.from_ methods")
        self._native = native
        self._name = name

    @classmethod
    def named(cls, name: str) -> Code:
        """A code from the catalog, such as "golay24", "bch(63,16)" or "rds(A)".

        Methods may follow it, as in "crc16_ccitt(32).then(wifi_conv(48))".
        """
        if chains.is_chain(str(name)):
            return cls(chains.build(name, cls.named)._native, "".join(name.split()))
        canonical, code = catalog.build(name, cls)
        return cls(code._native, canonical)

    @classmethod
    def from_generator(
        cls, G: ArrayLike, q: int = 2, offset: ArrayLike | None = None, field: int | None = None
    ) -> Code:
        """codeword = message * G + offset, over GF(q). G is used as it is."""
        q, field = field_of(G, q, field)
        rows = _checks.symbols("G", matrices.dense("G", G, q), q, 2)
        n = rows.shape[1]
        shift = _checks.symbols("offset", np.zeros(n) if offset is None else offset, q, 1)
        if len(shift) != n:
            raise ValueError(f"offset: it has {len(shift)} symbols, but G has n={n} columns")
        return cls(_native.Code.from_generator(rows, n, q, shift, field))

    @classmethod
    def from_parity_check(
        cls,
        H: ArrayLike,
        q: int = 2,
        message_positions: matrices.Positions = None,
        field: int | None = None,
    ) -> Code:
        """The null space of H, whose rows may be dependent.

        `message_positions` says where the message sits: "first", "last" as in gr-fec's LDPC
        encoder, or a position for each symbol. By default it is the leftmost that can hold it.

        >>> H = ["1001011", "0101110", "0010111"]
        >>> Code.from_parity_check(H, message_positions="last").encode([1, 0, 0, 0])
        array([1, 1, 0, 1, 0, 0, 0], dtype=uint8)
        """
        q, field = field_of(H, q, field)
        rows = _checks.symbols("H", matrices.dense("H", H, q), q, 2)
        return cls(matrices.with_message_at(rows, q, field, message_positions))

    @classmethod
    def from_polynomial(
        cls, n: int, polynomial: int | Sequence[int], q: int = 2, field: int | None = None
    ) -> Code:
        """A cyclic, shortened cyclic or CRC code; systematic, with the message first.

        `polynomial` includes its leading term: x^3 + x + 1 is 0b1011, or [1, 0, 1, 1]. For a CRC as
        catalogues quote it, with its start value, use from_crc.
        """
        q, field = field_of(polynomial, q, field)
        digits: Any = getattr(polynomial, "coeffs", polynomial)
        if isinstance(polynomial, numbers.Integral):
            if q != 2 or polynomial < 1:
                raise ValueError(
                    f"polynomial={polynomial}: a number must be positive and needs q=2; "
                    "otherwise list the coefficients"
                )
            if usage := catalog.crc_quoted_as(int(polynomial)):
                warnings.warn(
                    f"polynomial={int(polynomial):#x} is read with its leading term, so it has "
                    f"{int(polynomial).bit_length() - 1} check bits; "
                    f"for a CRC such as {usage}, use Code.from_crc",
                    stacklevel=2,
                )
            digits = [int(bit) for bit in f"{int(polynomial):b}"]
        coefficients = _checks.symbols("polynomial", digits, q, 1)
        return cls(
            _native.Code.from_polynomial(_checks.integer("n", n), coefficients.tolist(), q, field)
        )

    @classmethod
    def from_crc(
        cls, k: int, width: int, poly: int, init: int = 0, xorout: int = 0, reflect: bool = False
    ) -> Code:
        """k message bits and their CRC, with its parameters as CRC catalogues quote them.

        Bits are in the order sent. With `reflect`, each byte and the CRC go lowest bit first.
        """
        return cls(quoted.crc(k, width, poly, init, xorout, reflect))

    @classmethod
    def from_convolutional(
        cls,
        k: int,
        polynomials: Iterable[int],
        termination: str = "zero",
        puncture: ArrayLike | None = None,
        convention: str = "textbook",
    ) -> Code:
        """k bits through a convolutional encoder: "zero", "tail-biting" or "truncated" at its end.

        The top bit of the longest polynomial is the newest input, as in [0o133, 0o171]. gr-fec
        writes that code bit-reversed, as [109, 79]: give its numbers with convention="gr-fec".
        A negative polynomial has its output inverted.

        `puncture` repeats over the word, with 1 for a bit that is sent: "1110", or a row for each
        polynomial, as in [[1, 1], [1, 0]].
        """
        stages = convolutional.stages(k, polynomials, termination, puncture, convention)
        code: Code = stages.joined(cls)
        return code

    @classmethod
    def from_polar(cls, n: int, frozen: Iterable[int]) -> Code:
        """The polar code whose inputs at `frozen` are 0; in natural order, as 5G has it.

        `frozen` lists those inputs, or is a mask of n booleans.
        """
        return cls(quoted.polar(n, frozen))

    @classmethod
    def from_codewords(cls, words: ArrayLike, q: int = 2, field: int | None = None) -> Code:
        """Any codebook. The message is the row number in base q, most significant digit first."""
        q = field_of(words, q, field)[0]  # a list of words needs no arithmetic
        table = _checks.numeric("words", matrices.dense("words", words, q), 2)
        _checks.integer("len(words)", len(table), 1, _native.MAX_CODEWORDS)
        rows = _checks.symbols("words", table, q)
        return cls(_native.Code.from_codewords(rows, rows.shape[1], q))

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        kind: str | None = None,
        q: int = 2,
        message_positions: matrices.Positions = None,
        length: int | None = None,
        field: int | None = None,
    ) -> Code:
        """Reads alist, .qc, text, CSV, JSON, C, MATLAB, Octave, Sage, GAP, .npy, .npz or .mat.

        `kind` is "generator", "parity_check" or "codewords". It can be left out for alist and .qc
        (parity check), and where the file names its matrix G or H. `message_positions` is as for
        from_parity_check. `length` is the bits in rows that are written as words, such as 0x4b.
        """
        if length is not None:
            length = _checks.integer("length", length, 1, _native.MAX_LENGTH)
        found = load.load(os.fspath(path), kind, field_of(None, q, None)[0], length)
        try:
            if found.field and field not in (None, found.field):
                raise ValueError(f"the file says field={found.field}, not field={field}")
            field = found.field or field
            if message_positions is not None and found.kind != "parity_check":
                raise ValueError(
                    f"message_positions goes with kind='parity_check'; kind={found.kind!r} already "
                    "fixes the messages"
                )
            if found.kind == "generator":
                code = cls.from_generator(found.matrix, found.q, found.offset, field)
            elif found.kind == "parity_check":
                code = cls.from_parity_check(found.matrix, found.q, message_positions, field)
            else:
                code = cls.from_codewords(found.matrix, found.q)
            try:
                known = Structure.from_variables(code.n, found.structure)
                code = cls(known.given_to(code._native, strictly=True))
            except ValueError as error:
                raise ValueError(
                    f"its variables {STRUCTURE}... do not fit the code, so remove them: {error}"
                ) from None
            code = code.punctured(found.punctured)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None
        return cls(code._native, os.path.basename(path))

    def save(self, path: str | os.PathLike[str], kind: str | None = None) -> None:
        """Writes alist if the name ends in .alist, and text otherwise.

        By default alist holds the parity-check matrix, which fixes the codewords but not their
        messages. Text holds the generator and offset, or the codewords, and so the whole code.
        """
        plain = self._with_rows(self._rows()) if self.is_linear else self
        save.save(self, os.fspath(path), kind, self._structure.variables(plain._structure))

    @property
    def n(self) -> int:
        """Symbols in a codeword."""
        return self._native.n

    @property
    def k(self) -> int:
        """Symbols in a message."""
        return self._native.k

    @property
    def q(self) -> int:
        """The size of the alphabet."""
        return self._native.q

    @property
    def field(self) -> int | None:
        """The polynomial of GF(q), if that is not Conway's."""
        return self._native.field or None

    @property
    def size(self) -> int:
        """The number of codewords."""
        return int(self.q**self.k if self.is_linear else self._native.size)

    @property
    def name(self) -> str:
        """The catalog name, the file's name, or "(n,k)"."""
        return printable(self._name or "") or f"({self.n},{self.k})"

    @property
    def is_linear(self) -> bool:
        """Whether the code has a generator matrix, with or without an offset."""
        return self._native.is_linear

    @cached_property
    def generator(self) -> Symbols:
        """The (k, n) generator matrix."""
        return _frozen(self._linear("generator").generator().reshape(-1, self.n))

    @cached_property
    def parity_check(self) -> Symbols:
        """An (n - k, n) parity-check matrix, for the words less their offset."""
        return _frozen(self._linear("parity_check").parity_check().reshape(-1, self.n))

    @cached_property
    def offset(self) -> Symbols:
        """The codeword of the zero message."""
        return _frozen(self._linear("offset").offset())

    @property
    def message_positions(self) -> list[int] | None:
        """Where each message symbol sits in the codeword; None if the code is not systematic."""
        return self._native.message_positions() or None

    @cached_property
    def weight_distribution(self) -> tuple[int, ...]:
        """Entry w counts the codewords of weight w, with any offset taken off."""
        if self.is_linear:
            return weights.of_linear(self.generator, self.parity_check, self.q, self._native.field)
        return weights.of_words(self.codewords(), self.q)

    @cached_property
    def minimum_distance(self) -> int:
        """The fewest positions in which two codewords differ."""
        if self.is_linear:
            return next(w for w, count in enumerate(self.weight_distribution) if w and count)
        return weights.closest_pair(self.codewords())

    def encode(self, messages: ArrayLike) -> Symbols:
        """(..., k) message symbols to (..., n) code symbols."""
        array = _checks.symbols("messages", messages, self.q)
        if array.shape == (0,):
            array = array.reshape(0, self.k)
        if array.shape[-1:] != (self.k,):
            raise ValueError(f"messages: its shape is {array.shape}, but must end in k={self.k}")
        return self._native.encode(array).reshape(*array.shape[:-1], self.n)

    def codewords(self) -> Symbols:
        """All codewords, in the order of their messages."""
        if self.size * self.n > _native.MAX_MEMORY or self.size > _native.MAX_CODEWORDS:
            raise ValueError(f"code: {self.name} is past the limit of 2^24 words or 1 GiB to list")
        return self.encode(self._messages(np.arange(self.size)))

    def shortened(self, positions: int | Sequence[int]) -> Code:
        """Keeps the words that are 0 (less the offset) at `positions`, and drops those positions.

        A number shortens by that many: the first message positions, or else the first positions.
        """
        dropped = self._positions(positions, self.message_positions or range(self.n))
        if not dropped:
            return self
        if not self.is_linear:
            words = self.codewords()
            zero_there = words[~words[:, dropped].any(axis=1)]
            return Code.from_codewords(np.delete(zero_there, dropped, axis=1), self.q)
        own = self.message_positions or []
        if set(dropped) < set(own):
            rows = np.delete(self.generator, [own.index(i) for i in dropped], axis=0)
            rows = np.delete(rows, dropped, axis=1)
        else:
            checks = np.delete(self.parity_check, dropped, axis=1)
            try:
                rows = Code.from_parity_check(checks, self.q, field=self.field).generator
            except ValueError:
                raise ValueError(f"positions={positions}: that leaves no message") from None
        code = Code.from_generator(rows, self.q, np.delete(self.offset, dropped), self.field)
        kept = np.delete(np.arange(self.n), dropped)
        return code._knowing(self._structure.inside(self.generator).selected(kept, True))

    def punctured(self, positions: int | Sequence[int]) -> Code:
        """Drops `positions` from every word. A number drops that many from the end."""
        dropped = self._positions(positions, range(self.n)[::-1])
        try:
            return self._selected(np.delete(np.arange(self.n), dropped)) if dropped else self
        except ValueError:
            raise ValueError(f"positions={positions}: two codewords would become equal") from None

    def extended(self, count: int = 1) -> Code:
        """Appends a symbol that makes each word sum to 0: for a binary code, even parity.

        Further symbols are always 0, like the filler bits of some protocols.
        """
        if _checks.integer("count", count, 0, _native.MAX_LENGTH) == 0:
            return self
        rows = self._rows()
        filler = np.zeros((len(rows), count - 1), np.uint8)
        code = self._with_rows(np.column_stack([rows, check_symbols(rows, self.q), filler]))
        if not self.is_linear:
            return code
        return code._knowing(self._structure.inside(self.generator).extended(count))

    def then(self, inner: Code) -> Code:
        """The code of inner.encode(self.encode(message)), so that both are decoded jointly."""
        if (_checks.instance("inner", inner, Code).k, inner.q) != (self.n, self.q):
            raise ValueError(f"inner={inner!r}: it must have k={self.n} and q={self.q}")
        if not (self.is_linear and inner.is_linear):
            return Code.from_codewords(inner.encode(self.codewords()), self.q)
        self._check_same_field("inner", inner)
        encode = Code.from_generator(inner.generator, self.q, field=self.field).encode
        code = Code.from_generator(
            encode(self.generator), self.q, inner.encode(self.offset), self.field
        )
        known = inner._structure.within(self._structure, inner.message_positions)
        if (np.count_nonzero(inner.generator, axis=0) == 1).all():  # it only repeats and reorders
            known = self._structure.selected(inner.generator.argmax(axis=0))
        earlier = map(encode, self._structure.inner)
        inside = [*earlier, inner.generator, *inner._structure.inner]
        return code._knowing(known._replace(inner=inside))

    def product(self, columns: Code) -> Code:
        """The code of arrays with this code in each row, and `columns` in each column.

        Words and messages go row by row, so the generator is kron(columns.generator, generator).
        """
        if _checks.instance("columns", columns, Code).q != self.q:
            raise ValueError(f"columns={columns!r}: it must have q={self.q}")
        if any(not each.is_linear or each.offset.any() for each in (self, columns)):
            raise ValueError("code: both codes of a product must be linear, and have no offset")
        n = _checks.integer("n of the product", self.n * columns.n, 1, _native.MAX_LENGTH)
        self._check_same_field("columns", columns)
        rows = self._products()[columns.generator[:, None, :, None], self.generator[:, None]]
        return Code.from_generator(rows.reshape(-1, n), self.q, field=self.field)

    def permuted(self, order: Sequence[int]) -> Code:
        """The code of self.encode(message)[..., order]: an interleaver."""
        places = _checks.numeric("order", order, 1)
        if sorted(places.tolist()) != list(range(self.n)):
            raise ValueError(f"order: it must hold each position from 0 to {self.n - 1} once")
        return self._selected(places.astype(int))

    def systematic(self, positions: matrices.Positions = None) -> Code:
        """The same codewords, with each message in its own word at `positions`.

        They are as `message_positions` in from_parity_check. By default a polar code has those of
        its inputs that are not frozen, and any other code the leftmost that can hold a message.

        >>> Code.from_polar(4, [0, 1]).systematic().encode([1, 0])
        array([1, 0, 1, 0], dtype=uint8)
        """
        self._linear("systematic form")
        if positions is None:
            positions = self.message_positions or quoted.polar_inputs(self.generator)
        checks = np.vstack([self.parity_check, np.zeros((1, self.n), np.uint8)])
        try:
            code = Code.from_parity_check(checks, self.q, positions, self.field)
        except ValueError as error:
            raise ValueError(str(error).replace("message_positions", "positions")) from None
        undone = code.encode(negatives(self.q)[self.offset[code.message_positions or []]])
        code = self._with_rows(np.vstack([code.generator, tables(self.q)[0][self.offset, undone]]))
        return code._knowing(self._structure.inside(self.generator))

    def binary(self) -> Code:
        """A code over GF(2^m), with each symbol as m bits, the most significant first."""
        if self.q.bit_count() != 1:
            raise ValueError(f"q={self.q}: only a power of two makes whole bits")
        m = self.q.bit_length() - 1
        _checks.integer("n in bits", self.n * m, 1, _native.MAX_LENGTH)
        rows, shifts = self._rows(), np.arange(m, dtype=np.uint8)[::-1]
        if self.is_linear:
            multiples = self._products()[(1 << shifts)[:, None], self.generator[:, None]]
            rows = np.vstack([multiples.reshape(-1, self.n), self.offset])
        bits = (rows[..., None] >> shifts & 1).reshape(len(rows), -1).astype(np.uint8)
        code = _restore(self.is_linear, bits, 2, None)
        return code._knowing(self._structure.binary(1 << shifts, self._products()))

    def differential(self) -> Code:
        """Each word's running xor. The bit that it starts from is a further, last message bit."""
        if self.q != 2:
            raise ValueError(f"q={self.q}: differential coding needs a binary code")
        rows = np.bitwise_xor.accumulate(self._rows(), axis=1)
        if self.is_linear:
            rows = np.insert(rows, self.k, 1, axis=0)
        else:
            rows = np.stack([rows, rows ^ 1], axis=1).reshape(-1, self.n)
        try:
            return self._with_rows(rows)
        except ValueError:
            raise ValueError(
                "code: two words differ only in the first bit, which the unknown start hides"
            ) from None

    def _products(self) -> Symbols:
        return tables(self.q, self._native.field)[1]

    def _check_same_field(self, name: str, other: Code) -> None:
        if other.field != self.field:
            raise ValueError(f"{name}: it has field={other.field}, and needs field={self.field}")

    def _rows(self) -> Symbols:
        return np.vstack([self.generator, self.offset]) if self.is_linear else self.codewords()

    def _with_rows(self, rows: Symbols) -> Code:
        return _restore(self.is_linear, rows, self.q, None, field=self.field)

    def _selected(self, positions: np.ndarray[Any, Any]) -> Code:
        code = self._with_rows(self._rows()[:, positions])
        return code._knowing(self._structure.selected(positions))

    @property
    def _structure(self) -> Structure:
        return Structure.of(self._native)

    def _knowing(self, structure: Structure) -> Code:
        return Code(structure.given_to(self._native), self._name)

    def _positions(self, positions: int | Sequence[int], first: Sequence[int]) -> list[int]:
        if isinstance(positions, int | np.integer):
            most = min(len(first), self.n - 1)
            return list(first[: _checks.integer("positions", positions, 0, most)])
        return sorted(
            {_checks.integer("positions", i, -self.n, self.n - 1) % self.n for i in positions}
        )

    def _messages(self, numbers: np.ndarray[Any, Any]) -> Symbols:
        """The message of each row number."""
        if self.q == 2:
            octets = numbers.astype(">u4")[..., None].view(np.uint8)
            return np.unpackbits(octets).reshape(*numbers.shape, 32)[..., 32 - self.k :]
        messages = np.empty((*numbers.shape, self.k), np.uint8)
        for digit in range(self.k):
            messages[..., -1 - digit] = numbers // self.q**digit % self.q
        return messages

    def _linear(self, wanted: str) -> _native.Code:
        if not self.is_linear:
            raise ValueError(f"code: {self.name} is a list of codewords, and has no {wanted}")
        return self._native

    def __reduce__(self) -> tuple[Any, ...]:
        _, inner, places, roots = self._structure
        known = inner, places, self.field, roots and tuple(roots)
        return _restore, (self.is_linear, self._rows(), self.q, self._name, *known)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        name = f" {self.name}" if self._name else ""
        return f"<Code{name}: n={self.n}, k={self.k}, q={self.q}>"


def _restore(
    linear: bool,
    rows: Symbols,
    q: int,
    name: str | None,
    inner: Iterable[Symbols] = (),
    places: Sequence[int] = (),
    field: int | None = None,
    roots: tuple[int, int, list[int], list[int]] | None = None,
) -> Code:
    """Stored pickles call this, so its name, place and arguments must stay."""
    code = (
        Code.from_generator(rows[:-1], q, rows[-1], field)
        if linear
        else Code.from_codewords(rows, q)
    )
    known = Structure(code.n, list(inner), places, roots and Roots(*roots))
    return Code(known.given_to(code._native), name)
