"""Files and units as release 0.1.0 read them, even where that was wrong.

The job of a run spells out the columns, units and times that were found, so most corrections of a
reader do not concern it. Each of the others is undone by one entry of `_AS_THEN`.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from .. import units
from ..definition.input_model import Reading
from ..formats import cells, foreign, grid, header, lvm, margins, matlab, registry, tdms, workbook
from ..formats.dcc import reading as dcc
from ..formats.layout import Layout
from ..formats.table import Column, Table
from ..inputs.data_files import DataFiles
from ..replacing import Replacements, original, replaced
from .certificates import read_certificate

_READERS = ("dcc", "lvm", "mat", "npy", "npz", "tdms", "wav", "xlsx")  # all else was text
_LVM_TAGS = ("Channels", "Notes", "Test_Name", "UUT_Name")


def _no_check(*_: object) -> None:
    """Stands for a refusal that came later."""


def _unchanged(first: object, *_: object) -> object:
    return first


def _known_reader(data: bytes, name: str, layout: Layout) -> registry.Reader:
    reader = registry.own_reader(data, name.lower(), layout)
    return reader if reader.name in _READERS else registry.TEXT


def _axis_that_is_no_data(axis: Column, *rest: Any) -> None:
    original(lvm.fill_axis)(axis, *rest)
    axis.is_data = False


_AS_THEN: Replacements = {
    units.as_pint_spells_it: _unchanged,
    registry.find_reader: _known_reader,
    foreign.refuse_foreign: _no_check,
    cells.with_hours: _unchanged,
    grid.is_dressed: lambda cell: False,
    header.without_empty_start: _unchanged,
    margins.without_cut_row: _unchanged,
    dcc.read_certificate: read_certificate,
    lvm.require_continuous: _no_check,
    lvm.starts_a_header: lambda row: row.cell(0) in _LVM_TAGS,
    lvm.fill_axis: _axis_that_is_no_data,
    matlab.require_plain_numbers: _no_check,
    tdms.changes_within: lambda channels, data: {channel.path: [] for channel in channels},
    workbook.shown_unit: lambda form: ("", form.endswith("%") and "\\%" not in form),
}


def first_readers() -> AbstractContextManager[None]:
    return replaced(_AS_THEN)


class FirstDataFiles(DataFiles):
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
