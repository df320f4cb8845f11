"""One function for each block. `p` has its parameters, and it raises what is wrong with them."""

import hashlib
import math
import pickle
from collections.abc import Callable
from typing import Any

from ..._decoder import _checks, _native
from ..._decoder._native import Result
from ..._decoder.channels import (
    AWGN,
    DMC,
    ISI,
    LLR,
    Channel,
    Erasure,
    Fading,
    Hard,
    LogLikelihoods,
    points_of,
)
from ..._decoder.codes.code import Code
from ..._decoder.decoder import LLRS
from ..._decoder.destinations import check_plot
from ..._decoder.threshold import fit_threshold
from ..._signal.demapping.constellation import Constellation
from ..._signal.experiment.format import MOST_SPAN, PILOTS
from ..._signal.fsk.waveform import Waveform
from ..._signal.packets.format import Format
from ..._signal.sync.misfit import check_channel
from ..._signal.sync.word import known_symbols
from .. import _native_blocks
from ..blocks.counting import error_counter
from ..blocks.estimator import channel_estimator
from ..blocks.native import checked_layout, checked_tag_key, fec_encoder
from ..blocks.slicing import slicer
from ..blocks.synchronizers import sync_detector
from .mistakes import CodeStandIn
from .ports import port_type

_MOST_PIXELS = 2**15 - 1
"""X11's limit on the side of a window."""
_verdicts: dict[bytes, str] = {}


def _decodable(
    code: Code, channel: Channel, result: str, engine: str = "auto", size: int = 1, budget: int = 0
) -> None:
    """Raises what a decoder's constructor would, without building any table."""
    _checks.instance("code", code, Code)
    _checks.instance("channel", channel, Channel)
    key = hashlib.sha256(
        pickle.dumps((code, channel, str(result), str(engine), size, budget))
    ).digest()
    if key not in _verdicts:
        wanted = Result.__members__.get("margin" if result == "enough" else result, Result.decision)
        try:
            fitted = _native.Fitted(code._native, channel._native)
            fitted.check(wanted, _checks.integer("size", size, 1), math.inf)
            fitted.check_engine(engine, wanted, size, _checks.integer("budget", budget))
            if wanted == Result.list:
                _native_blocks.check_list_buffers(code.k, size)
            _verdicts[key] = ""
        except ValueError as error:
            _verdicts[key] = str(error)
    if _verdicts[key]:
        raise ValueError(_verdicts[key])


def _packets(code: Code, sps: int, modulation: str, decoded: bool = False, budget: int = 0) -> None:
    form = Format(code, sps, str(modulation))
    if decoded:
        _decodable(form.code, LLR(), "list", size=2, budget=budget)


def _threads(p: Any) -> None:
    _checks.integer("threads", p.threads, 1, 256)


def _enough(p: Any) -> None:
    if p.reliability == "enough" and not _checks.real("enough", p.enough) > 0:
        raise ValueError(f"enough={p.enough}: it must be above 0")


def _rate(name: str, value: float, least: float, most: float = math.inf) -> None:
    if value != 0 and not least <= value <= most:
        span = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name}={value:g}: it must be 0, or {span}")


def _typed(p: Any) -> type:
    return complex if p.type == "complex" else float


def block_code(p: Any) -> Code:
    kind = None if p.kind == "stated" else str(p.kind)
    makers: dict[str, Callable[[], Code]] = {
        "catalog": lambda: Code.named(p.code_name),
        "generator": lambda: Code.from_generator(p.matrix, p.q, p.offset, p.field),
        "parity_check": lambda: Code.from_parity_check(p.matrix, p.q, p.message_positions, p.field),
        "polynomial": lambda: Code.from_polynomial(p.length, p.polynomial, p.q, p.field),
        "codewords": lambda: Code.from_codewords(p.matrix, p.q),
        "crc": lambda: Code.from_crc(p.message_bits, p.width, p.poly, p.init, p.xorout, p.reflect),
        "convolutional": lambda: Code.from_convolutional(
            p.message_bits, p.polynomials, str(p.termination), p.pattern, str(p.convention)
        ),
        "polar": lambda: Code.from_polar(p.length, p.frozen),
        "file": lambda: Code.from_file(p.path, kind, p.q, p.message_positions, p.row_bits, p.field),
    }
    if isinstance(p.inner, CodeStandIn) or isinstance(p.columns, CodeStandIn):
        return CodeStandIn()
    code = makers[p.source]().shortened(p.shorten).punctured(p.puncture).extended(int(p.extend))
    code = code.binary() if p.binary else code
    code = code if p.columns is None else code.product(p.columns)
    code = code if p.inner is None else code.then(p.inner)
    code = code if p.order is None else code.permuted(p.order)
    return code.differential() if p.differential else code


def decoder_channel(p: Any) -> Channel:
    makers: dict[str, Callable[[], Channel]] = {
        "awgn": lambda: AWGN(p.sigma, p.constellation, p.symbol_map),
        "llr": lambda: LLR(p.positive),
        "hard": lambda: Hard(p.crossover),
        "erasure": lambda: Erasure(p.marker, p.crossover),
        "dmc": lambda: DMC(p.transition),
        "isi": lambda: ISI(
            p.taps, p.sigma, p.constellation, p.history, p.tail, p.preamble, p.symbol_map
        ),
        "fading": lambda: Fading(p.sigma, p.constellation, p.symbol_map),
        "table": lambda: LogLikelihoods(p.memory),
    }
    return makers[p.kind]()


def encoder(p: Any) -> None:
    _checks.instance("code", p.code, Code)


def decoder(p: Any) -> None:
    _threads(p)
    _enough(p)
    if p.implementation == "python":
        _decodable(p.code, p.channel, p.reliability, "mailman")
    else:
        result = {"list": "list", "soft": LLRS[p.llrs].name}.get(p.form, p.reliability)
        _decodable(p.code, p.channel, result, p.engine, p.size if p.form == "list" else 1, p.budget)


def pdu_decoder(p: Any) -> None:
    _threads(p)
    _enough(p)
    awaits_sigma = getattr(p.channel, "sigma", 1) is None
    channel = p.channel._replace(sigma=1) if awaits_sigma else p.channel
    _decodable(p.code, channel, p.reliability, p.engine, 1, p.budget)


def burst_decoder(p: Any) -> None:
    pdu_decoder(p)
    checked_tag_key(p.tag_key)
    items = _native.Fitted(p.code._native, p.channel._native).items
    words = _checks.integer("words", p.words, 1)
    _native_blocks.check_layout(*checked_layout(p.positions, p.offset), words, items)
    if p.reject == "fit":
        _checks.within("min_fit", p.min_fit, -1, 1)
    if p.reject == "rate" and fit_threshold(p.code, p.channel, p.false_alarm, p.words) > 1:
        raise ValueError(f"false_alarm={p.false_alarm}: no burst fits that well; raise it")


def frame_aligner(p: Any) -> None:
    _decodable(p.code, p.channel, "none")
    checked_tag_key(p.tag_key)
    _checks.integer("offset", p.offset)


def frame_synchronizer(p: Any) -> None:
    check_channel(_checks.instance("channel", p.channel, Channel))
    _decodable(p.code, p.channel, "decision", budget=p.budget)


def burst_synchronizer(p: Any) -> None:
    known_symbols("preamble", p.preamble, 12 + 4 * _checks.integer("taps", p.taps, 1, 16))
    if not any(p.pulse):
        raise ValueError("pulse: its taps must not all be 0")
    _checks.integer("sps", p.sps, 2, 64)
    _checks.integer("symbols", p.symbols, 1, 2**20)
    points_of(p.constellation)
    _checks.within("max_offset", p.max_offset, 0, 0.5)
    _checks.within("false_alarm", p.false_alarm, 1e-30, 1e-3)
    checked_tag_key(p.tag_key)


def soft_sync_detector(p: Any) -> None:
    sync_detector(p.word, p.tag_key, p.false_alarm, _typed(p), p.constellation, p.polarity)


def fsk_demodulator(p: Any) -> None:
    Waveform(p.sps, p.index, str(p.pulse), p.shape, p.labels)


def soft_demapper(p: Any) -> None:
    Constellation(p.constellation)


def estimator(p: Any) -> None:
    preamble = _checks.numeric("preamble", p.preamble, 1)
    if _typed(p) is float and preamble.dtype.kind == "c":
        raise ValueError("preamble: it is complex, so the type must be Complex")
    channel_estimator(preamble.astype(_typed(p)), p.taps, p.tag_key, p.offset)


def packet_transmitter(p: Any) -> None:
    _packets(p.code, p.sps, p.modulation)
    _checks.integer("gap", p.gap, 0, 2**26)
    _checks.integer("queue", p.queue, 1)


def packet_receiver(p: Any) -> None:
    _packets(p.code, p.sps, p.modulation, True, p.budget)
    _checks.within("max_offset", p.max_offset, 0, 0.5)
    _checks.integer("taps", p.taps, 1, 16)
    _checks.integer("retries", p.retries, 0, 16384)


def experiment_transmitter(p: Any) -> None:
    _packets(p.code, p.sps, p.modulation)
    _checks.integer("span", p.span, 0, MOST_SPAN)


def experiment_meter(p: Any) -> None:
    _decodable(Format(p.code, p.sps, "bpsk").code, LLR(), "decision", budget=p.budget)
    _checks.within("rate", p.rate, 1, 1e9)
    _checks.integer("taps", p.taps, 1, PILOTS)
    _checks.within("dead_zone", p.dead_zone, 0, 1)
    _checks.within("frequency", p.frequency, 0, 1e12)
    if p.plot:
        check_plot("plot", str(p.plot))


def loss_meter(p: Any) -> None:
    _packets(p.code, 2, "bpsk", True, p.budget)
    _checks.within("ebn0", p.ebn0, -50, 100)
    _checks.integer("window", p.window, 1)


def dead_zone(p: Any) -> None:
    slicer(p.width, p.marker, p.channel)


def counter(p: Any) -> None:
    error_counter(p.frame, p.window, p.step, p.skip)


def fec_encoder_definition(p: Any) -> Any:
    return fec_encoder(p.code, p.frame_bits, p.mtu)


def fec_decoder_definition(p: Any) -> None:
    _decodable(p.code, p.channel, "none", p.engine, 1, p.budget)
    if p.code.q != 2:
        raise ValueError(f"code: gr-fec needs a binary one, and this has q={p.code.q}")
    if port_type(p.channel) != "float":
        raise ValueError(f"channel: gr-fec gives floats, and this takes {port_type(p.channel)}")
    if _checks.integer("frame_bits", p.frame_bits) % p.code.k:
        raise ValueError(f"frame_bits={p.frame_bits}: it must be a multiple of k={p.code.k}")


def signal_source(p: Any) -> None:
    _rate("rate", p.rate, 1e3)
    _checks.within("out_rate", p.out_rate, 8e3, math.inf)
    _checks.within("fm_bandwidth", p.fm_bandwidth, 0, p.out_rate)


def signal_sink(p: Any) -> None:
    _rate("rate", p.rate, 1e3)
    _checks.within("in_rate", p.in_rate, 1e3, math.inf)
    _checks.integer("samples", p.samples)


def mode_s_sink(p: Any) -> None:
    _rate("rate", p.rate, 2e6, 4e6)


def pocsag_sink(p: Any) -> None:
    _checks.within("baud", p.baud, 0, p.rate / 4)
    _checks.option("text", p.text, ("auto", "alpha", "numeric"))


def gomspace_sink(p: Any) -> None:
    _checks.within("baud", p.baud, 50, p.rate / 2.5)


def rds_sink(p: Any) -> None:
    _checks.option("output", p.output, ("text", "hex"))


def window_size(p: Any) -> None:
    _checks.integer("width", p.width, 1, _MOST_PIXELS)
    _checks.integer("height", p.height, 1, _MOST_PIXELS)
