"""Picking, padding, repeating and summing elements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .base import Array, Chain, LinearMap, Primitive


def cut_out(x: Array, start: int, length: int) -> Array:
    """x[start : start + length] along the last axis, with zeros where x has no element."""
    low, high = max(start, 0), min(start + length, x.shape[-1])
    if (low, high) == (start, start + length):
        return x[..., low:high]
    y = np.zeros((*x.shape[:-1], length), x.dtype)
    if low < high:
        y[..., low - start : high - start] = x[..., low:high]
    return y


@dataclass(frozen=True)
class Window(LinearMap):
    """y[i] = x[start + i] for i < length: a slice, a shift or zero padding of `size` elements."""

    size: int
    start: int
    length: int

    def forward(self, x: Array) -> Array:
        return cut_out(x, self.start, self.length)

    def adjoint(self, y: Array) -> Array:
        return cut_out(y, -self.start, self.size)

    def estimate(self, *arguments: Array) -> Array:
        """A view of a small part would keep the whole in memory."""
        part = self.forward(arguments[0])
        return part.copy() if 4 * self.length <= self.size else part


@dataclass(frozen=True)
class Spread(LinearMap):
    """One element, repeated."""

    length: int

    def forward(self, x: Array) -> Array:
        return np.broadcast_to(x, (*x.shape[:-1], self.length))

    def adjoint(self, y: Array) -> Array:
        return np.asarray(y.sum(axis=-1, keepdims=True))


@dataclass(frozen=True)
class Total(LinearMap):
    """The sum of `size` elements."""

    size: int

    def forward(self, x: Array) -> Array:
        return Spread(self.size).adjoint(x)

    def adjoint(self, y: Array) -> Array:
        return Spread(self.size).forward(y)


@dataclass(frozen=True)
class Maximum(Primitive):
    """The largest element. Each trial finds its own; the derivative is that of the estimate's.

    With that element noted in `at`, rounding on another machine cannot decide a tie otherwise.
    """

    at: int | None = None

    def evaluate(self, *arguments: Array) -> Array:
        return np.asarray(arguments[0].max(axis=-1, keepdims=True))

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        at = int(arguments[0].argmax()) if self.at is None else self.at
        return (Window(arguments[0].size, at, 1),)


class AroundMaximum(Primitive):
    """The index i of the largest inner element, then x[i − 1], x[i] and x[i + 1]."""

    def evaluate(self, *arguments: Array) -> Array:
        x = arguments[0]
        index = 1 + x[..., 1:-1].argmax(axis=-1, keepdims=True)
        return np.concatenate([index, np.take_along_axis(x, index + np.arange(-1, 2), -1)], -1)

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        return (Window(arguments[0].size, int(result[0]) - 1, 3), Window(3, -1, 4))
