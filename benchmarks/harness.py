"""What the benchmarks share: test signals, side-by-side timing, tables and the compiled parts."""

import ctypes
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mailman as mm
from numpy.typing import NDArray

DOCS = Path(__file__).resolve().parents[1] / "docs"
DATA = Path(os.environ.get("MAILMAN_DATA", DOCS.parents[1] / "shared" / "data"))
Array = NDArray[Any]
Entrant = tuple[Callable[[], object], float]
"""A call, and the frames that it decodes."""


def has_data() -> bool:
    if not DATA.is_dir():
        print(f"\nSkipped: no outside data in {DATA}; set MAILMAN_DATA.")
    return DATA.is_dir()


def sigma_at(code: mm.Code, ebn0: float) -> float:
    return float((code.n / code.k / 2 / 10 ** (ebn0 / 10)) ** 0.5)


def messages_of(code: mm.Code, frames: int) -> Array:
    """Those that noisy() sends."""
    return np.random.default_rng(1).integers(0, 2, (frames, code.k))


def noisy(code: mm.Code, frames: int, ebn0: float = 3.0) -> Array:
    """BPSK samples of random codewords."""
    random = np.random.default_rng(1)
    words = code.encode(random.integers(0, 2, (frames, code.k)))
    noise = sigma_at(code, ebn0) * random.standard_normal(words.shape)
    return np.asarray(2.0 * words - 1 + noise, np.float32)


def sized(call: Callable[[Array], object], y: Array, seconds: float = 0.004) -> Entrant:
    """`call` on as many frames of `y` as take about that long."""
    some = y[:64]
    call(some)
    for _ in range(2):  # the first guess is mostly the call's own overhead
        start = time.perf_counter()
        call(some)
        count = int(len(some) * seconds / (time.perf_counter() - start))
        some = y[: 64 * max(1, count // 64)]
    return (lambda: call(some)), len(some)


def race(
    entrants: Mapping[str, Entrant],
    seconds: float = 2.0,
    rounds: int = 5,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Median nanoseconds a frame. Entrants take turns, so that all meet the same machine."""
    times: dict[str, list[float]] = {name: [] for name in entrants}
    end = time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < end:
        rounds -= 1
        for name, (call, frames) in entrants.items():
            if times[name] and times[name][-1] * frames < 2e7:
                call()  # or a short call would pay for the caches that the last entrant took
            start = clock()
            call()
            times[name].append((clock() - start) / frames * 1e9)
    return {name: float(np.median(values)) for name, values in times.items()}


def blas(code: mm.Code, y: Array) -> Entrant:
    """The baseline: a float32 matrix product and argmax, at its best batch size and layout."""
    signs = 2 * code.codewords().astype(np.float32) - 1

    def entrant(batch: int, book: Array) -> Entrant:
        scores = np.empty((batch, code.size), np.float32)
        frames = min(len(y) // batch, max(1, 2**22 // code.size // batch)) * batch

        def call() -> None:
            for first in range(0, frames, batch):
                np.matmul(y[first : first + batch], book, out=scores).argmax(axis=1)

        return call, frames

    books = {"rows": np.ascontiguousarray(signs.T), "columns": signs.T}
    options = {
        f"{batch} {layout}": entrant(batch, book)
        for batch in (4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048)
        for layout, book in books.items()
        if batch <= len(y) and batch * code.size <= 2**25
    }
    times = race(options, 0.3)
    return options[min(times, key=times.__getitem__)]


def figure(value: float) -> str:
    """Three significant digits."""
    return f"{float(f'{value:.3g}'):,.12g}"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, a row at a time."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (figure(cell) if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def resident_mib() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


@cache
def _library() -> ctypes.CDLL:
    build = Path(mm.__file__).parents[3]
    library = ctypes.CDLL(str(build / "benchmarks" / "libbenchmark_native.so"))
    library.open_decoder.restype = library.open_burst_block.restype = ctypes.c_size_t
    library.open_gr_fec_viterbi.restype = library.open_gr_fec_polar.restype = ctypes.c_size_t
    library.open_gr_fec_product.restype = library.open_stream_block.restype = ctypes.c_size_t
    return library


def native(name: str, *arguments: Array | int | bytes | None) -> Any:
    """Calls a function in benchmarks/native."""
    converted: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            converted.append(ctypes.c_void_p(argument.ctypes.data))
        else:
            converted.append(ctypes.c_size_t(argument) if isinstance(argument, int) else argument)
    return getattr(_library(), name)(*converted)


class CppDecoder:
    """The C++ decoder, driven from C++."""

    def __init__(self, code: mm.Code, engine: str, hard: bool = False) -> None:
        self._k = code.k
        self._handle = native("open_decoder", code.generator, code.k, code.n, hard, engine.encode())

    def __del__(self) -> None:
        native("close_decoder", self._handle)

    def decode(self, y: Array, step: int, times: Array | None = None) -> Array:
        messages = np.empty((len(y), self._k), np.uint8)
        native("decode_in_steps", self._handle, y, len(y), step, messages, times)
        return messages
