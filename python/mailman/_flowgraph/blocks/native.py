"""The C++ blocks, with their Python signatures.

Each decoder's input is bytes, floats or complex numbers, as its channel's `dtype` says.
"""

import math

from numpy.typing import ArrayLike

from ..._decoder import _checks, _native
from ..._decoder.channels import AWGN, Channel
from ..._decoder.codes.code import Code
from ..._decoder.decoder import LLRS
from .. import _native_blocks


def _code(code: Code) -> _native.Code:
    return _checks.instance("code", code, Code)._native


def _channel(channel: Channel) -> _native.Channel:
    return _checks.instance("channel", channel, Channel)._native


def _engine(engine: str) -> str:
    return _checks.option("engine", engine, _native.ENGINES)


def _search(engine: str, threads: int) -> tuple[str, int]:
    return _engine(engine), _checks.integer("threads", threads, 1, _native.MAX_THREADS)


def checked_reliability(reliability: str) -> str:
    return _checks.option("reliability", reliability, ("margin", "posterior", "none", "fit"))


def checked_length_tag(length_tag: str) -> str:
    if not isinstance(length_tag, str):
        raise ValueError(f'length_tag={length_tag!r}: it must be the name of a tag, or ""')
    return length_tag


def checked_tag_key(tag_key: str) -> str:
    if not isinstance(tag_key, str) or not tag_key:
        raise ValueError(f"tag_key={tag_key!r}: it must be the name of a tag")
    return tag_key


def checked_layout(positions: ArrayLike | None, offset: int) -> tuple[list[int], int]:
    farthest = 2**62
    offset = _checks.integer("offset", offset, -farthest)
    if positions is None:
        return [], offset
    places = _checks.numeric("positions", positions, 1).tolist()
    if not places:
        raise ValueError("positions: it is empty; for items in order, give None")
    return [_checks.integer("positions", place, -farthest) for place in places], offset


class _ChannelControl:
    def set_channel(self, channel: Channel) -> None:
        """Swaps in a channel that differs only in its values, from the next frame on."""
        self._set_channel(_channel(channel))  # type: ignore[attr-defined]


class ml_decoder(_native_blocks.ml_decoder, _ChannelControl):
    """A sync block: a stream of frames in, each one's most likely message out as a k-byte vector.

    `reliability` is "margin", "posterior", "fit" or "none". Its value goes to the optional second
    output, and into a "reliability" tag on each frame where it is at most `tag_below`. With
    `enough`, a margin is exact only up to that many nats, which on a long code is far quicker.

    Each `length_tag` tag starts a packet and a frame, and its value is rescaled. Items after a
    packet's last whole frame are dropped. The other stream decoders do the same.

    With a `budget`, a frame that is not proved gets an "unproved" tag with its gap.
    """

    def __init__(
        self,
        code: Code,
        channel: Channel,
        reliability: str = "margin",
        tag_below: float = math.inf,
        engine: str = "auto",
        threads: int = 1,
        length_tag: str = "",
        budget: int | None = None,
        enough: float | None = None,
    ) -> None:
        tagging = checked_reliability(reliability), _checks.real("tag_below", tag_below)
        super().__init__(
            _code(code),
            _channel(channel),
            *tagging,
            *_search(engine, threads),
            checked_length_tag(length_tag),
            _checks.budget(budget),
            _checks.enough(enough),
        )


class ml_decoder_stream(_native_blocks.ml_decoder_stream, _ChannelControl):
    """As ml_decoder, with a plain stream of bytes out. Tags sit on a message's first symbol."""

    def __init__(
        self,
        code: Code,
        channel: Channel,
        reliability: str = "margin",
        tag_below: float = math.inf,
        engine: str = "auto",
        threads: int = 1,
        length_tag: str = "",
        budget: int | None = None,
        enough: float | None = None,
    ) -> None:
        tagging = checked_reliability(reliability), _checks.real("tag_below", tag_below)
        super().__init__(
            _code(code),
            _channel(channel),
            *tagging,
            *_search(engine, threads),
            checked_length_tag(length_tag),
            _checks.budget(budget),
            _checks.enough(enough),
        )


class ml_list_decoder(_native_blocks.ml_list_decoder, _ChannelControl):
    """Each frame's `size` most likely messages, best first, as a vector of size * k bytes.

    The optional second output has their scores, as a vector of `size` floats.
    """

    def __init__(
        self,
        code: Code,
        channel: Channel,
        size: int,
        engine: str = "auto",
        threads: int = 1,
        length_tag: str = "",
        budget: int | None = None,
    ) -> None:
        size = _checks.integer("size", size, 1)
        super().__init__(
            _code(code),
            _channel(channel),
            size,
            *_search(engine, threads),
            checked_length_tag(length_tag),
            _checks.budget(budget),
        )


class ml_soft_decoder(_native_blocks.ml_soft_decoder, _ChannelControl):
    """Each frame's LLRs, as a vector of floats.

    `llrs` is "message" for `Decoder.bit_llrs`, and "code" or "extrinsic" for `Decoder.code_llrs`.
    """

    def __init__(
        self,
        code: Code,
        channel: Channel,
        engine: str = "auto",
        threads: int = 1,
        length_tag: str = "",
        budget: int | None = None,
        llrs: str = "message",
    ) -> None:
        super().__init__(
            LLRS[_checks.option("llrs", llrs, LLRS)],
            _code(code),
            _channel(channel),
            *_search(engine, threads),
            checked_length_tag(length_tag),
            _checks.budget(budget),
        )


class ml_encoder(_native_blocks.ml_encoder):
    """Bytes in and out: each k message symbols become a codeword of n.

    Each `length_tag` tag starts a packet, which is padded with zeros to whole messages, and its
    value is rescaled.
    """

    def __init__(self, code: Code, length_tag: str = "") -> None:
        super().__init__(_code(code), checked_length_tag(length_tag))


class frame_aligner(_native_blocks.frame_aligner):
    """Passes whole frames only, and starts a new one `offset` items after each `tag_key` tag.

    A frame that is cut short is dropped; with `wait`, so is everything before the first tag. A
    `length_tag` tag then counts only its packet's whole frames.
    """

    def __init__(
        self,
        code: Code,
        channel: Channel,
        tag_key: str,
        offset: int = 0,
        wait: bool = True,
        length_tag: str = "",
    ) -> None:
        start = checked_tag_key(tag_key), _checks.integer("offset", offset)
        super().__init__(
            _code(code), _channel(channel), *start, bool(wait), checked_length_tag(length_tag)
        )


class burst_decoder(_native_blocks.burst_decoder, _ChannelControl):
    """At each `tag_key` tag, skips `offset` items and decodes `words` codewords into one PDU.

    The PDUs leave on "pdus". Their metadata has "offset", "sync", "fit", and for each word
    "reliability" and "corrected". Bursts with a fit below `min_fit` are dropped as noise: see
    fit_threshold. With a `budget`, the metadata has each word's "gap".

    `positions` serves words that are split or interleaved: item i then lies `offset` + positions[i]
    after the tag, and both may be negative. It lists all of a burst's items, or those of one word,
    which later words then follow. A "posterior" takes its sigma from the tags, if they bring one.
    """

    def __init__(
        self,
        code: Code,
        channel: Channel,
        tag_key: str,
        offset: int = 0,
        words: int = 1,
        reliability: str = "margin",
        min_fit: float = -1.0,
        engine: str = "auto",
        threads: int = 1,
        budget: int | None = None,
        positions: ArrayLike | None = None,
        enough: float | None = None,
    ) -> None:
        places, offset = checked_layout(positions, offset)
        super().__init__(
            places,
            _code(code),
            _channel(channel),
            checked_tag_key(tag_key),
            offset,
            _checks.integer("words", words, 1),
            checked_reliability(reliability),
            _checks.real("min_fit", min_fit),
            *_search(engine, threads),
            _checks.budget(budget),
            _checks.enough(enough),
        )


class pdu_decoder(_native_blocks.pdu_decoder, _ChannelControl):
    """Decodes PDUs of whole frames, from "pdus" to "pdus". Malformed ones go to "errors".

    It keeps their metadata, and adds "fit", and for each word "reliability" and "corrected".
    With a `budget`, it adds each word's "gap".
    """

    def __init__(
        self,
        code: Code,
        channel: Channel,
        reliability: str = "margin",
        engine: str = "auto",
        threads: int = 1,
        budget: int | None = None,
        enough: float | None = None,
    ) -> None:
        reliability = checked_reliability(reliability)
        super().__init__(
            _code(code),
            _channel(channel),
            reliability,
            *_search(engine, threads),
            _checks.budget(budget),
            _checks.enough(enough),
        )


class fec_encoder(_native_blocks.fec_encoder):
    """An encoder object for the blocks of gr-fec; each block needs its own.

    The streaming blocks take `frame_bits` message bits a step: a multiple of k, or 0 for k.
    Packets are padded with zeros to whole messages. `mtu` must be that of the gr-fec block.
    """

    def __init__(self, code: Code, frame_bits: int = 0, mtu: int = 1500) -> None:
        sizes = _checks.integer("frame_bits", frame_bits), _checks.integer("mtu", mtu, 1, 2**28)
        super().__init__(_code(code), *sizes)


class fec_decoder(_native_blocks.fec_decoder):
    """A decoder object for the blocks of gr-fec; each block needs its own.

    The channel, AWGN() by default, must take one float for each code bit. Words that a `budget`
    leaves unproved are logged, and counted in unproved_count().
    """

    def __init__(
        self,
        code: Code,
        channel: Channel | None = None,
        frame_bits: int = 0,
        engine: str = "auto",
        budget: int | None = None,
    ) -> None:
        native = _channel(AWGN() if channel is None else channel)
        frame_bits = _checks.integer("frame_bits", frame_bits)
        super().__init__(_code(code), native, frame_bits, _engine(engine), _checks.budget(budget))
