"""Finds the block of numbers in rows of cells, by its structure alone."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .. import limits
from ..algebra import Array
from ..errors import DynflowError, warn
from ..pools import Threads
from ..replacing import replaceable
from .cells import is_stamp, number, seconds_since_first
from .headings import looks_like_unit
from .table import Column, require_size

_NUMBERLIKE = re.compile(r"[-+]?[.,]?\d[\d.,]*\S{0,6}")
_WORD_AND_NUMBER = re.compile(
    r"(?:(?:about|approx\.?|ca\.?) |[<>~≈(] ?)[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?\)?"
)
# A number in groups of digits, or with its unit: 1 000, 1'000.5, 2 kHz.
_DRESSED = re.compile(r"[-+−]?\d+(?:[\s'’.,]\d+)*(?:[eE][-+]?\d+)?(?:\s*(\S.*))?")
_CELLS_KEPT = 200


@dataclass(slots=True)
class Row:
    line: int
    text: str
    cells: list[str]
    numbers: list[float | None]
    is_comment: bool = False

    @classmethod
    def of(cls, line: int, text: str, cells: list[str], decimal: str) -> Row:
        if len(cells) > limits.COLUMNS:
            raise DynflowError(
                f"line {line} has {len(cells)} cells, beyond the limit of {limits.COLUMNS} "
                "columns. Save one sample to a line."
            )
        return cls(line, text, cells, [number(cell, decimal) if cell else None for cell in cells])

    @property
    def is_blank(self) -> bool:
        return not any(self.cells)

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def filled(self) -> tuple[int, ...]:
        """The cells that hold numbers or time stamps."""
        pairs = enumerate(zip(self.numbers, self.cells, strict=True))
        return tuple(i for i, (n, cell) in pairs if n is not None or (cell and is_stamp(cell)))


class Bulk(NamedTuple):
    """Rows of the block that were read at speed, and their lines."""

    lines: Array
    columns: list[list[Array]]  # in pieces, so that they are copied only once


class Block(NamedTuple):
    above: list[Row]
    rows: list[Row]
    below: list[Row]
    pattern: tuple[int, ...]  # the cells that hold numbers in a typical row
    blank_line: int | None


def find_pattern(rows: Iterable[Row]) -> tuple[int, ...]:
    """That of the run of like rows which holds the most numbers."""
    patterns = (row.filled() for row in rows if not row.is_comment and not row.is_blank)
    runs = [(len(pattern) * sum(1 for _ in run), pattern) for pattern, run in groupby(patterns)]
    weight, pattern = max(reversed(runs), key=lambda run: run[0], default=(0, ()))
    if not weight:
        raise DynflowError(
            "it holds no rows of numbers. Check `skip_rows`, `delimiter` and `decimal`.",
            key=("skip_rows",),
        )
    return pattern


def _is_data(row: Row, pattern: tuple[int, ...]) -> bool:
    """Damaged rows count, so that none at either end passes for a header or footer."""
    if row.is_comment:
        return False
    filled, first = row.filled(), row.cell(pattern[0])
    others = [i for i in pattern[1:] if i in filled]
    if pattern[0] in filled:
        if len(pattern) > 1 and all(row.cell(i) == "-" for i in pattern):  # a row of no units
            return False
        is_mark = not any(map(str.isdigit, first))  # such as "None", which may be a heading too
        return not is_mark or bool(others) or not any(row.cell(i) for i in pattern[1:])
    if not first:  # but ",0,1" is the header that pandas writes
        return any(not row.cells[i].isdigit() for i in others)
    is_spoilt = _NUMBERLIKE.fullmatch(first) or _WORD_AND_NUMBER.fullmatch(first)
    if is_spoilt and len(others) == len(pattern) - 1:
        return True
    if not is_dressed(first):
        return False
    return len(pattern) == 1 or any(i in others or is_dressed(row.cell(i)) for i in pattern[1:])


@replaceable
def is_dressed(cell: str) -> bool:
    match = _DRESSED.fullmatch(cell)
    return match is not None and (not match[1] or looks_like_unit(match[1]) or match[1] in "kM*")


def find_block(rows: list[Row], first_line: int) -> Block:
    pattern = find_pattern(row for row in rows if row.line >= first_line)
    data = [i for i, row in enumerate(rows) if row.line >= first_line and _is_data(row, pattern)]
    # A count or a date may stand alone above a wider table.
    while count := len(rows[data[0]].cells) <= pattern[-1] or _header_rows(rows, data, pattern):
        del data[:count]
    inside = rows[data[0] : data[-1] + 1]
    chosen = [rows[i] for i in data]
    lines = {row.line for row in chosen}
    for row in inside:
        if row.line not in lines and not row.is_comment and not row.is_blank:
            raise DynflowError(
                f"line {row.line} holds '{row.text.strip()[:40]}', which is not a number, between "
                f"rows of numbers. Correct it or, if the data start after it, state "
                f"`skip_rows: {row.line}`; if they end before it, `last_line: {row.line - 1}`.",
                key=("skip_rows",),
                offered=row.line,
            )
    blanks = [row.line for row in inside if row.is_blank and not row.is_comment]
    is_double_spaced = len(blanks) >= len(chosen) - 1
    blank_line = None if is_double_spaced else min(blanks, default=None)
    return Block(rows[: data[0]], chosen, rows[data[-1] + 1 :], pattern, blank_line)


def _header_rows(rows: list[Row], data: list[int], pattern: tuple[int, ...]) -> int:
    """The count of first rows that are unlike the data, and that text or a gap parts from them."""
    count = next((n for n in range(1, len(data)) if data[n] > data[n - 1] + 1), 0)
    run, between = [rows[i] for i in data[:count]], rows[data[count - 1] + 1 : data[count]]

    def has_a_key(row: Row) -> bool:
        return pattern[0] == 1 and row.cell(0)[:1].isalpha() and not rows[data[-1]].cell(0)

    def lacks_numbers(row: Row) -> bool:
        is_whole = set(pattern) <= set(row.filled())
        return not (is_whole and any(map(str.isdigit, row.cell(pattern[0]))))

    if all(map(has_a_key, run)):
        return count
    return count * (all(map(lacks_numbers, run)) and not all(row.is_blank for row in between))


def to_columns(
    block: Block, name: str, aligned: bool, bulk: Bulk | None
) -> tuple[list[Column], Array]:
    """The columns, and the line of each row. In `aligned` text an empty cell leaves no trace."""
    rows, width = block.rows, block.pattern[-1] + 1
    if len(rows) > 1 and len(rows[-1].cells) < width:
        warn(f"{name}: the last row, in line {rows[-1].line}, is short and is left out")
        rows = rows[:-1]
    if aligned and (short := next((row for row in rows if len(row.cells) < width), None)):
        raise DynflowError(
            f"line {short.line} has {len(short.cells)} of {width} cells, and which is missing "
            "cannot be told. Fill the hole."
        )
    lines = np.array([row.line for row in rows], np.int32)
    count = max(len(row.cells) for row in rows)
    require_size((lines.size + (bulk.lines.size if bulk else 0)) * len(block.pattern))
    columns = [_column(rows, index, index in block.pattern) for index in range(count)]
    ends = [max((row.line for row in rows if row.cell(i)), default=0) for i in range(count)]
    if bulk:
        at = np.searchsorted(bulk.lines, lines)
        del columns[len(bulk.columns) :]
        parts = [(pieces, c.values) for pieces, c in zip(bulk.columns, columns, strict=False)]
        # Filling new memory takes a good part of a long file's time, and so is shared.
        *merged, lines = Threads().map(_merged, at, [*parts, ([bulk.lines], lines)])
        for column, values in zip(columns, merged, strict=True):
            column.values = values
    for column, end in zip(columns, ends, strict=False):
        last = int(np.searchsorted(lines, np.int32(end), side="right"))
        later = np.flatnonzero(~np.isnan(column.values[last:]))
        column.values = column.values[: last + (later[-1] + 1 if later.size else 0)]
    return columns, lines


def _merged(at: Array, parts: tuple[list[Array], Array]) -> Array:
    """Many values, in pieces, with a few inserted. It is quick where those go at either end."""
    pieces, few = parts
    size = sum(piece.size for piece in pieces)
    before, after = at == 0, at == size
    if size and (before | after).all():
        return np.concatenate([few[before], *pieces, few[after]], dtype=pieces[0].dtype)
    return np.insert(np.concatenate(pieces), at, few)


def _column(rows: list[Row], index: int, is_data: bool) -> Column:
    numbers = [row.numbers[index] if index < len(row.numbers) else None for row in rows]
    values = np.array([math.nan if n is None else n for n in numbers])
    holds_dates = is_data and np.isnan(values).all() and any(is_stamp(r.cell(index)) for r in rows)
    if holds_dates:
        values = seconds_since_first([row.cell(index) for row in rows])
    flaw = rows[int(np.isnan(values).argmax())].cell(index)
    column = Column(index + 1, values, is_data=is_data, holds_dates=bool(holds_dates), flaw=flaw)
    column.cells = [row.cell(index) for row in rows[:_CELLS_KEPT]]
    return column
