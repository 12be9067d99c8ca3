"""Users' text, made safe to show and to store."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in several scripts
_STEERING = ("Cc", "Cf", "Cs", "Zl", "Zp")
_SURROGATE = re.compile("[\ud800-\udfff]")


def printable(text: str) -> str:
    """With line breaks, control characters and direction overrides spelt as escapes."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in _STEERING and c not in _JOINERS else c
        for c in well_formed(text)
    )


def printable_lines(lines: Iterable[str]) -> str:
    return "\n".join(map(printable, lines))


def well_formed(text: str) -> str:
    """Python keeps a file name's bytes that are not UTF-8 as surrogates. They count as Latin-1."""

    def character(match: re.Match[str]) -> str:
        byte = ord(match[0]) - 0xDC00
        return chr(byte) if 0xA0 <= byte <= 0xFF else "\ufffd"

    return _SURROGATE.sub(character, text)


def composed(name: str) -> str:
    """One spelling of a file name. macOS may store ü as u and a separate mark."""
    return unicodedata.normalize("NFC", name)


def natural_order(name: object) -> list[int | str]:
    """A key to sort files by, so that 9 comes before 10."""
    parts = re.split("([0-9]+)", str(name))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
