"""The many like rows in the middle of a long text file, at speed. An odd row becomes NaN."""

from __future__ import annotations

import io
from itertools import pairwise
from typing import Any

import numpy as np

from ..algebra import Array
from ..pools import Threads
from .dialect import DELIMITERS, Dialect
from .grid import Row

_WORTH_PANDAS = 2**21  # bytes from which it repays its import, for rows that numpy cannot read
_NUMPY_IS_QUICK = 2**25  # bytes up to which it is, as it needs no import
_PIECE = 2**22  # bytes


def parse_middle(
    data: bytes, start: int, stop: int, dialect: Dialect, like: Row
) -> list[list[Array]] | None:
    """A column for each cell of `like`, in pieces, with a row for each line; or None."""
    columns = (
        _with_numpy(data[start:stop], dialect, like) if stop - start <= _NUMPY_IS_QUICK else None
    )
    if columns is not None or stop - start <= _WORTH_PANDAS:
        return None if columns is None else [[column] for column in columns]
    import pandas  # noqa: F401 (once, before the threads need it)

    cuts = [start]
    while cuts[-1] < stop:
        cuts.append(data.find(b"\n", cuts[-1] + _PIECE, stop) + 1 or stop)

    def parse(_: None, ends: tuple[int, int]) -> list[Array] | None:
        return _with_pandas(data[ends[0] : ends[1]], dialect, like)

    pieces = list(Threads().map(parse, None, pairwise(cuts)))
    whole = [piece for piece in pieces if piece is not None]
    return list(map(list, zip(*whole, strict=True))) if len(whole) == len(pieces) else None


def _with_numpy(data: bytes, dialect: Dialect, like: Row) -> list[Array] | None:
    """For rows of nothing but numbers, with or without separators at their ends."""
    mark, width, count = DELIMITERS[dialect.delimiter], len(like.filled()), data.count(b"\n")
    if (
        like.filled() != tuple(range(width))
        or (dialect.decimal == "," and b"." in data)
        or data.isspace()
    ):
        return None
    if ending := mark.encode() * (len(like.cells) - width):
        data = data.replace(ending + b"\r\n", b"\n").replace(ending + b"\n", b"\n")
    data = data.replace(b",", b".") if dialect.decimal == "," else data
    try:
        text = io.StringIO(data.decode("ascii"))
        matrix = np.loadtxt(text, delimiter=mark.strip(" ") or None, comments=None, ndmin=2)
    except ValueError:
        return None
    empty = [np.full(count, np.nan)] * (len(like.cells) - width)
    return [*matrix.T, *empty] if matrix.shape == (count, width) else None


def _with_pandas(data: bytes, dialect: Dialect, like: Row) -> list[Array] | None:
    import pandas as pd

    options: dict[str, Any] = {
        "sep": r"\s+" if dialect.delimiter == "space" else DELIMITERS[dialect.delimiter],
        "decimal": dialect.decimal,
        "header": None,
        "skip_blank_lines": False,
        "encoding_errors": "replace",
        "low_memory": False,
    }
    if b"\0" in data:  # pandas would end a number there
        return None
    for dtype in (dict.fromkeys(like.filled(), float), str):
        try:
            frame = pd.read_csv(io.BytesIO(data), dtype=dtype, **options)
        except ValueError:
            continue
        # An open quote would swallow lines.
        if frame.shape[1] == len(like.cells) and (
            b'"' not in data or len(frame) == data.count(b"\n")
        ):
            return [_as_floats(frame[label], dialect.decimal) for label in frame]
    return None


def _as_floats(column: Any, decimal: str) -> Array:
    import pandas as pd

    if column.dtype.kind not in "if":
        swap = str.maketrans(",.", ".,") if decimal == "," else {}
        text = column.astype(str).str.translate(swap)
        column = text.where(pd.to_numeric(text, errors="coerce").notna(), "nan").astype(float)
    return np.asarray(column, float)
