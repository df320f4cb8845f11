"""The simulate function."""

import hashlib
import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from .. import _checks
from ..channels import Channel
from ..codes.code import Code
from .link import DEAD_ZONE, Link, checked_sweep
from .rates import ErrorRates
from .workers import Runner, runner


def simulate(
    code: Code,
    channel: Channel,
    points: Iterable[float] = (0.0,),
    *,
    axis: str | None = None,
    list_size: int = 1,
    errors: int = 100,
    max_frames: int = 10**8,
    seed: int = 0,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    on_point: Callable[[ErrorRates], None] | None = None,
    budget: int | None = None,
    dead_zone: float = DEAD_ZONE,
) -> list[ErrorRates]:
    """Frame and bit error rates of ML decoding, with random messages.

    `points` are values of Eb/N0 in dB for AWGN, ISI and LLR, of the crossover probability for Hard,
    and of the erasure probability for Erasure. With axis="ebn0" those two are sliced BPSK, and
    Erasure erases what lies within `dead_zone` times the amplitude of 0. A DMC has nothing to
    sweep. Fading is against Eb/N0, with an independent Rayleigh gain of mean power 1 for each
    sample. Each point runs until it has `errors` frame errors or `max_frames` frames.

    The counts depend on `seed`, and not on `workers` (local threads; by default one for each core)
    or `scheduler` (the address of a Dask cluster). `on_point` gets each point as it finishes, so
    that Ctrl-C does not lose it. With a `budget`, see `unproved` and `ml_lower_bound`.

    >>> [rates] = simulate(Code.named("golay24"), AWGN(), [3.0], errors=1000)
    >>> round(rates.fer, 2)
    0.01
    """
    axis, values = checked_sweep(code, channel, axis, points, dead_zone)
    _checks.integer("errors", errors, 1)
    _checks.integer("max_frames", max_frames, 1)
    _checks.integer("seed", seed)
    if workers is not None:
        _checks.integer("workers", workers, 1, 1024)
    # Planning can take longer than a point, so a call like the last one keeps its decoder.
    token = hashlib.sha256(pickle.dumps((code, repr((channel, engine, budget))))).hexdigest()
    link = Link(token, code, channel, engine, axis, 0, list_size, seed, budget, dead_zone)
    plan = link.decoder().plan_for("decision" if list_size == 1 else "list", list_size)
    # The largest batch takes some milliseconds, and its samples about fill the second-level cache.
    largest = max(16, min(int(2e8 / plan.operations / list_size), 2**18 // code.n // list_size))

    largest = largest if budget is None else min(largest, max(16, 2**28 // budget))

    finished = []
    with runner(workers, scheduler) as run:
        for value in values:
            sizes = _batch_sizes(largest, max_frames)
            finished.append(_count(run, replace(link, value=value), sizes, errors, progress))
            if on_point is not None:
                on_point(finished[-1])
    return finished


def _batch_sizes(largest: int, frames: int) -> Iterator[int]:
    size = min(64, largest)
    while frames > 0:
        yield min(size, frames)
        frames -= size
        size = min(2 * size, largest)


def _count(run: Runner, link: Link, sizes: Iterator[int], errors: int, shown: bool) -> ErrorRates:
    from tqdm import tqdm

    totals = [0] * 6
    label = f"{link.code.name} at {link.value:g}"
    bar = tqdm(desc=label, total=errors, unit=" errors", leave=False, disable=not shown, miniters=0)
    with bar, closing(run(link, sizes)) as batches:
        for counts in batches:
            totals = [total + count for total, count in zip(totals, counts, strict=True)]
            bar.set_postfix_str(f"{totals[0]:,} frames", refresh=False)
            bar.update(min(totals[1], errors) - bar.n)
            if totals[1] >= errors:
                break
    frames, frame_errors, *rest = totals
    per_symbol = int(math.log2(link.code.q)) if link.code.q.bit_count() == 1 else 1
    bits = frames * link.code.k * per_symbol
    return ErrorRates(link.axis, link.value, frames, frame_errors, bits, *rest)
