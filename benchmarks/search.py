"""The search, listing and polar engines: their time and proofs, two peers, and off-air FT8."""

import os
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import mailman as mm
from harness import DATA, Array, has_data, messages_of, noisy, race, sigma_at, table

named = mm.Code.named
CASES = [
    ("bch(63,30)", 3, None),
    ("bch(127,106)", 4, 2**20),
    ("ebch(128,64)", 3, 2**12),
    ("ebch(128,64)", 3, 2**20),
    ("ebch(128,64)", 2, 2**20),
    ("lte_dci(27,144)", 2, 2**12),
    ("lte_dci(27,144)", 2, 2**20),
    ("nr_dci(40,216)", 2, 2**12),
    ("nr_dci(40,216)", 2, 2**20),
]
POLAR = [
    ("nr_dci(40,216)", 2**12, (1.5, 2.5, 3.5, None)),
    ("nr_dci(40,216)", 2**20, (1.5, 3.5)),
    ("nr_dci(40,432)", 2**12, (2.5,)),
    ("nr_dci(40,108)", 2**12, (1.5, 3.5)),
    ("nr_uci(32,128)", 2**12, (2.5, None)),
    ("nr_uci(500,1000)", 2**12, (2.5,)),
    ("rm(2,8)", 2**12, (2.5,)),
    ("rm(3,7)", 2**12, (2.5, None)),
    ("rm(3,7)", 2**20, (2,)),
    ("rm(4,9)", 2**12, (4,)),
]


def _label(budget: int | None) -> str:
    return f"2^{budget.bit_length() - 1}" if budget else "none"


def search() -> None:
    def row(name: str, ebn0: float, budget: int | None) -> list[object]:
        code = named(name)
        decoder, y = mm.Decoder(code, mm.AWGN(), budget=budget), noisy(code, 4000, ebn0)
        report = decoder.report(y, "none")
        wrong = (report.messages != messages_of(code, len(y))).any(axis=1).mean()
        micros = race({"": (partial(decoder.decode, y), len(y))}, 0, 3, time.thread_time)[""] / 1e3
        shares = f"{(report.gap == 0).mean():.1%}", f"{wrong:.2%}"
        return [f"`{name}`", ebn0, _label(budget), decoder.plan.engine, *shares, micros]

    header = ["Code", "Eb/N0, dB", "Budget", "Engine", "Proved", "Wrong", "Mean, us"]
    table("Long codes", header, (row(*case) for case in CASES))


def algebraic() -> None:
    """On bchlib's home ground: hard bytes with as many errors as it can correct."""
    import bchlib

    def row(m: int, polynomial: int, errors: int, size: int) -> list[object]:
        peer, random = bchlib.BCH(errors, prim_poly=polynomial), np.random.default_rng(1)
        full = named(f"bch({2**m - 1},{2**m - 1 - peer.ecc_bits})")
        code = full.shortened(full.k - 8 * size)
        sent = random.integers(0, 2, (2000, code.k), np.uint8)
        ranks = random.permuted(np.tile(np.arange(code.n), (len(sent), 1)), axis=1)
        y = code.encode(sent) ^ (ranks < errors)
        rows = [bytes(each) for each in np.packbits(y, axis=1)]
        packed = [(each[:size], each[size:].ljust(peer.ecc_bytes, b"\0")) for each in rows]

        def theirs() -> list[bytearray]:
            found = []
            for data, checks in packed:
                peer.decode(data, checks)
                peer.correct(message := bytearray(data), bytearray(checks))
                found.append(message)
            return found

        ours = partial(mm.Decoder(code, mm.Hard(), budget=2**20).decode, y)
        t = race({"ours": (ours, len(y)), "theirs": (theirs, len(y))}, 1, 3, time.thread_time)
        their_bits = np.unpackbits(np.array(theirs(), np.uint8), axis=1)
        wrong = [(bits != sent).any(axis=1).sum() for bits in (ours(), their_bits)]
        return [f"({code.n},{code.k})", errors, t["ours"] / 1e3, t["theirs"] / 1e3, *wrong]

    cases = [(7, 0x89, 10, 8), (8, 0x11D, 6, 25), (10, 0x409, 16, 96)]
    header = ["BCH code", "Errors", "Ours, us", "bchlib, us", "Ours wrong", "bchlib wrong"]
    table("Hard decisions beside bchlib", header, (row(*case) for case in cases))


def polar() -> None:
    """Both engines on the same frames, with the same budget. An Eb/N0 of None is pure noise."""

    def row(name: str, budget: int, ebn0: float | None) -> list[object]:
        code, random = named(name), np.random.default_rng(1)
        frames = 10000 if budget <= 2**12 and code.n < 1000 else 1000
        sent = random.integers(0, 2, (frames, code.k), np.uint8)
        y = random.normal(0, sigma_at(code, ebn0 or 0), (frames, code.n)).astype("f4")
        y += 0 if ebn0 is None else 2.0 * code.encode(sent) - 1
        decoders = {e: mm.Decoder(code, mm.AWGN(), e, budget=budget) for e in ("search", "polar")}
        auto = mm.Decoder(code, mm.AWGN(), budget=budget)
        if auto.plan.engine == "polar":  # forced, its margins would take the whole budget
            decoders["polar"] = auto
        few = y[: frames // 10]
        t = race({e: (partial(d.decode, y), frames) for e, d in decoders.items()}, 0, rounds=3)
        margins = race(
            {e: (partial(d.decode_with_reliability, few), len(few)) for e, d in decoders.items()},
            0,
            rounds=3,
        )
        cells: list[object] = [f"`{name}`", _label(budget), "noise" if ebn0 is None else ebn0]
        for engine, decoder in decoders.items():
            found, gaps = decoder.decode_with_reliability(y, "gap")
            wrong = "" if ebn0 is None else f"{(found != sent).any(axis=1).mean():.2%}"
            cells += [wrong, f"{(gaps == 0).mean():.1%}", t[engine] / 1e3]
        return [*cells, *(each["polar"] / each["search"] for each in (t, margins))]

    header = ["Code", "Budget", "Eb/N0, dB", "Search: wrong", "Proved", "us"]
    header += ["Polar: wrong", "Proved", "us", "Ratio of times", "With the margin"]
    rows = (row(name, budget, ebn0) for name, budget, points in POLAR for ebn0 in points)
    table("Polar", header, rows)


def osd() -> None:
    """For each order of the peer, our smallest budget that makes no more errors on its frames."""
    python = os.environ.get("MAILMAN_SIONNA_PYTHON")
    if not python:
        print("\nSkipped: set MAILMAN_SIONNA_PYTHON to a Python that has Sionna 1.2.")
        return
    code, random = named("ebch(128,64)"), np.random.default_rng(1)
    sent = random.integers(0, 2, (1000, code.k), np.uint8)
    y = (2.0 * code.encode(sent) - 1 + random.normal(0, 10**-0.1, (1000, code.n))).astype("f4")

    def row(folder: Path, order: int) -> list[object]:
        np.savez(folder / "frames.npz", generator=code.generator, llrs=y)
        script = Path(__file__).parent / "peers" / "sionna_osd.py"
        plain = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        command = [python, str(script), str(folder), str(order)]
        subprocess.run(command, check=True, capture_output=True, env=plain)
        theirs = np.load(folder / "words.npz")
        errors = int((theirs["words"] != code.encode(sent)).any(axis=1).sum())
        for bits in range(4, 25):
            decoder = mm.Decoder(code, mm.AWGN(), budget=2**bits)
            if (own := int((decoder.decode(y) != sent).any(axis=1).sum())) <= errors:
                break
        ours = race({"": (lambda: decoder.decode(y), len(y))}, 0.5)[""] / 1e3
        micros = float(theirs["seconds"]) / len(y) * 1e6
        return [order, errors, micros, f"2^{bits}", own, ours, micros / ours]

    header = ["Its order", "Its errors", "Its time, us", "Our budget", "Our errors", "Our time, us"]
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(Path(folder), order) for order in (1, 2, 3))
        table("Sionna's OSD, 1,000 frames of (128,64) at 2 dB", [*header, "Ratio"], rows)


def ft8_counts(budget: int = 2**16) -> dict[str, tuple[int, int]]:
    """Messages that a list has for their slot, and those that none has."""
    found, code = np.load(DATA / "recordings/ft8/candidates.npz"), named("ft8")
    llrs = found["llrs"].astype(np.float32)
    messages = mm.Decoder(code, mm.LLR(), threads=2, budget=budget).decode(llrs)
    fits = (llrs * (2.0 * code.encode(messages) - 1)).mean(axis=1) / (llrs**2).mean(axis=1) ** 0.5
    known = set(zip(found["known_slot"], map(bytes, found["known"]), strict=True))

    def count(kept: Array) -> tuple[int, int]:
        ours = set(zip(found["slot"][kept], map(bytes, messages[kept]), strict=True))
        return len(ours & known), len(ours - known)

    counts = {"ft8_lib's belief propagation": (int(found["by_ft8_lib"].sum()), 0)}
    counts["Ours, no gate"] = count(fits > -1)
    for rate in (1e-2, 1e-4, 1e-6):
        counts[f"Ours, `fit_threshold` at {rate:g}"] = count(
            fits >= mm.fit_threshold(code, mm.LLR(), rate)
        )
    return counts


def ft8() -> None:
    if has_data():
        rows = ([name, *counts] for name, counts in ft8_counts().items())
        table("Off-air FT8, budget 2^16", ["Decoder", "Known messages", "In no list"], rows)
