"""The FSK demodulator beside chains of stock blocks, in errors and in time."""

import itertools
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import flow
import keyed
import numpy as np
from gnuradio import analog, blocks, digital, gr
from gnuradio import filter as filters
from gnuradio import mailman as mm
from harness import DATA, DOCS, Array, has_data, race, table
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

SPS, WORDS, TARGET = 8, 6000, 0.01
_PIECE = 100 * 24
"""Bits. The stock chains' output is aligned anew so often, which forgives their clock's slips."""


class Case(NamedTuple):
    name: str
    form: dict[str, Any]
    first: float
    """The lowest Eb/N0 to try."""


CASES = (
    Case("GFSK, index 0.32", {"index": 0.32, "pulse": "gaussian"}, 6),
    Case("GFSK, index 0.5", {"index": 0.5, "pulse": "gaussian"}, 4),
    Case("GFSK, index 1", {"index": 1, "pulse": "gaussian"}, 4),
    Case("FSK, index 4", {"index": 4}, 4),
    Case("DMR's four tones", keyed.DMR, 4),
)


def _clock(sps: float) -> Any:
    return digital.symbol_sync_ff(digital.TED_GARDNER, sps, 0.004, 1.0, 1.0, 0.005)


def _discriminator(
    y: Array, sps: int, form: dict[str, Any], skirt: float, rail: float, length: float
) -> Array:
    """A filter that reaches `skirt` past the outer tones, a limiter, and a moving average."""
    tones = len(form.get("labels", "01"))
    taps = filters.firdes.low_pass(1, sps, form["index"] * (tones - 1) / 2 + skirt, 0.6)
    count = round(length * sps)
    chain = (
        filters.fir_filter_ccf(1, taps),
        analog.quadrature_demod_cf(sps / np.pi / form["index"] / (tones - 1)),
        analog.rail_ff(-rail, rail),
        filters.fir_filter_fff(1, [1 / count] * count),
        _clock(sps),
    )
    levels = np.array(flow.through(y, *chain, kinds="f")[0].data())
    if tones == 2:
        return levels
    levels *= 2 / np.mean(abs(levels))
    return np.column_stack([-levels, abs(levels) - 2]).ravel()  # DMR's labels


def _tone_filters(y: Array, sps: int, form: dict[str, Any]) -> Array:
    graph, source = gr.top_block(), flow.source(y)
    difference, sink = blocks.sub_ff(), blocks.vector_sink_f()
    for port, side in enumerate((1, -1)):
        taps = np.exp(1j * np.pi * side * form["index"] * np.arange(sps) / sps) / sps
        chain = filters.fir_filter_ccc(1, taps), blocks.complex_to_mag()
        graph.connect(source, *chain, (difference, port))
    graph.connect(difference, _clock(sps), sink)
    flow.run(graph)
    return np.array(sink.data())


def _stock_chains(sps: int, form: dict[str, Any]) -> Iterator[Callable[[Array], Array]]:
    for skirt, rail, length in itertools.product((0.05, 0.15, 0.3, 0.5), (1.3, 4), (0.4, 0.7, 1)):
        yield partial(_discriminator, sps=sps, form=form, skirt=skirt, rail=rail, length=length)
    if "labels" not in form:
        yield partial(_tone_filters, sps=sps, form=form)


def _ours(y: Array, sps: int, form: dict[str, Any]) -> Array:
    return np.array(keyed.demodulated(y, sps, **form).data())


def _signal(case: Case, ebn0: float, carrier: float) -> tuple[Array, Array, Array]:
    """Messages, bits and samples. Gaussian pulses come from GNU Radio's own modulator."""
    random, width = np.random.default_rng(1), len(case.form.get("labels", "01")) // 2
    messages, bits = keyed.words(random, WORDS)
    if case.form.get("pulse") == "gaussian":
        x = keyed.stock_gfsk(bits, SPS, case.form["index"])
    else:
        x = keyed.modulated(bits, SPS, **case.form, delay=0.3)
    return messages, bits, keyed.carried(random, x, SPS, ebn0 + 10 * np.log10(width / 2), carrier)


def _realigned(soft: Array, bits: Array) -> Array:
    pieces, padded, at = [], np.pad(soft, (_PIECE, 2 * _PIECE)), _PIECE
    for signs in (2.0 * bits - 1).reshape(-1, _PIECE):
        at += int(np.correlate(np.sign(padded[at - 24 : at + _PIECE + 24]), signs).argmax()) - 24
        pieces.append(padded[at : at + _PIECE])
        at += _PIECE
    return np.concatenate(pieces)


def _hard_rate(soft: Array, messages: Array) -> float:
    words = np.reshape(soft > 0, (-1, 24))
    return float((mm.Decoder(keyed.GOLAY, mm.Hard()).decode(words) != messages).any(axis=1).mean())


def _soft_rate(soft: Array, messages: Array) -> float:
    return float(keyed.errors(soft, messages)[0] / len(messages))


def _curve(rate_at: Callable[[float], float], first: float) -> dict[float, float]:
    rates = {first: rate_at(first)}
    while min(rates.values()) > TARGET / 3 and len(rates) < 14:
        rates[max(rates) + 1] = rate_at(max(rates) + 1)
    return rates


def _curves(case: Case) -> list[dict[float, float]]:
    """The stock chain with hard decisions, the same with soft ML, and ours."""
    curves = []
    messages, bits, y = _signal(case, case.first + 5, 0)
    trials = [(chain, _realigned(chain(y), bits)) for chain in _stock_chains(SPS, case.form)]
    for rate in (_hard_rate, _soft_rate):
        best = trials[int(np.argmin([rate(soft, messages) for _, soft in trials]))][0]

        def stock(ebn0: float, chain: Any = best, rate: Any = rate) -> float:
            messages, bits, y = _signal(case, ebn0, 0)
            return float(rate(_realigned(chain(y), bits), messages))

        curves.append(_curve(stock, case.first))

    def ours(ebn0: float) -> float:
        messages, bits, y = _signal(case, ebn0, 0.1)
        return _soft_rate(keyed.aligned(_ours(y, SPS, case.form), bits), messages)

    return [*curves, _curve(ours, case.first)]


def _crossing(curve: dict[float, float]) -> str:
    logs = np.log(np.maximum(list(curve.values()), 1e-5))
    return f"{np.interp(-np.log(TARGET), -logs, list(curve)):.1f}"


def _real_dmr() -> tuple[Array, list[Array]]:
    """Es/N0, and the slot types lost by the discriminator with soft ML and by ours."""
    clean, points = keyed.dmr_recording(DATA), np.arange(3.0, 11)
    centred = clean * np.exp(2j * np.pi * 459 / 48e3 * np.arange(len(clean)))

    def lost(chain: Callable[[Array], Array], y: Array, esn0: float) -> float:
        noisy = (keyed.carried(np.random.default_rng(seed), y, 10, esn0) for seed in range(12))
        return float(1 - np.mean([keyed.dmr_slot_types(chain(each))[0] for each in noisy]))

    best = min(_stock_chains(10, keyed.DMR), key=lambda chain: lost(chain, centred, 7))
    sides = (best, centred), (partial(_ours, sps=10, form=keyed.DMR), clean)
    return points, [np.array([lost(chain, y, esn0) for esn0 in points]) for chain, y in sides]


def fsk() -> None:
    names = "Stock blocks, hard", "Stock blocks, soft ML", "Soft FSK Demodulator"
    curves = {case.name: _curves(case) for case in CASES}
    rows = ([name, *map(_crossing, each)] for name, each in curves.items())
    table("Eb/N0 in dB at which Golay (24,12) loses 1 % of its words", ["Signal", *names], rows)
    if not has_data():
        return
    points, losses = _real_dmr()
    shares = ([name, *(100 * lost)] for name, lost in zip(names[1:], losses, strict=True))
    table("Slot types lost from the DMR recording, in %", ["Es/N0", *map(str, points)], shares)
    figure = Figure(figsize=(10, 4), dpi=110, layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    for colour, curve in enumerate(curves[CASES[1].name]):
        left.plot(*np.array([*curve.items()]).T, "o-", color=f"C{colour}", label=names[colour])
    for colour, lost in enumerate(losses, 1):
        right.plot(points[lost > 0], lost[lost > 0], "o-", color=f"C{colour}")
    left.set(title="Golay (24,12) from GNU Radio's GMSK", xlabel="Eb/N0 (dB)", ylabel="Words lost")
    right.set(title="Slot types of a real DMR site, with noise added", xlabel="Es/N0 (dB)")
    for axes in (left, right):
        axes.set(yscale="log", ylim=(1e-3, 1))
        axes.grid(which="both", alpha=0.25)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    left.legend()
    figure.savefig(DOCS / "images/fsk.png")


def _times(case: Case, sps: int, path: str) -> list[object]:
    random, symbols = np.random.default_rng(1), 2**17
    bits = random.integers(0, 2, symbols * len(case.form.get("labels", "01")) // 2)
    keyed.carried(random, keyed.modulated(bits, sps, **case.form), sps, 10, 0.05).tofile(path)
    stock = digital.gfsk_demod(sps, np.pi * case.form["index"] / sps)

    def entrant(block: Any, size: int) -> tuple[Callable[[], object], float]:
        graph, source = gr.top_block(), blocks.file_source(gr.sizeof_gr_complex, path)
        graph.connect(source, block, blocks.null_sink(size))
        return (lambda: (source.seek(0, 0), graph.run())), symbols

    entrants = {
        "stock": entrant(stock, 1),
        "ours": entrant(mm.fsk_demodulator(sps, **case.form), 4),
    }
    times = race(entrants, 0, 5, time.process_time)
    return [case.name, sps, times["stock"], times["ours"], times["ours"] / times["stock"]]


def fsk_speed() -> None:
    with tempfile.NamedTemporaryFile() as file:
        rows = (
            _times(case, sps, file.name)
            for case, sps in [*((each, SPS) for each in CASES), (CASES[1], 4)]
        )
        header = "Signal", "Samples a symbol", "gfsk_demod", "Ours", "Ratio"
        table("Processor time in ns a symbol, file source included", header, rows)
