"""What one cell of a table holds: a number, a time stamp, a mark for a missing value, or text."""

from __future__ import annotations

import datetime
import math
import re
from typing import NamedTuple

import numpy as np

from ..algebra import Array
from ..errors import DynflowError
from ..replacing import replaceable

_MARK = re.compile(
    r"[-+]?(nan|inf|infinity|∞|1[.,]#\w+|n/?a|null|none|ol|ovld?"
    r"|(over|under)[ _]?(flow|load|range)?|clip(ped|ping)?)"
    r"|#[A-Z/0]+[!?]?|#+|\*+|\?+|-{1,3}",
    re.IGNORECASE,
)
_DATE = r"(?:(\d{1,4})[-./](\d{1,2})[-./](\d{1,4}))"
_CLOCK = r"(?:(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AaPp][Mm])?)"
_STAMP = re.compile(rf"{_DATE}?[T ]*{_CLOCK}? ?(?:Z|UTC|([-+])(\d\d):?(\d\d))?")
_MINUTES_AND_SECONDS = re.compile(r"[0-5]?\d:[0-5]\d[.,]\d+")  # hh:mm has no fraction
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_NAMED_MONTH = re.compile(
    rf"(?:(\d\d?)\.?[ -])?({_MONTHS.replace(' ', '|')})[a-z]*\.?[ -](?:(\d\d?),? )?(\d{{4}})",
    re.IGNORECASE,
)
_DAY = 86400


def number(cell: str, decimal: str) -> float | None:
    if "_" in cell or (decimal == "," and "." in cell):
        return None
    text = cell.replace(",", ".") if decimal == "," else cell
    try:
        return float(text)
    except ValueError:
        pass
    if _MARK.fullmatch(text):
        return {"∞": math.inf, "+∞": math.inf, "-∞": -math.inf}.get(text, math.nan)
    try:  # a typographic minus, Fortran's D for E, or a spreadsheet's guard
        return float(
            re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", text.replace("−", "-").strip("='\""))
        )
    except ValueError:
        return None


def is_stamp(cell: str) -> bool:
    return _parse(cell) is not None


def _with_month_as_number(cell: str) -> str:
    match = _NAMED_MONTH.match(cell)
    if match is None or not (match[1] or match[3]):
        return cell
    month = _MONTHS.index(match[2].lower()) // 4 + 1
    return f"{match[4]}-{month}-{match[1] or match[3]} {cell[match.end() :].lstrip(' ,')}".strip()


def seconds_since_first(cells: list[str]) -> Array:
    """Time stamps as seconds; NaN for other cells."""
    stamps = [_parse(cell) for cell in cells]
    readings = [r for order in ("dmy", "mdy") if (r := _elapsed(stamps, order)) is not None]
    if not readings:
        return np.full(len(cells), np.nan)
    readings.sort(key=lambda seconds: float(np.nanmax(np.abs(seconds))))
    has_clock = any(stamp and stamp.seconds for stamp in stamps)
    # Past midnight the wrong order of day and month leaps a month; without a clock it may not.
    if not has_clock and not np.array_equal(readings[0], readings[-1], equal_nan=True):
        raise DynflowError(
            f"the date '{cells[0]}' may have the day or the month first. Write dates as YYYY-MM-DD."
        )
    return readings[0]


class _Stamp(NamedTuple):
    date: tuple[int, int, int] | None
    seconds: float


@replaceable
def with_hours(cell: str) -> str:
    return f"0:{cell}" if _MINUTES_AND_SECONDS.fullmatch(cell) else cell


def _parse(cell: str) -> _Stamp | None:
    match = _STAMP.fullmatch(_with_month_as_number(with_hours(cell)))
    if not match or not (match[1] or match[4]):
        return None
    hour = int(match[4] or 0)
    if match[7]:
        hour = hour % 12 + 12 * (match[7].lower() == "pm")
    seconds = 3600 * hour + 60 * int(match[5] or 0) + float((match[6] or "0").replace(",", "."))
    if match[8]:
        seconds -= int(match[8] + "1") * (3600 * int(match[9]) + 60 * int(match[10]))
    return _Stamp((int(match[1]), int(match[2]), int(match[3])) if match[1] else None, seconds)


def _elapsed(stamps: list[_Stamp | None], order: str) -> Array | None:
    days = {}
    for date in {stamp.date for stamp in stamps if stamp and stamp.date}:
        a, b, c = date
        year, month, day = (a, b, c) if a > 31 else (c, b, a) if order == "dmy" else (c, a, b)
        try:
            days[date] = datetime.date(year + 2000 * (year < 100), month, day).toordinal()
        except ValueError:
            return None
    first = min(days.values(), default=0)
    seconds = np.array(
        [
            (days[s.date] - first if s.date else 0) * _DAY + s.seconds if s else np.nan
            for s in stamps
        ]
    )
    if np.isnan(seconds).all():
        return None
    if not days:  # a clock alone starts again at midnight
        seconds[1:] += _DAY * np.cumsum(np.diff(seconds) < -_DAY / 2)
    return np.asarray(seconds - seconds[np.isfinite(seconds)][0]).round(9)
