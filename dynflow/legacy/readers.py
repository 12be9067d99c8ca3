"""Files and units as release 0.1.0 read them, even where that was wrong.

The job of a run spells out the columns, units and times that were found, so most corrections of a
reader do not concern it. The others are undone here, in a second import of `dynflow.formats` that
nothing else uses. The live readers are never touched.
"""

from __future__ import annotations

import re
import sys
from contextlib import AbstractContextManager
from dataclasses import replace
from importlib import import_module, util
from pathlib import Path
from typing import Any

from .. import formats, units
from ..definition.input_model import Reading
from ..formats.layout import Layout
from ..formats.table import Table
from ..inputs.data_files import DataFiles
from .certificates import read_certificate

# Directly below dynflow, so that the relative imports of errors and units find the live modules.
_COPY = "dynflow._formats_of_format_1"
_SHARED = ("layout", "table")  # the types that the rest of dynflow takes
_READERS = ("dcc", "lvm", "mat", "npy", "npz", "tdms", "wav", "xlsx")  # all else was text


def _import_a_copy() -> Any:
    spec = util.spec_from_file_location(_COPY, formats.__file__)
    assert spec is not None and spec.loader is not None
    for name in _SHARED:
        sys.modules[f"{_COPY}.{name}"] = import_module(f"{formats.__name__}.{name}")
    sys.modules[_COPY] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[_COPY])
    return sys.modules[_COPY]


def _override(place: str, value: object) -> Any:
    """Gives what stood there. A name that is gone fails here, and is not passed over."""
    module_name, _, name = place.rpartition(".")
    module = import_module(f"{_COPY}.{module_name}")
    today = getattr(module, name)
    setattr(module, name, value)
    return today


def _no_check(*_: object) -> None:
    """Stands for a refusal that came later."""


def _known_reader(data: bytes, name: str, layout: Layout) -> Any:
    reader = _todays_reader(data, name, layout)
    return reader if reader.name in _READERS else _formats.registry._TEXT


def _axis_that_is_no_data(axis: Any, *rest: object) -> None:
    _todays_axis(axis, *rest)
    axis.is_data = False


_formats = _import_a_copy()
_override("registry._plug_ins", lambda: ([], []))
_todays_reader = _override("registry._own_reader", _known_reader)
_override("registry.refuse_foreign", _no_check)
_override("cells._MINUTES_AND_SECONDS", re.compile("(?!)"))
_override("grid._is_dressed", lambda cell: False)
_override("header._without_empty_start", lambda block: block)
_override("margins.without_cut_row", lambda block, *_: block)
_override("dcc.reading.read_certificate", read_certificate)
_override("lvm._require_continuous", _no_check)
_override(
    "lvm._starts_a_header",
    lambda row: row.cell(0) in ("Channels", "Notes", "Test_Name", "UUT_Name"),
)
_todays_axis = _override("lvm._fill_axis", _axis_that_is_no_data)
_override("matlab._require_plain_numbers", _no_check)
_override("tdms.changes_by_path", lambda data: {})
_override("workbook._shown_unit", lambda form: ("", form.endswith("%") and "\\%" not in form))


class FirstDataFiles(DataFiles):
    def read_table(self, path: Path, layout: Layout) -> Table:
        table: Table = _formats.read_table(path, self.content, layout)
        return table

    def table(self, reading: Reading) -> Table:
        """A file's comes without all that could contradict the job, which states what was found."""
        table = super().table(reading)
        if reading.file is None:
            return table
        columns = [
            replace(c, unit=None, refusal="", interval=c.interval and reading.interval)
            for c in table.columns
        ]
        return replace(table, columns=columns)


def first_spelling() -> AbstractContextManager[None]:
    """The text of a unit went to pint as it stood."""
    return units.spelt_by(lambda text: text)
