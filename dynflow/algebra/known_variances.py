"""The variances that an array has computed, kept apart by whether exact passes were wanted.

So what a caller gets does not depend on who has asked before. The output of a run may also hold
settled variances, which are those of its record.
"""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..errors import DynflowError
from .numerical.accuracy import Accuracy, accuracy_of_sum
from .primitives.base import Array
from .primitives.noise import Deviation
from .slow_path import exact_is_wanted
from .variance import may_be_numerical, pointwise_variance

if TYPE_CHECKING:
    from .array import UncertainArray


@dataclass
class Known:
    """`parts` and `accuracies` go by source identity. `is_whole` once all parts are there."""

    parts: dict[str, Array] = field(default_factory=dict)
    accuracies: dict[str, Accuracy] = field(default_factory=dict)
    total: Array | None = None
    accuracy: Accuracy | None = None
    is_whole: bool = False


def _known(array: UncertainArray) -> Known:
    is_exact, settled = exact_is_wanted(), array._settled
    if settled is not None and not (is_exact and settled.accuracy):
        return settled
    by_way: dict[bool, Known] = vars(array).setdefault("_known_variances", {})
    return by_way.get(is_exact) or by_way.setdefault(is_exact, Known())


def variance_from(array: UncertainArray, identity: str) -> Array:
    known = _known(array)
    if identity not in known.parts:
        part, accuracy = _computed(array, identity)
        if not np.isfinite(part).all():
            raise DynflowError(
                f"the sensitivity to '{array.sources[identity].name}' is not finite, as for a "
                "root or logarithm of 0, so the linear method gives no uncertainty here"
            )
        if accuracy:
            known.accuracies[identity] = accuracy
        part.flags.writeable = False
        known.parts[identity] = part
    return known.parts[identity]


def _computed(array: UncertainArray, identity: str) -> tuple[Array, Accuracy | None]:
    if at_once := array._variances_at_once:
        return at_once[identity], None
    inner = array  # another source that is attached does not change this one's variance
    while (
        isinstance(inner.primitive, Deviation)
        and inner.twin is not None
        and identity not in inner.arguments[1].sources
    ):
        inner = inner.twin
    if inner is array:
        return pointwise_variance(array, identity)
    return variance_from(inner, identity), _known(inner).accuracies.get(identity)


def variances_of(array: UncertainArray) -> Mapping[str, Array]:
    """In the order of its sources. The first call warns of a large numerical error."""
    known = _known(array)
    if not known.is_whole:
        known.parts = {identity: variance_from(array, identity) for identity in array.sources}
        if known.accuracies:
            known.accuracy = accuracy_of_sum(known.parts, known.accuracies)
        known.is_whole = True
    return known.parts


def total_variance(array: UncertainArray) -> Array:
    known = _known(array)
    if known.total is None:
        total = np.zeros((3 if array.is_complex else 1, array.size))
        for part in variances_of(array).values():
            total += part
        total.flags.writeable = False
        known.total = total
    return known.total


def accuracy_of(array: UncertainArray) -> Accuracy | None:
    """Of its u, once that has been computed; None if it is exact."""
    return _known(array).accuracy


def with_variances(
    array: UncertainArray, parts: Mapping[str, Array], total: Array, accuracy: Accuracy | None
) -> UncertainArray:
    """The same expression, which gives these variances unless more exact ones are wanted.

    `array` itself stays as it is, since others may hold it.
    """
    if not may_be_numerical(array):
        return array
    for variance in (*parts.values(), total):
        variance.flags.writeable = False
    accuracies = dict.fromkeys(parts, accuracy) if accuracy else {}
    settled = copy.copy(array)
    settled._settled = Known(
        {k: parts[k] for k in array.sources}, accuracies, total, accuracy, True
    )
    return settled
