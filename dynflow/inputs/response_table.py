"""Reads a frequency response from a table, as certificates state them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import units
from ..algebra import Array
from ..definition.input_model import Input
from ..errors import DynflowError, warn
from ..formats.table import Column, Table
from .column_units import axis_unit, column_unit, require_roles
from .heading_doubts import doubt_phase_lag
from .response_columns import CARTESIAN, FORMS, POLAR, ROLES, response_columns
from .samples import require_not_negative
from .unit_readings import DECIBEL, in_hertz, readings

_NEPER_PER_DB = np.log(10) / 20


@dataclass(frozen=True)
class Response:
    """Sorted by frequency. `order` holds the row of the table that each point came from.

    `first` and `second` are the real and imaginary part, or amplitude and phase in radians.
    `variance` has their variances and their covariance as rows.
    """

    frequency: Array
    first: Array
    second: Array | None
    is_polar: bool
    variance: Array | None
    unit: str
    order: Array
    settings: dict[str, Any]
    origin: tuple[str | Array, ...]
    uncertainty_origin: tuple[str | Array, ...]
    correlation: Array | None  # of all first parts, then all second ones


class _Reader:
    def __init__(self, table: Table, spec: Input) -> None:
        require_roles(spec, ROLES)
        self.table, self.spec = table, spec
        self.columns = response_columns(table, spec)
        self.parts = POLAR if "amplitude" in self.columns else CARTESIAN
        if faulty := [column for column in self.columns.values() if column.refusal]:
            table.numbers(faulty)  # it is the cause of any role that is missing
        self._require_consistent_roles()
        numbers = table.numbers(list(self.columns.values()), ragged=False)
        self.numbers = dict(zip(self.columns, numbers, strict=True))
        self.units: dict[str, str] = {}

    def _require_consistent_roles(self) -> None:
        roles = self.columns.keys()
        needed = {"frequency", "amplitude"} if self.parts is POLAR else {"frequency", *CARTESIAN}
        if not needed <= roles:
            raise DynflowError(
                "`columns` needs `frequency`, and `real` and `imag` or else `amplitude` and "
                "`phase`",
                key=("columns",),
            )
        present = [part for part in self.parts if part in roles]
        for role in roles - {"frequency", "k"}:
            if not set(role.split("_")) - {*FORMS, "cov"} <= set(present):
                raise DynflowError(f"the column `{role}` does not go with {' and '.join(present)}")
        stated = [[f for f in FORMS if f"{f}_{part}" in roles] for part in present]
        if any(len(forms) > 1 for forms in stated):
            raise DynflowError("give one uncertainty column for each part, not several")
        uncovered = [p for p, forms in zip(present, stated, strict=True) if not forms]
        covered = {statement.of for statement in self.spec.uncertainty.values()}
        if any(stated) and uncovered and uncovered[0] not in covered:
            raise DynflowError(
                f"the {uncovered[0]} has no uncertainty column. Add one, or an entry under "
                f"`uncertainty` with `of: {uncovered[0]}` (u may be 0).",
                key=("uncertainty",),
            )
        if not any(stated) and any(role.startswith("cov_") for role in roles):
            raise DynflowError("a covariance column needs the columns of the two variances")

    def unit_of(self, role: str, stated: str | None = None) -> str | None:
        stated = self.spec.units.get(role, stated)
        unit = column_unit(self.table, self.columns[role], stated, f"`units: {{{role}: …}}`")
        if unit is not None:
            self.units[role] = unit
        return unit

    def frequency(self) -> Array:
        column, values = self.columns["frequency"], self.numbers["frequency"]
        self.units["frequency"] = axis_unit(self.table, column, self.spec, "frequency", "Hz")
        require_not_negative(self.table, column, values, "frequency")
        return values * in_hertz(self.units["frequency"])

    def magnitudes(self) -> tuple[str, dict[str, Array]]:
        """The unit, and the parts that are in it."""
        unit, values = self.spec.unit, {}
        for role in self.parts[:1] if self.parts is POLAR else self.parts:
            column, numbers = self.columns[role], self.numbers[role]
            in_db = DECIBEL in readings(column.unit or "")
            own = self.unit_of(role, None if in_db else unit)
            if own == DECIBEL and role == "amplitude":
                unit = self._reference_of_level(column)
                values[role] = 10 ** (numbers / 20)
                continue
            if (unit := unit or own or self.table.default_unit) is None or own == DECIBEL:
                raise DynflowError('state its `unit`, such as V/Pa, or "1" for none', key=("unit",))
            if role == "amplitude" and numbers.min() < 0:
                raise DynflowError(
                    f"{self.table.place(int(numbers.argmin()))} holds a negative amplitude. For "
                    "levels, state `units: {amplitude: dB}`.",
                    key=("units",),
                )
            values[role] = numbers * units.factor(own or unit, unit)
        return str(unit), values

    def _reference_of_level(self, column: Column) -> str:
        match = re.search(r"\bre\.? ?1 ?([^\s)\]]+)", column.unit or "")
        written = units.canonical(match[1]) if match and units.is_unit(match[1]) else None
        unit = self.spec.unit or written or self.table.default_unit
        if unit is None:
            raise DynflowError(
                "state the `unit` that 0 dB stands for, such as V/µPa", key=("unit",)
            )
        if written and (not units.compatible(written, unit) or units.factor(written, unit) != 1):
            raise DynflowError(
                f"the levels refer to 1 {written}, but `unit` is {unit}. Correct it.", key=("unit",)
            )
        return unit

    def phase(self) -> Array:
        unit = self.unit_of("phase")
        if unit is None or unit == DECIBEL or not units.compatible(unit, "rad"):
            raise DynflowError(
                "state `units: {phase: deg}` or `{phase: rad}`; neither is assumed", key=("units",)
            )
        doubt_phase_lag(self.table, self.columns["phase"])
        return self.numbers["phase"] * units.factor(unit, "rad")

    def scale(self, unit: str, part: str, target: str, value: Array) -> Array | float:
        """What turns a deviation in `unit` into one in the part's `target` unit."""
        if part != "phase" and unit == DECIBEL:
            return np.asarray(_NEPER_PER_DB * np.abs(value))
        if part != "phase" and unit in ("%", "ppm") and unit != target:
            return units.factor(unit, units.ONE) * np.abs(value)
        return units.factor(unit, target)

    def variance(self, part: str, target: str, value: Array) -> Array | None:
        role = next((r for f in FORMS if (r := f"{f}_{part}") in self.columns), None)
        if role is None:
            return None
        column, numbers = self.columns[role], self.numbers[role]
        is_variance = role.startswith("var_")
        require_not_negative(
            self.table, column, numbers, "variance" if is_variance else "uncertainty"
        )
        own, of_part = self.unit_of(role), self.units.get(part, target)
        if is_variance:
            if own is None:
                return numbers * self.scale(of_part, part, target, value) ** 2
            return numbers * units.factor(own, units.product(target, target)[1])
        u = numbers * self.scale(own or of_part, part, target, value) / self.coverage(role)
        if part == "phase" and role not in self.spec.units and np.median(u) > 1.5:
            raise DynflowError(
                f"{column.label} gives the phase an uncertainty of about {np.median(u):.3g} rad. "
                f"State `units: {{{role}: deg}}`, or `rad` if that is meant.",
                key=("units",),
            )
        return u**2

    def coverage(self, role: str) -> Array | float:
        heading = self.columns[role].heading
        match = re.search(r"\bk ?= ?(\d+(?:[.,]\d+)?)", heading, re.IGNORECASE)
        written = float(match[1].replace(",", ".")) if match else None
        if role.startswith("u_"):
            if written not in (None, 1) or re.search("expanded|erweitert", heading, re.IGNORECASE):
                raise DynflowError(
                    f"'{heading}' is an expanded uncertainty. Name its column "
                    f"`expanded_{role[2:]}`, and state `k`.",
                    key=("k",),
                )
            if self.columns[role].lacks_k:
                warn(
                    f"{self.table.name}: it states a relative uncertainty without a coverage "
                    "factor, which is taken as a standard one. If it is expanded, state `k`."
                )
            return 1.0
        if "k" in self.columns and self.spec.k is None:
            if self.numbers["k"].min() <= 0:
                raise DynflowError(
                    "the coverage factors in column `k` must be positive", key=("k",)
                )
            return self.numbers["k"]
        if self.spec.k is None:
            raise DynflowError(
                f"`{role}` needs its coverage factor `k`; none is assumed", key=("k",)
            )
        if written not in (None, self.spec.k):
            raise DynflowError(
                f"'{heading}' contradicts `k: {self.spec.k:g}`. Correct `k`.", key=("k",)
            )
        return self.spec.k

    def covariance(self, targets: dict[str, str], values: dict[str, Array]) -> Array | None:
        role = "cov_" + "_".join(self.parts)
        if role not in self.columns:
            return None
        if own := self.unit_of(role):
            first, second = targets.values()
            return self.numbers[role] * units.factor(own, units.product(first, second)[1])
        a, b = (self.scale(self.units.get(p, t), p, t, values[p]) for p, t in targets.items())
        return np.asarray(self.numbers[role] * a * b)

    def correlation(self, order: Array) -> Array | None:
        """Where the file states it, for the parts that are used."""
        used = [self.columns[part].number for part in self.parts if part in self.columns]
        stated = {k: matrix for k, matrix in self.table.correlations.items() if set(k) & set(used)}
        if not stated:
            return None
        if not any(role.partition("_")[0] in FORMS for role in self.columns):
            raise DynflowError("it states a covariance matrix. Use its uncertainty columns too.")
        whole, points = np.eye(len(used) * order.size), np.arange(order.size)
        for numbers, matrix in stated.items():
            shared = [number for number in numbers if number in used]
            here = np.concatenate([used.index(n) * order.size + points for n in shared])
            there = np.concatenate([numbers.index(n) * order.size + order for n in shared])
            whole[np.ix_(here, here)] = matrix[np.ix_(there, there)]
        return whole

    def origin(self, roles: list[str], order: Array, unit: str) -> tuple[str | Array, ...]:
        """The file's own numbers and what they mean, whichever unit they are converted to."""
        parts: list[str | Array] = []
        for role in roles:
            own = self.units.get(role) or self.units.get(re.sub("^(u|expanded)_", "", role), "")
            meaning = (
                f"dB re {units.meaning(unit)}" if own == DECIBEL else own and units.meaning(own)
            )
            parts += [role, meaning, self.numbers[role][order]]
        return tuple(parts)


def pick_response(table: Table, spec: Input) -> Response:
    reader = _Reader(table, spec)
    if spec.k is not None and not any(role.startswith("expanded_") for role in reader.columns):
        raise DynflowError(
            "`k` goes with columns named like `expanded_amplitude`, and none is", key=("k",)
        )
    frequency = reader.frequency()
    unit, values = reader.magnitudes()
    if "phase" in reader.columns:
        values["phase"] = reader.phase()
    targets = {part: "rad" if part == "phase" else unit for part in values}
    rows = [reader.variance(part, target, values[part]) for part, target in targets.items()]
    rows += [reader.covariance(targets, values)] if len(values) == 2 else []
    is_sorted = (frequency[1:] > frequency[:-1]).all()
    order = np.arange(frequency.size) if is_sorted else np.argsort(frequency, kind="stable")
    rising = slice(None) if is_sorted else order
    if not is_sorted and (repeats := np.flatnonzero(np.diff(frequency[order]) == 0)).size:
        a, b = (table.place(int(row)) for row in order[repeats[0] : repeats[0] + 2])
        raise DynflowError(
            f"{a} and {b} have the same frequency. Keep one of them or, for repeated sweeps, "
            "state `repeats: average`.",
            key=("repeats",),
        )
    variance = None
    if any(row is not None for row in rows):
        variance = np.stack([np.zeros(order.size) if row is None else row[rising] for row in rows])
    first, *second = (part[rising] for part in values.values())
    numbers = {role: column.number for role, column in reader.columns.items()}
    settings = table.settings | {"columns": numbers, "units": reader.units, "unit": unit}
    settings["channel"] = None
    is_polar = reader.parts is POLAR
    return Response(
        frequency[rising],
        first,
        second[0] if second else None,
        is_polar,
        variance,
        unit,
        order,
        settings,
        reader.origin(["frequency", *values], order, unit),
        (*reader.origin(sorted(numbers.keys() - {"frequency", *values}), order, unit), str(spec.k)),
        reader.correlation(order),
    )
