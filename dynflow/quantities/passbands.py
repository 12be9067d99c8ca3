"""The band that filters have left of a signal, and how it passes on to what is computed from it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import and_
from typing import TYPE_CHECKING, TypeVar

from ..units import engineering

if TYPE_CHECKING:
    from .base import Quantity

Q = TypeVar("Q", bound="Quantity")


@dataclass(frozen=True)
class Passband:
    """In Hz. Where filters have nothing in common, `high` is below `low`.

    One that `is_restored` undoes a filter, so the step that makes it inherits no other.
    """

    low: float = 0.0
    high: float = math.inf
    is_restored: bool = field(default=False, compare=False)

    def __and__(self, other: Passband) -> Passband:
        common = Passband(max(self.low, other.low), min(self.high, other.high))
        return self if common == self else other if common == other else common


def inheriting(result: Q, given: Sequence[Quantity]) -> Q:
    """`result` within its own band, and within those of all that it was computed from.

    A number, such as a gain or a mean, does not limit a record. A model or a response has no band
    to pass on, since that of a calibration is not that of a later measurement.
    """
    own = result._passband
    if result._describes_a_system():
        return without_passband(result)
    if own and own.is_restored and all(own is not quantity._passband for quantity in given):
        return result
    passing = (q._passband for q in given if q.data.size > 1 or result.data.size == 1)
    bands = [band for band in (own, *passing) if band]
    common = reduce(and_, bands) if bands else None
    return result if common is own else replace(result, _passband=common)


def without_passband(quantity: Q) -> Q:
    return quantity if quantity._passband is None else replace(quantity, _passband=None)


def of_sum(result: Q, a: Quantity, b: Quantity) -> Q:
    """A record less its own low-pass holds just what that filter removed, so no band is stated."""
    is_remixed = (
        a.passband != b.passband
        and min(a.data.size, b.data.size) > 1
        and (a.data.sources.keys() & b.data.sources.keys() or (a.is_exact and b.is_exact))
    )
    if is_remixed:
        return replace(result, _passband=Passband(is_restored=True))
    return inheriting(result, (a, b))


def band_text(band: tuple[float, float]) -> str:
    return "from {} to {}".format(*(engineering(end, "Hz") for end in band))


def passband_sentence(quantity: Quantity) -> str:
    """What every statement of a result says of its band; "" if it has none."""
    if (band := quantity.passband) is None:
        return ""
    return f"Filtered: this result is that of the signal within the band {band_text(band)}."
