"""Linear deviations of a whole expression, for given deviations of its sources."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..progress import checkpoint
from .estimates import estimate_of
from .primitives.base import Array, Chain
from .tape import last_uses

if TYPE_CHECKING:
    from .array import UncertainArray

Edge: TypeAlias = "tuple[UncertainArray, Chain]"
_SHORT = 4096


def edges_of(array: UncertainArray, moving: Container[UncertainArray]) -> list[Edge]:
    """Its derivative by each of its arguments that is among the `moving`."""
    if array.primitive is None:
        return []
    # Each source asks again. For a long array the memory would cost more than the time.
    known = vars(array).setdefault("_variance_edges", {}) if array.size <= _SHORT else {}
    wanted = [(i, argument) for i, argument in enumerate(array.arguments) if argument in moving]
    parts = (*array.arguments, array)
    for index in (i for i, _ in wanted if i not in known):
        read = array.primitive.reads(index, len(array.arguments))
        values = [_estimate(part, n in read) for n, part in enumerate(parts)]
        known[index] = array.primitive.derivative(index, values[:-1], values[-1])
    return [(argument, known[index]) for index, argument in wanted]


def _estimate(array: UncertainArray, is_read: bool) -> Array:
    """If it is not read, a stand-in of its size and type spares computing it again."""
    if is_read or not array.is_derived:
        return estimate_of(array)
    return np.broadcast_to(complex(np.nan) if array.is_complex else np.nan, array.size)


def tangents(
    order: list[UncertainArray],
    seeds: Mapping[str, Array],
    fixed: Mapping[UncertainArray, Array | None] | None = None,
    edges: Mapping[UncertainArray, Iterable[Edge]] | None = None,
) -> Iterator[tuple[UncertainArray, Array]]:
    """Each array that deviates, with its deviation, for `seeds` by source identity.

    An array in `fixed` has that deviation whatever its arguments do, or none for None. `edges`
    spares working out the derivatives again in each of many passes.
    """
    checkpoint()
    known: dict[UncertainArray, Array] = {}
    last_use = last_uses(order)
    for array in order:
        total = None
        if fixed and array in fixed:
            total = fixed[array]
        elif array.primitive is None:
            total = seeds.get(next(iter(array.sources)))
        else:
            for argument, chain in edges_of(array, known) if edges is None else edges[array]:
                if (part := known.get(argument)) is not None:
                    for step in chain:
                        part = step.forward(part)
                    total = part if total is None else total + part
        for argument in array.arguments:
            if last_use[argument] is array:
                known.pop(argument, None)
        if total is not None:
            known[array] = total
            yield array, total


def gradients(
    order: list[UncertainArray],
    seeds: Array,
    edges: Mapping[UncertainArray, Iterable[Edge]] | None = None,
) -> dict[str, Array]:
    """The adjoint of `tangents`: Lᵀ·y by source identity, for `seeds` y on the last of `order`."""
    checkpoint()
    pending, moving = {order[-1]: seeds}, set(order) if edges is None else ()
    found: dict[str, Array] = {}
    for array in reversed(order):
        cotangent = pending.pop(array)
        if array.primitive is None:
            identity = next(iter(array.sources))
            found[identity] = found[identity] + cotangent if identity in found else cotangent
        for argument, chain in edges_of(array, moving) if edges is None else edges[array]:
            part = cotangent
            for step in reversed(chain):
                part = step.adjoint(part)
            if not argument.is_complex:
                part = part.real
            pending[argument] = pending[argument] + part if argument in pending else part
    return found
