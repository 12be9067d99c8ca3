"""SVG elements, and the room that text takes. Lengths are in points, and y runs downwards."""

from __future__ import annotations

import html
import re
import unicodedata

import numpy as np
import orjson
from numpy.typing import ArrayLike

FONT = "DejaVu Sans, Helvetica, Arial, sans-serif"  # The first is the widest.
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, content: str = "", **attributes: float | str | None) -> str:
    """`content` is markup. In the names of attributes, _ stands for -."""
    listed = "".join(
        f' {name.replace("_", "-")}="{value if isinstance(value, str) else round(value, 2)}"'
        for name, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{listed}>{content}</{tag}>" if content else f"<{tag}{listed}/>"


def text(words: str, x: float, y: float, size: float, anchor: str, is_upright: bool = False) -> str:
    """`x` and `y` lie on its baseline. An upright text reads from the bottom to the top."""
    escaped = html.escape(_NOT_XML.sub("\ufffd", words))
    turn = f"rotate(-90 {x:.2f} {y:.2f})" if is_upright else None
    return element("text", escaped, x=x, y=y, font_size=size, text_anchor=anchor, transform=turn)


def polyline(x: ArrayLike, y: ArrayLike, **style: float | str | None) -> str:
    """Through the points that are finite."""
    points = np.column_stack([x, y]).astype(float)
    numbers = points[np.isfinite(points).all(axis=1)].round(2).ravel()
    listed = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode()
    return element("polyline", "", points=listed, **style)


def rectangle(x: ArrayLike, y: ArrayLike, **style: float | str | None) -> str:
    """Between two places of x and two of y."""
    (left, right), (top, bottom) = np.sort(x).tolist(), np.sort(y).tolist()
    return element("rect", "", x=left, y=top, width=right - left, height=bottom - top, **style)


def width_of(words: str, size: float) -> float:
    """An estimate on the wide side, as the viewer chooses the font."""
    return size * sum(map(_width_of_letter, words))


def _width_of_letter(letter: str) -> float:
    if letter in " .,:;!|'()[]/-fijlrtI":
        return 0.4
    if letter in "mwMW%@…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.64 if letter.isascii() and (letter.isalnum() and not letter.isupper()) else 0.8


def wrapped(words: str, room: float, size: float) -> list[str]:
    """Lines that fit. They end after a space or an underscore where they can."""
    lines = [""]
    for word in re.findall(r"[^ _]*[ _]?", words):
        for piece in [word] if width_of(word.rstrip(), size) <= room else word:
            if lines[-1] and width_of((lines[-1] + piece).rstrip(), size) > room:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines if line.strip()]
