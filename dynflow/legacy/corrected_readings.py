"""The inputs of a run of release 0.1.0 whose files are read otherwise today.

A record does not show that, so each file is read twice: as it was then, and as it is now.
"""

from __future__ import annotations

import numpy as np

from ..definition.input_model import Input
from ..errors import DynflowError, collect_warnings
from ..inputs.data_files import DataFiles
from ..inputs.readout import Readout, read_values
from ..quantities.interface import extent_of
from ..running.stages import plan
from ..stored.formats import Format
from .readers import FirstDataFiles, first_readers


def corrected_readings(stored: Format) -> list[str]:
    read, lines = stored.run.read_named, []
    then, now = FirstDataFiles(read=read), DataFiles(read=read)
    with collect_warnings():
        for name, spec in _inputs_from_files(stored).items():
            try:
                with first_readers():
                    old = read_values(spec, then)
            except DynflowError:
                continue  # as for a lacking library; opening the run tells of that
            if change := _change(spec, old, now):
                lines.append(f"the reading of input '{name}' in 0.2.0: {change}")
    return lines


def _inputs_from_files(stored: Format) -> dict[str, Input]:
    try:
        with first_readers():
            inputs = plan(stored.repetition()).plan.inputs
    except DynflowError:
        return {}
    return {item.name: item.spec for item in inputs if item.spec.is_read}


def _change(spec: Input, old: Readout, files: DataFiles) -> str:
    try:
        new = read_values(spec, files)
    except DynflowError as error:
        return f"It is refused now, as {error}"
    a, b = old.quantity, new.quantity
    if (a.unit, extent_of(a)) != (b.unit, extent_of(b)):
        return f"It had {extent_of(a)} in {a.unit}, and has {extent_of(b)} in {b.unit}."
    pairs = [(a.data.value, b.data.value), (old.variance, new.variance)]
    if not all(np.array_equal(x, y) for x, y in pairs):  # type: ignore[arg-type]
        return "Its values or their uncertainties were misread."
    if (old.correlation is None) != (new.correlation is None):
        return "Its covariance matrix was not read."
    return _change_of_what_was_detected(spec, files)


def _change_of_what_was_detected(spec: Input, files: DataFiles) -> str:
    """The run's job spells that out, and does not tell it from what the user stated."""
    if spec.file is None or spec.type == "SecondOrderSystem":
        return ""
    table = files.table(spec)
    roles = {role: table.column(key) for role, key in spec.columns.items() if key}
    if table.responses and not set(table.responses[0][1]) <= roles.keys() and table.format == "dcc":
        return "The certificate holds more of its response than was read."
    if spec.type != "Signal":
        return ""
    start = roles["value"].start
    if (
        start is not None
        and "time" not in roles
        and not np.isclose(start, spec.start or 0, 1e-9, 0)
    ):
        return f"Its file gives a start of {start:g} s. Check whether the job stated another."
    try:
        read_values(spec.model_copy(update={"first_line": None}), files)
    except DynflowError as error:
        return f"Check whether the job stated `first_line`. Without that, {error}"
    return ""
