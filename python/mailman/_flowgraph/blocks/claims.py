"""Keeps a flowgraph's sink from writing over the file that its source is to read.

Each holds a claim from its making until its flowgraph starts, so a program may still write a file
and read it afterwards.
"""

import gc
from collections.abc import Hashable
from weakref import WeakKeyDictionary

from ..._decoder.destinations import Place, identity
from ..._signal.recordings.reader import places_of
from .lifetime import let_go

_claims: WeakKeyDictionary[object, tuple[bool, list[Place]]] = WeakKeyDictionary()


def claim(owner: object, path: str, writes: bool) -> None:
    places = places_of(path, writes)
    if _conflicts(places, writes):
        for free in (gc.collect, let_go, gc.collect):  # the other may have been given up
            free()
        if _conflicts(places, writes):
            raise ValueError(f"{path}: it is both a source and a sink, and would be overwritten")
    _claims[owner] = writes, places


def release(owner: object) -> None:
    _claims.pop(owner, None)


def _conflicts(places: list[Place], writes: bool) -> set[Hashable]:
    others = [place for way, each in list(_claims.values()) if way != writes for place in each]
    return {*map(identity, places)} & {*map(identity, others)} - {None}
