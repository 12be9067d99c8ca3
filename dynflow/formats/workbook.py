"""Excel workbooks (.xlsx). The stored values are read; no formula is evaluated."""

from __future__ import annotations

import datetime
import io
import re
import warnings
from functools import cache
from typing import Any

import numpy as np

from ..errors import DynflowError, suggest
from ..extras import require
from ..replacing import replaceable
from .cells import number
from .encoding import narrowed
from .grid import Row
from .header import tabulate
from .headings import unit_in_cell
from .layout import DataFile, Layout
from .table import Column, Table, require_size

Shown = dict[tuple[int, int], str]  # by row and column: the unit that a cell's format displays
_TEXT_AS_PERCENT = "text"
_LITERAL = re.compile(r'"[^"]*"|\\.')
_LAYOUT_CODES = re.compile(r"[_*].|\[[^\]]*\]")  # padding, colours and conditions


def read_xlsx(file: DataFile) -> Table:
    data, name, layout, _ = file
    openpyxl = require("openpyxl", "formats", "an .xlsx file")
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it skips
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        names = [sheet.title for sheet in book.worksheets]
        wanted, every = layout.sheet, list(names)
        if (
            wanted is not None
            and str(wanted) not in names
            and wanted not in range(1, len(names) + 1)
        ):
            raise DynflowError(f"it has no sheet {wanted!r}. {suggest(wanted, names)}")
        if wanted is not None:
            names = [str(wanted) if str(wanted) in names else names[int(wanted) - 1]]
        sheets = {title: _read_sheet(book[title], layout) for title in names}
    counts = {title: sum(bool(row.filled()) for row in rows) for title, (rows, _) in sheets.items()}
    # A sheet of notes may hold a date or two.
    filled = [title for title, count in counts.items() if count > 2] or [
        max(counts, key=counts.__getitem__)
    ]
    if len(filled) > 1:
        raise DynflowError(
            f"it has numbers on several sheets: {', '.join(filled)}. Choose a `sheet`.",
            key=("sheet",),
        )
    rows, shown = sheets[filled[0]]
    table = tabulate(rows, name, "xlsx", layout)
    table.settings["sheet"] = filled[0]
    table.passed_over += [f"the sheet '{title}'" for title in every if title != filled[0]]
    for column in table.data_columns:
        _take_shown_unit(table, column, shown)
    return table


def _take_shown_unit(table: Table, column: Column, shown: Shown) -> None:
    assert table.lines is not None
    lines = table.lines[: column.values.size][~np.isnan(column.values)].tolist()
    units = [shown.get((line, column.number), "") for line in lines]
    if _TEXT_AS_PERCENT in (found := set(units)):
        column.refusal = (
            f"has text in a cell for percentages in row {lines[units.index(_TEXT_AS_PERCENT)]}, "
            "so 0.02 may be 2 % or 0.02 %. Convert the cells to numbers"
        )
    elif len(found) > 1 and (len(found - {""}) > 1 or "%" in found):
        odd = next(line for line, unit in zip(lines, units, strict=True) if unit != units[0])
        column.refusal = (
            f"shows its numbers in different units from row {odd} on. Give its cells one format"
        )
    elif unit := max(found, default=""):
        column.unit = unit if unit == "%" else column.unit or unit
        if column.unit != unit:
            column.doubt = f"is headed {column.unit}, but its cells show {unit}. The heading counts"


@replaceable
@cache
def shown_unit(number_format: str) -> tuple[str, bool]:
    """The unit, and whether Excel shows a hundred times the number, as for 0.0% but not 0.0"%"."""
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', number_format)[0]
    codes = _LAYOUT_CODES.sub("", _LITERAL.sub("", section))
    if "%" in codes:
        return "%", True
    text = "".join(part.strip('"\\') for part in _LITERAL.findall(section)).strip()
    shows_thousands = re.search(r"[0#?],(?![0#?])", codes)
    return ("" if shows_thousands else unit_in_cell(text) or ""), False


def _read_sheet(sheet: Any, layout: Layout) -> tuple[list[Row], Shown]:
    """Percentages are read as they are shown."""
    sheet.reset_dimensions()
    rows, shown, count = [], Shown(), 0
    for line, cells in enumerate(sheet.iter_rows(max_row=layout.last_line), 1):
        require_size(count := count + 16 * (len(cells) + 1))  # a cell takes far more than a number
        if line <= (layout.skip_rows or 0):
            continue
        texts: list[str] = []
        numbers: list[float | None] = []
        for column, cell in enumerate(cells, 1):
            value = cell.value
            if isinstance(value, int | float) and not isinstance(value, bool):
                unit, is_scaled = shown_unit(str(cell.number_format))
                if unit:
                    shown[line, column] = unit
                if is_scaled:
                    value = float(f"{100 * value:.15g}")
                texts.append(repr(value))
                numbers.append(float(value))
            else:
                texts.append(_text(value))
                numbers.append(_typed_number(texts[-1], layout.decimal))
                if numbers[-1] is not None and shown_unit(str(cell.number_format))[1]:
                    shown[line, column] = _TEXT_AS_PERCENT
        rows.append(Row(line, ", ".join(filter(None, texts)), texts, numbers))
    width = max((len(row.cells) for row in rows), default=0)
    for row in rows:  # a workbook stores no empty cells at the end of a row
        row.cells += [""] * (width - len(row.cells))
        row.numbers += [None] * (width - len(row.numbers))
        row.is_comment = row.cell(0).startswith("# ")
    return rows, shown


def _typed_number(text: str, decimal: str | None) -> float | None:
    """A number kept as text. 1,250 may be more than a thousand, so it needs `decimal`."""
    has_decimal_comma = "," in text and not re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text)
    return number(text, decimal or ("," if has_decimal_comma else ".")) if text else None


def _text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):  # a duration, which may pass 24 hours
        value = datetime.datetime(2000, 1, 1) + value
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else narrowed(str(value).strip())
