"""Opens any recording: as a signal for a receiver, or as frames for a decoder."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._decoder.console import warn
from ..._decoder.destinations import Place
from .._program import engineering
from . import audio, content, encoding, names, sdrangel, sigmf
from .encoding import RAW, Encoding
from .stream import Stored, Stream, whole_units

TYPES = (*RAW, "iq", "audio")
_OF_RTL_SDR = (".bin", ".iq")
"""These are cu8 unless their content says otherwise."""
_FASTEST_SOUND = 192_000
_LOOK_AT_FILE, _LOOK_AT_PIPE = 1 << 23, 1 << 15
"""Bytes by which content is judged. A live pipe must not wait long for them."""
_LONGEST_SILENCE = 1 << 25
"""Bytes after which that judgement waits no longer for a signal."""
_NEARLY_SILENT = 1 / 3
"""The deviation of one channel of sound, over the other's."""


@dataclass(frozen=True)
class Recording:
    """A signal. `rate` and `frequency` are 0 if nothing states them."""

    name: str
    kind: str
    """In words, such as "cu8 IQ"."""
    is_complex: bool
    rate: float
    frequency: float
    guessed: bool
    """Whether only its content told what it is."""
    misnamed: bool
    """Whether it was told to be another type than its name says."""
    pieces: Iterator[NDArray[Any]]

    def described(self, rate: float) -> str:
        return f"{self.name} as {self.kind} at {engineering(rate)}S/s"


class Frames(NamedTuple):
    chunks: Iterator[NDArray[Any]]
    """(frames, items) arrays, as they arrive."""
    type_is_assumed: bool
    is_iq: bool


def places_of(path: str, writes: bool) -> list[Place]:
    """The files that a name stands for. "-" is standard output or input."""
    if path == "-":
        return [int(writes)]
    stem = sigmf.stem_of(path)
    return [path] if stem is None else [path, stem + sigmf.META, stem + sigmf.DATA]


def _open(path: str, may_wait: bool = True) -> tuple[Stored, Stream | None]:
    """Unless it `may_wait`, a live pipe is not held up for the length of a header."""
    if sigmf.stem_of(path) is not None:
        return sigmf.open_sigmf(path), None
    stream = Stream(path)
    if audio.has_magic(stream):
        return audio.open_audio(stream), stream
    may_look = may_wait or stream.size is not None
    if names.suffix_of(path) == sdrangel.SUFFIX or (may_look and sdrangel.has_header(stream)):
        return sdrangel.open_sdriq(stream), stream
    return Stored("raw", stream.chunks()), stream


def open_frames(
    path: str, dtype: np.dtype[Any], items: int, stored_as: str | None = None
) -> Frames:
    stored, _ = _open(path, may_wait=False)
    named = names.parse(path).type if dtype.kind != "u" else ""
    if (form := stored.encoding) is not None:
        if stored_as is not None:
            raise ValueError(f"{path} states its own type; leave out --type")
        if dtype.kind == "u" and form.sample_bytes != 1:
            held = sigmf.datatype_of(form)
            raise ValueError(f"{path}: its samples are {held}, but {dtype} is needed")
    else:
        # Floats stay as the channel takes them, since a real one may want I and Q in turn.
        if stored_as is None and named in RAW and RAW[named].number.kind != "f":
            stored_as = named
        form = encoding.of_numbers(stored_as, dtype)
        if named in RAW and RAW[named].number != form.number:
            warn(f"{path}: its name says {named}, but it is read as {stored_as}")

    def frames() -> Iterator[NDArray[Any]]:
        for data in whole_units(stored.chunks, items * form.sample_bytes):
            if (count := len(data) / form.sample_bytes) < items:
                warn(
                    f"ignored a trailing partial frame: {count:g} of {items} items "
                    f"({len(data)} bytes)"
                )
            else:
                yield form.to_samples(data, int(count), dtype).reshape(-1, items)

    is_iq = form.pairs or (named in RAW and RAW[named].pairs)
    return Frames(frames(), stored.encoding is None and stored_as is None, is_iq)


def open_signal(path: str, told: str = "", rate: float = 0, needs_iq: bool = False) -> Recording:
    """`told` is one of TYPES. It and `rate` override the name, but not a header."""
    stored, stream = _open(path)
    name, named = stream.name if stream else path, names.parse(path)
    suffix = names.suffix_of(path)
    if stream and not stream.position and not stream.peek(1):
        raise ValueError(f"{name}: it is empty")
    if stream and stored.container == "raw" and suffix in names.SOUND_SUFFIXES and told not in RAW:
        stored = audio.open_audio(stream)
    if rate and stored.rate and rate != stored.rate and told in RAW:
        warn(f"{name}: it is {stored.container}, and its header overrides --type and --rate")

    live = stream is not None and stream.size is None
    look = _Look(stored.chunks, _LOOK_AT_PIPE if live else _LOOK_AT_FILE)
    hint = told or named.type
    form, label, guessed = stored.encoding, stored.container, False
    if form is None:
        label = next((each for each in (told, named.type) if each in RAW), "")
        guessed = not label
        label = label or _raw_type(name, suffix, look, "iq" if needs_iq and not told else hint)
        form = RAW[label]
    is_complex, channel = form.pairs, 0
    if form.pairs and stored.container not in ("raw", "SigMF", "SDRangel"):
        guessed = not hint
        is_complex = hint not in ("audio", "s16", "f32")
        if guessed and not needs_iq:
            is_complex = content.is_iq(look.samples(form), stored.rate > _FASTEST_SOUND)
        if not is_complex:
            channel = _louder(look.samples(form))
    return Recording(
        name,
        f"{label} {'IQ' if is_complex else 'audio'}",
        is_complex,
        stored.rate or rate or named.rate,
        stored.frequency or named.frequency,
        guessed,
        stored.encoding is None and named.type in RAW and label != named.type,
        _pieces(look.chunks(), form, None if is_complex or not form.pairs else channel),
    )


class _Look:
    """The start of some chunks, read when it is first wanted, and still among them afterwards."""

    def __init__(self, chunks: Iterator[bytes], count: int) -> None:
        self._chunks, self._count = chunks, count
        self._held: list[bytes] = []

    def head(self) -> bytes:
        if not self._held:
            total = telling = 0
            for chunk in self._chunks:
                self._held.append(chunk)
                total += len(chunk)
                # A squelch gives silence.
                telling += len(chunk.strip(b"\0")) * (chunk[8:] != chunk[:-8])
                if telling >= self._count or total >= _LONGEST_SILENCE:
                    break
        return b"".join(self._held)

    def samples(self, form: Encoding) -> NDArray[np.complex64]:
        head = self.head()[-_LOOK_AT_FILE - len(self.head()) % 8 :]
        return form.to_samples(head, len(head) // form.sample_bytes, np.dtype(np.complex64))

    def chunks(self) -> Iterator[bytes]:
        return itertools.chain(self._held, self._chunks)


def _raw_type(name: str, suffix: str, look: _Look, hint: str) -> str:
    found = content.number_type(look.head()) or ("cu8" if suffix in _OF_RTL_SDR else None)
    if found is None:
        raise ValueError(
            f"{name}: it is not audio or SigMF, and its content does not show a type of raw "
            f"samples; give --type {'|'.join(RAW)}"
        )
    as_audio = {"cs16": "s16", "cf32": "f32"}.get(found)
    if as_audio and hint != "iq" and (hint or not content.is_iq(look.samples(RAW[found]))):
        return as_audio
    return found


def _louder(pairs: NDArray[np.complex64]) -> int:
    """The left channel, unless it is nearly silent beside the right."""
    return int(len(pairs) > 0 and pairs.real.std() < _NEARLY_SILENT * pairs.imag.std())


def _pieces(chunks: Iterator[bytes], form: Encoding, channel: int | None) -> Iterator[NDArray[Any]]:
    dtype = np.dtype(np.complex64 if form.pairs else np.float32)
    for data in whole_units(chunks, form.sample_bytes):
        numbers = form.to_samples(data, len(data) // form.sample_bytes, dtype).view(np.float32)
        if form.number.kind == "f":
            numbers = np.where(abs(numbers) < content.LARGEST, numbers, np.float32(0))
        if len(numbers):
            yield numbers.view(dtype) if channel is None else numbers[channel::2].copy()
