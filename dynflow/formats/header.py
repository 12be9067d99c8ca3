"""Names and units from the rows above a block of numbers, and the table that results."""

from __future__ import annotations

import re

import numpy as np

from ..errors import DynflowError
from ..replacing import replaceable
from . import margins
from .cells import is_stamp
from .grid import Block, Bulk, Row, find_block, to_columns
from .headings import (
    is_frequency_name,
    is_plainly_time,
    is_time_name,
    looks_like_unit,
    split_aligned,
    split_heading,
    unit_in_cell,
)
from .layout import Layout
from .metadata import apply_metadata
from .table import Column, Table
from .unit_spellings import time_unit_of

_NO_UNIT = ("", "-", "(-)", "[-]", "1", "sequence")
_SENTENCE = re.compile(r"\b(is|are|was|were|ist|sind)\b|^(the|all|note)\b", re.IGNORECASE)
_HEADER_ROWS = 60


def tabulate(
    rows: list[Row],
    name: str,
    format: str,
    layout: Layout,
    aligned: bool = False,
    bulk: Bulk | None = None,
    open_line: int | None = None,
) -> Table:
    """`open_line` is the file's last line, if that has no end."""
    block = find_block(rows, layout.first_line or 1)
    first_line = block.rows[0].line
    block = without_empty_start(margins.without_cut_row(block, open_line, name))
    margins.warn_of_rows_like_data(block, layout, name)
    columns, lines = to_columns(block, name, aligned, bulk)
    table = Table(columns, format, name, lines, blank_line=block.blank_line)
    above = [row for row in block.above if any(map(str.isalnum, row.text))]
    table.preamble = [row.text for row in above]
    headings = _read_header(table, above, block, aligned)
    table.passed_over = [f"lines 1 to {layout.skip_rows}, by `skip_rows`"] * bool(layout.skip_rows)
    table.passed_over += margins.passed_over(rows, [*headings, *block.rows])
    apply_metadata(table, above, block)
    for column in columns:
        if not column.is_data and column.number > block.pattern[0]:
            _admit_sparse_column(table, column)
        if not column.is_data and any(column.cells):
            _note_text_column(table, column)
    for column in table.data_columns:
        _take_unit_beside(table, column, block)
    table.settings["first_line"] = min(first_line, int(lines[0]))
    return table


@replaceable
def without_empty_start(block: Block) -> Block:
    """Keysight begins with times for which no channel has a sample yet."""
    if not any(row.cell(0) == "x-axis" for row in block.above):
        return block
    start = next((i for i, row in enumerate(block.rows) if any(row.cells[1:])), 0)
    return block._replace(rows=block.rows[start:])


def _read_header(table: Table, above: list[Row], block: Block, aligned: bool) -> list[Row]:
    """Gives the columns their names and units. Returns the rows that hold those."""
    pattern = block.pattern

    def cells_of(row: Row) -> list[str]:
        needs_split = aligned or (row.is_comment and len(row.cells) <= pattern[-1])
        cells = split_aligned(row.text, pattern[-1] + 1) if needs_split else row.cells
        return [*cells, *[""] * len(table.columns)]

    def names_all(row: Row) -> bool:
        return all(cells_of(row)[i] for i in pattern[1:] or pattern)

    def is_heading(row: Row) -> bool:
        cells = [cells_of(row)[i] for i in pattern]
        is_prose = (aligned or row.is_comment) and _SENTENCE.search(row.text)
        is_data = margins.is_like_a_first_row(row, pattern)
        return not (is_prose or is_data or all(map(is_stamp, cells[1:] or cells)))

    def has_only_units(row: Row) -> bool:
        return len(pattern) > 1 and all(unit_in_cell(cells_of(row)[i]) for i in pattern)

    above = [row for row in above[-_HEADER_ROWS:] if is_heading(row)]
    # Loggers put further rows about the channels below the names and units.
    if above and not any(split_heading(cell)[1] for cell in cells_of(above[-1])):
        ends = [
            i + 1
            for i, row in enumerate(above)
            if i and has_only_units(row) and names_all(above[i - 1])
        ]
        if ends and all(map(_describes_channels, above[ends[-1] :])):
            above = above[: ends[-1]]
    # Comments between the header and the numbers are no header themselves.
    plain = [row for row in above if not row.is_comment]
    rows = (plain if plain and names_all(plain[-1]) else above)[-2:]
    if not rows:
        return []
    last = cells_of(rows[-1])
    found = [unit_in_cell(last[i]) for i in pattern if last[i].casefold() not in _NO_UNIT]
    has_names_above = len(rows) == 2 and names_all(rows[0])
    is_units_row = any(found) and (all(found) or (has_names_above and sum(map(bool, found)) > 1))
    if found == ["A"] and not has_names_above:
        is_units_row = False
    names_row = (rows[0] if has_names_above else None) if is_units_row else rows[-1]
    table.header_is_comment = rows[-1].is_comment
    for column in table.columns:
        if names_row and names_all(names_row):
            column.heading = cells_of(names_row)[column.number - 1]
            column.name, column.unit = split_heading(column.heading)
            is_axis = column.number == pattern[0] + 1 or is_plainly_time(column.name)
            if is_axis and len(pattern) > 1 and time_unit_of(column.heading):
                column.unit = column.heading
        if is_units_row:
            cell = last[column.number - 1]
            is_bracketed = cell[:1] in ("(", "[") and cell not in _NO_UNIT
            column.unit = unit_in_cell(cell) or (cell[1:-1] if is_bracketed else column.unit)
            if cell.casefold() == "sequence":
                column.name = "index"
    return [row for row in (names_row, is_units_row and rows[-1]) if row and names_all(row)]


def _describes_channels(row: Row) -> bool:
    """It holds figures, as a row of names with units of its own below another would not."""
    return any(map(str.isdigit, row.text)) or not is_time_name(row.cell(0))


def _take_unit_beside(table: Table, column: Column, block: Block) -> None:
    """Meters write 800 Hz and 1 kHz. A single letter there is more likely a flag."""
    beside = table.columns[column.number : column.number + 1]
    if not beside or beside[0].is_data:
        return
    cells = [row.cell(column.number) for row in block.rows]
    found = set(cells) - {""}
    if not all(map(looks_like_unit, found)) or not any(len(u) > 1 or u in "Vs" for u in found):
        return
    if len({cell or column.unit for cell in cells}) > 1:
        odd = next(row for row, cell in zip(block.rows, cells, strict=True) if cell != cells[0])
        column.refusal = f"changes its unit in line {odd.line}. Write all its numbers in one unit"
    else:
        column.unit = found.pop()


def _note_text_column(table: Table, column: Column) -> None:
    """Frequencies such as 1 kHz stay data, so that no other column is taken for them."""
    column.is_data = (
        column.number < 3 and is_frequency_name(column.name) and column.cells[0][:1].isdigit()
    )
    if not column.is_data:
        table.passed_over.append(f"{column.label}, which holds text")


def _admit_sparse_column(table: Table, column: Column) -> None:
    """A named column with few numbers is a short channel. An unnamed one means a damaged row."""
    filled = np.flatnonzero(~np.isnan(column.values))
    if filled.size and column.heading:
        column.is_data = column.name.casefold() not in ("comment", "start", "increment")
    elif filled.size and column.number > table.data_columns[-1].number:
        raise DynflowError(
            f"{table.place(int(filled[0]))} has more numbers than the other rows. Look there for "
            "a stray separator or decimal mark."
        )
