"""Joins warnings of one kind: those that differ only in their numbers, or in whom they concern."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from .errors import collect_warnings, warn

_NAME = r"(?:(?<=^step )|(?<=^input )|(?<=^output ))'[^']*'"
_NUMBER = r"(?<![\w.^-])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)"
_VARYING = re.compile(f"({_NAME}|{_NUMBER})")
_FEWEST = 3  # two warnings are easier to read apart
_MOST_LISTED = 24


def joined(messages: Iterable[str]) -> list[str]:
    """In the order in which the kinds first occur. What differs is listed in square brackets."""
    kinds: dict[tuple[str, ...], list[list[str]]] = {}
    for message in dict.fromkeys(messages):
        pieces = _VARYING.split(message)
        kinds.setdefault(tuple(pieces[::2]), []).append(pieces)
    result: list[str] = []
    for alike in kinds.values():
        if len(alike) < _FEWEST:
            result += map("".join, alike)
        else:
            text = "".join(map(_listed, zip(*alike, strict=True)))
            result.append(f"{text} ({len(alike)} cases)")
    return result


def _listed(pieces: Sequence[str]) -> str:
    if len(set(pieces)) == 1:
        return pieces[0]
    if len(pieces) <= _MOST_LISTED:
        return f"[{', '.join(pieces)}]"
    if pieces[0].startswith("'"):
        return f"[{', '.join(dict.fromkeys(pieces))}]"
    return f"[{min(pieces, key=float)} to {max(pieces, key=float)}]"


@contextmanager
def joining_warnings() -> Iterator[None]:
    """For a call outside a run. The warnings are held back until it ends, or fails."""
    try:
        with collect_warnings() as messages:
            yield
    finally:
        for message in joined(messages):
            warn(message)
