"""Reads the records of an input with `repeats`, each as an input of its own would be read."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from .. import units
from ..algebra import UncertainArray
from ..definition.input_model import Input
from ..errors import DynflowError
from ..quantities import AmplitudePhase, Scalar, Signal, Spectrum
from ..quantities.interface import extent_of, parts_of
from ..quantities.spectrum import same_grid
from .axes import split_axes
from .data_files import DataFiles, about
from .readout import Readout, read_values, require_fitting_keys, response_of
from .response_columns import response_columns
from .samples import pick_samples
from .sweeps import places_in, sweeps_of

_UNCERTAINTY = re.compile(r"u(?:_.*|\(.*)?|(?i:unc.*|std.*|sd|sigma)")


def read_repeats(spec: Input, files: DataFiles) -> tuple[list[Readout], dict[str, Any]]:
    """The records on one axis and in one unit, and the settings that were detected."""
    if spec.type not in ("Signal", "Spectrum", "AmplitudePhase", "Scalar"):
        raise DynflowError(
            f"`repeats` does not apply to a {spec.type}. Remove it.", key=("repeats",)
        )
    if spec.type == "Scalar":
        records, settings = _numbers(spec, files)
    elif spec.files is not None:
        records, settings = _of_files(spec, files)
    elif spec.type != "Signal":
        records, settings = _of_sweeps(spec, files)
    elif isinstance(spec.typed, np.ndarray) and spec.typed.ndim == 2:
        records = [read_values(_one(spec, value=None, values=row), files) for row in spec.typed]
        settings = {}
    else:
        records, settings = _of_columns(spec, files)
    if len(records) < 2:
        raise DynflowError(
            "`repeats` needs at least two records: several columns beside the times, or `files`",
            key=("repeats",),
        )
    return [_like(record, records[0], n, spec) for n, record in enumerate(records, 1)], settings


def _one(spec: Input, **keys: Any) -> Input:
    return spec.model_copy(update={"repeats": None, "repeats_id": None, "files": None} | keys)


def _numbers(spec: Input, files: DataFiles) -> tuple[list[Readout], dict[str, Any]]:
    if spec.files is not None:
        raise DynflowError(
            "repeated scalars take a list as `values`, or a column of one `file`", key=("values",)
        )
    samples = pick_samples(files.table(spec), spec, evenly=False)
    if samples.unit is None:
        raise DynflowError('state its `unit`, such as V, or "1" for none', key=("unit",))
    scalars = (Scalar(UncertainArray(value), samples.unit) for value in samples.values)
    return [Readout(s, origin=(s.data.value, s.unit)) for s in scalars], samples.settings


def _of_files(spec: Input, files: DataFiles) -> tuple[list[Readout], dict[str, Any]]:
    records = []
    for entry in spec.files or []:
        with about(entry.file):
            records.append(read_values(_one(spec, **entry.stated()), files))
    settings = [{k: v for k, v in r.settings.items() if k not in ("start", "k")} for r in records]
    return records, {"files": settings, "channel": None}


def _of_sweeps(spec: Input, files: DataFiles) -> tuple[list[Readout], dict[str, Any]]:
    require_fitting_keys(one := _one(spec))
    table = files.table(spec)
    frequency = response_columns(table, spec).get("frequency", table.columns[0])
    if len(sweeps := sweeps_of(table, frequency)) < 2:
        raise DynflowError(
            "repeated sweeps take `files`: a list or a pattern, one for each sweep; or one table "
            "that has frequencies more than once",
            key=("files",),
        )
    records = [response_of(sweep, one) for sweep in sweeps]
    return records, records[0].settings


def _of_columns(spec: Input, files: DataFiles) -> tuple[list[Readout], dict[str, Any]]:
    if spec.channel is not None or spec.columns.keys() - {"time"}:
        raise DynflowError(
            "with `repeats`, every column beside the times is a record. Remove `channel` and the "
            "other `columns`, or list the records under `files`.",
            key=("repeats",),
        )
    channels = split_axes(files.table(spec), spec)[1]
    if stated := [column for column in channels if _UNCERTAINTY.fullmatch(column.name)]:
        raise DynflowError(
            f"column {stated[0].number}, '{stated[0].name}', looks like an uncertainty, and with "
            "`repeats` every column is a record. List the records under `files`, each with its "
            "`channel`.",
            key=("repeats",),
        )
    records = [
        read_values(_one(spec, columns=spec.columns | {"value": column.number}), files)
        for column in channels
    ]
    differing = ("columns", "unit", "start")
    return records, {k: v for r in records[:1] for k, v in r.settings.items() if k not in differing}


def _like(record: Readout, first: Readout, number: int, spec: Input) -> Readout:
    own, model = record.quantity, first.quantity
    is_alike = type(own) is type(model) and own.data.real_size == model.data.real_size
    remedy = "Cut or resample them first."
    if is_alike and isinstance(own, Signal) and isinstance(model, Signal):
        is_alike = len(own) * abs(own.interval - model.interval) <= 1e-3 * model.interval
        if is_alike and spec.repeats != "align":
            is_alike = abs(own.start - model.start) <= 1e-3 * model.interval
            remedy = "Use `repeats: align`, or state one `start` to take them sample by sample."
    elif is_alike and isinstance(own, Spectrum | AmplitudePhase):
        is_alike = same_grid(own.frequency, getattr(model, "frequency", own.frequency))
    if not is_alike and isinstance(own, Spectrum | AmplitudePhase):
        is_alike = places_in(model, own) is not None
        remedy = "The first sweep must have all frequencies; the others may leave some out."
    if not is_alike:
        raise DynflowError(
            f"record {number} has {extent_of(own)}, but the first has {extent_of(model)}. {remedy}",
            key=("repeats",),
        )
    if own.unit == model.unit:
        return record
    if record.variance is not None:
        raise DynflowError(f"record {number} is in {own.unit}, and the first in {model.unit}")
    values, span = own.data.value.copy(), parts_of(own)[0].span
    values[span] *= units.factor(own.unit, model.unit)
    values[span] += units.offset(own.unit, model.unit)
    return replace(record, quantity=own.with_data(UncertainArray(values), model.unit))
