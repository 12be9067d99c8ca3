"""How a data file is read, and the lines of a job that read it so."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .. import units
from ..definition.document import parse_value
from ..definition.input_model import Input
from ..errors import Code, DynflowError, collect_warnings, warn
from ..formats.headings import is_time_name
from ..formats.layout import Layout
from ..formats.table import Column, Table
from ..formats.unit_spellings import usual_spelling
from .axes import frequency_column, is_over_frequency, split_axes
from .column_units import axis_unit
from .data_files import DataFiles, about
from .response_columns import UNCERTAINTY, likely_roles, stated_response
from .response_table import pick_response
from .samples import pick_samples
from .sweeps import sweeps_of
from .unit_readings import DECIBEL, in_hertz, likely_readings

_PLAIN = re.compile(r"[A-Za-z.µ°/][\w ./°^*()-]*(?<! )")
_STATED = (*Layout._fields, "interval", "unit", "units")
_ENDS = 3  # rows that are shown at either end of a table
_MOST_PASSED_OVER = 60
_NO_UNIT = "unit: V  # the file does not say: state it"
_NO_UNCERTAINTY = "uncertainty: {noise: {u: 0.1}}  # state its own, or exact: true"


@dataclass
class _Found:
    """The `keys` of a job, and `remarks` on what it must state beside them."""

    facts: dict[str, Any]
    keys: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def inspect_file(spec: Input) -> dict[str, Any]:
    """Without a `channel`, the first one is shown."""
    with collect_warnings() as warnings, about(spec.file):
        table = DataFiles().table(spec)
        found = _response(table, spec) if is_response(table, spec) else _signal(table, spec)
    stated = {key: value for key in _STATED if (value := getattr(spec, key)) not in (None, {})}
    entry = {"file": Path(str(spec.file)).as_posix(), **stated, **found.keys}
    lines = [f"{key}: {_inline(value)}" for key, value in entry.items()]
    lines += [f"# {' '.join(remark.splitlines())}" for remark in found.remarks]
    passed_over = table.passed_over[:_MOST_PASSED_OVER]
    if more := len(table.passed_over) - len(passed_over):
        passed_over.append(f"and {more} more")
    return found.facts | {
        "read_as": {"format": table.format, **table.settings, **table.facts},
        "passed_over": passed_over,
        "warnings": list(dict.fromkeys(warnings)),
        "job": "".join(f"{line}\n" for line in lines),
    }


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_inline(item)}" for key, item in value.items()) + "}"
    is_plain = (
        isinstance(value, str) and _PLAIN.fullmatch(value) and parse_value(value, "") == value
    )
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)


def is_response(table: Table, spec: Input) -> bool:
    if spec.type is not None:
        return spec.type == "Spectrum"
    if table.responses:
        names = [name for name, _ in table.responses]
        return table.format == "dcc" or spec.channel in names or not _has_records(table, spec)
    return "frequency" in spec.columns or is_over_frequency(table)


def _has_records(table: Table, spec: Input) -> bool:
    return any(c.interval or c.axis for c in split_axes(table, spec)[1])


def _response(table: Table, spec: Input) -> _Found:
    found, names = _Found({}), [name for name, _ in table.responses]
    if names and not spec.columns:
        place = stated_response(table, spec.channel or 1)
        roles = table.responses[place][1]
        if len(names) > 1:
            found.facts["channel"] = names[place]
            found.keys["channel"] = names[place] if names.count(names[place]) == 1 else place + 1
    else:
        roles = {role: table.column(key).number for role, key in spec.columns.items() if key}
        if "frequency" not in roles:
            roles = {"frequency": frequency_column(table).number} | roles
        if len(roles) == 1 and not table.undecided:
            roles |= likely_roles(table, table.column(roles["frequency"]), "phase" in spec.units)
        found.keys["columns"] = roles
        if rest := [c for c in table.data_columns if c.number not in roles.values()]:
            listing = " ".join(table.listing(rest).split())
            found.remarks.append(
                f"Add roles such as amplitude, u_amplitude, phase, u_phase for: {listing}"
            )
            if spreads := [column for column in rest if UNCERTAINTY.search(column.heading)]:
                warn(
                    f"{table.name}: the columns {table.listing(spreads)} may hold uncertainties, "
                    "standard or expanded. They are not read until `columns` gives their roles."
                )
    axis = table.column(roles["frequency"])
    (frequency,), unit = table.numbers([axis]), axis_unit(table, axis, spec, "frequency", "Hz")
    hertz, is_stated = in_hertz(unit), axis.unit or "frequency" in spec.units
    found.facts |= {
        "samples": frequency.size,
        "interval_s": None,
        "first": float(frequency[0]),
        "last": float(frequency[-1]),
        "unit": unit if is_stated else None,
        "first_hz": float(f"{frequency[0] * hertz:.15g}"),
        "last_hz": float(f"{frequency[-1] * hertz:.15g}"),
        "channels": names
        if len(names) > 1
        else [c.heading or str(c.number) for c in table.data_columns],
        "table": _shown(table, roles, frequency.size),
    }
    if not is_stated:
        found.remarks.append("units: {frequency: Hz}  # the file does not say: state it")
    _try_response(table, spec, roles, found)
    return found


def _shown(table: Table, roles: dict[str, int], size: int) -> list[dict[str, Any]]:
    """Each column, with its role and the numbers at its ends."""
    role_of = {number: role for role, number in roles.items()}
    rows = [row for row in range(size) if row < _ENDS or row >= size - _ENDS]

    def described(column: Column) -> dict[str, Any]:
        ends = [column.values[row] if row < column.values.size else np.nan for row in rows]
        return {
            "column": column.number,
            "heading": column.heading,
            "role": role_of.get(column.number),
            "unit": " or ".join(likely_readings(column)) or column.unit,
            "ends": [float(value) if np.isfinite(value) else None for value in ends],
        }

    is_one_of_many = len(table.responses) > 1
    return [described(c) for c in table.data_columns if c.number in role_of or not is_one_of_many]


def _try_response(table: Table, spec: Input, roles: dict[str, int], found: _Found) -> None:
    """Reads it as a job would, and tells what that would still lack."""
    if len(roles) == 1:
        if table.undecided:
            warn(f"{table.name}: {table.undecided}. Name it under `columns`.")
        return
    table.numbers([table.column(number) for number in roles.values()], ragged=False)
    trial = spec.model_copy(update={"columns": roles, "channel": None})
    size = table.column(roles.get("amplitude") or roles.get("real") or roles["frequency"])
    is_unnamed = size.unit is None or usual_spelling(size.unit) == DECIBEL
    if not (spec.unit or table.default_unit) and is_unnamed:
        trial = trial.model_copy(update={"unit": units.ONE})
        found.remarks.append(_NO_UNIT.replace("V", "V/Pa", 1))
    if len(sweeps := sweeps_of(table, table.column(roles["frequency"]))) > 1:
        found.keys["repeats"] = "average"
        warn(f"{table.name}: it holds {len(sweeps)} sweeps, which `repeats: average` joins")
    try:
        responses = [pick_response(sweep, trial) for sweep in sweeps]
    except DynflowError as error:
        warn(f"{table.name}: a job with these lines is refused: {error}")
        return
    response = responses[0]
    amplitudes = [
        r.first if r.is_polar else np.hypot(r.first, np.asarray(r.second)) for r in responses
    ]
    amplitude = np.mean([a for a in amplitudes if a.size == amplitudes[0].size], axis=0)
    found.facts |= {
        "amplitude_first": float(amplitude[0]),
        "amplitude_last": float(amplitude[-1]),
        "amplitude_unit": response.unit if trial.unit == spec.unit else None,
    }
    found.remarks += _on_gravity(response.unit)
    if response.variance is None and len(sweeps) == 1:
        found.remarks.append(_NO_UNCERTAINTY.replace("noise: {u: 0.1}", "calibration: {u: 1 %}"))


def _on_gravity(unit: str | None) -> list[str]:
    if unit is None or units.with_gravity(unit) == unit:
        return []
    warn(
        f"in {unit}, g may be the gram or the acceleration of gravity, g_n. State `measures`, "
        "unless the workflow does."
    )
    return ["measures: acceleration  # or mass, if g is the gram"]


def _signal(table: Table, spec: Input) -> _Found:
    channels = split_axes(table, spec)[1]
    if channels and spec.channel is None and "value" not in spec.columns:
        first = next((column for column in channels if not column.refusal), channels[0])
        trial = spec.model_copy(update={"columns": spec.columns | {"value": first.number}})
    else:
        trial = spec
    if table.needs_scale:
        trial = trial.model_copy(update={"unit": units.ONE})
    try:
        samples = pick_samples(table, trial)
    except DynflowError as error:
        if error.code is Code.UNEVEN_TIMES and not is_time_name(table.data_columns[0].name):
            raise error.reworded(
                f"{error} For a table over frequency, give --type Spectrum."
            ) from None
        raise
    names = [column.name or str(number) for number, column in enumerate(channels, 1)]
    chosen = table.column(samples.settings["columns"]["value"])
    channels, names = (channels, names) if chosen in channels else ([chosen], [chosen.name])
    name = names[place := channels.index(chosen)]
    table.settings |= {key: samples.settings[key] for key in ("columns", "units")}
    table.passed_over += [f"the response '{response}'" for response, _ in table.responses]
    found = _Found(
        {
            "samples": samples.values.size,
            "interval_s": samples.interval,
            "start_s": samples.start,
            "first": float(samples.values[0]),
            "last": float(samples.values[-1]),
            "unit": samples.unit,
            "channel": name,
            "channels": names,
        }
    )
    if spec.columns or names.count(name) > 1:
        found.keys["columns"] = spec.columns | {"value": chosen.number}
    elif len(names) > 1:
        found.keys["channel"] = name if chosen.name else place + 1
    found.keys |= {"unit": samples.unit} if samples.unit else {}
    found.remarks += _on_gravity(samples.unit) if samples.unit else [_NO_UNIT]
    if table.needs_scale:
        found.remarks.append(
            "scale: 1  # these are fractions of full scale: state it, in your unit"
        )
    if samples.interval is None:
        found.remarks.append("interval: 1 ms  # the file does not say: state it")
    found.remarks.append(_NO_UNCERTAINTY)
    return found
