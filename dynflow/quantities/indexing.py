"""Picks elements of a quantity by numpy's rules."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ..algebra import Array, UncertainArray
from ..errors import DynflowError
from .base import Quantity
from .departure import warn_if_trials_are_left
from .scalar import Scalar

Key: TypeAlias = "int | np.integer[Any] | slice | Sequence[int] | Array"


def element(quantity: Quantity, index: int | np.integer[Any]) -> Scalar:
    warn_if_trials_are_left(quantity)
    return Scalar(quantity.data[int(index)], quantity.unit, _passband=quantity._passband)


def picked(quantity: Quantity, key: Key) -> tuple[UncertainArray, Array]:
    """The elements and their places, which must rise as every axis does."""
    places = np.atleast_1d(np.arange(quantity.data.size)[key])
    if places.ndim != 1 or places.size == 0 or (np.diff(places) <= 0).any():
        raise DynflowError(
            "an index must pick at least one element, and keep their order, as times and "
            "frequencies rise. `.data` takes any index."
        )
    warn_if_trials_are_left(quantity)
    return quantity.data[places], places
