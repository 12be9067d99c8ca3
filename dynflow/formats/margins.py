"""What lies around a block of numbers: what was passed over, and what may be no sample at all."""

from __future__ import annotations

import re

import numpy as np

from ..algebra import Array
from ..errors import DynflowError, warn
from ..replacing import replaceable
from .cells import is_stamp
from .grid import Block, Row
from .layout import Layout
from .table import Column, Table

_SUMMARY = re.compile(
    r"\b(mean|av[eg]\w*|mi[nt]\w*|max\w*|sum\w*|total|st\w*d\w*|rms|median|count|peak\w*|end\w*)\b",
    re.IGNORECASE,
)
_OPEN_END = re.compile(r"[\d<>≤≥]|dc\b|stati[cs]", re.IGNORECASE)
_DIGITS = re.compile(r"[-+]?\d*(?:[.,](\d*))?(?:[eEdD][-+]?(\d*))?")
_FEW = 8  # numbers that a header may have
_ENOUGH = 12  # numbers that show how the samples are printed


def passed_over(rows: list[Row], read: list[Row]) -> list[str]:
    """The lines that are neither read nor blank."""
    used = {row.line for row in read}
    left = (row for row in rows if row.line not in used and any(map(str.isalnum, row.text)))
    return [f"line {row.line}: {' '.join(row.text.split())[:80]}" for row in left]


def _has_values(row: Row, pattern: tuple[int, ...]) -> bool:
    return len(pattern) > 1 and all(row.cell(i) and row.numbers[i] is not None for i in pattern[1:])


def is_like_a_first_row(row: Row, pattern: tuple[int, ...]) -> bool:
    """Such as one for DC in a table over frequency. Other rows of a header hold numbers too."""
    return _has_values(row, pattern) and bool(_OPEN_END.match(row.cell(pattern[0])))


def warn_of_rows_like_data(block: Block, layout: Layout, name: str) -> None:
    def starts_with_number(row: Row) -> bool:
        cell = row.cell(block.pattern[0])
        return bool(re.match(r"[-+]?[.,]?\d", cell)) and not is_stamp(cell) and " " not in cell

    rows = [r for r in block.below if _has_values(r, block.pattern) or starts_with_number(r)]
    if not layout.first_line:
        rows += [row for row in block.above[-1:] if is_like_a_first_row(row, block.pattern)]
    if found := [row for row in rows if not (row.is_comment or _SUMMARY.search(row.text))]:
        warn(
            f"{name}: line {found[0].line}, '{found[0].text.strip()[:40]}', looks like data, but "
            "is no whole row of numbers and is left out. Correct it, or state `first_line` or "
            "`last_line`."
        )


def _form(cell: str) -> tuple[int, int]:
    """Its counts of digits after the mark and in the exponent."""
    match = _DIGITS.fullmatch(cell)
    return (len(match[1] or ""), len(match[2] or "")) if match else (-1, -1)


@replaceable
def without_cut_row(block: Block, open_line: int | None, name: str) -> Block:
    """`open_line` is the file's last, if that has no line end. Its last number may lack digits."""
    last, before = block.rows[-1], block.rows[-40:-1]
    index = len(last.cells) - 1
    if last.line != open_line or index != block.pattern[-1] or len(before) < 2:
        return block
    own, forms = _form(last.cells[index]), [_form(row.cell(index)) for row in before]
    decimals, exponent = (min(counts) for counts in zip(*forms, strict=True))
    lacks_ending = all(len(row.cells) > len(last.cells) for row in before)
    said = f"{name}: its last line, {last.line}, ends in '{last.cells[index]}' and may be cut short"
    if 0 <= own[1] < exponent and len({form[0] for form in forms}) == 1:
        warn(f"{said}. It is left out, as its exponent is not whole.")
        return block._replace(rows=block.rows[:-1])
    if 0 <= own[0] < decimals or 0 <= own[1] < exponent or lacks_ending:
        warn(f"{said}. Check that number, or leave it out with `last_line: {last.line - 1}`.")
    return block


def judge_leading_numbers(table: Table, column: Column) -> None:
    """Some files start with a count, an interval or a start, which would pass for samples."""
    values, first_line, name = column.values, table.settings["first_line"], table.name
    count = _counted_header(values) * (len(table.data_columns) == 1) or _header_by_form(
        column.cells
    )
    remedy = "If so, state `skip_rows: {}`; if not, `skip_rows: 0`."
    if count:
        raise DynflowError(
            f"its first number, {values[0]:g}, looks like a header, such as the count of the "
            f"samples or their interval. {remedy.format(first_line - 1 + count)}",
            key=("skip_rows",),
            offered=first_line - 1 + count,
        )
    if count := _header_by_size(values):
        warn(
            f"{name}: line {first_line - 1 + count} holds {values[count - 1]:g}, which is unlike "
            f"the later numbers and may be a header. {remedy.format(first_line - 1 + count)}"
        )


def _counted_header(values: Array) -> int:
    first, extra = values[0], values.size - values[0]
    if first < 16 or extra not in range(1, 17):
        return 0
    return int(extra) if (values % 1).any() or first > 2 * np.abs(values[int(extra) :]).max() else 0


def _header_by_form(cells: list[str]) -> int:
    """The count of leading numbers that are printed otherwise than all the samples are."""
    samples = cells[_FEW:-1]
    forms = {_form(cell) for cell in samples}
    if len(samples) < _ENOUGH or len(forms) > 1 or len(set(samples)) < _ENOUGH / 2:
        return 0
    (form,) = forms
    # Where a program drops the zeros at the end, the counts of digits are alike by chance only.
    keeps_zeros = form[0] > 1 and any(re.search(r"0([eE].*)?$", cell) for cell in samples)
    is_fixed = keeps_zeros or (form[0] > 3 and len(set(samples)) > _ENOUGH)

    def is_unlike(cell: str) -> bool:
        own = _form(cell)
        if not cell.strip("+-0.,") or (own[1] > 0 and form[1] > 0 and own[0] == form[0]):
            return False
        return own != form if keeps_zeros else (is_fixed or form == (0, 0)) and own[1] > form[1]

    return max((n for n, cell in enumerate(cells[:_FEW], 1) if is_unlike(cell)), default=0)


def _header_by_size(values: Array) -> int:
    """The count of leading numbers up to one that is far larger or smaller than all that follow."""
    for count in range(1, 5) if values.size > _FEW + _ENOUGH else ():
        own, sizes = values[count - 1], np.abs(values[count : count + 2**12])
        smallest = sizes[sizes > 0].min(initial=np.inf)
        is_rate = own % 1 == 0 and own > 100 * sizes.max() > 0
        if is_rate or 1e-13 < own < 1e-3 * smallest < np.inf:
            return count
    return 0
