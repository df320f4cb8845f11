"""LTE's and NR's control encoders, a bit at a time, with the standards' registers and grids.

They share only the tables with the library, which works on matrices.
"""

import math
from fractions import Fraction

from gnuradio.mailman._decoder.codes.data import data_file

TABLES = {name: table["values"] for name, table in data_file("control").items()}
CRC_POWERS = {
    6: (6, 5, 0),
    11: (11, 10, 9, 5, 0),
    16: (16, 12, 5, 0),
    24: (24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0),
}


def crc(bits, width, rnti=0):
    rest = [*bits, *[0] * width]
    for at in range(len(bits)):
        if rest[at]:
            for power in CRC_POWERS[width]:
                rest[at + width - power] ^= 1
    return [bit ^ int(mask) for bit, mask in zip(rest[-width:], f"{rnti:0{width}b}", strict=True)]


def lte_dci(a, E, rnti=0):
    c = a + crc(a, 16, rnti)
    ring = []
    for delays in ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6), (0, 1, 2, 4, 6)):
        d = [sum(c[k - delay] for delay in delays) % 2 for k in range(len(c))]
        rows = math.ceil(len(d) / 32)
        y = [None] * (32 * rows - len(d)) + d
        ring += [y[32 * row + column] for column in TABLES["lte_columns"] for row in range(rows)]
    return [bit for bit in ring * math.ceil(E / len(c)) if bit is not None][:E]


def transform(u):
    if len(u) == 1:
        return u
    first, second = transform(u[: len(u) // 2]), transform(u[len(u) // 2 :])
    return [a ^ b for a, b in zip(first, second, strict=True)] + second


def polar(c, E, n_max, n_pc=0, n_wm=0):
    K, up = len(c), math.ceil(math.log2(E))
    rate = Fraction(K, E)
    n1 = up - 1 if 9 / 8 * 2 ** (up - 1) >= E and rate < Fraction(9, 16) else up
    N = 2 ** max(min(n1, math.ceil(math.log2(8 * K)), n_max), 5)
    J = [TABLES["nr_sub_blocks"][32 * n // N] * (N // 32) + n % (N // 32) for n in range(N)]
    frozen, first = set(), 0
    if E < N and rate <= Fraction(7, 16):
        edge = 3 * N / 4 - E / 2 if E >= 3 * N / 4 else 9 * N / 16 - E / 4
        frozen, first = {*J[: N - E], *range(math.ceil(edge))}, N - E
    elif E < N:
        frozen = set(J[E:])
    best = [q for q in TABLES["nr_reliability"][::-1] if q < N and q not in frozen][: K + n_pc]
    parity = best[K + n_wm :]
    if n_wm:
        parity.append(min(best[:K], key=lambda q: sum(transform([n == q for n in range(N)]))))
    u, y, waiting, used = [0] * N, [0] * 5, iter(c), set(best)
    for n in range(N):
        y = y[1:] + y[:1]
        if n in parity:
            u[n] = y[0]
        elif n in used:
            u[n] = next(waiting)
            y[0] ^= u[n]
    d = transform(u)
    return [d[J[(first + k) % N]] for k in range(E)]


def nr_dci(a, E, rnti=0):
    c = a + crc([1] * 24 + a, 24, rnti)
    unused = 164 - len(c)
    return polar([c[m - unused] for m in TABLES["nr_input_order"] if m >= unused], E, 9)


def nr_uci(a, E):
    c = a + crc(a, 6 if len(a) <= 19 else 11)
    n_pc = 3 if 18 <= len(c) <= 25 else 0
    e = iter(polar(c, E, 10, n_pc, int(n_pc > 0 and E - len(c) + 3 > 192)))
    T = math.ceil((math.sqrt(8 * E + 1) - 1) / 2)
    v = [[next(e, None) for _ in range(T - i)] for i in range(T)]
    return [v[i][j] for j in range(T) for i in range(T - j) if v[i][j] is not None]
