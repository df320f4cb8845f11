"""The control channels of LTE (TS 36.212) and 5G NR (TS 38.212), before scrambling.

A is the bits in a message, and E the bits sent, as in the standards. Each public function's
docstring is its catalog line.
"""

import numpy as np

from .. import _checks, _native
from . import convolutional, quoted
from .data import data_file
from .matrices import bits_of, from_rows
from .stages import Places, Stages

# Width and polynomial, from clause 5.1.1 of TS 36.212 and 5.1 of TS 38.212.
_CRC6, _CRC11, _CRC16, _CRC24C = (6, 0x21), (11, 0x621), (16, 0x1021), (24, 0xB2B117)
_LTE_POLYNOMIALS = (0o133, 0o171, 0o165)
_PARITY_PERIOD = 5
"""The length of the cyclic register behind NR's parity-check bits."""


def _table(name: str) -> Places:
    return np.array(data_file("control")[name]["values"])


def _crc(k: int, kind: tuple[int, int], init: int = 0, rnti: int = 0) -> _native.Code:
    return quoted.crc(k, *kind, init, _checks.integer("rnti", rnti, 0, 0xFFFF), False)


def _check_sent(E: int, least: int, rule: str) -> None:
    if least > E:
        raise ValueError(f"E={E}: it must be at least {least}, to hold {rule}")
    if E > _native.MAX_LENGTH:
        raise ValueError(f"E={E} is past the limit of {_native.MAX_LENGTH} bits in a word")


def lte_dci(A: int, E: int, rnti: int = 0) -> Stages:
    """LTE downlink control and broadcast: A bits sent as E; an RNTI may follow"""
    outputs = len(_LTE_POLYNOMIALS)
    K = _checks.integer("A", A, 1, _native.MAX_LENGTH // outputs - _CRC16[0]) + _CRC16[0]
    _check_sent(E, A, "the message")
    # 5.1.4.2: each output fills rows of 32 after some dummy bits, and is read by columns.
    columns = _table("lte_columns")
    steps = np.arange(-(-K % len(columns)), K).reshape(-1, len(columns))[:, columns].T.ravel()
    ring = np.concatenate([outputs * steps[steps >= 0] + output for output in range(outputs)])
    inner = convolutional.encoder(K, _LTE_POLYNOMIALS, "tail-biting")
    return Stages([_crc(A, _CRC16, rnti=rnti), inner], np.resize(ring, E))


def nr_dci(A: int, E: int, rnti: int = 0) -> Stages:
    """5G downlink control, polar: A from 12 to 140 bits, sent as E; an RNTI may follow"""
    if A < 12:
        raise ValueError(f"A={A}: a DCI is padded with zeros to 12 bits (TS 38.212, 7.3.1)")
    order, width = _table("nr_input_order"), _CRC24C[0]
    K = A + width
    if len(order) < K:
        raise ValueError(
            f"A={A}: a DCI has at most {len(order) - width} bits, as the interleaver takes "
            f"{len(order)} with the CRC (TS 38.212, 5.3.1.1)"
        )
    _check_sent(E, K, "the message and its CRC (TS 38.212, 5.3.1)")
    # 7.3.2: the CRC runs over 24 ones first.
    start = _crc(width, _CRC24C).encode(np.ones(width, np.uint8)).ravel()[width:]
    outer = _crc(A, _CRC24C, int("".join(map(str, start)), 2), rnti)
    order = order - (len(order) - K)
    interleaver = from_rows(np.arange(K)[:, None] == order[order >= 0])
    inner, sent = _polar(K, E, longest=512, parity_bits=0)
    return Stages([outer, interleaver, inner], sent)


def nr_uci(A: int, E: int) -> Stages:
    """5G uplink control: A bits sent as E; the small-block code from 3 to 11, then polar"""
    if A < 3:
        raise ValueError(
            f"A={A}: it must be at least 3; the codes for 1 and 2 bits depend on the modulation "
            "and the scrambler (TS 38.212, 5.3.3.1 and 5.3.3.2)"
        )
    if A < 12:
        _check_sent(E, A, "the message")
        small = data_file("catalog")["3gpp"]
        rows = [bits_of(int(row, 16), small["n"]) for row in small["rows"][:A]]
        return Stages([from_rows(rows)], np.arange(E) % small["n"])
    if A > 1706:
        raise ValueError(f"A={A}: a UCI has at most 1706 bits (TS 38.212, 5.2.1)")
    if A >= 1013 or (A >= 360 and E >= 1088):
        raise ValueError(
            f"A={A} and E={E} need two segments, and only one is built: the rule is A >= 1013, or "
            "A >= 360 with E >= 1088 (TS 38.212, 6.3.1.2.1)"
        )
    kind, parity_bits = (_CRC6, 3) if A < 20 else (_CRC11, 0)
    K = A + kind[0]
    _check_sent(E, K + parity_bits, "the message and its check bits (TS 38.212, 5.3.1)")
    inner, sent = _polar(K, E, longest=1024, parity_bits=parity_bits)
    return Stages([_crc(A, kind), inner], sent[_triangle(E)])


def _polar(K: int, E: int, longest: int, parity_bits: int) -> tuple[_native.Code, Places]:
    """The mother code for K bits, and which E of its bits are sent."""
    N = _mother_length(K, E, longest)
    sent, frozen = _rate_matching(K, E, N)
    ranked = _table("nr_reliability")
    ranked = ranked[(ranked < N) & ~np.isin(ranked, frozen)]
    used = ranked[-(K + parity_bits) :]
    parity = used[:parity_bits].tolist()
    if parity_bits and E - K + 3 > 192:
        # 6.3.1.3.1, 5.3.1.2: one moves to the lightest row, and among those the most reliable.
        parity[-1] = min(used[parity_bits:][::-1].tolist(), key=int.bit_count)
    # A parity bit is the sum of the earlier message bits that lie whole periods before it.
    data, inputs = np.setdiff1d(used, parity)[:, None], np.arange(N)
    feeds = np.isin(inputs, parity) & (data < inputs) & ((inputs - data) % _PARITY_PERIOD == 0)
    rows = quoted.polar(N, []).encode((feeds | (data == inputs)).astype(np.uint8))
    return from_rows(rows.reshape(K, N)), sent


def _mother_length(K: int, E: int, longest: int) -> int:
    """5.3.1: E rounded up to a power of two, or down if it is barely over one at a low rate."""
    N = 1 << (E - 1).bit_length()
    if 16 * E <= 9 * N and 16 * K < 9 * E:
        N //= 2
    return max(min(N, 8 << (K - 1).bit_length(), longest), 32)


def _rate_matching(K: int, E: int, N: int) -> tuple[Places, Places]:
    """5.4.1.1 and 5.4.1.2: the positions sent, and the inputs that this leaves frozen."""
    blocks = _table("nr_sub_blocks")
    ring = np.arange(N).reshape(len(blocks), -1)[blocks].ravel()
    if E >= N:  # repetition
        return np.resize(ring, E), ring[:0]
    if 16 * K > 7 * E:  # shortening
        return ring[:E], ring[E:]
    weak = 3 * N // 4 - E // 2 if 4 * E >= 3 * N else 9 * N // 16 - E // 4  # puncturing
    return ring[N - E :], np.union1d(ring[: N - E], np.arange(weak))


def _triangle(E: int) -> Places:
    """5.4.1.3: bits fill the rows of the least triangle that holds them, and leave by columns."""
    side = next(side for side in range(E + 1) if side * (side + 1) >= 2 * E)
    columns = np.concatenate([np.arange(width) for width in range(side, 0, -1)])
    return np.argsort(columns[:E], kind="stable")


FAMILIES = (lte_dci, nr_dci, nr_uci)
