"""Kinds of value in workflows and jobs, as pydantic types. Nodes use some for parameters."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeAlias, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
)

from .. import limits, units
from ..algebra import Array

RATIOS = {"octave": 2, "octaves": 2, "decade": 10, "decades": 10}
ROOTS = ("zeros", "poles")
_NAME = re.compile(r"\w[\w-]{0,63}")


def plain(value: Any) -> Any:
    number, unit = units.of_pint(value)
    if unit is not None and np.ndim(number) == 0:
        return f"{float(number)!r} {unit}"
    return value.item() if isinstance(value, np.generic) else value


def _measured_in(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda amount: units.magnitude(plain(amount), unit))


def _amount_schema(title: str, example: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["number", "string"], "title": title, "examples": [example]})


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("give the lower end first, and then a higher one")
    return ends


def _positive(number: float) -> float:
    if number <= 0:
        raise ValueError(f"it must be above zero, not {number:g}")
    return number


def _not_negative(number: float) -> float:
    if number < 0:
        raise ValueError("it must not be negative")
    return number


def _reach(amount: Any) -> str:
    number, unit = units.split(plain(amount))
    is_known = unit in RATIOS or any(units.compatible(unit or "1", axis) for axis in ("s", "Hz"))
    if not (is_known and number > 0):
        raise ValueError("give a positive time, frequency or ratio, such as 5 MHz or 1 octave")
    return str(amount)


def _text(value: Any) -> Any:
    """A name or a unit such as 1 needs no quotes."""
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise ValueError(f"{name!r} cannot be a name. Use up to 64 letters, digits, _ and -.")
    return name


def _path(value: Any, info: ValidationInfo) -> Path:
    value = _text(value)
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise ValueError(f"expected the path of a file, not {value!r}")
    return locate(os.fspath(value), info.context or Path())


def locate(written: str, folder: Path) -> Path:
    """A path relative to `folder`. A job written on Windows works elsewhere too."""
    return folder / Path(written.replace("\\", "/")).expanduser()


def _column(value: Any) -> int | str:
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, int | str) or value == "":
        raise ValueError(f"expected a column's name or number, not {value!r}")
    if isinstance(value, int) and value < 1:
        raise ValueError("columns are numbered from 1")
    return value


def as_numbers(value: Any) -> Array:
    """A finite array of its own, from a list or anything array-like."""
    if np.ma.is_masked(value):
        raise ValueError("the array has masked values. Fill or remove them.")
    if hasattr(value, "units") and hasattr(value, "magnitude"):
        raise ValueError("give the numbers and the `unit` separately, not as a pint quantity")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError("the rows of numbers differ in length") from None
    if array.dtype.kind not in "iufc" or array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(f"expected a list of plain numbers, like [1, 2], not {repr(value)[:60]}")
    if array.size > limits.SAMPLES:
        raise ValueError(f"{array.size} numbers are beyond the limit of {limits.SAMPLES}")
    if not (finite := np.isfinite(array)).all():
        raise ValueError(f"number {finite.argmin() + 1} is NaN or infinite. Correct or remove it.")
    array = array.astype(complex if array.dtype.kind == "c" else float)
    array.flags.writeable = False
    return array


def _numbers(value: Any, info: ValidationInfo) -> Array | Path:
    if isinstance(value, Mapping) and set(value) == {"file"}:
        return _path(value["file"], info)
    return as_numbers(value)


def _amounts(value: Any, info: ValidationInfo) -> float | str | Array | Path:
    value = plain(value)
    if isinstance(value, bool | int | float | str):
        number, unit = units.split_size(value)
        return number if unit is None else str(value)
    return _numbers(value, info)


def _named(name: str, value: Any, info: ValidationInfo) -> Any:
    """Roots may be none, or complex, which YAML reads as text."""
    if name not in ROOTS or not isinstance(value, list | tuple | np.ndarray):
        return _amounts(value, info)
    return as_numbers([_root(root) for root in value]) if len(value) else np.zeros(0)


def _root(root: Any) -> Any:
    if not isinstance(root, str):
        return root
    try:
        return complex(root.replace("−", "-").replace(" ", ""))
    except ValueError:
        raise ValueError(
            f"expected a number in rad/s such as -4e5+3e5j, not {root!r:.60}"
        ) from None


def _values(value: Any, info: ValidationInfo) -> Any:
    if hasattr(value, "columns") or (isinstance(value, Mapping) and set(value) != {"file"}):
        return {str(name): _named(str(name), column, info) for name, column in value.items()}
    return _amounts(value, info)


@dataclass(frozen=True)
class _ReceivedIn:
    unit: str


def unit_of(annotation: Any) -> str | None:
    """The unit in which a node receives the numbers of such a parameter: s, Hz or none."""
    if isinstance(annotation, _ReceivedIn):
        return annotation.unit
    return next(filter(None, map(unit_of, get_args(annotation))), None)


Duration = Annotated[float, _measured_in("s"), _ReceivedIn("s"), _amount_schema("time", "2 ns")]
"""A time: "2 ns", or a number of seconds. The node receives seconds."""
Interval = Annotated[Duration, AfterValidator(_positive)]
Frequency = Annotated[
    float,
    _measured_in("Hz"),
    _ReceivedIn("Hz"),
    AfterValidator(_not_negative),
    _amount_schema("frequency", "50 kHz"),
]
"""A frequency: "50 kHz", or a number of hertz. The node receives hertz."""
Band = Annotated[tuple[Frequency, Frequency], AfterValidator(_rising)]
"""Two frequencies, the lower one first."""
Span = Annotated[tuple[Duration, Duration], AfterValidator(_rising)]
Reach = Annotated[str, PlainValidator(_reach), _amount_schema("distance", "5 MHz")]
Length = Annotated[int, Field(ge=1, le=limits.SAMPLES)]
"""A number of samples."""

Text = Annotated[str, BeforeValidator(_text), WithJsonSchema({"type": ["string", "integer"]})]
Unit = Annotated[Text, AfterValidator(units.canonical)]
"""A unit such as "mV/Pa". The node receives its standard symbol."""
Name = Annotated[str, AfterValidator(_name)]
FilePath = Annotated[Path, PlainValidator(_path), WithJsonSchema({"type": "string"})]
ColumnKey: TypeAlias = Annotated[
    int | str, PlainValidator(_column), WithJsonSchema({"type": ["string", "integer"]})
]

_FILE = {"type": "object", "properties": {"file": {"type": "string"}}, "required": ["file"]}
# The three below hold a Path where the user wrote {file: …}.
Numbers = Annotated[
    Any, PlainValidator(_numbers), WithJsonSchema({"anyOf": [{"type": "array"}, _FILE]})
]
Amounts = Annotated[
    Any,
    PlainValidator(_amounts),
    WithJsonSchema({"anyOf": [{"type": ["number", "string", "array"]}, _FILE]}),
]
Values = Annotated[
    Any, PlainValidator(_values), WithJsonSchema({"type": ["number", "string", "array", "object"]})
]
