"""Where batches run: this thread, local threads, or a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .link import Link

Counts = tuple[int, ...]
Runner = Callable[[Link, Iterable[int]], Generator[Counts, None, None]]
"""Runs batches of the given sizes, and yields their counts in that order."""


def _ahead(submit: Callable[..., Any], depth: int) -> Runner:
    def run(link: Link, sizes: Iterable[int]) -> Generator[Counts, None, None]:
        pending: deque[Any] = deque()
        try:
            for batch, frames in enumerate(sizes):
                pending.append(submit(Link.run, link, batch, frames))
                while len(pending) > depth:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()

    return run


def _here(link: Link, sizes: Iterable[int]) -> Generator[Counts, None, None]:
    for batch, frames in enumerate(sizes):
        yield link.run(batch, frames)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # macOS and Windows lack it
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def runner(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    if scheduler is not None:
        with _cluster(scheduler) as run:
            yield run
        return
    count = workers or _cores()
    if count == 1:
        yield _here
        return
    # The decoder, the encoder and the noise all release the GIL, so threads use every core.
    with ThreadPoolExecutor(count) as pool:
        yield _ahead(pool.submit, 2 * count)


@contextmanager
def _cluster(address: str) -> Iterator[Runner]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(f"scheduler={address!r}: this needs the package 'distributed'") from None
    with Client(address, set_as_default=False) as client:
        depth = 2 * max(2, sum(client.nthreads().values()))
        # The scheduler runs a lost worker's batches again, and they give the same counts.
        yield _ahead(lambda *call: client.submit(*call, pure=False), depth)
