"""Settles the unit of a column between what the job states and what the file says."""

from __future__ import annotations

import re
from collections.abc import Iterable

from .. import units
from ..definition.input_model import Reading
from ..errors import DynflowError, suggest, warn
from ..formats.table import Column, Table
from .heading_doubts import doubt_stated_unit, doubt_time_heading
from .unit_readings import (
    DECIBEL,
    is_angular_frequency,
    is_same_unit,
    likely_readings,
    readings,
    symbol,
)

_YEAR_5000 = 1e11  # s since 1970
_DATED = re.compile("date|datum|time|zeit", re.IGNORECASE)
_PREFIXED = {
    "s": r"[mµμunp]s|[mµμun]sec|min|(?i:(?:milli|micro|nano)(?:s|sec\w*))",
    "Hz": r"(?i:[kMG]Hz|(?:kilo|mega|giga)hertz)",
}
# Lines further up count only if they speak of the axis.
_ON_AXIS = {"s": re.compile(r"(?i)\b(times?|zeit)\b.{0,20}\bin\b"), "Hz": re.compile("(?i)freq")}


def require_roles(reading: Reading, roles: Iterable[str]) -> None:
    roles = list(roles)
    for section, stated in (("columns", reading.columns), ("units", reading.units)):
        for role in stated:
            if role not in roles:
                raise DynflowError(f"`{section}` has no role '{role}'. {suggest(role, roles)}")


def column_unit(table: Table, column: Column, stated: str | None, setting: str) -> str | None:
    """The stated unit or else the file's. `setting` is how a job states it."""
    likely = likely_readings(column)
    if stated is None:
        if column.unit is not None and len(likely) != 1:
            choice = f": it may be {' or '.join(likely)}" * bool(likely)
            raise DynflowError(
                f"the unit '{column.unit}' of {column.label} is unclear{choice}. State {setting}."
            )
        return likely[0] if likely else None
    unit = symbol(stated)
    if not likely:
        doubt_stated_unit(table, column, unit)
        return unit
    if any(is_same_unit(unit, own) for own in readings(column.unit or "")):
        return unit
    written = column.unit or ""
    is_shouted = written.isupper() or written.islower()  # then its case tells nothing
    if stated == written or (is_shouted and stated.casefold() == written.casefold()):
        return unit
    clash = f"the file gives {column.label} in {' or '.join(likely)}, but the job says {unit}"
    if not table.header_is_comment:
        raise DynflowError(
            f"{clash}. Correct {setting}, or pass over the header with `skip_rows`.",
            key=("skip_rows",),
        )
    warn(f"{table.name}: a comment in {clash}. The job's unit is used.")
    return unit


def _parted(heading: str) -> str:
    """timeMs as time ms."""
    return re.sub(r"(?<=[a-z])[A-Z](?=[a-z]+$)", lambda m: f" {m[0].lower()}", heading)


def axis_unit(table: Table, column: Column, reading: Reading, role: str, base: str) -> str:
    """Of time or frequency: `base`, unless something hints at another."""
    setting = f"`units: {{{role}: …}}`"
    # Its role settles whether mS is a time.
    fitting = [u for u in readings(column.unit or "") if u != DECIBEL and units.compatible(u, base)]
    own = fitting[0] if len(fitting) == 1 else None
    unit = column_unit(table, column, reading.units.get(role, own), setting)
    if unit is None:
        pattern = rf"(?<![\d.] )(?<![^\W_])({_PREFIXED[base]})(?![^\W_])"
        lines = table.preamble[-3:] + [t for t in table.preamble[:-3] if _ON_AXIS[base].search(t)]
        if hint := re.search(pattern, "\n".join([*lines, column.heading, _parted(column.heading)])):
            raise DynflowError(
                f"the header mentions {hint[1]}, but not clearly as the unit of the {role}. "
                f"State {setting}."
            )
        if role == "time" and _DATED.search(column.name) and 2e4 < column.values[0] < 8e4:
            raise DynflowError(
                f"{column.label} may count days, as a spreadsheet's dates do. State "
                "`units: {time: day}`, or `s`.",
                key=("units",),
            )
        if role == "time" and column.values[0] > _YEAR_5000:
            raise DynflowError(
                f"{column.label} may count ms, µs or ns since 1970. State {setting}."
            )
        if role == "frequency" and table.format != "values":
            warn(
                f"{table.name}: {column.label} has no unit, so its frequencies are taken in Hz. "
                "State `units: {frequency: Hz}`, or the unit that they have."
            )
        unit = base
    if role == "time" and not (role in reading.units or reading.interval or column.interval):
        doubt_time_heading(table, column, _parted(column.name), unit)
    if role == "frequency" and is_angular_frequency(unit):
        return unit
    if unit == DECIBEL or not units.compatible(unit, base):
        raise DynflowError(f"{column.label} is in {unit}, which is no unit of {role}")
    return unit
