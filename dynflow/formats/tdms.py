"""NI's binary files (.tdms)."""

from __future__ import annotations

import io
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .. import units
from ..algebra import Array
from ..errors import DynflowError, suggest, warn
from ..extras import require
from ..replacing import replaceable
from .channels import Channel, add_channel
from .headings import split_heading
from .layout import DataFile
from .table import Column, Table, require_size
from .tdms_segments import Change, changes_by_path

_TICK = 2.0**-64  # of a time stamp, in s
_STAMP_RESOLUTION = 1e-6  # s, to which many writers round
_OF_START = ("wf_start_time", "wf_start_offset")
_OF_MEANING = ("wf_increment", "wf_xunit_string", "unit_string", "NI_UnitDescription")


class _Span(NamedTuple):
    """When a channel was recorded, in s from the first stamp in the file."""

    group: str
    start: float
    stop: float


@contextmanager
def _logged() -> Iterator[list[str]]:
    """npTDMS logs a file that was cut short, or a scaling that it lacks, and reads on."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            messages.append(record.getMessage())
        return False

    names = [name for name in logging.root.manager.loggerDict if name.startswith("nptdms")]
    for name in names:
        logging.getLogger(name).addFilter(keep)
    try:
        yield messages
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(keep)


def read_tdms(file: DataFile) -> Table:
    nptdms, table = require("nptdms", "formats", "a .tdms file"), Table([], "tdms")
    stream, others = io.BytesIO(file.data), []
    with _logged() as log, nptdms.TdmsFile.open(stream, raw_timestamps=True) as tdms:
        channels = [channel for group in tdms.groups() for channel in group.channels()]
        changes = changes_within(channels, file.data)
        for channel in channels:  # a record starts with its first segment
            own = reversed(changes[channel.path])
            channel.properties.update({c.key: c.old for c in own if c.key in _OF_START})
        delays = _delays(channels)
        for channel in _chosen(tdms.groups(), file.layout.sheet):
            require_size(len(channel))
            if len(channel) > len(file.data):
                raise DynflowError(f"it is damaged: '{channel.name}' is longer than the file")
            known = len(log)
            values = channel[:] if len(channel) else np.empty(0, object)
            if values.dtype.kind in "iuf":
                column = _add_numbers(table, channel, values, delays.get(channel.path, 0.0))
                _judge_segments(column, channel, changes[channel.path])
                if unknown := [m for m in log[known:] if m.startswith("Unsupported scale")]:
                    column.refusal = (
                        f"holds raw numbers, whose scaling is unsupported ({unknown[0]}). Save it "
                        "scaled, in LabVIEW or DIAdem"
                    )
            else:
                others.append((channel, values))
    for message in dict.fromkeys(log):
        if not message.startswith(("Unsupported scale", "Error decoding")):
            warn(f"{file.name}: it may have been cut short. {message}")
    # These come last, so that the numbers of the plain channels do not depend on them.
    _add_frequencies(table, channels)
    for channel, values in others:
        _add_other(table, channel, values)
    if not table.columns:
        raise DynflowError("it holds no channel of numbers" + " there" * bool(file.layout.sheet))
    return table


@replaceable
def changes_within(channels: list[Any], data: bytes) -> dict[str, list[Change]]:
    """By path. What is written after the last sample corrects the whole channel."""
    changes = changes_by_path(data)
    return {
        channel.path: [c for c in changes.get(channel.path, []) if c.samples < len(channel)]
        for channel in channels
    }


def _judge_segments(column: Column, channel: Any, changes: list[Change]) -> None:
    for samples, key, old, new in changes:
        is_rounding = isinstance(old, float) and isinstance(new, float) and math.isclose(old, new)
        if not old or is_rounding:
            continue
        change = f"changes its {key} from {old} to {new} after sample {samples}"
        if key in _OF_MEANING:
            column.refusal = f"{change}. Save each part as a channel of its own"
            return
        if key.startswith("NI_Scale["):
            column.doubt = f"{change}, and the last is used for all. Save each part on its own"
    column.doubt = _gap(column, channel, changes) or column.doubt


def _gap(column: Column, channel: Any, changes: list[Change]) -> str:
    """A segment that states a start of its own must begin where the one before has ended."""
    if not column.interval:
        return ""
    elapsed, starts = 0.0, {}
    for samples, key, old, new in changes:
        if key == "wf_start_offset":
            elapsed += (new - old) * _x_factor(channel, "s")
        elif key == "wf_start_time" and all(getattr(t, "seconds", None) for t in (old, new)):
            fractions = new.second_fractions - old.second_fractions
            elapsed += new.seconds - old.seconds + fractions * _TICK
        else:
            continue
        starts[samples] = elapsed
    for samples, start in starts.items():
        if abs(gap := start - samples * column.interval) > column.interval / 2 + _STAMP_RESOLUTION:
            return (
                f"joins segments whose start times leap by {gap:.6g} s after sample {samples}, so "
                "the later samples have wrong times. Use a stretch without gaps"
            )
    return ""


def _chosen(groups: list[Any], sheet: int | str | None) -> list[Any]:
    names = [group.name for group in groups]
    if sheet is not None:
        if str(sheet) not in names and sheet not in range(1, len(names) + 1):
            raise DynflowError(f"it has no group {sheet!r}. {suggest(sheet, names)}")
        groups = [groups[names.index(str(sheet)) if str(sheet) in names else int(sheet) - 1]]
    return [channel for group in groups for channel in group.channels()]


def _x_factor(channel: Any, unit: str) -> float | None:
    """One step of its x in `unit`, if x is of that kind."""
    facts = channel.properties
    is_spectrum = str(facts.get("wf_xname", "")).casefold().startswith("freq")
    written = str(facts.get("wf_xunit_string") or ("Hz" if is_spectrum else "s"))
    for own in (written, written.lower()):
        if "wf_increment" in facts and units.is_unit(own) and units.compatible(own, unit):
            return units.factor(own, unit)
    return None


def _delays(channels: list[Any]) -> dict[str, float]:
    """By path: how long after the first channel of its group, or of its time, each one starts."""
    stamps = {c: c.properties.get("wf_start_time") for c in channels if _x_factor(c, "s")}
    # LabVIEW writes the zero of its calendar where it has no time.
    dated: dict[Any, Any] = {
        c: stamp for c, stamp in stamps.items() if getattr(stamp, "seconds", 0)
    }
    spans, zero = {}, min((stamp.seconds for stamp in dated.values()), default=0)
    for channel, stamp in dated.items():
        start = stamp.seconds - zero + stamp.second_fractions * _TICK
        step = channel.properties["wf_increment"] * _x_factor(channel, "s")
        spans[channel.path] = _Span(channel.group_name, start, start + len(channel) * step)
    distinct = set(spans.values())
    firsts = {
        own: min(s.start for s in distinct if s.group == own.group or s.stop > own.start)
        for own in distinct
    }
    return {path: round(own.start - firsts[own], 12) for path, own in spans.items()}


def _column(table: Table, channel: Any, values: Array, unit: str | None) -> Column:
    column = table.add(f"{channel.group_name}/{channel.name}", values, unit)
    column.name, column.group = channel.name, channel.group_name
    return column


def _unit(channel: Any) -> str | None:
    facts = channel.properties
    stated = str(facts.get("unit_string") or facts.get("NI_UnitDescription") or "")
    return stated or split_heading(channel.name)[1]


def _add_numbers(table: Table, channel: Any, values: Array, delay: float) -> Column:
    column, facts = _column(table, channel, values, _unit(channel)), channel.properties
    if second := _x_factor(channel, "s"):
        column.interval = float(f"{facts['wf_increment'] * second:.15g}") or None
        column.start = float(facts.get("wf_start_offset", 0)) * second + delay
        column.interval_is_doubtful = facts["wf_increment"] == 1  # LabVIEW's default
    return column


def _frequency(channel: Any) -> Array | None:
    if (hertz := _x_factor(channel, "Hz")) is None:
        return None
    first, step = channel.properties.get("wf_start_offset", 0), channel.properties["wf_increment"]
    return np.asarray((first + step * np.arange(len(channel))) * hertz)


def _add_frequencies(table: Table, channels: list[Any]) -> None:
    columns = {(column.group, column.name): column for column in table.columns}
    for channel in channels:
        column = columns.get((channel.group_name, channel.name))
        if column and (frequency := _frequency(channel)) is not None:
            axis = table.add(f"{column.heading} frequency", frequency, "Hz")
            roles = {"frequency": axis.number, "amplitude": column.number}
            table.responses.append((channel.name, roles))


def _add_other(table: Table, channel: Any, values: Any) -> None:
    if hasattr(values, "second_fractions"):
        seconds = (values.seconds - values.seconds[0]) + values.second_fractions * _TICK
        column = _column(table, channel, (seconds - seconds[0]).round(12), "s")
        column.holds_dates = column.is_clock = True
    elif values.dtype.kind == "c" and (frequency := _frequency(channel)) is not None:
        add_channel(table, Channel(channel.name, values, _unit(channel), frequency=frequency))
    else:
        table.passed_over.append(f"'{channel.group_name}/{channel.name}', which is no real record")
