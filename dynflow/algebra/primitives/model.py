"""The model of a fit as a list of primitives, so that it has derivatives and can be stored."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from . import elementwise
from .base import Array, Primitive
from .indexing import Window
from .least_squares import CurveFit
from .matrix import Dense, Sparse

# Those whose derivative also works on a batch of estimates.
MODEL_PRIMITIVES = (
    elementwise.Add,
    elementwise.Multiply,
    elementwise.Divide,
    elementwise.Power,
    elementwise.Analytic,
    elementwise.Absolute,
    elementwise.RealPart,
    elementwise.Conjugate,
    Window,
    Dense,
    Sparse,
)
_PIECE = 2**13  # points


class Step(NamedTuple):
    """An argument is a constant or a place: 0 for the parameters, n for the result of step n."""

    primitive: Primitive
    arguments: tuple[int | Array, ...]


@dataclass(frozen=True, eq=False)
class Steps:
    steps: tuple[Step, ...]

    def __call__(self, theta: Array) -> tuple[Array, Array]:
        """Values (trials, m) and their derivatives (trials, m, p)."""
        values, slopes = self._in_pieces(theta, True)
        return values, slopes.swapaxes(1, 2)

    def values(self, theta: Array) -> Array:
        """The same without the derivatives."""
        return self._in_pieces(theta, False)[0]

    @cached_property
    def _pointwise_size(self) -> int | None:
        """m, if the model is long, and each point needs only its own part of the constants."""
        constants = (a for step in self.steps for a in step.arguments if not isinstance(a, int))
        if (m := max((a.size for a in constants), default=0)) <= 2 * _PIECE:
            return None
        sizes = {0: 0}  # that of the parameters is not known here, and suits no pointwise step
        for n, (primitive, arguments) in enumerate(self.steps, 1):
            given = {sizes[a] if isinstance(a, int) else a.size for a in arguments}
            if isinstance(primitive, Window) and primitive.length == 1 and m not in given:
                sizes[n] = 1
            elif not isinstance(primitive, Window | Dense | Sparse) and given <= {1, m}:
                sizes[n] = max(given)
            else:
                return None
        return m if sizes[len(self.steps)] == m else None

    def _in_pieces(self, theta: Array, with_slopes: bool) -> tuple[Array, Array]:
        """A piece of the points at a time, so that the steps work in the cache."""
        if (m := self._pointwise_size) is None:
            return self._run(theta, with_slopes, slice(None))
        trials, parameters = theta.shape
        values, slopes = np.empty((trials, m)), np.empty((trials, parameters * with_slopes, m))
        for first in range(0, m, _PIECE):
            piece = slice(first, first + _PIECE)
            values[:, piece], slopes[..., piece] = self._run(theta, with_slopes, piece)
        return values, slopes

    def _run(self, theta: Array, with_slopes: bool, piece: slice) -> tuple[Array, Array]:
        values = {0: theta[:, None]}
        slopes = {0: np.eye(theta.shape[1])[None]}  # a row for each parameter
        places = ((n, a) for n, step in enumerate(self.steps, 1) for a in step.arguments)
        last_use = {argument: n for n, argument in places if isinstance(argument, int)}
        for n, (primitive, arguments) in enumerate(self.steps, 1):
            given = [
                values[a] if isinstance(a, int) else a[piece] if a.size > 1 else a
                for a in arguments
            ]
            values[n] = primitive.evaluate(*given)
            for index, argument in enumerate(arguments):
                if with_slopes and isinstance(argument, int):
                    part = slopes[argument]
                    for step in primitive.derivative(index, given, values[n]):
                        part = step.forward(part)
                    slopes[n] = slopes[n] + part if n in slopes else part
            for done in {a for a in arguments if isinstance(a, int) and last_use[a] == n}:
                del values[done]
                slopes.pop(done, None)
        result = values[len(self.steps)][:, 0]
        if not with_slopes:
            return result, np.empty((len(theta), 0, result.shape[-1]))
        return result, np.broadcast_to(slopes[len(self.steps)], (*theta.shape, result.shape[-1]))


class ModelFit(CurveFit):
    """A fit whose model is `Steps`."""

    model: Steps

    def _values(self, theta: Array) -> Array:
        return self.model.values(theta)
