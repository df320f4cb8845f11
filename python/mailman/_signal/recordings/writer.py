"""Writes samples to a raw file, a pipe, SigMF or WAV, so that what is written is always whole."""

import io
import os
import sys
from typing import Any

from numpy.typing import NDArray

from ..._decoder.console import warn
from ..._decoder.destinations import identity, naming
from .._program import engineering
from . import audio, names, sdrangel, sigmf
from .encoding import RAW, Encoding

IQ_TYPES = tuple(name for name, form in RAW.items() if form.pairs)


class Writer:
    """ "-" is standard output. `notes` go into SigMF's metadata.

    A file keeps what it held until the first `write`, which may be of no samples.
    """

    def __init__(
        self, path: str, form: Encoding, rate: float = 0, frequency: float = 0, notes: str = ""
    ) -> None:
        self._form, self._rate, self._size = form, rate, 0
        self._is_wav = bool(rate) and names.suffix_of(path) == ".wav"
        if self._is_wav and form != RAW["cf32"]:
            raise ValueError(f"{path}: a WAV is written as cf32; for another type, use a raw file")
        self._stem, self._notes, self._begun = sigmf.stem_of(path), (frequency, notes), False
        if self._stem is not None:
            if path.endswith(sigmf.ARCHIVES):
                raise ValueError(
                    f"{path}: archives are only read; write to {self._stem}{sigmf.DATA}"
                )
            path = self._stem + sigmf.DATA
        if path == "-" and sys.stdout.isatty():
            raise ValueError("the output is binary; redirect it, or name a file")
        self._path = path
        if path == "-":
            self._file = io.FileIO(os.dup(sys.stdout.fileno()), "w")
        else:
            self._file = io.FileIO(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "w")

    @classmethod
    def of_iq(
        cls, path: str, told: str, rate: float, frequency: float, notes: str = ""
    ) -> "Writer":
        """The type is `told`, or that of the name, or cf32."""
        named, suffix = names.parse(path), names.suffix_of(path)
        if suffix in (*names.SOUND_SUFFIXES, sdrangel.SUFFIX) and suffix != ".wav":
            raise ValueError(f"{path}: {suffix} is only read; write .wav, {sigmf.DATA} or raw IQ")
        kind = next(each for each in (told, named.type, "cf32") if each in RAW)
        if kind not in IQ_TYPES:
            raise ValueError(f"{path}: {kind} is audio; IQ is one of {', '.join(IQ_TYPES)}")
        if named.type in RAW and named.type != kind:
            warn(f"{path}: its name says {named.type}, but it is written as {kind}")
        if named.rate and rate and named.rate != rate:
            says, has = engineering(named.rate), engineering(rate)
            warn(f"{path}: its name says {says}S/s, but it is written at {has}S/s")
        return cls(path, RAW[kind], rate, frequency, notes)

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def write(self, samples: NDArray[Any]) -> None:
        with naming("standard output" if self._path == "-" else self._path):
            if not self._begun:
                self._begin()
            data = memoryview(self._form.to_bytes(samples))
            self._size += len(data)
            while data:
                data = data[self._file.write(data) :]
            if self._is_wav and self._file.seekable():
                os.pwrite(self._file.fileno(), audio.wav_header(self._rate, self._size), 0)

    def _begin(self) -> None:
        self._begun = True
        if self._stem is not None:
            with naming(self._stem + sigmf.META):
                sigmf.write_metadata(self._stem, self._form, self._rate, *self._notes)
        if self._path != "-" and identity(self._file.fileno()) is not None:
            self._file.truncate(0)
        if self._is_wav:
            self._file.write(audio.wav_header(self._rate, 0))
