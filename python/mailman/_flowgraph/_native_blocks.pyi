"""Types of the extension that holds the C++ blocks."""

from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import fec, gr

from .._decoder._native import Channel, Code, Result

_Change = Callable[[Callable[[Channel], Channel]], None]

def check_layout(positions: list[int], offset: int, words: int, items: int, /) -> int: ...
def check_list_buffers(k: int, size: int, /) -> None: ...
def wait_for_subscribers(block: gr.basic_block, port: Any, /) -> None: ...
def input_ended(block: gr.basic_block, /) -> bool: ...
def log_to_stderr() -> None: ...
def watch_radio_marks(starts: bool, /) -> None: ...
def radio_marks() -> tuple[int, int]: ...
def owners(block: gr.basic_block, /) -> int: ...

class Framer:
    def __init__(self, items: int, stride: int, length_tag: str, name: str, /) -> None: ...
    @property
    def wanted(self) -> int: ...
    @property
    def consumed(self) -> int: ...
    @property
    def frames(self) -> int: ...
    def cut(
        self, tags: Sequence[Any], first: int, available: int, room: int, /
    ) -> list[tuple[int, int, int, bool, Any]]: ...
    def tags_for(self, written: int, stride: int, /) -> list[Any]: ...

class Settings:
    def __init__(self, name: str, /) -> None: ...
    def apply(self, key: Any, value: Any, change: _Change, /) -> None: ...
    def apply_message(self, message: Any, change: _Change, /) -> None: ...

class _Controlled:
    def set_sigma(self, sigma: float) -> None: ...
    def set_crossover(self, crossover: float) -> None: ...
    def set_taps(self, taps: Sequence[complex]) -> None: ...
    def _set_channel(self, channel: Channel, /) -> None: ...

class ml_decoder(_Controlled, gr.sync_decimator):
    def __init__(
        self,
        code: Code,
        channel: Channel,
        reliability: str,
        tag_below: float,
        engine: str,
        threads: int,
        length_tag: str,
        budget: int,
        enough: float,
        /,
    ) -> None: ...

class ml_decoder_stream(_Controlled, gr.block):
    def __init__(
        self,
        code: Code,
        channel: Channel,
        reliability: str,
        tag_below: float,
        engine: str,
        threads: int,
        length_tag: str,
        budget: int,
        enough: float,
        /,
    ) -> None: ...

class ml_list_decoder(_Controlled, gr.sync_decimator):
    def __init__(
        self,
        code: Code,
        channel: Channel,
        size: int,
        engine: str,
        threads: int,
        length_tag: str,
        budget: int,
        /,
    ) -> None: ...

class ml_soft_decoder(_Controlled, gr.sync_decimator):
    def __init__(
        self,
        result: Result,
        code: Code,
        channel: Channel,
        engine: str,
        threads: int,
        length_tag: str,
        budget: int,
        /,
    ) -> None: ...

class ml_encoder(gr.block):
    def __init__(self, code: Code, length_tag: str, /) -> None: ...

class frame_aligner(gr.block):
    def __init__(
        self,
        code: Code,
        channel: Channel,
        tag_key: str,
        offset: int,
        wait: bool,
        length_tag: str,
        /,
    ) -> None: ...
    def dropped_count(self) -> int: ...

class burst_decoder(_Controlled, gr.sync_block):
    def __init__(
        self,
        positions: list[int],
        code: Code,
        channel: Channel,
        tag_key: str,
        offset: int,
        words: int,
        reliability: str,
        min_fit: float,
        engine: str,
        threads: int,
        budget: int,
        enough: float,
        /,
    ) -> None: ...
    def set_min_fit(self, min_fit: float) -> None: ...
    def rejected_count(self) -> int: ...

class pdu_decoder(_Controlled, gr.block):
    def __init__(
        self,
        code: Code,
        channel: Channel,
        reliability: str,
        engine: str,
        threads: int,
        budget: int,
        enough: float,
        /,
    ) -> None: ...
    def error_count(self) -> int: ...

class fec_encoder(fec.generic_encoder):
    def __init__(self, code: Code, frame_bits: int, mtu: int, /) -> None: ...

class fec_decoder(fec.generic_decoder):
    def __init__(
        self, code: Code, channel: Channel, frame_bits: int, engine: str, budget: int, /
    ) -> None: ...
    def unproved_count(self) -> int: ...
