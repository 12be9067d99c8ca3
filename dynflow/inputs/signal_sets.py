"""Several records as one input: a file each, or stretches of one record."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import units
from ..definition.input_model import Input, Reading
from ..errors import DynflowError
from ..quantities import Record
from .data_files import DataFiles, about
from .samples import Samples, read_record


def read_records(spec: Input, files: DataFiles) -> tuple[list[Samples], dict[str, object]]:
    """The records, all in one unit, and the settings that were detected."""
    if (spec.files is None) == (spec.split is None):
        raise DynflowError(
            "a SignalSet takes `files`, one for each record; or one record and `split`, a number "
            "of equal parts or a list of [start, stop] times",
            key=("files",),
        )
    if spec.files is None:
        whole = read_record(files.table(spec), spec, spec.start)
        return [_stretch(whole, *ends) for ends in _ends(whole, spec)], whole.settings
    shared = {key: value for key, value in spec.stated().items() if key in Reading.model_fields}
    records = []
    for entry in spec.files:
        reading = Reading.model_construct(**(shared | entry.stated()))
        with about(reading.file):
            records.append(read_record(files.table(reading), reading, spec.start))
    settings = [{k: v for k, v in r.settings.items() if k != "start"} for r in records]
    return [_in_unit(record, str(records[0].unit)) for record in records], {
        "files": settings,
        "channel": None,
    }


def as_record(samples: Samples) -> Record:
    return Record(samples.values.size, samples.values.size, samples.interval or 0, samples.start)


def _in_unit(samples: Samples, unit: str) -> Samples:
    scale, zero = units.factor(str(samples.unit), unit), units.offset(str(samples.unit), unit)
    variance = None if samples.variance is None else samples.variance * scale**2
    return replace(samples, values=samples.values * scale + zero, unit=unit, variance=variance)


def _ends(whole: Samples, spec: Input) -> list[tuple[int, int]]:
    size, record = whole.values.size, as_record(whole)
    if isinstance(spec.split, int):
        if size % spec.split or size < 2 * spec.split:
            raise DynflowError(
                f"{size} samples do not `split` into {spec.split} equal records", key=("split",)
            )
        return [(first, first + size // spec.split) for first in range(0, size, size // spec.split)]
    ends = [
        (
            math.ceil((a - record.start) / record.interval - 1e-6),
            math.ceil((b - record.start) / record.interval - 1e-6),
        )
        for a, b in spec.split or []
    ]
    edges = np.ravel(ends)
    # Samples in two stretches would get two independent errors.
    if edges[0] < 0 or edges[-1] > size or (np.diff(edges) < 0).any() or (np.diff(ends) < 2).any():
        raise DynflowError(
            "the stretches of `split` must lie in the record, in order and apart", key=("split",)
        )
    return ends


def _stretch(whole: Samples, first: int, stop: int) -> Samples:
    variance = None if whole.variance is None else whole.variance[first:stop]
    start = whole.start + first * as_record(whole).interval
    origin = whole.origin[0][first:stop], *whole.origin[1:]
    return replace(
        whole, values=whole.values[first:stop], start=start, variance=variance, origin=origin
    )
