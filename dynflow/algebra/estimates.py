"""The estimates along an expression. Long ones are let go, and computed again when asked for."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np

from .primitives.base import Array
from .tape import ancestry, last_uses, read_by_derivatives

if TYPE_CHECKING:
    from .array import UncertainArray

LONG = 2**15  # elements, from which an array's memory matters more than a little more work


def is_long(array: UncertainArray) -> bool:
    return array.size >= LONG


def _held(array: UncertainArray) -> Array | None:
    return vars(array).get("value")


def estimates(arrays: Collection[UncertainArray]) -> Iterator[tuple[UncertainArray, Array]]:
    """Each with its value. What has to be computed again is computed once, and is not kept."""
    order = ancestry(arrays, where=lambda array: _held(array) is None)
    wanted, last_use = dict.fromkeys(arrays), last_uses(order)
    yield from [(array, array.value) for array in wanted if _held(array) is not None]
    known: dict[UncertainArray, Array] = {}
    for array in order:
        assert array.primitive is not None
        given = [known[a] if _held(a) is None else a.value for a in array.arguments]
        with np.errstate(all="ignore"):  # any warning was given the first time
            known[array] = array.primitive.estimate(*given) if array.twin is None else given[0]
        del given
        known[array].flags.writeable = False
        if array in wanted:
            yield array, known[array]
        for done in (array, *array.arguments):
            if last_use.get(done, array) is array:
                known.pop(done, None)


def estimate_of(array: UncertainArray) -> Array:
    """Its value, which it does not keep if it had let it go."""
    value = _held(array)
    return next(estimates([array]))[1] if value is None else value


def let_go(arrays: Collection[UncertainArray], in_use: Collection[UncertainArray]) -> None:
    """Frees the long values and variances behind `arrays`, but for those of the ones `in_use`.

    The values that a long derivative reads stay too, so that no pass computes them again.
    """
    order, used, read = ancestry(arrays), set(in_use), set()
    for array in reversed(order):
        if is_long(array):
            read |= read_by_derivatives(array)
        for kept in (used, read):
            if array in kept and array.twin is not None:
                kept.add(array.twin)
    for array in order:
        if is_long(array) and array not in used:
            array._forget_variances()
            if array.is_derived and array not in read:
                vars(array).pop("value", None)
