"""Finds out how text was saved."""

from __future__ import annotations

import codecs
import re

from ..errors import DynflowError

_MARKS = [
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp932", "gbk")
_FULL_WIDTH = re.compile("[（）［］＋－．／０-９]")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_LIKELY = "µμ°²³±Ωäöüßéè"


def is_binary(data: bytes) -> bool:
    """Text has hardly any control characters, and zeros only as halves of wide characters."""
    head = data[:4096].rstrip(b"\0\x1a")
    if head.startswith(tuple(mark for mark, _ in _MARKS)):
        return False
    if b"\0" in head:
        is_wide = max(head[0::2].count(0), head[1::2].count(0)) > 0.4 * len(head)
        if not is_wide or b"\0\0\0" in head:
            return True
    return not head or len(_CONTROL.findall(head)) > max(2, len(head) / 100)


def detect(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.isascii() or _decodes(data, "utf-8"):
        return "utf-8"
    # Numbers read the same in every code page. Only µ and ° can change a result.
    sample = data[:65536]
    pages = [name for name in _CODE_PAGES if _decodes(data, name)]
    return max(pages, key=lambda name: sum(map(sample.decode(name, "ignore").count, _LIKELY)))


def decode(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\0\x1a")
    except LookupError:
        raise DynflowError(f"'{encoding}' is not a known text encoding") from None
    except UnicodeError as error:
        raise DynflowError(
            f"it is not valid {encoding} text ({error}). Save it as UTF-8, or state its "
            "`encoding`.",
            key=("encoding",),
        ) from None
    if "\0" in text:
        raise DynflowError("it is binary, or damaged text. Export it as a text table.")
    return text


def narrowed(text: str) -> str:
    """East Asian keyboards type digits and brackets in full width."""
    return _FULL_WIDTH.sub(lambda m: chr(ord(m[0]) - 0xFEE0), text) if not text.isascii() else text


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
