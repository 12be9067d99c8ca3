"""Tells the columns of times and of frequencies from the channels. A guess needs evidence."""

from __future__ import annotations

import re

import numpy as np

from .. import units
from ..algebra import Array
from ..definition.input_model import Reading
from ..errors import DynflowError
from ..formats.headings import (
    is_channel_name,
    is_frequency_name,
    is_index_name,
    is_plainly_time,
    is_time_name,
)
from ..formats.table import Column, Table
from .unit_readings import DECIBEL, is_angular_frequency, likely_readings, readings

_HEAD = 1000  # values by which a column is judged


def _steps(column: Column) -> Array:
    head = column.values[:_HEAD]
    return np.diff(head[np.isfinite(head)])


def counts_rows(column: Column) -> bool:
    """From 0 or 1; or from anywhere, if its name says so."""
    steps = _steps(column)
    has_start = column.values.size > 2 and column.values[0] in (0, 1)
    return (has_start or is_index_name(column.name)) and bool((steps == 1).all())


def _rises(column: Column) -> bool:
    steps = _steps(column)
    return steps.size > 0 and (steps >= 0).mean() > 0.9 and steps.sum() > 0


def _is_even(column: Column) -> bool:
    steps = _steps(column)
    return _rises(column) and bool(np.abs(steps - steps.mean()).max() < 0.5 * steps.mean())


def _restarts(column: Column) -> bool:
    """Even steps that fall back to the first value, as the times of joined records do."""
    head = column.values[:_HEAD]
    steps = np.diff(head)
    back = steps < 0
    if not 0 < back.sum() < steps.size / 2 or (head[1:][back] != head[0]).any():
        return False
    return bool(np.ptp(steps[~back]) < 0.1 * steps[~back].min())


def _may_be_in(unit: str, found: list[str]) -> bool:
    return any(own != DECIBEL and units.compatible(own, unit) for own in found)


def _is_labelled_time(column: Column) -> bool:
    found = likely_readings(column)
    is_time_unit = _may_be_in("s", found) and column.unit not in ("a", "d")
    if column.holds_dates:
        return True
    if is_time_name(column.name):  # T is a temperature too, and "Time data" may be in V
        return is_time_unit or not found or (column.name != "T" and is_plainly_time(column.name))
    return is_time_unit and (len(found) == 1 or _is_even(column))


def _labelled_times(columns: list[Column]) -> list[Column]:
    """Analysers name a channel Time_chan_1, and a rise time is in s. Such columns are uneven."""
    labelled = [c for c in columns if c.values.size and _is_labelled_time(c)]
    if any(c.name != "T" and is_plainly_time(c.name) for c in labelled):
        # Beside that, T is a temperature, and a delay in ms is a channel.
        labelled = [c for c in labelled if c.holds_dates or not c.name or is_time_name(c.name)]
        labelled = [c for c in labelled if c.name != "T" or c.unit]
    sure = [c for c in labelled if c.holds_dates or is_plainly_time(c.name) or _is_even(c)]
    if not sure:
        return [c for c in labelled if _rises(c) or _restarts(c)][:1] or labelled[
            : labelled[:1] == columns[:1]
        ]
    kinds = {re.sub(r"\d", "", column.name) for column in sure if column.name}
    return [c for c in labelled if c in sure or (_rises(c) and re.sub(r"\d", "", c.name) in kinds)]


def _may_be_time(column: Column, reading: Reading, is_after_index: bool = False) -> bool:
    """For a first column that nothing labels as time."""
    if column.unit is not None and not _may_be_in("s", readings(column.unit)):
        return False
    if "time" in reading.units:
        return True
    if not (_rises(column) or _restarts(column)):
        return False
    known, steps = reading.interval or column.interval, _steps(column)
    thousands = np.log10(steps[steps >= 0].mean() / known) / 3 if known else 0.5
    if abs(thousands - round(thousands)) < 0.003:  # it shows that interval, in s, ms or µs
        return True
    if is_channel_name(column.name) or is_frequency_name(column.name):
        return False
    # Where the interval is known, a column that merely rises is a channel.
    return not (known and (column.name or is_after_index)) or (
        _is_even(column) and not column.interval
    )


def split_axes(table: Table, reading: Reading) -> tuple[list[Column], list[Column]]:
    """The columns of times, and the channels. An index is neither, nor is a response."""
    claimed = [table.column(key) for role, key in reading.columns.items() if key and role != "time"]
    spectral = {number for _, roles in table.responses for number in roles.values()}
    data = [column for column in table.data_columns if column.number not in spectral]
    stated_axes = {column.axis for column in data}
    free = [c for c in data if c not in claimed and c.axis is None]
    if "time" in reading.columns:
        times = [table.column(key) for key in [reading.columns["time"]] if key]
    else:
        times = _labelled_times(free)
    left_out = [*times, *(c for c in data if c.is_clock or c.number in stated_axes)]
    if len(data) > 1 and free and free[0] is data[0] and data[0] not in left_out:
        is_open = not times and "time" not in reading.columns
        has_others = any(column not in left_out for column in data[1:])
        if counts_rows(data[0]) and has_others:
            left_out.append(data[0])
            if (
                is_open
                and len(data) > 2
                and data[1] in free
                and _may_be_time(data[1], reading, True)
            ):
                left_out.append(data[1])
                times = [data[1]]
        elif is_open and _may_be_time(data[0], reading):
            left_out.append(data[0])
            times = [data[0]]
    return times, [column for column in data if column not in left_out]


def times_of(channel: Column, times: list[Column], table: Table, reading: Reading) -> Column | None:
    """LabVIEW and Tektronix may give each channel its own, to its left."""
    if "time" in reading.columns:
        return times[0] if times else None
    if channel.axis is not None:
        return table.column(channel.axis) if channel.axis else None
    own = [t for t in times if t.group == channel.group] or [t for t in times if not t.group]
    if not own and not (channel.interval or reading.interval):  # a group may hold the times of all
        own = [t for t in times if t.values.size == channel.values.size] * (len(times) == 1)
    known = reading.interval or channel.interval
    own = [t for t in own if not t.is_clock or _overrules(t, channel, known)]
    counted = [t for t in own if not t.is_clock] or own
    return [counted[0], *(t for t in counted if t.number < channel.number)][-1] if own else None


def _overrules(clock: Column, channel: Column, interval: float | None) -> bool:
    """Stamps of logging scatter, so they count only where they tell another interval."""
    if clock.values.size != channel.values.size or clock.values.size < 2:
        return False
    span = clock.values[-1] - clock.values[0]
    return interval is None or abs(span / (clock.values.size - 1) / interval - 1) > 0.02


def is_labelled_frequency(column: Column) -> bool:
    found = readings(column.unit) if column.unit else []
    if any(map(is_angular_frequency, found)):  # it may be a speed of rotation too
        return is_frequency_name(column.name)
    return _may_be_in("Hz", found) if found else is_frequency_name(column.name)


def is_over_frequency(table: Table) -> bool:
    """Whether its first column after any index says so, or its headings together do."""
    first, *rest = table.data_columns
    if is_labelled_frequency(first):
        return True
    if _labelled_times([first, *rest]) or first.interval:
        return False
    if counts_rows(first) and len(rest) > 1 and is_labelled_frequency(rest[0]):
        return True
    has_part = any(re.match("(?i)ampl|phase|imag", column.name) for column in [first, *rest])
    return has_part and any(map(is_labelled_frequency, rest))


def frequency_column(table: Table) -> Column:
    """The one that is labelled so, or else the first that is no index."""
    columns = table.data_columns
    if labelled := next(filter(is_labelled_frequency, columns), None):
        return labelled
    if not counts_rows(columns[0]) or len(columns) < 3:
        return columns[0]
    if is_index_name(columns[0].name) or (columns[1].heading and not columns[0].heading):
        return columns[1]
    if not columns[0].heading and _rises(columns[1]):
        raise DynflowError(
            "column 1 counts the rows and column 2 rises, so either may be the frequency. State "
            "it, as in `columns: {frequency: 2}`.",
            key=("columns",),
        )
    return columns[0]
