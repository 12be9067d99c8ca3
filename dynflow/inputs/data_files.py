"""The data files of one run. Each is read once, and its bytes are kept for the record."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..algebra import Array
from ..definition.fields import as_numbers
from ..definition.input_model import Input, Reading
from ..errors import DynflowError
from ..formats import damage_as_refusal, read_table
from ..formats.access import ReadBytes, read_bytes
from ..formats.layout import Layout
from ..formats.numpy_files import load_array
from ..formats.table import Table, from_arrays


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Puts the file or entry in front of what goes wrong with it."""
    try:
        yield
    except DynflowError as error:
        if subject is None:
            raise
        raise error.reworded(f"{subject}: {error}") from error.__cause__


@dataclass
class DataFiles:
    contents: dict[Path, bytes] = field(default_factory=dict)
    tables: dict[tuple[Path, Layout], Table] = field(default_factory=dict)
    read: ReadBytes = read_bytes
    # By a file's bytes, sheet and column of values: the input that read it, and its identity.
    readers: dict[tuple[object, ...], tuple[str, str]] = field(default_factory=dict)

    def content(self, path: Path) -> bytes:
        if path not in self.contents:
            self.contents[path] = self.read(path, limits.FILE_BYTES)
        return self.contents[path]

    def numbers(self, stated: Any) -> Any:
        """The vector or matrix that `{file: …}` names. Anything else is passed through."""
        if not isinstance(stated, Path):
            return stated
        with about(stated):
            data = self.content(stated)
            if data.startswith(b"\x93NUMPY"):
                with damage_as_refusal():
                    array = load_array(data)
            else:
                table = self.table(Reading.model_construct(file=stated))
                array = np.column_stack(table.numbers(table.data_columns, ragged=False))
                array = array.ravel() if 1 in array.shape else array
            try:
                return as_numbers(array)
            except ValueError as error:
                raise DynflowError(str(error)) from None

    def table(self, reading: Reading) -> Table:
        """The numbers of an input, whether they are in a file or typed."""
        if reading.file is not None:
            key = reading.file, reading.layout
            if key not in self.tables:
                self.tables[key] = read_table(reading.file, self.content, reading.layout)
            return self.tables[key]
        typed = reading.typed if isinstance(reading, Input) else None
        named = typed if isinstance(typed, dict) else {"": typed}
        arrays: dict[str, Array] = {}
        for name, stated in named.items():
            arrays[name] = self.numbers(stated)
            if not isinstance(arrays[name], np.ndarray):
                raise DynflowError(
                    f"`{name or 'values'}` must be a list of numbers, not {stated!r}"
                )
        if len(lengths := {len(array) for array in arrays.values()}) > 1:
            raise DynflowError(f"the columns differ in length: {sorted(lengths)}")
        return from_arrays(arrays, "values")
