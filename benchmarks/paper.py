"""The experiments of Ly, Schleppy and Soljanin (arXiv:2510.21414), on the binary symmetric channel.

As there, each frame is timed alone. A second figure gives our share of a batch.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import mailman as mm
from harness import Array, CppDecoder, figure, native, table
from matplotlib.figure import Figure

FRAMES = 2048
CROSSOVERS = (0.01, 0.04, 0.07)
MAX_GUESSES = 10**4
Outcome = tuple[Array, Array]
"""Each frame's nanoseconds, and whether it failed: a wrong word, or none."""


def syndrome_product(code: mm.Code, received: Array) -> Array:
    """The paper's syndrome decoder: the leader whose syndrome is at distance 0 from the frame's.

    The distances to all leaders' syndromes are one Mailman product.
    """
    checks = code.parity_check.astype(int)
    patterns = np.zeros((1, code.n), np.uint8)
    leaders = patterns
    while len(leaders) < 2 ** len(checks):  # by rising weight, keeping the first with each syndrome
        grown = (patterns[:, None] | np.eye(code.n, dtype=np.uint8)).reshape(-1, code.n)
        patterns = np.vstack([leaders, grown])
        first = np.unique(patterns @ checks.T % 2, axis=0, return_index=True)[1]
        patterns = leaders = patterns[np.sort(first)]
    syndromes = mm.Code.from_codewords(leaders @ checks.T % 2)
    digits = mm.Decoder(syndromes, mm.Hard(), "mailman").decode(received @ checks.T % 2)
    chosen: Array = leaders[digits @ 2 ** np.arange(syndromes.k)[::-1]]
    return chosen


def _ours(code: mm.Code, sent: Array, y: Array, step: int) -> Outcome:
    decoder, times = CppDecoder(code, "mailman", hard=True), np.empty(len(y) // step)
    decoder.decode(y, step)
    decoded = decoder.decode(y, step, times)
    return times / step, (decoded != sent).any(axis=1)


def _exhaustive(code: mm.Code, sent: Array, y: Array) -> Outcome:
    words, rows, times = code.codewords(), np.empty(len(y), np.int64), np.empty(len(y))
    for _ in range(2):  # the first run warms the caches
        native("exhaustive_search", words, code.size, code.n, y, len(y), rows, times)
    return times, (words[rows] != code.encode(sent)).any(axis=1)


def _grand(code: mm.Code, sent: Array, y: Array) -> Outcome:
    columns = (2 ** np.arange(code.n - code.k) @ code.parity_check).astype(np.uint64)
    patterns, abandoned, times = (
        np.empty(len(y), np.uint64),
        np.empty(len(y), bool),
        np.empty(len(y)),
    )
    for _ in range(2):
        native("grand", columns, code.n, MAX_GUESSES, y, len(y), patterns, abandoned, times)
    flips = patterns[:, None] >> np.arange(code.n, dtype=np.uint64) & np.uint64(1)
    return times, abandoned | (y ^ flips != code.encode(sent)).any(axis=1)


def _trials(order: int, m: int, crossover: float) -> dict[str, Outcome]:
    code, random = mm.Code.named(f"rm({order},{m})"), np.random.default_rng([order, m])
    sent = random.integers(0, 2, (FRAMES, code.k), np.uint8)
    y = code.encode(sent) ^ (random.random((FRAMES, code.n)) < crossover).astype(np.uint8)
    rival = {"exhaustive search": _exhaustive} if order == 1 else {"GRAND": _grand}
    return {name: decode(code, sent, y) for name, decode in rival.items()} | {
        "Mailman, one frame": _ours(code, sent, y, 1),
        "Mailman, in a batch": _ours(code, sent, y, 32),
    }


def paper() -> None:
    plot = Figure(figsize=(13, 4.4), dpi=100, layout="constrained")
    first, second, failures = plot.subplots(1, 3)

    def rows() -> Iterator[list[object]]:
        for order, sizes, axes in [(1, range(3, 11), first), (2, range(3, 6), second)]:
            lengths = [2**m for m in sizes]
            for style, crossover in zip((":", "--", "-"), CROSSOVERS, strict=True):
                trials = [_trials(order, m, crossover) for m in sizes]
                for colour, name in enumerate(trials[0]):
                    times, failed = (np.array([t[name][i] for t in trials]) for i in (0, 1))
                    mean, deviation = times.mean(axis=1), times.std(axis=1)
                    bars = [np.minimum(deviation, 0.8 * mean), deviation]
                    look = {"color": f"C{colour}", "linestyle": style, "marker": "."}
                    axes.errorbar(
                        lengths,
                        mean,
                        bars,
                        capsize=2,
                        elinewidth=0.6,
                        label=f"{name}, p = {crossover}",
                        **look,
                    )
                    if order == 2 and colour < 2:
                        failures.plot(
                            lengths,
                            failed.mean(axis=1),
                            label=f"{name.split(',')[0]}, p = {crossover}",
                            **look,
                        )
                for m, trial in zip(sizes, trials, strict=True):
                    cells = (
                        f"{figure(t.mean())} ± {figure(t.std())}, {f.mean():.3f}"
                        for t, f in trial.values()
                    )
                    yield [f"RM({order},{m})", crossover, *cells]
            axes.set(yscale="log", ylabel="ns a frame: mean and deviation", title=f"RM({order},m)")

    header = ["Code", "p", "Exhaustive or GRAND", "Mailman, one frame", "Mailman, in a batch"]
    table("The paper's experiments: ns a frame, and failure rate", header, rows())
    failures.set(ylabel="Failure rate", title=f"RM(2,m), at most {MAX_GUESSES:,} guesses")
    for axes in (first, second, failures):
        axes.set_xscale("log", base=2)
        axes.set_xlabel("n")
        axes.grid(alpha=0.25)
        axes.legend(fontsize=7)
    plot.savefig(picture := Path(tempfile.gettempdir()) / "paper.png")
    print(f"\nThe plot is {picture}.")
