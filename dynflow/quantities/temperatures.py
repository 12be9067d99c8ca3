"""Tells temperatures from their differences, in sums, conversions and limits.

A sum holds the zero of its scale a number of times: a temperature once, a difference not at all,
a + b twice and −a minus once. A value in K does not say which it is, so its count may be unknown.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import units
from ..errors import DynflowError, UnitError, warn
from ..replacing import replaceable

if TYPE_CHECKING:
    from .arithmetic import Arithmetic

_LARGEST_PLAIN_DIFFERENCE = 150  # K; more may well be the temperature of a room
_GAIN = 0.05  # a count may be off by this part, as a temperature may have a correcting factor
_DOUBTFUL = math.nan  # the count of a value in K from which a likely temperature was taken
_DIFFERENCES = {"°C": "Δ°C", "K": "Δ°C", "°F": "Δ°F", "°R": "Δ°F"}
_ABSOLUTE = {"Δ°C": "K", "Δ°F": "°R"}


class Reading(NamedTuple):
    """The unit of a result, what is added for the zeros of the scales, and its count of zeros."""

    unit: str
    offset: float = 0.0
    zeros: float | None = None


def zeros_of(x: Arithmetic) -> float | None:
    if x._zeros is not None:
        return None if math.isnan(x._zeros) else x._zeros
    return 1 if units.has_offset(x.unit) else 0 if units.is_difference(x.unit) else None


def _kelvins(x: Arithmetic) -> float:
    return float(np.abs(x.data.value).max()) * units.factor(x.unit, "K")


def _is_small(x: Arithmetic) -> bool:
    return _kelvins(x) < _LARGEST_PLAIN_DIFFERENCE


def _may_be_a_difference(x: Arithmetic) -> bool:
    return zeros_of(x) is None and (x._zeros is not None or _is_small(x))


def _shown(x: Arithmetic) -> str:
    return f"{x.data.value.flat[0]:g} {x.unit}"


@replaceable
def converted(x: Arithmetic, unit: str) -> Reading:
    """A difference stays one, also where `unit` is °C or °F."""
    zeros = zeros_of(x)
    if zeros == 0:
        return Reading(units.as_difference(unit), 0.0, 0)
    if units.has_offset(x.unit) and units.is_difference(unit):
        raise UnitError(
            f"{_shown(x)} is a temperature, and {unit} is for differences. Subtract a "
            "temperature from it, or state the input in delta_degC or delta_degF."
        )
    if units.has_offset(unit) and _may_be_a_difference(x):
        warn(
            f"{_shown(x)} is converted to {unit} as a temperature. If it is a difference, convert "
            "it to delta_degC or delta_degF."
        )
    elif zeros is not None and abs(zeros - 1) > _GAIN and units.offset(x.unit, unit):
        warn(
            f"{_shown(x)} is a sum or a multiple of temperatures, and is converted as one "
            "temperature. If a term is a difference, state it in delta_degC or delta_degF."
        )
    count = x._zeros if zeros is None or not units.has_offset(x.unit) else 1
    return Reading(unit, units.offset(x.unit, unit), None if units.has_offset(unit) else count)


@replaceable
def summed(a: Arithmetic, b: Arithmetic, sign: int) -> Reading:
    """Of a + sign · b. The offset is that of both terms, in the unit of the result."""
    if not units.is_temperature(a.unit):
        return Reading(a.unit)
    first, second = zeros_of(a), zeros_of(b)
    if not (units.has_offset(a.unit) or units.has_offset(b.unit)):
        if first is not None and second is not None:
            zeros = first + sign * second
            return Reading(_ABSOLUTE.get(a.unit, a.unit) if zeros else a.unit, 0.0, zeros)
        cancels = sign * a.data.value.real.mean() * b.data.value.real.mean() < 0
        is_doubtful = cancels and not (_is_small(a) or _is_small(b))
        return Reading(_ABSOLUTE.get(a.unit, a.unit), 0.0, _DOUBTFUL if is_doubtful else None)
    if first is None:
        first = 1 if sign * (second or 0) < 0 else _as_a_difference(a, b, sign)
    if second is None:
        second = _as_a_difference(b, a, sign)
    zeros = first + sign * second
    zeros *= abs(zeros) > _GAIN * abs(first)
    scale = a.unit if units.has_offset(a.unit) or not zeros else b.unit
    if abs(zeros) > 1 + _GAIN and a.unit != b.unit:
        warn(
            f"{_shown(a)} and {_shown(b)} are added as two temperatures in {scale}. If one is a "
            "difference, state it in delta_degC or delta_degF."
        )
    offset = first * units.offset(a.unit, scale) + sign * second * units.offset(b.unit, scale)
    return Reading(scale if zeros else _DIFFERENCES.get(scale, scale), offset, zeros)


def _as_a_difference(term: Arithmetic, temperature: Arithmetic, sign: int) -> float:
    """Beside a value in °C, one in K is a difference, unless its size speaks against that."""
    both = (
        f"{_shown(term)}, {'added to' if sign > 0 else 'taken from'} a value in "
        f"{temperature.unit}, may be a temperature or a difference"
    )
    remedy = f"`convert` a temperature to {temperature.unit}, and a difference to delta_degC."
    kelvins, absolute = (
        x.data.value.real * units.factor(x.unit, "K") + units.offset(x.unit, "K")
        for x in (term, temperature)
    )
    if sign < 0 and zeros_of(temperature) == 1 and (kelvins > absolute / 2).any():
        raise DynflowError(f"{both}. {remedy}")
    if not _is_small(term):
        warn(f"{both}. It is taken as a difference. {remedy}")
    return 0


def scaled(x: Arithmetic, factor: Arithmetic, power: int) -> float | None:
    """The count of x · factor^power, so that (a + b)/2 is a temperature again."""
    if (zeros := zeros_of(x)) is None or factor.unit != units.ONE or factor.data.real_size > 1:
        return None
    return zeros * float(factor.data.value[0]) ** power


def limit_in(result: Arithmetic, number: float, unit: str) -> tuple[float, str]:
    """A limit in the unit of its result, and what is doubtful about that reading."""
    change, offset = number * units.factor(unit, result.unit), units.offset(unit, result.unit)
    if units.has_offset(result.unit) and units.is_difference(unit):
        raise UnitError(f"the result is a temperature in {result.unit}, and {unit} is a difference")
    if not offset or zeros_of(result) == 0:
        return change, ""
    value = float(result.data.value[0])
    if not _may_be_a_difference(result) or abs(value - change - offset) <= abs(value - change):
        return change + offset, ""
    taken = "a difference" if _is_small(result) else "a temperature"
    return change + offset * (not _is_small(result)), (
        f"{_shown(result)} may be a temperature or a difference, and so may its limit of "
        f"{number:g} {unit}. It is taken as {taken}. State the limit in {result.unit}."
    )
