"""Functions applied element by element. An argument of one element stands for all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .base import Array, Chain, LinearMap, Primitive, is_repeated
from .indexing import Spread


@dataclass(frozen=True, eq=False)
class Scale(LinearMap):
    """y[i] = factor[i] x[i]."""

    factor: Array

    def forward(self, x: Array) -> Array:
        return np.asarray(self.factor * x)

    def adjoint(self, y: Array) -> Array:
        return np.asarray((self.factor.conj() if np.iscomplexobj(self.factor) else self.factor) * y)


class RealPart(LinearMap):
    def forward(self, x: Array) -> Array:
        return x.real

    def adjoint(self, y: Array) -> Array:
        return y.real


class Conjugate(LinearMap):
    def forward(self, x: Array) -> Array:
        return x.conj()

    def adjoint(self, y: Array) -> Array:
        return y.conj()


def _spread(argument: Array, result: Array) -> Chain:
    return (Spread(result.shape[-1]),) if argument.shape[-1] != result.shape[-1] else ()


def _once(x: Array) -> Array:
    """A vector that repeats one number, as that number."""
    return x[:1] if x.ndim == 1 and is_repeated(x) else x


def _is_just(number: float, x: Array, beside: Array) -> bool:
    """Whether x is that number throughout, and would not change the size or type of `beside`."""
    fits = x.size in (1, beside.size) and x.itemsize <= beside.itemsize
    return fits and _once(x).size == 1 and bool(x.flat[0] == number)


def _scaled(factor: Array, argument: Array) -> Chain:
    return () if _is_just(1, factor, argument) else (Scale(_once(factor)),)


class Pointwise(Primitive):
    def estimate(self, *arguments: Array) -> Array:
        """A method's error is 0 throughout, so a function of it is one number too."""
        result, size = self.evaluate(*map(_once, arguments)), max(x.size for x in arguments)
        return result if result.size == size else np.broadcast_to(result, size)


class Add(Pointwise):
    def evaluate(self, *arguments: Array) -> Array:
        return np.asarray(arguments[0] + arguments[1])

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        return _spread(arguments[index], result)

    def reads(self, index: int, count: int) -> Sequence[int]:
        return ()


class Multiply(Pointwise):
    def evaluate(self, *arguments: Array) -> Array:
        return np.asarray(arguments[0] * arguments[1])

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        own = arguments[index]
        return (*_spread(own, result), *_scaled(arguments[1 - index], own))

    def reads(self, index: int, count: int) -> Sequence[int]:
        return (1 - index,)

    def is_neutral(self, *arguments: Array) -> bool:
        return _is_just(1, arguments[1], arguments[0])


class Divide(Pointwise):
    def evaluate(self, *arguments: Array) -> Array:
        return np.asarray(arguments[0] / arguments[1])

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        slope = 1 / _once(arguments[1]) if index == 0 else -result / arguments[1]
        return (*_spread(arguments[index], result), *_scaled(slope, arguments[index]))

    def reads(self, index: int, count: int) -> Sequence[int]:
        return (1,) if index == 0 else (1, 2)

    def is_neutral(self, *arguments: Array) -> bool:
        return _is_just(1, arguments[1], arguments[0])


@dataclass(frozen=True)
class Power(Pointwise):
    exponent: float

    def evaluate(self, *arguments: Array) -> Array:
        return arguments[0] ** self.exponent

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        if self.exponent == 0:
            return (Scale(np.zeros(1)),)
        return (Scale(self.exponent * _once(arguments[0]) ** (self.exponent - 1)),)

    def reads(self, index: int, count: int) -> Sequence[int]:
        return (0,)


_SLOPES: dict[str, Callable[[Array, Array], Array]] = {
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "sin": lambda x, y: np.cos(x),
    "cos": lambda x, y: -np.sin(x),
    "tan": lambda x, y: 1 + y**2,
    "tanh": lambda x, y: 1 - y**2,
    "arctan": lambda x, y: 1 / (1 + x**2),
    "sinh": lambda x, y: np.cosh(x),
    "cosh": lambda x, y: np.sinh(x),
    "arcsin": lambda x, y: 1 / np.cos(y),
    "arccos": lambda x, y: -1 / np.sin(y),
    "arcsinh": lambda x, y: 1 / np.cosh(y),
    "arccosh": lambda x, y: 1 / np.sinh(y),
    "arctanh": lambda x, y: 1 / (1 - x**2),
}
ANALYTIC_FUNCTIONS = tuple(_SLOPES)


@dataclass(frozen=True)
class Analytic(Pointwise):
    """One of numpy's complex-differentiable functions, by name."""

    name: str

    def evaluate(self, *arguments: Array) -> Array:
        return np.asarray(getattr(np, self.name)(arguments[0]))

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        return _scaled(_SLOPES[self.name](_once(arguments[0]), _once(result)), arguments[0])


def _quotient_or_zero(numerator: Array, z: Array) -> Array:
    """|z| and arg z have no derivative at 0; one such element must not spoil all the others."""
    zeros = np.zeros(z.shape, np.result_type(numerator, z))
    return np.asarray(np.divide(numerator, z, out=zeros, where=z != 0))


class Absolute(Primitive):
    """d|z| = Re(dz |z| / z)."""

    def evaluate(self, *arguments: Array) -> Array:
        return np.asarray(np.abs(arguments[0]))

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        return (Scale(_quotient_or_zero(result, arguments[0])), RealPart())


@dataclass(frozen=True, eq=False)
class Angle(Primitive):
    """The phase within ±π of `centre`, so that trials near the cut do not jump by a turn."""

    centre: Array

    def evaluate(self, *arguments: Array) -> Array:
        return np.asarray(self.centre + np.angle(arguments[0] * np.exp(-1j * self.centre)))

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        return (Scale(_quotient_or_zero(np.array(-1j), arguments[0])), RealPart())
