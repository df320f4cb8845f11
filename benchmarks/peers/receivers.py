"""Other people's receivers, each at its best fair setting, with networking off."""

import re
import subprocess
from pathlib import Path
from typing import Any

import flow
import numpy as np
import on_air
import pmt
from gnuradio import analog, blocks, digital, gr
from gnuradio import filter as filters
from harness import Array
from samples import bits
from scipy import signal

DUMP1090_RATE = 2_400_000


def dump1090(folder: Path, steps: Array, rate: float) -> list[str]:
    """It takes only 2.4 MS/s, so other rates are resampled. It may drop its last buffer."""
    if rate != DUMP1090_RATE:
        steps = signal.resample_poly(steps, DUMP1090_RATE, round(rate))
    on_air.write_cu8(folder / "peer.cu8", np.pad(steps, (0, 300_000)))
    command = ["dump1090-mutability", "--ifile", str(folder / "peer.cu8"), "--raw", "--fix"]
    return list(
        on_air.frames_in(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    )


def multimon(audio: Array, rate: int, truth: dict[str, Any]) -> tuple[int, int]:
    """Right and wrong pages, behind the best of three filters."""
    baud = truth["baud"]

    def counts(taps: Array) -> tuple[int, int]:
        y = signal.fftconvolve(audio, taps, "same")
        command = ["multimon-ng", "-q", "-t", "raw", "-a", f"POCSAG{baud}", "-f", "alpha", "-"]
        data = (y * 30000 / abs(y).max()).astype("<i2").tobytes()
        lines = subprocess.run(command, input=data, capture_output=True, check=True).stdout
        pages = re.findall(r"Address: +(\d+).*?(?:Alpha: +(.*))?$", lines.decode("latin-1"), re.M)
        wanted = str(truth["address"]), truth["text"].rstrip("\0")
        right = [(address, text.replace("<NUL>", "")) for address, text in pages].count(wanted)
        return right, len(pages) - right

    low_passes = [signal.firwin(201, cutoff * baud, fs=rate) for cutoff in (0.6, 0.8)]
    return max(map(counts, [*low_passes, np.ones(round(0.9 * rate / baud))]))


def gr_satellites(audio: Array, rate: int, truth: dict[str, Any]) -> list[tuple[int, str]]:
    """Its FSK demodulator, then its deframer's rule: 4 sync errors, and 3 in the header."""
    from satellites.components.demodulators import fsk_demodulator

    demodulator = fsk_demodulator(truth["baud"], rate, False, options="")
    source, sink, graph = (
        flow.source(audio.astype(np.float32)),
        blocks.vector_sink_f(),
        gr.top_block(),
    )
    graph.connect(source, demodulator, sink)
    flow.run(graph)
    signs = np.where(np.array(sink.data()) > 0, 1.0, -1.0)
    rows = np.array([bits(row) for row in truth["generator_rows"]])
    book = 2.0 * (np.array([on_air.bits_of(m, 12) for m in range(4096)]) @ rows % 2) - 1
    hits = 32 + np.flatnonzero(np.correlate(signs[:-24], 2.0 * bits(truth["syncword"]) - 1) >= 24)
    scores = [book @ signs[at : at + 24] for at in hits]
    return [
        (at, f"{each.argmax():03x}")
        for at, each in zip(hits, scores, strict=True)
        if each.max() >= 18
    ]


def gr_rds(multiplex: Array, rate: int) -> str:
    """Its decoder behind GNU Radio's loops, at their best of three widths. Returns hex groups."""
    import rds

    def groups(bandwidth: float) -> str:
        half = np.array(filters.firdes.root_raised_cosine(1, 19000, 2375, 1, 151))
        bpsk = digital.constellation_bpsk().base()
        chain = [
            flow.source(multiplex.astype(np.float32)),
            filters.freq_xlating_fir_filter_fcf(
                rate // 19000, filters.firdes.low_pass(1, rate, 7.5e3, 5e3), 57e3, rate
            ),
            filters.fir_filter_ccf(1, (half[:-8] - half[8:]).tolist()),
            analog.agc_cc(2e-3, 0.585, 53),
            digital.symbol_sync_cc(
                digital.TED_ZERO_CROSSING,
                16,
                bandwidth,
                1,
                1,
                0.1,
                1,
                bpsk,
                digital.IR_MMSE_8TAP,
                128,
                [],
            ),
            digital.constellation_receiver_cb(bpsk, 2 * np.pi * bandwidth, -0.05, 0.05),
            digital.diff_decoder_bb(2),
            rds.decoder(False, False),
        ]
        graph, store = gr.top_block(), blocks.message_debug()
        graph.connect(*chain)
        graph.msg_connect(chain[-1], "out", store, "store")
        flow.run(graph)
        found = (pmt.cdr(store.get_message(i)) for i in range(store.num_messages()))
        return "\n".join(
            bytes(pmt.u8vector_elements(each)[:8]).hex(" ", 2).upper() for each in found
        )

    return max(map(groups, (0.003, 0.01, 0.02)), key=len)
