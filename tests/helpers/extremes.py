"""Requests past each limit, and calls that would run for minutes.

The tests check that they end properly; the benchmark `limits` measures how soon.
"""

import os
import resource
import signal
import tempfile
import threading
import time
import zipfile
from pathlib import Path

import numpy as np
from gnuradio import mailman as mm

named = mm.Code.named


def systematic(n, k):
    parity = np.random.default_rng(0).integers(0, 2, (k, n - k), np.uint8)
    return mm.Code.from_generator(np.hstack([np.eye(k, dtype=np.uint8), parity]))


def large_file(compressed):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large"
        if compressed:
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                archive.writestr("G.npy", bytes(65 << 20))
        else:
            path.touch()
            os.truncate(path, 8 << 30)
        mm.Code.from_file(path)


PAST_A_LIMIT = {
    "length": lambda: named("repetition(4097)"),
    "length of a polynomial code": lambda: mm.Code.from_polynomial(10**9, 3),
    "alphabet": lambda: mm.Code.from_generator([[1]], q=257),
    "listed codewords": lambda: mm.Code.from_codewords(np.broadcast_to(0, (2**24 + 1, 64))),
    "Mailman codewords": lambda: mm.Decoder(systematic(50, 25), mm.AWGN(), "mailman"),
    "Mailman memory": lambda: mm.Decoder(systematic(4096, 24), mm.AWGN(), "mailman"),
    "numba memory": lambda: mm.Decoder(systematic(4096, 24), mm.AWGN(), "numba"),
    "cosets": lambda: mm.Decoder(systematic(50, 25), mm.Hard(), "syndrome"),
    "states": lambda: mm.Decoder(systematic(128, 64), mm.AWGN()),
    "states of a long code": lambda: mm.Decoder(named("bch(4095,4035)"), mm.AWGN()),
    "planning effort": lambda: mm.Decoder(systematic(4096, 2048), mm.AWGN()),
    "states over GF(256)": lambda: mm.Decoder(named("rs(255,223)"), mm.Hard()),
    "ISI memory": lambda: mm.ISI(np.ones(13)),
    "table memory": lambda: mm.Decoder(named("golay24"), mm.LogLikelihoods(10**9)),
    "metrics": lambda: mm.Decoder(named("repetition(4096)"), mm.ISI(np.ones(12))),
    "list size": lambda: mm.Decoder(named("pocsag"), mm.AWGN()).decode_list(np.ones(32), 2**16 + 1),
    "threads": lambda: mm.Decoder(named("golay24"), mm.AWGN(), threads=257),
    "weights": lambda: named("bch(127,64)").minimum_distance,
    "file size": lambda: large_file(False),
    "expanded file size": lambda: large_file(True),
}
if "burst_decoder" in mm.__all__:
    PAST_A_LIMIT["burst"] = lambda: mm.burst_decoder(named("golay24"), mm.AWGN(), "s", words=10**6)


def refusals():
    """Yields (name, message, seconds), with room for only 400 MiB more than is in use."""
    mm.Decoder(named("golay24"), mm.AWGN(), "numba")  # loads numba
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (used + (400 << 20), before[1]))
    try:
        for name, call in PAST_A_LIMIT.items():
            start, message = time.perf_counter(), "accepted"
            try:
                call()
            except ValueError as error:
                message = str(error)
            yield name, message, time.perf_counter() - start
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def slow_decode(engine, threads=1, call="decode"):
    code = (
        named("bch(63,45)")
        if engine == "trellis"
        else named("rm(2,6)" if engine != "numba" else "pocsag")
    )
    decoder = mm.Decoder(code, mm.AWGN(1.0), engine, threads)
    y = np.random.default_rng(0).normal(size=(1000, code.n)).astype(np.float32)
    getattr(decoder, call)(y[:1])
    return lambda: getattr(decoder, call)(np.broadcast_to(y, (3000, *y.shape)))


def slow_plan(code, channel, engine):
    return lambda: [mm.Decoder(code, channel, engine) for _ in range(1000)]


def slow_search():
    decoder = mm.Decoder(named("bch(255,131)"), mm.AWGN(), budget=2**40)
    return lambda: decoder.decode(np.random.default_rng(0).normal(size=255))


SLOW = {
    "one frame's search": slow_search,
    "planning Mailman tables": lambda: slow_plan(systematic(64, 24), mm.AWGN(), "mailman"),
    "planning coset leaders": lambda: slow_plan(named("rs(255,252)"), mm.Hard(), "syndrome"),
    "planning a trellis": lambda: slow_plan(named("bch(63,30)"), mm.AWGN(), "trellis"),
    "Mailman on two threads": lambda: slow_decode("mailman", 2),
    "trellis bit LLRs": lambda: slow_decode("trellis", 1, "bit_llrs"),
    "Hadamard": lambda: slow_decode("hadamard"),
    "numba": lambda: slow_decode("numba"),
}


def seconds_to_interrupt(call):
    """Presses Ctrl-C half a second into the call."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    timer.start()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - 0.5
    timer.cancel()
    raise AssertionError("the call ended by itself")
