"""Digests of bytes and of quantities."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..algebra import Array
from ..algebra.estimates import estimates
from ..algebra.sources import Source, identity_of
from ..algebra.tangents import tangents
from ..algebra.tape import ancestry, sources_in
from ..quantities import Quantity, Signal
from ..quantities.base import stacked
from ..quantities.interface import (
    axis_of,
    frame_of,
)
from .record import SourceEntry, ValueEntry


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Hashed:
    """Passes the pieces of a file on, and then knows its digest."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces, self._digest = pieces, hashlib.sha256()

    def __iter__(self) -> Iterator[bytes]:
        for piece in self._pieces:
            self._digest.update(piece)
            yield piece

    @property
    def sha256(self) -> str:
        return self._digest.hexdigest()


def _pattern(size: int, variant: int = 0) -> Array:
    """Fixed numbers of both signs. A library's random generator may change with its version."""
    index = np.arange(1 + 7919 * variant, 1 + 7919 * variant + size, dtype=np.uint64)
    index *= index * np.uint64(0x9E3779B97F4A7C15) + np.uint64(0xBF58476D1CE4E5B9)
    index >>= np.uint64(40)
    return np.asarray(index / 2**23 - 1)


def _fingerprint(values: Array, pattern: Array) -> list[float]:
    """`pattern` may be longer than needed."""
    real = stacked(values).ravel()
    if not np.isfinite(real).all():
        real = np.nan_to_num(real, nan=0, posinf=0, neginf=0)
    scale, pattern = max(real.max(), -real.min()) or 1.0, pattern[: real.size]
    real = real / scale
    along = np.sum(real * pattern) / np.sqrt(np.sum(pattern**2))
    return [float(scale * np.sqrt(np.sum(np.square(real, out=real)))), float(scale * along)]


def sources_of(values: Mapping[str, Quantity]) -> dict[str, Source]:
    """By identity. One that several entries share goes by the name of the last."""
    return {s.identity: s for s in sources_in(ancestry(value.data for value in values.values()))}


def describe_values(
    values: Mapping[str, Quantity], named: Mapping[str, Source | SourceEntry] | None = None
) -> dict[str, ValueEntry]:
    """One linear deviation runs through all steps, so a changed sensitivity shows where it is.

    `named` holds the sources of the whole run, if these values are only a part of it.
    """
    arrays = dict.fromkeys(quantity.data for quantity in values.values())
    order = ancestry(quantity.data for quantity in values.values())
    # By name, as identities and their order may differ between two evaluations. The parts of a
    # product term have no fixed signs, so they are left to the comparison of the results.
    drawn = (source for source in sources_in(order) if source.is_drawn)
    seeds = {
        s.identity: _pattern(s.size, 1 + zlib.crc32((named or {}).get(s.identity, s).name.encode()))
        for s in drawn
    }
    pattern = _pattern(max((array.real_size for array in arrays), default=0))
    with np.errstate(all="ignore"):
        moved = {a: _fingerprint(t, pattern) for a, t in tangents(order, seeds) if a in arrays}
    fingerprints, digests = {}, dict[str, str]()
    for array, value in estimates(arrays):
        fingerprints[array] = _fingerprint(value, pattern) + moved.get(array, [0.0, 0.0])
        digests |= {key: _digest(q, value) for key, q in values.items() if q.data is array}
    return {
        key: ValueEntry(
            type=type(quantity).__name__,
            unit=quantity.unit,
            size=quantity.data.size,
            axis_ends=_axis_ends(quantity),
            sha256=digests[key],
            fingerprint=fingerprints[quantity.data],
            sources=list(quantity.data.sources),
        )
        for key, quantity in values.items()
    }


def _axis_ends(quantity: Quantity) -> list[float]:
    axis = axis_of(quantity)
    return [0.0, 0.0] if axis is None else [float(axis.values[0]), float(axis.values[-1])]


def _digest(quantity: Quantity, value: Array) -> str:
    axis = None if isinstance(quantity, Signal) else axis_of(quantity)
    frame = json.dumps([type(quantity).__name__, quantity.unit, frame_of(quantity)], sort_keys=True)
    return identity_of(frame, value, *([axis.values] if axis else []))
