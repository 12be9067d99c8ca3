"""How a data file is read, even while its job still lacks the unit or the interval."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..definition.document import Document, parse_value
from ..definition.input_model import Input, Reading
from ..definition.validation import validate
from ..errors import DynflowError, collect_warnings
from ..formats import encoding
from ..formats.table import Table
from ..inputs.data_files import DataFiles
from ..inputs.inspection import inspect_file, is_response
from ..inputs.readout import Readout, read_values
from ..quantities import Quantity

_STAND_INS: dict[str, Any] = {
    "skip_rows": 0,
    "channel": 1,
    "interval": 1.0,
    "unit": "1",
    "scale": 1.0,
}
_FIRST_LINES, _FIRST_BYTES, _MOST_COLUMNS = 8, 2000, 60


@dataclass(frozen=True)
class Column:
    number: int
    heading: str
    unit: str
    first: list[float]


@dataclass
class FileReading:
    """`assumed` are the keys that were made up for the plot alone."""

    quantity: Quantity | None = None
    assumed: list[str] = field(default_factory=list)
    refusal: str = ""
    warnings: list[str] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)
    channels: list[str] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)
    first_lines: list[str] = field(default_factory=list)


def reading_of(entry: dict[str, Any], declared: Input, folder: Path) -> FileReading:
    """Of an input's file, or of the first of its files."""
    keys = {
        key: entry[key] for key in (*Reading.model_fields, "files", "type", "k") if key in entry
    }
    stated, _ = validate(Input, keys, Document(keys, "", folder).at())
    if stated is None or not (spec := declared.completed_by(stated)).is_read:
        return FileReading()
    if spec.files:
        spec = spec.model_copy(update=spec.files[0].stated() | {"files": None})
    found, files = FileReading(), DataFiles()
    with collect_warnings() as warnings:
        try:
            found.first_lines = _first_lines(files.content(spec.file or Path()))
            _read(_as_one_record(spec, table := files.table(spec)), files, table, found)
        except DynflowError as error:
            found.refusal = found.refusal or str(error)
    found.warnings = list(dict.fromkeys(warnings))
    return found


def _as_one_record(spec: Input, table: Table) -> Input:
    kind = spec.type or ("Spectrum" if is_response(table, spec) else "Signal")
    if kind == "Spectrum" and spec.type is None:
        spec = spec.model_copy(update={"columns": likely_columns(spec.file or Path())})
    plain = dict.fromkeys(("split", "repeats", "repeats_id"))
    return spec.model_copy(update=plain | {"type": "Signal" if kind == "SignalSet" else kind})


def _read(spec: Input, files: DataFiles, table: Table, found: FileReading) -> None:
    found.detected = {"format": table.format, **table.settings}
    found.channels = [name for name, _ in table.responses]
    found.columns = [
        Column(c.number, c.heading, c.unit or "", c.values[:2].tolist())
        for c in table.data_columns[:_MOST_COLUMNS]
    ]
    with suppress(DynflowError):
        found.roles = {role: table.column(key).number for role, key in spec.columns.items() if key}
    readout = _with_stand_ins(spec, files, found)
    found.quantity = readout.quantity
    if "channel" not in found.assumed:
        found.roles = {r: n for r, n in readout.settings.get("columns", {}).items() if n}
    if spec.type in ("Signal", "Series"):
        times = readout.settings["columns"].get("time")
        found.channels = [c.name for c in table.data_columns if c.name and c.number != times]


def _with_stand_ins(spec: Input, files: DataFiles, found: FileReading) -> Readout:
    """A refusal names the key that would settle it."""
    while True:
        try:
            return read_values(spec, files)
        except DynflowError as error:
            found.refusal = found.refusal or str(error)
            key = str(error.key[0]) if error.key else ""
            if key not in _STAND_INS or getattr(spec, key) is not None:
                raise
            found.assumed.append(key)
            spec = spec.model_copy(update={key: error.offered or _STAND_INS[key]})


def likely_columns(file: Path) -> dict[str, int]:
    """The roles that `dynflow inspect` offers for a table over frequency."""
    with suppress(DynflowError):
        lines = inspect_file(Input.model_construct(file=file, type="Spectrum"))["job"]
        return dict(parse_value(lines, "").get("columns", {}))
    return {}


def _first_lines(content: bytes) -> list[str]:
    head = content[:_FIRST_BYTES]
    with suppress(DynflowError):
        text = encoding.decode(head, encoding.detect(head))
        return [] if "\0" in text else [line[:200] for line in text.splitlines()[:_FIRST_LINES]]
    return []
