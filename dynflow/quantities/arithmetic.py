"""Arithmetic between quantities, element by element, with units and axes checked."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeAlias, TypeVar, overload

import numpy as np

from .. import units
from ..algebra import Array, UncertainArray, exp, log
from ..errors import DynflowError, UnitError
from . import temperatures
from .base import Quantity
from .departure import warn_if_trials_are_left
from .interface import trials_of, with_trials
from .passbands import inheriting, of_sum
from .sampled import MonteCarloResult

Operator: TypeAlias = Literal["add", "subtract", "multiply", "divide"]
Operand: TypeAlias = (
    "Arithmetic | complex | np.number[Any] | Array"  # a plain number or array is exact
)
Other = TypeVar("Other", bound="Arithmetic")


@dataclass(frozen=True, eq=False, repr=False)
class Arithmetic(Quantity):
    """A quantity with one unit throughout. A scalar combines with every element of another."""

    # How often a sum of temperatures holds the zero of its scale; see temperatures.py.
    _zeros: float | None = field(default=None, init=False)

    def to(self, unit: str) -> Self:
        """The same quantity in another unit. A difference of temperatures stays a difference."""
        unit = units.canonical(unit)
        if unit == self.unit:
            return self
        factor = units.factor(self.unit, unit)
        unit, offset, zeros = temperatures.converted(self, unit)
        data = self.data * factor + offset if offset else self.data * factor
        result = _counted(self.with_data(data, unit), zeros)
        if (trials := trials_of(self)) is None:
            return result
        return with_trials(result, MonteCarloResult(trials.rescaled(factor, offset), result))

    def in_base_units(self) -> UncertainArray:
        """Its numbers for metres, kilograms, seconds and so on. °C counts as a difference."""
        return _scaled(self.data, units.in_base_units(self.unit))

    def _combined(self, operator: Operator, a: Arithmetic, b: Arithmetic) -> Self:
        """The result on this one's axis. It is a, or else b where a is a scalar."""
        return self.with_data(*elementwise(operator, a, b))

    def _constant(self, values: Array, unit: str) -> Self:
        """Exact numbers on this one's axis."""
        return self.with_data(UncertainArray(values), unit)

    def _place(self, index: int) -> str:
        """Where an element lies, for a message."""
        return ""

    def __add__(self, other: Operand) -> Self:
        return combine("add", self, other)

    def __sub__(self, other: Operand) -> Self:
        return combine("subtract", self, other)

    def __mul__(self, other: Operand) -> Self:
        return combine("multiply", self, other)

    def __truediv__(self, other: Operand) -> Self:
        return combine("divide", self, other)

    def __radd__(self, other: complex | Array) -> Self:
        return combine("add", other, self)

    def __rsub__(self, other: complex | Array) -> Self:
        return combine("subtract", other, self)

    def __rmul__(self, other: complex | Array) -> Self:
        return combine("multiply", other, self)

    def __rtruediv__(self, other: complex | Array) -> Self:
        return combine("divide", other, self)

    def __neg__(self) -> Self:
        warn_if_trials_are_left(self)
        zeros = temperatures.zeros_of(self)
        return _counted(self.with_data(-self.data), None if zeros is None else -zeros)

    def __pos__(self) -> Self:
        return self

    def __abs__(self) -> Self:
        warn_if_trials_are_left(self)
        return self.with_data(abs(self.data))

    def __pow__(self, exponent: Operand) -> Self:
        result: Self = power(self, exponent)
        return result

    def __rpow__(self, base: complex | Array) -> Self:
        result: Self = power(base, self)
        return result

    def _raised(self, exponent: float) -> Self:
        scale, unit = units.product(units.ONE, self.unit, exponent)
        return self.with_data(_scaled(self.data**exponent, scale), unit)


def paired(a: Any, b: Any) -> tuple[Arithmetic, Arithmetic]:
    """Both as quantities. At least one is one already."""
    x, y = _as_quantity(a, b), _as_quantity(b, a)
    for operand in (x, y):
        warn_if_trials_are_left(operand)
    return x, y


def plain_numbers(operand: Any) -> tuple[Array, str]:
    """Of a number, an array or a pint quantity, with their unit."""
    magnitude, unit = units.of_pint(operand)
    if np.ma.is_masked(magnitude):
        raise DynflowError("some of the values are masked. Fill them, or leave them out.")
    if (values := np.asarray(magnitude)).dtype.kind not in "biufc":
        raise TypeError(f"cannot compute with {operand!r:.40}, which is not numbers")
    return values, unit or units.ONE


def _as_quantity(operand: Any, other: Any) -> Arithmetic:
    from .scalar import Scalar

    if isinstance(operand, Arithmetic):
        return operand
    if isinstance(operand, Quantity):
        raise DynflowError(f"a {type(operand).__name__} has no arithmetic. Use a node.")
    values, unit = plain_numbers(operand)
    if values.size == 1 and not np.iscomplexobj(values):
        return Scalar(UncertainArray(values.ravel()), unit)
    if isinstance(other, Scalar):
        raise DynflowError(
            "a Scalar goes with real numbers alone, as an array has no axis. Make the array a "
            "signal or a spectrum first, as with dynflow.signal."
        )
    result: Arithmetic = other._constant(
        np.full(other.data.size, values) if values.size == 1 else values, unit
    )
    return result


@overload
def combine(operator: Operator, a: complex | Array, b: Other) -> Other: ...
@overload
def combine(operator: Operator, a: Other, b: Operand) -> Other: ...
def combine(operator: Operator, a: Operand, b: Operand) -> Arithmetic:
    from .scalar import Scalar

    x, y = paired(a, b)
    if not (isinstance(x, Scalar) or isinstance(y, Scalar) or type(x) is type(y)):
        raise DynflowError(f"cannot {operator} a {type(x).__name__} and a {type(y).__name__}")
    if operator == "add" and type(a) is int and a == 0:  # where Python's sum starts
        return y
    like = y if isinstance(x, Scalar) else x
    if operator in ("add", "subtract"):
        return _sum(operator, like, x, y)
    result = inheriting(like._combined(operator, x, y), (x, y))
    return _counted(result, temperatures.scaled(x, y, 1 if operator == "multiply" else -1))


def power(a: Any, b: Any) -> Any:
    base, exponent = paired(a, b)
    exponent = exponent.to(units.ONE)
    if exponent.data.real_size == 1 and exponent.is_exact:
        number = float(exponent.data.value[0])
        return base._raised(int(number) if number.is_integer() else number)
    base = base.to(units.ONE)
    if not base.data.is_complex and (base.data.value < 0).any():
        raise DynflowError("a negative number needs one exact exponent")
    # An exact 0, such as the first time, stays 0 and must not spoil the derivative.
    is_zero = (base.data.value == 0) & base.is_exact
    level = base.with_data(log(base.data + 1.0 * is_zero)) * exponent
    return level.with_data(exp(level.data) * (1.0 - is_zero))


def elementwise(operator: Operator, x: Arithmetic, y: Arithmetic) -> tuple[UncertainArray, str]:
    """The numbers and the unit of the result. The terms of a sum are in one unit."""
    if operator in ("add", "subtract"):
        return x.data + y.data if operator == "add" else x.data - y.data, x.unit
    scale, unit = units.product(x.unit, y.unit, 1 if operator == "multiply" else -1)
    if operator == "multiply":
        return _scaled(x.data * y.data, scale), unit
    if not y.data.value.all():
        raise DynflowError(
            f"division by zero: the divisor is 0{y._place(int(np.abs(y.data.value).argmin()))}. "
            "Correct that value, or keep it out with a narrower band."
        )
    return _scaled(x.data / y.data, scale), unit


def _sum(operator: Operator, like: Arithmetic, a: Arithmetic, b: Arithmetic) -> Arithmetic:
    if not units.compatible(a.unit, b.unit):
        raise UnitError(f"cannot {operator} {a.unit} and {b.unit}: the units do not convert")
    unit, offset, zeros = temperatures.summed(a, b, 1 if operator == "add" else -1)
    x, y = (
        q if q.unit == unit else q.with_data(_scaled(q.data, units.factor(q.unit, unit)), unit)
        for q in (a, b)
    )
    total = of_sum(like._combined(operator, x, y), a, b)
    return _counted(total.with_data(total.data + offset) if offset else total, zeros)


def _counted(new: Other, zeros: float | None) -> Other:
    object.__setattr__(new, "_zeros", zeros)
    return new


def _scaled(data: UncertainArray, factor: float) -> UncertainArray:
    return data if factor == 1 else data * factor
