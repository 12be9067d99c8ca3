"""Passes over a long record on several cores, if there is memory to spare. No number changes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextvars import copy_context
from typing import TYPE_CHECKING, TypeVar

from ..memory import available
from ..pools import Threads, cores
from .estimates import is_long

if TYPE_CHECKING:
    from .array import UncertainArray

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4  # more would wait for the memory
_ARRAYS_PER_PASS = 16


def room_for_passes(order: list[UncertainArray]) -> int:
    """How many may be under way at once, with their derivatives kept. 0 for short arrays."""
    if not (sizes := [array.real_size for array in order if is_long(array)]):
        return 0
    need = 8 * (_ARRAYS_PER_PASS * max(sizes) + sum(sizes))
    return int(min(available() / need, cores(), _MOST_THREADS))


def in_threads(
    function: Callable[[Item], Result], items: Iterable[Item], count: int
) -> Iterator[Result]:
    """As `map`, in order, and with the caller's handling of numpy's errors."""
    if count < 2:
        return map(function, items)
    return Threads(count).map(
        lambda now, item: now.copy().run(function, item), copy_context(), items
    )
