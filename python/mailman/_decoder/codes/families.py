"""Codes that are computed from a few parameters. Each function's docstring is its catalog line."""

import itertools
from collections.abc import Iterator

import numpy as np

from .. import _checks, _native
from . import control, convolutional, quoted
from .field import check_symbols, negatives, tables
from .matrices import from_rows
from .stages import Stages

# The textbook primitive polynomials by degree, which MATLAB and the P25 and POCSAG codes use too.
_PRIMITIVE = dict(
    enumerate([0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x211, 0x409, 0x805, 0x1053], start=2)
)


def cyclic(n: int, polynomial: int) -> _native.Code:
    return _native.Code.from_polynomial(n, [int(bit) for bit in f"{polynomial:b}"], 2, 0)


def with_parity(code: _native.Code) -> _native.Code:
    rows = code.generator().reshape(code.k, code.n)
    return from_rows(np.column_stack([rows, check_symbols(rows, 2)]))


def _degree(n: int, missing: int) -> int:
    m = (n + missing).bit_length() - 1
    if n + missing != 1 << m or m not in _PRIMITIVE:
        form = "2^m - 1" if missing else "2^m"
        raise ValueError(f"n={n} must be {form}, with m from 2 to the limit of 12")
    return m


def _times(a: int, b: int) -> int:
    """The product of two binary polynomials."""
    product = 0
    for shift in range(b.bit_length()):
        product ^= (a << shift) * (b >> shift & 1)
    return product


def _bch_polynomials(m: int) -> Iterator[tuple[int, int]]:
    """(k, generator polynomial) of each narrow-sense BCH code, by rising distance."""
    n = (1 << m) - 1
    powers = [1]
    for _ in range(n - 1):
        powers.append(min(powers[-1] << 1, powers[-1] << 1 ^ _PRIMITIVE[m]))
    logs = {element: exponent for exponent, element in enumerate(powers)}
    roots: set[int] = set()
    generator = 1
    for first in range(1, n):
        if first in roots:
            continue
        conjugates = {(first << i) % n for i in range(m)}
        roots |= conjugates
        minimal = [1]
        for root in conjugates:
            scaled = [powers[(logs[c] + root) % n] if c else 0 for c in minimal]
            minimal = [a ^ b for a, b in zip([*minimal, 0], [0, *scaled], strict=True)]
        generator = _times(generator, int("".join(map(str, minimal)), 2))
        yield n - len(roots), generator


def bch(n: int, k: int) -> _native.Code:
    """Narrow-sense BCH, n = 2^m - 1; also the even-weight Hamming codes, such as (63,56)"""
    m = _degree(n, 1)
    known = []
    for dimension, polynomial in _bch_polynomials(m):
        if dimension == k:
            return cyclic(n, polynomial)
        known.append(dimension)
    if k == n - m - 1 > 0:
        return cyclic(n, _times(_PRIMITIVE[m], 0b11))
    nearest = sorted(sorted(known, key=lambda dimension: abs(dimension - k))[:12])
    raise ValueError(f"k={k} is no BCH dimension at this length; near it are {nearest}")


def ebch(n: int, k: int) -> _native.Code:
    """BCH with an overall parity bit, n = 2^m"""
    m = _degree(n, 0)
    if k == n - m - 2 and m > 2:
        raise ValueError(f"k={k} is no extended BCH dimension at this length; {k + 1} is")
    return with_parity(bch(n - 1, k))


def hamming(n: int, k: int) -> _native.Code:
    """Hamming, n = 2^m - 1 and k = n - m"""
    m = _degree(n, 1)
    if k != n - m:
        raise ValueError(f"k={k} must be {n - m} for n={n}")
    return cyclic(n, _PRIMITIVE[m])


def rm(r: int, m: int) -> _native.Code:
    """Reed-Muller of order r, n = 2^m"""
    _checks.integer("r", r, 0, _checks.integer("m", m, 0, 12))
    places = np.arange(1 << m)
    masks = [
        sum(1 << bit for bit in bits)
        for degree in range(r + 1)
        for bits in itertools.combinations(range(m), degree)
    ]
    return from_rows([places & mask == mask for mask in masks])


def rs(n: int, k: int, q: int = 0, first: int = 1, field: int = 0) -> _native.Code:
    """Reed-Solomon; rs(n,k,q,first,field) has its roots from alpha^first, by default 1"""
    _checks.integer("k", k, 1, _checks.integer("n", n, 2, 255))
    q = _checks.integer("q", q or 1 << n.bit_length(), n + 1, 256)
    sums, products = tables(q, _checks.integer("field", field))
    for alpha in range(2, q):
        powers = [alpha]
        while powers[-1] != 1:
            powers.append(int(products[powers[-1], alpha]))
        if len(powers) == q - 1:
            break
    polynomial = np.ones(1, np.uint8)
    for root in negatives(q)[np.roll(powers, 1 - first)[: n - k]]:
        polynomial = sums[np.append(polynomial, 0), np.insert(products[root, polynomial], 0, 0)]
    return _native.Code.from_polynomial(n, polynomial.tolist(), q, field)


def repetition(n: int) -> _native.Code:
    """One bit, n times"""
    return from_rows(np.ones((1, _checks.integer("n", n, 1, _native.MAX_LENGTH))))


def parity(n: int) -> _native.Code:
    """n - 1 bits and their even parity"""
    return cyclic(_checks.integer("n", n, 2, _native.MAX_LENGTH), 0b11)


def simplex(m: int) -> _native.Code:
    """The dual of the Hamming code, n = 2^m - 1 and k = m"""
    places = np.arange(1, 1 << _checks.integer("m", m, 1, 12))
    return from_rows([places >> bit & 1 for bit in reversed(range(m))])


def nordstrom_robinson() -> _native.Code:
    """The nonlinear (16, 256, 6) code: the Gray image of the octacode"""
    rows = [[*np.roll([3, 1, 2, 1, 0, 0, 0], shift), 1] for shift in range(4)]
    words = np.array(list(itertools.product(range(4), repeat=4))) @ rows % 4
    gray = np.array([[0, 0], [0, 1], [1, 1], [1, 0]], np.uint8)
    return _native.Code.from_codewords(gray[words].reshape(256, 16), 16, 2)


def crc(
    k: int, width: int, poly: int, init: int = 0, xorout: int = 0, reflect: int = 0
) -> _native.Code:
    """k bits and any CRC; init, xorout and reflect (0 or 1) may follow"""
    return quoted.crc(k, width, poly, init, xorout, bool(_checks.integer("reflect", reflect, 0, 1)))


def conv(k: int, *polynomials: int, **options: str) -> Stages:
    """Any convolutional code, ended with zeros, such as conv(32,0o133,0o171)"""
    return convolutional.stages(k, polynomials, "zero", **options)


def tail_biting(k: int, *polynomials: int, **options: str) -> Stages:
    """Any tail-biting convolutional code"""
    return convolutional.stages(k, polynomials, "tail-biting", **options)


def truncated(k: int, *polynomials: int, **options: str) -> Stages:
    """Any convolutional code that stops with its last message bit"""
    return convolutional.stages(k, polynomials, "truncated", **options)


def polar(n: int, *frozen: int) -> _native.Code:
    """Polar, in natural order, such as polar(8,0,1,2,4)"""
    return quoted.polar(n, frozen)


FAMILIES = (
    hamming,
    bch,
    ebch,
    rm,
    rs,
    repetition,
    parity,
    simplex,
    nordstrom_robinson,
    crc,
    conv,
    tail_biting,
    truncated,
    polar,
    *control.FAMILIES,
)
