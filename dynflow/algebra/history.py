"""Names an array by how it came about, so that two machines agree where their last bits do not.

A node's result is named by the node, its parameters and the names of what it was given. Only where
nothing is known of an array's making do its numbers name it, and then rounded.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .primitives.base import Array
from .sources import identity_of
from .tape import ancestry

if TYPE_CHECKING:
    from .array import UncertainArray

# Two machines round to different sides with a probability of their difference over the step.
FINE = 1e-9  # for stated numbers, which differ by a few bits at most
COARSE = 1e-4  # for estimated errors: two that agree this well are the same error
_BLOCK = 4096
_call: ContextVar[Iterator[str] | None] = ContextVar("names within a node's call", default=None)


@cache
def _weights() -> Array:
    return np.random.RandomState(0).standard_normal((_BLOCK, 2))  # a frozen stream


def _rounded(number: float, step: float) -> int:
    return math.floor(number / step + 1 / math.e)  # the offset keeps round numbers off the edges


def signature(values: Array, step: float = FINE) -> str:
    """The length, the norm and two fixed projections, rounded to `step` times the norm."""
    numbers = np.ravel(values)
    numbers = np.ascontiguousarray(numbers).view(float) if numbers.dtype == complex else numbers
    largest = max(float(numbers.max(initial=0)), -float(numbers.min(initial=0)))
    if not 0 < largest < math.inf:
        return f"{numbers.size} {largest}"
    power, projections = 0.0, np.zeros(2)
    for first in range(0, numbers.size, _BLOCK):
        block = numbers[first : first + _BLOCK] / largest
        power += block @ block
        projections += (2 + math.sin(first)) * (block @ _weights()[: block.size])
    parts = math.log(largest) + math.log(power) / 2, *(projections / math.sqrt(power))
    return f"{numbers.size} {[_rounded(part, step) for part in parts]}"


def stated(value: Any) -> str:
    """A parameter or a frame as text. Raises TypeError for what has no such text."""
    if value is None or isinstance(value, bool | str):
        return repr(value)
    if isinstance(value, int | np.integer) and abs(int(value)) > 1 / FINE:
        return str(value)
    if isinstance(value, int | float | np.integer | np.floating):
        if value == 0 or not math.isfinite(value):
            return str(float(value) + 0.0)
        return f"{'-' if value < 0 else '+'}{_rounded(math.log(abs(float(value))), FINE)}"
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return signature(value)
    if isinstance(value, Mapping):
        return stated(list(value.items()))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(stated, value))}]"
    if dataclasses.is_dataclass(value) or hasattr(value, "model_dump"):
        return type(value).__name__ + stated(vars(value))
    raise TypeError(f"{type(value).__name__} cannot be stated")


def set_history(x: UncertainArray, history: str) -> None:
    """An array keeps the first history that it is given."""
    vars(x).setdefault("_history", history)


def set_origin(x: UncertainArray, origin: str) -> None:
    """For an input. Rounded numbers alone do not tell two records of 10 MHz ± 1 mHz apart."""
    set_history(x, identity_of(origin, signature(x.value), *sorted(x.sources)))


@contextmanager
def within_call(history: str | None) -> Iterator[None]:
    """What a node makes on its way is named by the call, if that has a name, and a count."""
    names = (identity_of(history, str(n)) for n in itertools.count()) if history else None
    token = _call.set(names)
    try:
        yield
    finally:
        _call.reset(token)


def history_of(x: UncertainArray) -> str:
    """The same for the same steps on the same inputs."""
    for array in ancestry([x], where=lambda a: "_history" not in vars(a) and _is_plain(a)):
        operation = type(array.primitive).__name__, stated(vars(array.primitive))
        set_history(array, identity_of(*operation, *map(_own_history, array.arguments)))
    return _own_history(x)


def _is_plain(array: UncertainArray) -> bool:
    """An operation such as a sum or a slice, so that two nodes that do it agree on its name."""
    primitive = array.primitive
    return primitive is not None and all(
        isinstance(field, int | float | str) for field in vars(primitive).values()
    )


def _own_history(x: UncertainArray) -> str:
    if "_history" not in vars(x):
        names = _call.get()
        if names is None or (x.size == 1 and not x.sources):
            set_history(x, identity_of(signature(x.value), *sorted(x.sources)))
        else:
            set_history(x, next(names))
    return str(vars(x)["_history"])
