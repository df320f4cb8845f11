"""Control messages beside specialised decoders: error rate and time, on signals and on noise."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from gnuradio import mailman as mm
from gnuradio.mailman._decoder.codes import control as standards
from harness import Array, race, sized, table
from peers import special
from peers.special import Peer

named = mm.Code.named
BUDGET = 2**12
TARGET = 0.01
"""The frame error rate at which decoders are compared."""
STEP_DB, ERRORS, BATCH = 0.5, 300, 500
TIMED_DB = 4.0
NOISE_FRAMES, NOISE_SECONDS = 500_000, 2.0


class Receiver(NamedTuple):
    name: str
    prepare: Callable[[Array, float], Array]
    run: Callable[[Array], Array]
    """The part that is timed."""
    judge: Callable[[Array, Array], tuple[Array, Array]]
    """From its output and the messages sent: which frames it accepts, and which are right."""
    false_alarm: float


def _theirs(peer: Peer, outer: mm.Code | None) -> Receiver:
    """The peer decodes the inner code, and the CRC, if any, then accepts or rejects."""

    def judge(output: Array, messages: Array) -> tuple[Array, Array]:
        bits = peer.unpack(output)
        if outer is None:
            return np.ones(len(bits), bool), (bits == messages).all(axis=1)
        syndromes = (bits ^ outer.offset) @ outer.parity_check.T % 2
        return ~syndromes.any(axis=1), (bits == outer.encode(messages)).all(axis=1)

    rate = 2.0 ** (outer.k - outer.n) if outer else 1
    return Receiver(peer.name + ", then the CRC" * bool(outer), peer.prepare, peer.run, judge, rate)


def _ours(decoder: mm.Decoder, false_alarm: float) -> Receiver:
    code, gated = decoder.code, false_alarm < 1

    def run(y: Array) -> Array:
        """The messages, and if gated a last column that says whether each fits."""
        if not gated:
            return np.asarray(decoder.decode(y))
        report = decoder.report(y, "none", false_alarm)
        return np.column_stack([report.messages, report.accepted])

    def judge(output: Array, messages: Array) -> tuple[Array, Array]:
        accepted = output[:, code.k :].all(axis=1)
        return accepted, (output[:, : code.k] == messages).all(axis=1)

    name = f"ours ({decoder.plan.engine})" + ", gated" * gated
    return Receiver(name, lambda y, _: y, run, judge, false_alarm)


def _batches(
    code: mm.Code, ebn0: float, amplitude: float = 1
) -> Iterator[tuple[Array, Array, float]]:
    """Messages, their samples, and sigma. Every receiver gets the same ones."""
    random = np.random.default_rng([1, round(100 * ebn0)])
    sigma = (code.n / code.k / 2 / 10 ** (ebn0 / 10)) ** 0.5
    while True:
        messages = random.integers(0, 2, (BATCH, code.k), np.uint8)
        noise = sigma * random.standard_normal((BATCH, code.n), np.float32)
        y = amplitude * (2.0 * code.encode(messages) - 1) + noise
        yield messages, y.astype(np.float32), sigma


def _error_rate(receiver: Receiver, code: mm.Code, ebn0: float) -> float:
    """A frame that is rejected is an error too."""
    errors = frames = 0
    for messages, y, sigma in _batches(code, ebn0):
        accepted, right = receiver.judge(receiver.run(receiver.prepare(y, sigma)), messages)
        errors, frames = errors + int((~(accepted & right)).sum()), frames + BATCH
        if errors >= ERRORS or frames >= ERRORS / TARGET:
            break
    return max(errors, 0.5) / frames


def _needed(receiver: Receiver, code: mm.Code) -> float:
    """The Eb/N0 for the target, between the two steps around it."""
    points = ((db, _error_rate(receiver, code, db)) for db in np.arange(0, 12, STEP_DB))
    for (low, above), (_, below) in itertools.pairwise(points):
        if below <= TARGET:
            return float(low + STEP_DB * math.log(above / TARGET) / math.log(above / below))
    raise RuntimeError(f"{receiver.name} does not decode {code.name}")


def _false_alarms(receiver: Receiver, code: mm.Code) -> str:
    if receiver.false_alarm == 1:
        return "all"
    passed, frames, end = 0, 0, time.perf_counter() + NOISE_SECONDS
    for messages, y, sigma in _batches(code, TIMED_DB, amplitude=0):
        accepted, _ = receiver.judge(receiver.run(receiver.prepare(y, sigma)), messages)
        passed, frames = passed + int(accepted.sum()), frames + BATCH
        if frames >= NOISE_FRAMES or time.perf_counter() > end:
            break
    return f"{passed} of {frames:,}"


def _rows(name: str, outer: mm.Code | None, peers: Sequence[Peer]) -> Iterator[list[object]]:
    code = named(name)
    decoder = mm.Decoder(code, mm.AWGN(), budget=BUDGET if outer else None)
    receivers = [_theirs(peer, outer) for peer in peers]
    if outer:
        receivers.append(_ours(decoder, 2.0 ** (outer.k - outer.n)))
    receivers.append(_ours(decoder, 1))
    entrants = {}
    for kind, amplitude in (("signal", 1), ("noise", 0)):
        some = list(itertools.islice(_batches(code, TIMED_DB, amplitude), 8))
        y, sigma = np.concatenate([batch[1] for batch in some]), some[0][2]
        for each in receivers:
            entrants[each.name + kind] = sized(each.run, each.prepare(y, sigma), 0.02)
    times = race(entrants, 1)
    needs = [_needed(each, code) for each in receivers]
    for at, (each, need) in enumerate(zip(receivers, needs, strict=True)):
        comparable = peers and at == len(peers)  # the one of ours with the peers' false-alarm rate
        yield [
            f"`{name}`" if at == 0 else "",
            each.name,
            f"2^{math.log2(each.false_alarm):.0f}" if each.false_alarm < 1 else 1,
            f"{need:.1f}",
            f"{round(min(needs[:at]) - need, 1) + 0:.1f}" if comparable else "",
            times[each.name + "signal"] / 1e3,
            times[each.name + "noise"] / 1e3,
            _false_alarms(each, code),
        ]


def _cases() -> Iterator[tuple[str, mm.Code | None, list[Peer]]]:
    """A code, the CRC in it, and the peers for what is inside that."""
    crc = named("crc16_xmodem(24)")
    for outer, start in ((None, "{}"), (crc, f"{crc.name}.then({{}})")):
        ended = [special.gr_fec_viterbi(crc.n, False), special.libfec_viterbi(crc.n)]
        yield start.format(f"wifi_conv({crc.n})"), outer, ended
        biting = [special.gr_fec_viterbi(crc.n, True)]
        yield start.format(f"tail_biting({crc.n},0o133,0o171)"), outer, biting
    yield "lte_dci(27,144)", named("crc16_xmodem(27)"), []
    for family, A, E in (("nr_dci", 40, 108), ("nr_dci", 40, 216), ("nr_uci", 32, 64)):
        stages = getattr(standards, family)(A, E)
        checks = reduce(mm.Code.then, map(mm.Code, stages.encoders[:-1]))
        yield f"{family}({A},{E})", checks, [special.gr_fec_polar(stages, 8)]


def control() -> None:
    header = ["Code", "Decoder", "False-alarm rate", f"Eb/N0 for {TARGET:.0%}, dB", "Gain, dB"]
    header += [f"us at {TIMED_DB:g} dB", "us on noise", "Noise accepted"]
    rows = (row for case in _cases() for row in _rows(*case))
    table("Control messages", header, rows)
