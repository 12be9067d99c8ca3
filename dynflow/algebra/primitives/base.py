"""The two kinds of primitive: any differentiable operation, and a real-linear one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def is_repeated(array: Array) -> bool:
    """Whether it is one number, broadcast."""
    return not any(array.strides)


class Primitive(ABC):
    """An operation with a batched evaluation and a derivative."""

    @abstractmethod
    def evaluate(self, *arguments: Array) -> Array:
        """The result for vectors along the last axis. A leading axis, if any, holds trials."""

    @abstractmethod
    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        """The derivative by argument `index` at the estimate, as maps applied in order."""

    def reads(self, index: int, count: int) -> Sequence[int]:
        """Which of its `count` arguments that derivative reads; `count` stands for the result.

        Of the others, it may use the size and the type alone.
        """
        return range(count + 1)

    def estimate(self, *arguments: Array) -> Array:
        """`evaluate` at the estimate, where it may spare work and memory."""
        return self.evaluate(*arguments)

    def is_neutral(self, *arguments: Array) -> bool:
        """Whether it is plain at a glance that the result is the first argument."""
        return False


class LinearMap(Primitive):
    """A real-linear map, which is its own derivative.

    The adjoint belongs to the real inner product Re Σ conj(x) y. For a real argument the caller
    keeps only the real part of it.
    """

    @abstractmethod
    def forward(self, x: Array) -> Array: ...

    @abstractmethod
    def adjoint(self, y: Array) -> Array: ...

    def evaluate(self, *arguments: Array) -> Array:
        return self.forward(arguments[0])

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        return (self,)

    def reads(self, index: int, count: int) -> Sequence[int]:
        return ()


Chain: TypeAlias = tuple[LinearMap, ...]
