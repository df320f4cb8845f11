"""Soft decoding beside the BLAS baseline: the headline codes, the whole catalog, each result."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import mailman as mm
from gnuradio.mailman._decoder._native import ENGINES
from gnuradio.mailman._decoder.codes import catalog
from harness import Array, CppDecoder, Entrant, blas, figure, noisy, race, sigma_at, sized, table

named = mm.Code.named
Rows = Iterator[list[object]]
MEMBERS = """
    rds(A) 3gpp(3) 3gpp(6) 3gpp(11) lte20(4) lte20(13) mode_s(56) hamming(7,4) hamming(15,11)
    bch(15,7) bch(31,21) bch(63,16) ebch(32,16) rm(1,3) rm(1,6) rm(2,5) rm(1,10) rs(7,3).binary()
    repetition(3) repetition(16) parity(3) parity(8) simplex(4) crc8(8) gsm_conv(8) lte_conv(12)
    polar(8,0,1,2,4)
"""
"""Some of each family, beside every entry that has no parameters."""


def catalog_names() -> list[str]:
    return [each for each in catalog.listing() if "(" not in each] + MEMBERS.split()


def _baseline(code: mm.Code, y: Array) -> Entrant:
    """Past 2^16 words, it is scaled up from a code of that many."""
    if code.k <= 16:
        return blas(code, y)
    call, frames = blas(mm.Code.from_generator(code.generator[:16]), y)
    return call, frames / 2 ** (code.k - 16)


def case(name: str) -> tuple[mm.Code, str]:
    """A code and its label. The one with no name is a list of random words."""
    if name:
        return named(name), f"`{name}`"
    words = np.random.default_rng(2).integers(0, 2, (2**14, 48))
    return mm.Code.from_codewords(words), "nonlinear, n = 48, 2^14 words"


def headline() -> None:
    cases = [(name, "auto") for name in ("golay24", "3gpp(11)", "rds(A)", "p25_nid", "pocsag")]
    cases += [(name, "auto") for name in ("rm(1,10)", "nordstrom_robinson", "ieee802154")]
    cases += [
        ("golay24", "mailman"),
        ("3gpp(11)", "mailman"),
        ("", "mailman"),
        ("golay24", "numba"),
    ]

    def row(name: str, engine: str) -> list[object]:
        code, label = case(name)
        decoder = mm.Decoder(code, mm.AWGN(), engine)
        signals = [noisy(code, min(2**14, 2**20 // code.n), ebn0) for ebn0 in (0, 3, 6)]
        entrants = {str(i): sized(decoder.decode, y, 0.01) for i, y in enumerate(signals)}
        entrants["margin"] = sized(decoder.decode_with_reliability, signals[1], 0.01)
        t = race(entrants | {"blas": _baseline(code, signals[1])}, 1)
        ratios = [t["blas"] / t[str(i)] for i in range(3)]
        return [label, engine, t["1"], t["blas"], *ratios, t["margin"], t["blas"] / t["margin"]]

    header = ["Code", "Engine", "Ours, ns", "BLAS, ns", "x BLAS, 0 dB", "3 dB", "6 dB"]
    header += ["With the margin, ns", "x BLAS"]
    table("Headline codes", header, (row(*each) for each in cases))


def sweep() -> None:
    def rows() -> Rows:
        for name in catalog_names():
            code, entrants = named(name), {}
            y = noisy(code, min(2**14, 2**19 // code.n))
            for engine in ENGINES:
                if engine != "mailman" or code.k <= 16:
                    try:
                        decoder = mm.Decoder(code, mm.AWGN(), engine)
                    except ValueError:
                        continue
                    entrants[engine] = sized(decoder.decode, y, 0.003)
            if entrants:
                t = race(entrants | {"blas": _baseline(code, y)}, 0.3)
                baseline, ours = t.pop("blas"), t.pop("auto")
                best = min(t, key=t.__getitem__)
                yield [f"`{name}`", ours, baseline / ours, best, ours / t[best]]

    table("The catalog", ["Code", "`auto`, ns", "x BLAS", "Best forced", "`auto` / that"], rows())


def results() -> None:
    def row(name: str, engine: str) -> list[object]:
        code, label = case(name)
        y = noisy(code, 2**14)
        decoder = mm.Decoder(code, mm.AWGN(sigma_at(code, 3.0)), engine)
        calls: dict[str, Callable[[Array], object]] = {
            "Decision": decoder.decode,
            "Margin": decoder.decode_with_reliability,
            "Posterior": partial(decoder.decode_with_reliability, measure="posterior"),
            "Bit LLRs": decoder.bit_llrs,
            "Code LLRs": decoder.code_llrs,
            "Extrinsic": partial(decoder.code_llrs, extrinsic=True),
            "List of 4": partial(decoder.decode_list, size=4),
            "List of 16": partial(decoder.decode_list, size=16),
        }
        t = race({key: sized(call, y) for key, call in calls.items()} | {"": _baseline(code, y)}, 3)
        return [label, engine, *(f"{figure(t[key])} ({figure(t[''] / t[key])})" for key in calls)]

    cases = [(name, "auto") for name in ("golay24", "pocsag", "rds(A)", "3gpp(11)")]
    cases += [("golay24", "mailman"), ("", "mailman")]
    header = ["Decision", "Margin", "Posterior", "Bit LLRs", "Code LLRs", "Extrinsic"]
    header = ["Code", "Engine", *header, "List of 4", "List of 16"]
    table("Each result: ns a frame (times faster than BLAS)", header, (row(*c) for c in cases))


def conditions() -> None:
    def row(name: str) -> list[object]:
        code = named(name)
        y = noisy(code, 2**19)
        one, two = (mm.Decoder(code, mm.AWGN(0.7), threads=count) for count in (1, 2))
        cpp, few = CppDecoder(code, "auto"), y[:4096]
        tiny = (few * 1e-20 * 1e-20).astype(np.float32)
        t = race(
            {
                "decode": (partial(one.decode, y), len(y)),
                "alone": (partial(cpp.decode, few, 1), len(few)),
                "denormal": (partial(one.decode, tiny), len(few)),
                "threads": (partial(two.decode, y), len(y)),
            }
        )
        plain, threaded = t.pop("decode"), t.pop("threads")
        return [f"`{name}`", plain, *(each / plain for each in t.values()), plain / threaded]

    header = ["Code", "`decode`, ns", "One frame a call", "Denormals", "Speed-up on two threads"]
    table("Other conditions, in times `decode`", header, map(row, ["golay24", "pocsag"]))
