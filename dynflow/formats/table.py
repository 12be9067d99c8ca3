"""What every reader gives: columns of numbers, with what the file says about them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..algebra import Array
from ..errors import DynflowError, suggest, warn
from .headings import split_heading

_OVERFLOW = 9e37  # instruments write 9.9e37 for a reading out of range
NO_TIMES = 0  # as the `axis` of a column that goes by its interval, whatever the other columns hold


@dataclass(eq=False)
class Column:
    """`values` is NaN where a cell is no number, and ends with the column's last filled cell."""

    number: int
    values: Array
    heading: str = ""
    name: str = ""
    unit: str | None = None  # as the file spells it
    interval: float | None = None
    start: float | None = None
    is_data: bool = True
    holds_dates: bool = False
    flaw: str = ""  # the text of the first cell that is no number
    cells: list[str] = field(default_factory=list)  # the first ones, as a text file spells them
    group: str = ""  # only times of the same group apply to it
    axis: int | None = None  # the number of its column of times, where the format tells
    is_clock: bool = False  # its stamps tell when samples were logged, and yield to an interval
    rounding: float = 0.0  # how far the interval may be off by the way it is printed
    interval_is_doubtful: bool = False
    claimed_rows: int | None = None
    lacks_k: bool = False  # an uncertainty that may be a standard or an expanded one
    # For whoever uses the column. Each completes a sentence that starts with its label.
    doubt: str = ""
    refusal: str = ""

    @property
    def label(self) -> str:
        return f"column {self.number}" + (f" ({self.heading})" if self.heading else "")


@dataclass(eq=False)
class Table:
    columns: list[Column]
    format: str
    name: str = ""
    lines: Array | None = None  # the line of each row, in a file that has lines
    settings: dict[str, Any] = field(default_factory=dict)  # what was detected, as a job states it
    facts: dict[str, Any] = field(default_factory=dict)  # for the record
    preamble: list[str] = field(default_factory=list)
    header_is_comment: bool = False
    passed_over: list[str] = field(default_factory=list)  # what else the file holds
    blank_line: int | None = None  # the first one among the data
    needs_scale: bool = False  # its numbers are fractions of a full scale
    # Where the format tells: the name of each frequency response, and its columns by role.
    responses: list[tuple[str, dict[str, int]]] = field(default_factory=list)
    undecided: str = ""  # why it has no such response, though its format should
    default_unit: str | None = None  # of a response, where the format implies it
    # By the numbers of some columns: the correlation of their values, one column after another.
    correlations: dict[tuple[int, ...], Array] = field(default_factory=dict)

    def add(self, name: str, values: ArrayLike, unit: str | None) -> Column:
        column = Column(len(self.columns) + 1, np.array(values, float), name, name, unit)
        self.columns.append(column)
        return column

    @property
    def data_columns(self) -> list[Column]:
        return [column for column in self.columns if column.is_data]

    def listing(self, columns: list[Column] | None = None) -> str:
        shown = self.data_columns if columns is None else columns
        names = [f"{c.number} ({c.heading})" if c.heading else str(c.number) for c in shown[:20]]
        return ", ".join(names) + (", …" if len(shown) > 20 else "")

    def named(self, name: str, among: list[Column]) -> Column | None:
        for spelling in (str.strip, plain_name):
            found = [c for c in among if spelling(name) in (spelling(c.heading), spelling(c.name))]
            if len(found) > 1:
                raise DynflowError(
                    f"'{name}' names the columns {self.listing(found)}. Choose one by its number "
                    "under `columns`.",
                    key=("columns",),
                )
            if found:
                return found[0]
        return None

    def column(self, key: int | str) -> Column:
        if isinstance(key, str):
            found = self.named(key, self.columns)
        else:
            found = next((c for c in self.columns if c.number == key), None)
        if found is None:
            names = [c.name for c in self.data_columns if c.name]
            hint = suggest(key, names, f"Its columns are {self.listing()}.")
            raise DynflowError(f"it has no column {key!r}. {hint}")
        return found

    def place(self, row: int) -> str:
        if self.lines is None:
            return f"row {row + 1}"
        return f"{'row' if self.format == 'xlsx' else 'line'} {self.lines[row]}"

    def numbers(self, columns: list[Column], ragged: bool = True) -> list[Array]:
        """The columns, whole and equally long. Only a `ragged` end is cut off, with a warning."""
        for column in columns:
            self._require_numbers(column)
            if column.doubt:
                warn(f"{self.name}: {column.label} {column.doubt}.")
        rows = min(column.values.size for column in columns)
        longest = max(column.values.size for column in columns)
        if rows < longest:
            short = next(column for column in columns if column.values.size == rows)
            ends = f"{short.label} is empty from {self.place(rows)} on"
            if not ragged or rows == 0:
                raise DynflowError(f"{ends}. Fill it in, or remove those rows.")
            warn(
                f"{self.name}: {ends}, so the last {longest - rows} of {longest} rows are left out"
            )
        if rows < (claimed := max(column.claimed_rows or 0 for column in columns)):
            warn(
                f"{self.name}: its header announces {claimed} samples, but it holds "
                f"{rows}. It may have been cut short."
            )
        return [column.values[:rows] for column in columns]

    def _require_numbers(self, column: Column) -> None:
        values = column.values
        if column.refusal:
            raise DynflowError(f"{column.label} {column.refusal}.")
        if values.size == 0:
            raise DynflowError(f"{column.label} holds no numbers")
        if max(values.max(), -values.min()) < _OVERFLOW:
            return
        row = int((np.abs(values) < _OVERFLOW).argmin())
        where = f"{self.place(row)}, {column.label},"
        if not np.isnan(values[row]):
            raise DynflowError(
                f"{where} holds {values[row]:g}, which is infinite or marks an overflow. Measure "
                "again in a wider range, or cut the record before it."
            )
        text = column.flaw[:40] if self.lines is not None else "NaN"
        found = f"holds '{text}', which is not a finite number" if text else "is empty"
        raise DynflowError(
            f"{where} {found}. Correct it; dynflow does not fill holes. If the decimal mark was "
            "misjudged, state `decimal`; if that line is no data, `first_line` or `last_line`.",
            key=("decimal",),
        )


def plain_name(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


def require_size(count: int) -> None:
    if count > limits.SAMPLES:
        raise DynflowError(f"its {count} numbers are beyond the limit of {limits.SAMPLES}")


def from_arrays(arrays: Mapping[str, Array], format: str) -> Table:
    """Vectors become columns, matrices several, and complex ones a real and an imaginary one."""
    columns: list[Column] = []
    passed_over = []
    for heading, array in arrays.items():
        require_size(array.size)
        if array.dtype.kind not in "iufc" or array.ndim > 2 or array.size == 0:
            passed_over.append(f"'{heading}', which is no vector or table of numbers")
            continue
        matrix = array.reshape(-1, 1) if array.ndim < 2 or 1 in array.shape else array
        if matrix.shape[0] <= 16 and matrix.shape[1] > 64:  # a few channels, one in each row
            matrix = matrix.T
        if matrix.shape[1] > limits.COLUMNS:
            raise DynflowError(
                f"{matrix.shape[1]} columns are beyond the limit of {limits.COLUMNS}"
            )
        for index, vector in enumerate(matrix.T):
            title = f"{heading} {index + 1}" if heading and matrix.shape[1] > 1 else heading
            name, unit = split_heading(title)
            parts = {"": vector}
            if vector.dtype.kind == "c":
                parts = {".real": vector.real, ".imag": vector.imag}
            for suffix, part in parts.items():
                values = np.ascontiguousarray(part, float)
                columns.append(
                    Column(len(columns) + 1, values, title + suffix, name + suffix, unit)
                )
    if not columns:
        raise DynflowError("it holds no vector or table of numbers")
    return Table(columns, format, passed_over=passed_over)
