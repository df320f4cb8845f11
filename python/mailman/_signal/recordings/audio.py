"""Sound files, which hold audio or IQ. Their first two channels come out as float32.

WAV is read here, because it must work on a pipe, and with a header that lies about the length.
libsndfile reads the rest.
"""

import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._decoder.console import warn
from . import encoding
from .stream import Stored, Stream, whole_units

_MAGIC = re.compile(
    rb"(RIF[FX]|RF64|BW64)....WAVE|fLaC|OggS|FORM....AIF|\.snd|caff|riff\x2e\x91", re.S
)
_INTEGERS, _FLOATS, _EXTENSIBLE = 1, 3, 0xFFFE
_NUMBERS = {
    (_INTEGERS, 1): "u1",
    (_INTEGERS, 2): "<i2",
    (_INTEGERS, 3): "<i4",
    (_INTEGERS, 4): "<i4",
    (_FLOATS, 4): "<f4",
    (_FLOATS, 8): "<f8",
}
_WRAP = 1 << 32
_LONGEST_NOTE = 1 << 24
"""Bytes in a chunk that is not the samples. Anything longer is taken for samples."""
_FRAMES = 1 << 16


def has_magic(stream: Stream) -> bool:
    # Four bytes first, so that a live pipe with short frames does not wait for twelve.
    starts = stream.peek(4)[:1] in b"RBfOF.cr"
    return starts and bool(_MAGIC.match(stream.peek(12)))


def open_audio(stream: Stream) -> Stored:
    if stream.peek(4) in (b"RIFF", b"RF64", b"BW64"):
        try:
            stored = _open_wav(stream)
        except (struct.error, KeyError):
            raise ValueError(f"{stream.name}: its WAV header is damaged or cut short") from None
        if stored:
            return stored
    return _open_with_libsndfile(stream)


def wav_header(rate: float, data_bytes: int) -> bytes:
    """For two channels of float32."""
    form = struct.pack("<HHIIHH", _FLOATS, 2, round(rate), 8 * round(rate), 8, 32)
    sizes = (36 + data_bytes) % _WRAP, data_bytes % _WRAP
    return struct.pack("<4sI8sI16s4sI", b"RIFF", sizes[0], b"WAVEfmt ", 16, form, b"data", sizes[1])


def _open_wav(stream: Stream) -> Stored | None:
    """None if it is compressed."""
    stream.read(12)
    notes = {}
    while True:
        label, size = struct.unpack("<4sI", stream.read(8))
        if label == b"data":
            break
        notes[label] = stream.read(min(size + size % 2, _LONGEST_NOTE))[:64]
    kind, channels, rate, _, frame_bytes = struct.unpack_from("<HHIIH", notes[b"fmt "])
    if kind == _EXTENSIBLE:
        [kind] = struct.unpack_from("<H", notes[b"fmt "], 24)
    if b"ds64" in notes:  # RF64 keeps its sizes here
        [size] = struct.unpack_from("<Q", notes[b"ds64"], 8)
    if not (channels and rate):
        raise KeyError
    width = frame_bytes // channels
    if (kind, width) not in _NUMBERS:
        return None
    form = encoding.of_fixed_point(np.dtype(_NUMBERS[kind, width]), False)

    def frames() -> Iterator[NDArray[Any]]:
        for data in whole_units(_wav_data(stream, size), frame_bytes):
            count = len(data) // frame_bytes * channels
            if width == 3:  # as the top of 32 bits
                triples = np.frombuffer(data, "u1", 3 * count).reshape(-1, 3)
                data = np.pad(triples, ((0, 0), (1, 0))).tobytes()
            yield form.to_samples(data, count, np.dtype(np.float32)).reshape(-1, channels)

    return _stored("WAV", frames(), channels, rate)


def _wav_data(stream: Stream, size: int) -> Iterator[bytes]:
    """A recorder that crashed has left the size at 0, and one that passed 4 GiB has wrapped it."""
    start = stream.position
    yield from stream.chunks(size)
    if stream.size is not None and stream.position - start < size:
        warn(f"{stream.name}: it holds fewer samples than its header says")
    if not _samples_follow(stream, size % 2):
        return
    if stream.size is not None or size:
        warn(f"{stream.name}: its header says {size} bytes, but it has more; reading to the end")
    while _samples_follow(stream, size % 2):
        yield from stream.chunks(_WRAP)


def _samples_follow(stream: Stream, padding: int) -> bool:
    """Rather than the end, or a chunk such as a list of tags."""
    ahead = stream.peek(padding + 8)[padding:]
    if len(ahead) < 8 or ahead.startswith((b"ID3", b"TAG")):
        return False
    room = _LONGEST_NOTE if stream.size is None else stream.size - stream.position
    length = int.from_bytes(ahead[4:], "little")
    return not (re.match(rb"[\w ]{4}", ahead) and length < min(room, _LONGEST_NOTE))


def _open_with_libsndfile(stream: Stream) -> Stored:
    import soundfile

    if stream.size is None:
        raise ValueError(f"{stream.name}: on a pipe, sound must be an uncompressed WAV, or raw")
    try:
        file = soundfile.SoundFile("/dev/stdin" if stream.name == "standard input" else stream.name)
    except RuntimeError as error:
        cause = getattr(error, "error_string", error)
        raise ValueError(f"{stream.name}: it is not a readable sound file: {cause}") from None

    def frames() -> Iterator[NDArray[Any]]:
        with file:
            try:
                while len(block := file.read(_FRAMES, "float32", always_2d=True)):
                    yield block
            except RuntimeError as error:
                warn(f"{stream.name}: it breaks off: {error}")

    return _stored(file.format, frames(), file.channels, file.samplerate)


def _stored(container: str, frames: Iterator[NDArray[Any]], channels: int, rate: int) -> Stored:
    chunks = (block[:, :2].tobytes() for block in frames)
    return Stored(container, chunks, encoding.RAW["cf32" if channels > 1 else "f32"], rate)
