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
    AnalogFilter,
    DigitalFilter,
    Quantity,
    Scalar,
    SecondOrderSystem,
    Series,
    Signal,
    SignalSet,
    Spectrum,
)
from .data_files import DataFiles
from .response_table import pick_response
from .samples import Samples, pick_samples, read_record
from .signal_sets import as_record, read_records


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


_COMMON = {*DECLARING_KEYS, "value", "values", "unit", "measures", "id"}
_COMMON |= {"uncertainty", "exact", "correlation_length"}
_TABLE = set(Reading.model_fields) - {"scale", "interval"}
_KEYS = {
    "Signal": {*Reading.model_fields, "start"},
    "Spectrum": {*_TABLE, "k"},
    "AmplitudePhase": {*_TABLE, "k"},
    "SecondOrderSystem": {"file"},
    "DigitalFilter": {"interval", "delay"},
    "Series": set(Reading.model_fields) - {"interval"},
    "SignalSet": {*Reading.model_fields, "start", "files", "split"},
}


def fitting_keys(type_name: str) -> set[str]:
    return _COMMON | _KEYS.get(type_name, set())


def require_fitting_keys(spec: Input) -> None:
    stated = {key for key, value in spec.stated().items() if value is not None}
    if "files" in stated and spec.type in ("Signal", "Spectrum", "AmplitudePhase"):
        raise DynflowError(
            f"several files of a {spec.type} are repeats. State `repeats: average`, or give one "
            "`file`."
        )
    if extra := sorted(stated - fitting_keys(str(spec.type))):
        raise DynflowError(f"`{extra[0]}` does not apply to a {spec.type}. Remove it.")


def read_values(spec: Input, files: DataFiles) -> Readout:
    require_fitting_keys(spec)
    match spec.type:
        case "Scalar":
            number, unit = _amount(spec.typed, spec.unit)
            return Readout(Scalar(UncertainArray(number), unit))
        case "Signal":
            return _signal(spec, files)
        case "Series":
            return _series(spec, files)
        case "SignalSet":
            return _signal_set(spec, files)
        case "WaveletBands":
            raise DynflowError("wavelet bands come from `wavelet_decompose`, not from a file")
        case "DigitalFilter" | "AnalogFilter":
            return Readout(_filter(spec, files))
        case "SecondOrderSystem":
            return _certified_model(spec, files) if spec.file else Readout(_second_order(spec))
    return response_of(files.table(spec), spec)


def _required(unit: str | None) -> str:
    if unit is None:
        raise DynflowError('state its `unit`, such as V, or "1" for none')
    return unit


def _amount(stated: Any, unit: str | None) -> tuple[float, str]:
    if not isinstance(stated, float | str):
        raise DynflowError("expected one number, such as 2.5 or '2.5 V'")
    number, own = units.split(stated)
    if own is None:
        return number, _required(unit)
    own = units.canonical(own)
    return number * units.factor(own, unit or own) + units.offset(own, unit or own), unit or own


def _signal(spec: Input, files: DataFiles) -> Readout:
    table = files.table(spec)
    samples = read_record(table, spec, spec.start)
    record = as_record(samples)
    signal = Signal(
        UncertainArray(samples.values), str(samples.unit), record.interval, record.start
    )
    return _of_samples(signal, [samples], samples.settings, table.facts)


def _series(spec: Input, files: DataFiles) -> Readout:
    table = files.table(spec)
    samples = pick_samples(table, spec, evenly=False)
    if samples.times is None:
        raise DynflowError("a Series needs a column of times, as in `columns: {time: 1, value: 2}`")
    series = Series(UncertainArray(samples.values), _required(samples.unit), samples.times)
    return _of_samples(series, [samples], samples.settings, table.facts)


def _signal_set(spec: Input, files: DataFiles) -> Readout:
    records, settings = read_records(spec, files)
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
    model = SecondOrderSystem(UncertainArray(values), targets["S0"])
    origin = tuple(part for q in listed.values() for part in (q.values, q.units[0]))
    return Readout(model, u[None] ** 2, facts=facts, correlation=correlation, origin=origin)


def _by_name(spec: Input, required: set[str], optional: set[str], example: str) -> dict[str, Any]:
    typed = spec.typed
    if not isinstance(typed, dict) or not required <= typed.keys() <= required | optional:
        raise DynflowError(f"a {spec.type} is stated like `values: {example}`")
    return typed


def _filter(spec: Input, files: DataFiles) -> Quantity:
    typed = _by_name(spec, {"b"}, {"a"}, "{b: [0.5, 0.5], a: [1, -0.2]}")
    b, a = (np.atleast_1d(files.numbers(part)) for part in (typed["b"], typed.get("a", 1.0)))
    if any(part.ndim != 1 or part.dtype.kind != "f" for part in (b, a)) or a[0] != 1:
        raise DynflowError("`b` and `a` are lists of real numbers, and `a` starts with 1")
    data = UncertainArray(np.concatenate([b, a[1:]]))
    if spec.type == "AnalogFilter":
        return AnalogFilter(data, _required(spec.unit), b.size)
    if spec.interval is None:
        raise DynflowError("state the sampling `interval` that the filter is made for")
    return DigitalFilter(data, _required(spec.unit), b.size, spec.interval, spec.delay or 0.0)


def _second_order(spec: Input) -> SecondOrderSystem:
    typed = _by_name(spec, {"S0", "delta", "f0"}, set(), "{S0: 0.2, delta: 0.05, f0: 50 kHz}")
    gain, unit = _amount(typed["S0"], spec.unit)
    values = [gain, _amount(typed["delta"], units.ONE)[0], _amount(typed["f0"], "Hz")[0]]
    return SecondOrderSystem(UncertainArray(values), unit)
