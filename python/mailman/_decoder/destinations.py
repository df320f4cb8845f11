"""Checks on the files that a program will write, so that none is lost by mistake."""

import os
import stat
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager

Place = str | int
"""A path, or the descriptor of an open file."""


def identity(place: Place) -> Hashable:
    """The same for all names of a file, even of one yet to be made. None for a pipe or a device."""
    try:
        status = os.stat(place)
    except OSError:
        return None if isinstance(place, int) else os.path.realpath(place)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def check_outputs(
    inputs: Mapping[str, Iterable[Place]], outputs: Mapping[str, Iterable[Place]]
) -> None:
    """Each key is how the user knows those files. Outputs must be writable, and apart from all."""
    taken = {identity(place): name for name, places in inputs.items() for place in places}
    for name, places in outputs.items():
        for place in places:
            if isinstance(place, str):
                check_writable(name, place)
            if (file := identity(place)) is not None and taken.setdefault(file, name) != name:
                shown = f"{name} {place}" if isinstance(place, str) else "standard output"
                raise ValueError(f"{shown} is also {taken[file]}, which would be overwritten")


def check_writable(name: str, path: str) -> None:
    """Better now than after an hour's work."""
    place = path if os.path.exists(path) else os.path.dirname(path) or "."
    if os.path.isdir(path) or not os.access(place, os.W_OK):
        raise ValueError(
            f"{name} {path}: it is a folder, or its folder is missing or cannot be written"
        )


def check_plot(name: str, path: str) -> None:
    if os.path.splitext(path)[1].lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"{name} {path}: the name must end in .png, .pdf or .svg")
    check_writable(name, path)


@contextmanager
def naming(path: str) -> Iterator[None]:
    """An error of a write, such as a full disk, does not name its file by itself."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.errno is not None:
            error.filename = path
        raise
