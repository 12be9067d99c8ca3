"""A result as a CSV file: one header row with units, and every digit."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator

import numpy as np

from ..algebra import Array
from ..quantities import Quantity
from ..quantities.columns import columns
from ..text import printable

_MANY_ROWS = 2**16
_ROWS_AT_ONCE = 2**12  # their text stays in the cache


def as_text_cell(text: str) -> str:
    """A spreadsheet would take a cell that starts like this for a formula."""
    text = printable(" ".join(text.split()))
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def heading(name: str, unit: str) -> str:
    # Where Excel expects ; it splits at that, whatever the quotes. So no name may hold one.
    return as_text_cell((f"{name} ({unit})" if unit else name).replace(";", " "))


def _is_plain(values: Array) -> bool:
    return values.dtype.kind == "f" and bool(np.isfinite(values).all())


def _quick_rows(table: list[Array]) -> bytes:
    """orjson also keeps every digit, and is many times quicker than Python's `str`."""
    import orjson

    cells = orjson.dumps(np.column_stack(table).ravel(), option=orjson.OPT_SERIALIZE_NUMPY)
    text = np.frombuffer(cells, np.uint8)[1:].copy()  # from [a,b,c,d] to a,b⏎c,d⏎
    text[np.flatnonzero(text == ord(","))[len(table) - 1 :: len(table)]] = text[-1] = ord("\n")
    return text.tobytes()


def _rows(table: list[Array]) -> bytes:
    cells = (map(str, values.tolist()) for values in table)
    return ("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode()


def csv_pieces(quantity: Quantity) -> Iterator[bytes]:
    """The file, some rows at a time."""
    table, header = columns(quantity), io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(heading(c.name, c.unit) for c in table)
    yield header.getvalue().encode()
    count = table[0].values.size
    rows = _quick_rows if count > _MANY_ROWS and all(_is_plain(c.values) for c in table) else _rows
    for first in range(0, count, _ROWS_AT_ONCE):
        yield rows([c.values[first : first + _ROWS_AT_ONCE] for c in table])
