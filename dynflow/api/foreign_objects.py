"""Plain numbers from lists, arrays, pandas objects and pint quantities."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .. import units
from ..algebra import Array
from ..errors import DynflowError
from ..inputs.statements import warn_of_two_readings
from ..quantities import Quantity

_UNIT_IN_NAME = re.compile(r"[(\[]\s*(.+?)\s*[)\]]$|[_/ ](\w?s|min|h|\w?Hz)$")


def numbers_in(values: Any, unit: str | None, written: str | None = None) -> tuple[Array, str]:
    """In `unit`, which by default is their own: that of pint, or the one `written` beside them."""
    if isinstance(values, Quantity):
        raise DynflowError("this is a quantity already. For its numbers alone, give `.value`.")
    numbers, own = units.of_pint(values)
    own = units.canonical(written) if written else own
    unit = units.canonical(unit or own or units.ONE)
    if np.ma.is_masked(numbers) or (numbers := np.asarray(numbers)).dtype.kind not in "biufc":
        raise DynflowError("the values must all be numbers, and none may be missing")
    return numbers * units.factor(own or unit, unit) + units.offset(own or unit, unit), unit


def sizes_in(amount: Any, unit: str, of: Any = None) -> Array:
    """As differences in `unit`. In a list, a text in % is relative to its element of `of`."""
    if isinstance(amount, list | tuple):
        wholes = of if np.shape(of) == (len(amount),) else [None] * len(amount)
        return np.array([sizes_in(a, unit, whole) for a, whole in zip(amount, wholes, strict=True)])
    if isinstance(amount, str):
        number, own = units.split_size(amount)
        if own != "%" or of is None:
            return np.array(units.magnitude(amount, unit))
        warn_of_two_readings(amount, unit)
        return np.array(number * abs(of) / 100)
    numbers, own = units.of_pint(amount)
    if (numbers := np.asarray(numbers)).dtype.kind not in "iufc":
        raise DynflowError(f"{amount!r:.40} is no number, array or amount such as '2 {unit}'")
    return np.asarray(numbers * units.factor(own or unit, unit))


def seconds(time: Any) -> float:
    if isinstance(time, np.timedelta64):
        return float(time / np.timedelta64(1, "s"))
    if hasattr(time, "total_seconds"):  # which rounds the nanoseconds of pandas away
        return float(time / type(time)(seconds=1))
    if (number := sizes_in(time, "s")).ndim:
        raise DynflowError("`interval` and `start` are single times, such as t[1] - t[0] and t[0]")
    return float(number)


def one_column(values: Any) -> Any:
    if not hasattr(values, "columns"):
        return values
    if (count := len(values.columns)) != 1:
        raise DynflowError(f"the DataFrame has {count} columns. Pick one, as df[name].")
    return values.iloc[:, 0]


def axis_in(values: Any, unit: str) -> Array | None:
    """The index of a pandas Series, unless it only counts the rows. Dates count from the first."""
    if not hasattr(values, "iloc"):
        return None
    index = values.index
    if index.dtype.kind in "mM" and unit == "s":
        elapsed = index - index[0] if index.dtype.kind == "M" else index
        return np.asarray(elapsed.to_numpy() / np.timedelta64(1, "s"))
    named = _UNIT_IN_NAME.search(str(index.name or ""))
    if index.dtype.kind == "f" or (named and index.dtype.kind in "iu"):
        own = units.canonical(named[1] or named[2]) if named else unit
        return np.asarray(index.to_numpy() * units.factor(own, unit))
    if index.dtype.kind in "iu" and unit == "s" and np.unique(np.diff(index)).size > 1:
        raise DynflowError(
            "rows are missing from the index, as after dropna(), and a signal has no gaps. Fill "
            "them, or give `.values` if the samples do follow each other."
        )
    return None
