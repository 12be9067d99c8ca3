"""The values of an input, before any uncertainty is attached."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .. import units
from ..algebra import Array, UncertainArray
from ..definition.fields import as_numbers
from ..definition.input_model import DECLARING_KEYS, Input, Reading
from ..errors import DynflowError
from ..formats import damage_as_refusal
from ..formats.table import Table
from ..quantities import (
    AmplitudePhase,
    Quantity,
    SecondOrderSystem,
    Series,
    Signal,
    SignalSet,
    Spectrum,
)
from .clipping import warn_if_clipped
from .data_files import DataFiles
from .response_table import pick_response
from .samples import Samples, pick_samples, read_record
from .signal_sets import as_record, read_records
from .typed_models import (
    required_unit,
    typed_filter,
    typed_first_order,
    typed_formula,
    typed_scalar,
    typed_second_order,
)


@dataclass(frozen=True)
class Readout:
    """An exact quantity, and the `variance` of its uncertainty columns, if it has any."""

    quantity: Quantity
    variance: Array | None = None
    order: Array | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    correlation: Array | None = None  # between all its real numbers, where the file states it
    # What tells a file's values, and its uncertainty columns, from those of any other.
    origin: tuple[str | Array, ...] = ()
    uncertainty_origin: tuple[str | Array, ...] = ()
    identity: str = ""  # does the same for the result of an earlier run


_COMMON = {*DECLARING_KEYS, "value", "values", "unit", "measures", "id"}
_COMMON |= {"uncertainty", "exact", "correlation_length"}
_TABLE = set(Reading.model_fields) - {"scale", "interval"}
_KEYS = {
    "Signal": {*Reading.model_fields, "start"},
    "Spectrum": {*_TABLE, "k"},
    "AmplitudePhase": {*_TABLE, "k"},
    "SecondOrderSystem": {"file", "band"},
    "FirstOrderSystem": {"band"},
    "AnalogFilter": {"band"},
    "ResponseFormula": {"formula", "band"},
    "DigitalFilter": {"interval", "delay"},
    "Series": set(Reading.model_fields) - {"interval"},
    "SignalSet": {*Reading.model_fields, "start", "files", "split"},
}


def fitting_keys(type_name: str) -> set[str]:
    if type_name == "SensorChain":
        return {*DECLARING_KEYS, "chain", "unit", "id"}
    return _COMMON | _KEYS.get(type_name, set())


def require_fitting_keys(spec: Input) -> None:
    stated = {key for key, value in spec.stated().items() if value is not None}
    if "files" in stated and spec.type in ("Signal", "Spectrum", "AmplitudePhase"):
        raise DynflowError(
            f"several files of a {spec.type} are repeats. State `repeats: average`, or give one "
            "`file`.",
            key=("repeats",),
        )
    if extra := sorted(stated - fitting_keys(str(spec.type))):
        raise DynflowError(f"`{extra[0]}` does not apply to a {spec.type}. Remove it.")


def read_values(spec: Input, files: DataFiles) -> Readout:
    require_fitting_keys(spec)
    match spec.type:
        case "Scalar":
            return Readout(typed_scalar(spec))
        case "Signal":
            return _signal(spec, files)
        case "Series":
            return _series(spec, files)
        case "SignalSet":
            return _signal_set(spec, files)
        case "WaveletBands":
            raise DynflowError("wavelet bands come from `wavelet_decompose`, not from a file")
        case "DigitalFilter" | "AnalogFilter":
            return Readout(typed_filter(spec, files))
        case "SecondOrderSystem":
            return _certified_model(spec, files) if spec.file else Readout(typed_second_order(spec))
        case "FirstOrderSystem":
            return Readout(typed_first_order(spec))
        case "ResponseFormula":
            return Readout(typed_formula(spec))
        case "SensorChain":
            raise DynflowError(
                "a SensorChain is stated by its parts, as `chain: {name: …}`", key=("chain",)
            )
    return response_of(files.table(spec), spec)


def _signal(spec: Input, files: DataFiles) -> Readout:
    table = files.table(spec)
    samples = read_record(table, spec, spec.start)
    warn_if_clipped(samples)
    record = as_record(samples)
    signal = Signal(
        UncertainArray(samples.values), str(samples.unit), record.interval, record.start
    )
    return _of_samples(signal, [samples], samples.settings, table.facts)


def _series(spec: Input, files: DataFiles) -> Readout:
    table = files.table(spec)
    samples = pick_samples(table, spec, evenly=False)
    if samples.times is None:
        raise DynflowError(
            "a Series needs a column of times, as in `columns: {time: 1, value: 2}`",
            key=("columns",),
        )
    series = Series(UncertainArray(samples.values), required_unit(samples.unit), samples.times)
    return _of_samples(series, [samples], samples.settings, table.facts)


def _signal_set(spec: Input, files: DataFiles) -> Readout:
    records, settings = read_records(spec, files)
    for number, samples in enumerate(records, 1):
        warn_if_clipped(samples, f"record {number}")
    data = UncertainArray(np.concatenate([samples.values for samples in records]))
    signals = SignalSet(data, str(records[0].unit), tuple(map(as_record, records)))
    return _of_samples(signals, records, settings, {})


def _of_samples(
    quantity: Quantity, records: list[Samples], settings: dict[str, Any], facts: dict[str, Any]
) -> Readout:
    origin = tuple(part for samples in records for part in samples.origin)
    stated = tuple(part for samples in records for part in samples.uncertainty_origin)
    return Readout(quantity, _variance_row(records), None, settings, facts, None, origin, stated)


def _variance_row(records: list[Samples]) -> Array | None:
    variances = [samples.variance for samples in records if samples.variance is not None]
    if 0 < len(variances) < len(records):
        raise DynflowError("some of the files have an uncertainty column, and some have none")
    return np.concatenate(variances)[None] if variances else None


def response_of(table: Table, spec: Input) -> Readout:
    response = pick_response(table, spec)
    first, second = response.first, response.second
    quantity: Quantity
    if second is None:
        quantity = Spectrum(
            UncertainArray(first), response.unit, response.frequency, has_phase=False
        )
    elif response.is_polar:
        data = UncertainArray(np.concatenate([first, second]))
        quantity = AmplitudePhase(data, response.unit, response.frequency)
    else:
        quantity = Spectrum(UncertainArray(first + 1j * second), response.unit, response.frequency)
    return Readout(
        quantity,
        response.variance,
        response.order,
        response.settings,
        table.facts,
        response.correlation,
        response.origin,
        response.uncertainty_origin,
    )


def _certified_model(spec: Input, files: DataFiles) -> Readout:
    from ..formats.dcc.reading import read_model

    with damage_as_refusal():
        listed, correlation, facts = read_model(files.content(spec.file or Path()))
        targets = {"S0": spec.unit or listed["S0"].units[0], "delta": units.ONE, "f0": "Hz"}
        scale = np.array(
            [units.factor(listed[name].units[0], unit) for name, unit in targets.items()]
        )
        values = as_numbers([q.values.item() for q in listed.values()]) * scale
        u = as_numbers([np.nan_to_num(q.u).item() for q in listed.values()]) * scale
    model = SecondOrderSystem(UncertainArray(values), targets["S0"], band=spec.band)
    origin = tuple(part for q in listed.values() for part in (q.values, q.units[0]))
    return Readout(model, u[None] ** 2, facts=facts, correlation=correlation, origin=origin)
