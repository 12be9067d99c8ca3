"""What the engine may ask of any quantity, beyond its public attributes.

The classes spell these with an underscore to keep them out of the public surface. Outside this
folder they are reached through this module alone.
"""

from __future__ import annotations

import copy
from typing import Any, TypeVar

from ..montecarlo.summary import Summary
from .base import Axis, Part, Quantity
from .passbands import inheriting, without_passband
from .sampled import MonteCarloResult

Q = TypeVar("Q", bound=Quantity)


def axis_of(quantity: Quantity) -> Axis | None:
    """Its times or frequencies; None for a number or a model."""
    return quantity._axis()


def parts_of(quantity: Quantity) -> list[Part]:
    return quantity._parts()


def labels_of(quantity: Quantity) -> list[str]:
    """The names of its elements, where it has no axis."""
    return quantity._labels()


def extent_of(quantity: Quantity) -> str:
    """Its axis, in words."""
    return quantity._extent()


def frame_of(quantity: Quantity) -> dict[str, Any]:
    """What, beside the axis values, unit and data, defines it."""
    return quantity._frame()


def trials_of(quantity: Quantity) -> Summary | None:
    """What Monte Carlo gave for it, if that was run."""
    return quantity.monte_carlo._summary if quantity.monte_carlo else None


def is_sampled(quantity: Quantity) -> bool:
    """Whether its figures are Monte Carlo's, as it has no linear result."""
    return quantity._sampled is not None


def with_passbands(results: list[Quantity], given: list[Quantity]) -> list[Quantity]:
    """The results of a node. The numbers that come with a model are its parameters."""
    is_calibration = any(result._describes_a_system() for result in results)
    return [
        without_passband(q) if is_calibration and q.data.size == 1 else inheriting(q, given)
        for q in results
    ]


def origin_of(quantity: Quantity) -> object:
    """The statement or the run that it came from; None if it was computed from others."""
    return quantity._origin


def with_origin(quantity: Q, origin: object) -> Q:
    return _with(quantity, "_origin", origin)


def with_trials(quantity: Q, result: MonteCarloResult | None) -> Q:
    return _with(quantity, "monte_carlo", result)


def _with(quantity: Q, name: str, value: object) -> Q:
    changed = copy.copy(quantity)
    object.__setattr__(changed, name, value)
    return changed
