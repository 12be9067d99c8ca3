"""Picks a signal's samples, times and unit out of a table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import units
from ..algebra import Array
from ..definition.input_model import Reading
from ..errors import Code, DynflowError, warn
from ..formats.headings import is_time_name
from ..formats.margins import judge_leading_numbers
from ..formats.table import Column, Table
from .axes import counts_rows, split_axes, times_of
from .column_units import axis_unit, column_unit, require_roles
from .time_axis import fit_axis, require_agreement
from .unit_readings import DECIBEL

ROLES = ("time", "value", "u", "variance")


@dataclass(frozen=True)
class Samples:
    """`settings` state everything that was detected, so that the same is read again."""

    values: Array
    unit: str | None
    interval: float | None
    start: float
    variance: Array | None
    settings: dict[str, Any]
    times: Array | None = None  # where they need not be even
    origin: tuple[str | Array, ...] = ()  # the file's own numbers first, then what they mean
    uncertainty_origin: tuple[str | Array, ...] = ()


def _choose(table: Table, channels: list[Column], key: int | str | None) -> Column:
    if not channels and table.responses:
        raise DynflowError("it holds a frequency response, and no record. Its type is Spectrum.")
    if not channels:
        raise DynflowError("it holds times, but no column of values")
    if key is None:
        chosen = channels[0] if len(channels) == 1 else table.named("value", channels)
    else:
        chosen = table.named(str(key), channels)
        if chosen is None and isinstance(key, int) and key <= len(channels):
            chosen = channels[key - 1]
    if chosen is None:
        names = ", ".join(c.name or str(i) for i, c in enumerate(channels[:20], 1)) or "none"
        wanted = "Choose one with `channel`." if key is None else f"There is no channel {key!r}."
        raise DynflowError(f"it has these channels: {names}. {wanted}", key=("channel",))
    return chosen


def read_record(table: Table, reading: Reading, start: float | None) -> Samples:
    """Evenly spaced samples, with their interval and unit known."""
    if any(column.name.endswith(".imag") for column in table.columns) and not reading.columns:
        raise DynflowError("a signal holds real values, and these are complex")
    samples = pick_samples(table, reading)
    if samples.values.size < 2:
        raise DynflowError("a signal needs at least two samples")
    if samples.interval is None:
        raise DynflowError(
            "no sampling interval is known. State `interval`, as in `interval: 2 ns`, or name the "
            "times, as in `columns: {time: 1}`.",
            key=("interval",),
        )
    if samples.unit is None:
        raise DynflowError('state its `unit`, such as V, or "1" for none', key=("unit",))
    start = samples.start if start is None else start
    return replace(samples, start=start, settings=samples.settings | {"start": start})


def pick_samples(table: Table, reading: Reading, evenly: bool = True) -> Samples:
    require_roles(reading, ROLES)
    is_chosen = bool(reading.columns) or reading.channel is not None
    if table.format == "values" and not reading.columns:
        named = {c.name: c.number for c in table.columns if c.name in ROLES}
        reading = reading.model_copy(update={"columns": named})
    if "value" in reading.columns and reading.channel is not None:
        raise DynflowError("give `channel` or `columns: {value: …}`, not both", key=("channel",))
    times, channels = split_axes(table, reading)
    used = {role: table.column(key) for role, key in reading.columns.items() if key}
    if "value" not in used:
        rest = [column for column in channels if column not in used.values()]
        used["value"] = _choose(table, rest, reading.channel)
    channel = used["value"]
    if (time := times_of(channel, times, table, reading)) is not None:
        used["time"] = time
    if len({column.number for column in used.values()}) < len(used):
        raise DynflowError("one column has two roles. Check `columns`.", key=("columns",))
    if not is_chosen:
        _warn_of_unused(table, [column for column in channels if column not in used.values()])
    arrays = dict(zip(used, table.numbers(list(used.values())), strict=True))
    is_settled = reading.skip_rows is not None or reading.first_line
    if "first_line" in table.settings and not (is_settled or time or channel.interval):
        judge_leading_numbers(table, channel)
    unit, scale = value_unit(table, channel, reading), reading.scale or 1.0
    settings: dict[str, Any] = {
        "columns": {"time": None} | {role: c.number for role, c in used.items()}
    }
    settings |= {"units": dict(reading.units), "channel": None}
    interval, start = reading.interval or channel.interval, channel.start or 0.0
    seconds = None
    if "time" in used and arrays["time"].size > 1:
        time_unit = (
            "s"
            if used["time"].holds_dates
            else axis_unit(table, used["time"], reading, "time", "s")
        )
        if evenly:
            interval, start = _from_times(table, arrays["time"], time_unit, reading, channel)
            _judge_times(table, used["time"], interval, reading, channel)
        else:
            interval, seconds = None, arrays["time"] * units.factor(time_unit, "s")
        settings["units"]["time"] = time_unit
    else:
        first = table.data_columns[0]
        is_index = (
            first not in channels
            and first not in times
            and not table.responses
            and counts_rows(first)
        )
        _check_without_times(table, channel, reading, first if is_index else None)
    variance = None
    if role := next((role for role in ("u", "variance") if role in used), None):
        variance = _variance(table, role, used, arrays, reading, unit, settings["units"]) * scale**2
    values = arrays["value"] if scale == 1 else arrays["value"] * scale
    settings |= {"unit": unit, "interval": interval}
    own_axis = f"{start:.11e} {interval or 0:.5e}" if "time" in used or channel.interval else ""
    origin = (
        arrays["value"],
        units.meaning(unit or units.ONE, scale),
        own_axis if seconds is None else seconds,
    )
    stated = (role, arrays[role], settings["units"].get(role, "")) if role else ()
    return Samples(
        values, unit, interval, start, variance, table.settings | settings, seconds, origin, stated
    )


def _warn_of_unused(table: Table, columns: list[Column]) -> None:
    """A file may well hold more than is needed, but nobody types a column in vain."""
    for column in columns:
        if table.format == "values" or column.name.casefold() in ("u", "u_value", "variance"):
            warn(
                f"{column.label} is not used. If it holds standard uncertainties, give it the role "
                "`u` in `columns`. To leave it out, name the other columns there."
            )


def value_unit(table: Table, column: Column, reading: Reading) -> str | None:
    stated = reading.unit or reading.units.get("value")
    if table.needs_scale and reading.scale is None and stated != units.ONE:
        raise DynflowError(
            "its numbers are fractions of full scale. State that, in `unit`, as `scale`.",
            key=("scale",),
        )
    if reading.scale is not None:  # the numbers in the file are in some other unit, or none
        return stated and units.canonical(stated)
    if "value" in reading.units and reading.unit not in (
        None,
        units.canonical(reading.units["value"]),
    ):
        raise DynflowError("`unit` and `units: {value: …}` differ. Keep one.", key=("unit",))
    unit = column_unit(table, column, stated, "`unit`")
    if unit == DECIBEL:
        raise DynflowError(f"{column.label} is in dB, but a signal needs a linear unit")
    return unit


def _from_times(
    table: Table, times: Array, unit: str, reading: Reading, channel: Column
) -> tuple[float, float]:
    second, in_header = units.factor(unit, "s"), channel.interval
    known = reading.interval or in_header
    axis = fit_axis(times, table.place, known and known / second)
    interval, start = (t if second == 1 else float(f"{t * second:.15g}") for t in axis[:2])
    if reading.interval is not None:
        require_agreement(reading.interval, interval, axis.doubt * second, "the time column")
        return reading.interval, start
    if in_header and abs(in_header - interval) <= axis.doubt * second:
        return in_header, start
    return interval, start


def _judge_times(
    table: Table, time: Column, interval: float, reading: Reading, channel: Column
) -> None:
    """What the job has not confirmed needs the file's own evidence."""
    if reading.interval or "time" in reading.units:
        return
    found, stated = units.engineering(interval, "s"), channel.interval
    if stated and abs(interval - stated) > 0.01 * stated + channel.rounding:
        in_header = units.engineering(stated, "s")
        clash = f"{time.label} gives an interval of {found}, but the header states {in_header}"
        if time.unit is None and not time.holds_dates and interval > 500 * stated:
            raise DynflowError(
                f"{clash}. State the unit of the times: `units: {{time: …}}`.", key=("units",)
            )
        warn(f"{table.name}: {clash}. The times count; state `interval` to confirm that.")
    is_labelled = time.unit or time.holds_dates or is_time_name(time.name) or stated
    if not is_labelled and time.name.casefold() not in ("", "x") and "time" not in reading.columns:
        warn(
            f"{table.name}: {time.label} is taken for times in s, as it rises evenly. State "
            f"`columns: {{time: {time.number}}}`, or `time: null` if it is a channel."
        )


def _check_without_times(
    table: Table, channel: Column, reading: Reading, index: Column | None
) -> None:
    if reading.interval and channel.interval:
        if not (channel.interval_is_doubtful and channel.rounding == 0):
            require_agreement(
                reading.interval, channel.interval, channel.rounding, "the file's header"
            )
    elif channel.interval and channel.interval_is_doubtful:
        cause = "rounded" if channel.rounding else "a mere default"
        warn(
            f"{table.name}: its interval of {units.engineering(channel.interval, 's')} may be "
            f"{cause}. Check it against the sample rate, and state `interval`."
        )
    if index and (gaps := np.flatnonzero(np.diff(index.values) != 1)).size:
        raise DynflowError(
            f"the time steps are uneven: the count in {index.label} leaps at "
            f"{table.place(int(gaps[0]) + 1)}. Use a stretch without gaps.",
            code=Code.UNEVEN_TIMES,
        )
    if table.blank_line and not index:
        warn(
            f"{table.name}: line {table.blank_line} is blank and was passed over. If it stands for "
            "a missing sample, all later samples are too early."
        )


def require_not_negative(table: Table, column: Column, values: Array, what: str) -> None:
    if values.min() < 0:
        row = int(values.argmin())
        raise DynflowError(
            f"{table.place(row)}, {column.label}, holds a negative {what}, {values[row]:g}. "
            "Correct it, or check that this is the right column."
        )


def _variance(
    table: Table,
    role: str,
    used: dict[str, Column],
    arrays: dict[str, Array],
    reading: Reading,
    unit: str | None,
    settled: dict[str, str],
) -> Array:
    if {"u", "variance"} <= used.keys():
        raise DynflowError("give a `u` or a `variance` column, not both")
    require_not_negative(table, used[role], arrays[role], "uncertainty" if role == "u" else role)
    own = column_unit(table, used[role], reading.units.get(role), f"`units: {{{role}: …}}`")
    scale: Array | float = 1.0
    if own is not None and unit is not None:
        settled[role] = own
        if role == "u" and own == "%" != unit:
            scale = arrays["value"] / 100
        else:
            target = units.of_differences(unit)
            scale = units.factor(own, target if role == "u" else units.product(target, target)[1])
    return (arrays[role] * scale) ** 2 if role == "u" else arrays[role] * scale
