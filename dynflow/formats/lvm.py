"""LabVIEW's text files (.lvm)."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .. import units
from ..errors import DynflowError, warn
from ..replacing import replaceable
from . import encoding
from .cells import number, seconds_since_first
from .dialect import Dialect
from .grid import Row
from .header import tabulate
from .layout import DataFile, Layout
from .table import NO_TIMES, Column, Table
from .text import split_lines, to_rows

_TAG = re.compile(r"[A-Za-z][\w/]*")
_SIX_DECIMALS = re.compile(r"\d+[.,]\d{6}")


@dataclass
class _Segment:
    """`header` holds, for each tag, the cells of its row: one for each column."""

    decimal: str
    header: dict[str, list[str]] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    def cell(self, tag: str, index: int = 1) -> str:
        text = "".join(self.header.get(tag, [])[index : index + 1])
        return re.sub(r"\\(2C|09|5C)", lambda m: chr(int(m[1], 16)), text)

    def number(self, tag: str, index: int = 1) -> float | None:
        return number(self.cell(tag, index), self.decimal)

    def clock(self, index: int = 1) -> str:
        return f"{self.cell('Date', index)} {self.cell('Time', index)}".strip()

    def x_unit(self, index: int = 1) -> str:
        dimension = self.cell("X_Dimension", index) or "Time"
        implied = {"Time": "s", "Frequency": "Hz"}.get(dimension, dimension)
        return self.cell("X_Unit_Label", index) or implied

    def second(self, index: int = 1) -> float | None:
        """The unit of x in s, if it is one of time."""
        for unit in (
            self.x_unit(index),
            self.x_unit(index).lower().removeprefix("time").strip(" ()"),
        ):
            if units.is_unit(unit or "s") and units.compatible(unit or "s", "s"):
                return units.factor(unit or "s", "s")
        return None


def read_lvm(file: DataFile) -> Table:
    layout = file.layout
    text = encoding.decode(file.data, layout.encoding or encoding.detect(file.data))
    lines = split_lines(text)[: layout.last_line]
    dialect = _dialect(lines, layout)
    segments = _segments(to_rows(lines, 1, dialect), dialect.decimal, file.name)
    if isinstance(layout.sheet, int) and layout.sheet <= len(segments):
        segments = [segments[layout.sheet - 1]]
    elif layout.sheet is not None:
        raise DynflowError(
            f"`sheet` takes the number of one of its {len(segments)} segments", key=("sheet",)
        )
    require_continuous(segments)
    first = segments[0]
    names = Row(0, "names", first.header["X_Value"], [None] * len(first.header["X_Value"]))
    rows = [names, *(row for segment in segments for row in segment.rows)]
    open_line = len(lines) if lines[-1] and not layout.last_line else None
    table = tabulate(rows, file.name, "lvm", Layout(first_line=1), open_line=open_line)
    table.settings, table.blank_line = {}, None
    _describe(table, segments)
    return table


def _dialect(lines: list[str], layout: Layout) -> Dialect:
    """Old files state no decimal mark. Their clock may have a comma where their numbers do not."""
    head = "\n".join(lines[:60])
    separator = lines[0].partition("Measurement")[2].lstrip('"')[:1]
    if separator not in (",", ";"):
        separator = "," if re.search(r"^Separator.Comma", head, re.MULTILINE) else "tab"
    stated = re.search(r'^Decimal_Separator."?([.,])', head, re.MULTILINE)
    shown = re.search(r"^(?:X0|Delta_X|)\t-?\d+([.,])\d", head, re.MULTILINE)
    found = stated or shown
    return Dialect(separator, layout.decimal or (found[1] if found else "."))


@replaceable
def starts_a_header(row: Row) -> bool:
    return _TAG.fullmatch(row.cell(0)) is not None and row.numbers[0] is None


def _segments(rows: list[Row], decimal: str, name: str) -> list[_Segment]:
    segments, in_header, in_special = [_Segment(decimal)], True, False
    for row in rows:
        tag = row.cell(0)
        if tag.endswith("_Special***") or in_special:
            in_special = tag != "***End_Special***"
        elif in_header or starts_a_header(row):
            if not in_header:
                segments.append(_Segment(decimal))
            elif len(segments) > 1 and row.filled() and not _TAG.fullmatch(tag):
                raise DynflowError(
                    f"line {row.line} holds numbers, but the header above it has not ended with "
                    "X_Value. Correct the lines before it."
                )
            segments[-1].header[tag], in_header = row.cells, tag != "X_Value"
        elif not row.is_blank:
            segments[-1].rows.append(row)
    if not (filled := [segment for segment in segments if segment.rows]):
        raise DynflowError("this LabVIEW file holds no rows of numbers below a line X_Value")
    if in_header or in_special:
        warn(f"{name}: it ends within a header. It may have been cut short.")
    return filled


def _elapsed(*clocks: str) -> list[float]:
    return [float(seconds) for seconds in seconds_since_first(list(clocks))]


@replaceable
def require_continuous(segments: list[_Segment]) -> None:
    for count, (before, after) in enumerate(pairwise(segments), 2):
        second = before.second() or 1.0
        step, rows = (before.number("Delta_X") or 0.0) * second, len(before.rows)
        by_x = ((after.number("X0") or 0.0) - (before.number("X0") or 0.0)) * second
        by_clock = _elapsed(before.clock(), after.clock())[1]
        # Each segment counts from its own time of day, or all from one.
        is_next = abs((by_x or by_clock) - step * rows) < step / 2
        is_much_later = by_x and by_clock > 2 * by_x + 1
        tags = ("Delta_X", "X_Value", "Y_Unit_Label", "X_Unit_Label")
        is_alike = all(before.header.get(tag) == after.header.get(tag) for tag in tags)
        if not (is_alike and is_next) or is_much_later:
            raise DynflowError(
                f"segment {count}, from line {after.rows[0].line}, does not continue the one "
                "before it. Choose one segment with `sheet`.",
                key=("sheet",),
            )


def _describe(table: Table, segments: list[_Segment]) -> None:
    first = segments[0]
    axes = [column for column in table.data_columns if column.heading == "X_Value"]
    channels = [column for column in table.data_columns if column not in axes]
    for axis in axes:
        axis.unit = first.x_unit(axis.number)
    places = [column.number - 1 for column in channels]
    clocks = np.nan_to_num(_elapsed(*map(first.clock, places)))
    counts_from_clock = len({first.number("X0", index) for index in places}) == 1
    for column, index, clock in zip(channels, places, clocks, strict=True):
        column.name = column.heading = first.cell("X_Value", index)
        column.unit = first.cell("Y_Unit_Label", index) or column.unit
        claims = [segment.number("Samples", index) for segment in segments]
        column.claimed_rows = int(sum(claim for claim in claims if claim and np.isfinite(claim)))
        if second := first.second(index):
            delay = float(clock - clocks.min()) * counts_from_clock
            _give_times(column, first, second, delay)
            # A single column of x is that of the first channel.
            if len(axes) == 1 and column.interval != channels[0].interval:
                column.axis = NO_TIMES
    if channels and not axes and first.second() is None:
        fill_axis(table.columns[0], first, channels[0].values.size)


@replaceable
def fill_axis(axis: Column, segment: _Segment, size: int) -> None:
    """An x that is no time, and that only the header states."""
    step = segment.number("Delta_X") or np.nan
    axis.values = (segment.number("X0") or 0) + step * np.arange(size)
    axis.unit, axis.is_data = segment.x_unit(), True


def _give_times(column: Column, segment: _Segment, second: float, delay: float) -> None:
    index = column.number - 1
    step, written = segment.number("Delta_X", index), segment.cell("Delta_X", index)
    column.start = (segment.number("X0", index) or 0.0) * second + delay
    column.interval = float(f"{step * second:.15g}") if step else None
    if step and _SIX_DECIMALS.fullmatch(written):
        column.rounding = 0.5e-6 * second
        is_round = written.endswith("0") or round(1 / step, 6).is_integer()
        column.interval_is_doubtful = step < 1e-4 or (step < 1e-2 and not is_round)
