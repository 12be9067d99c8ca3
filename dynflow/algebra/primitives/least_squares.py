"""Least squares, solved anew in each trial. A trial that cannot be solved gives NaN."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...progress import checkpoint
from .base import Array, Chain, Primitive
from .matrix import Dense

# Parameters (trials, p) to values (trials, m) and their derivatives (trials, m, p).
Model: TypeAlias = Callable[[Array], tuple[Array, Array]]

_MOST_ITERATIONS = 200
_PATIENCE = 60
_AT_ONCE = 2**16  # slopes


def _inverse(matrix: Array) -> Array:
    """The pseudo-inverse, with the columns scaled alike first, as their units differ."""
    is_finite = np.isfinite(matrix).all(axis=(-2, -1), keepdims=True)
    matrix = np.where(is_finite, matrix, 1)
    norms = np.linalg.norm(matrix, axis=-2, keepdims=True)
    norms[norms == 0] = 1
    inverse = np.linalg.pinv(matrix / norms, rcond=1e-13) / norms.swapaxes(-2, -1)
    return np.where(is_finite, inverse, np.nan)


def _times(matrix: Array, vector: Array) -> Array:
    return np.asarray(matrix @ vector[..., None])[..., 0]


@dataclass(frozen=True)
class LinearFit(Primitive):
    """The θ that minimises |y − Aθ|, as a function of (the columns of A in a row, y)."""

    columns: int

    def _matrix(self, flat: Array) -> Array:
        return flat.reshape(*flat.shape[:-1], self.columns, -1).swapaxes(-2, -1)

    def evaluate(self, *arguments: Array) -> Array:
        return _times(_inverse(self._matrix(arguments[0])), arguments[1])

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        matrix = self._matrix(arguments[0])
        inverse = _inverse(matrix)
        if index == 1:
            return (Dense(inverse),)
        # dθ = (AᵀA)⁻¹ dAᵀ r − A⁺ dA θ
        residual = arguments[1] - matrix @ result
        return (Dense(np.kron(inverse @ inverse.T, residual) - np.kron(result, inverse)),)


@dataclass(frozen=True, eq=False)
class CurveFit(Primitive):
    """The θ near `start` that minimises |y − model(θ)|, by Gauss-Newton steps."""

    model: Model
    start: Array

    def evaluate(self, *arguments: Array) -> Array:
        data = np.atleast_2d(arguments[0])
        theta = np.tile(self.start, (len(data), 1))
        solved = np.full(theta.shape, np.nan)
        active = np.flatnonzero(np.isfinite(data).all(axis=1))
        for iteration in range(_MOST_ITERATIONS):
            if active.size == 0:
                break
            checkpoint()
            y, (values, slopes) = data[active], self.model(theta[active])
            step = _times(_inverse(slopes), y - values)
            gain, misfit, size = (
                np.linalg.norm(v, axis=1) for v in (_times(slopes, step), y - values, y)
            )
            # At a kink of the model the steps go to and fro, far within the uncertainty.
            done = gain <= 1e-13 * size + (1e-8 if iteration < _PATIENCE else 1e-4) * misfit
            solved[active[done]] = (theta[active] + step)[done]
            step = self._shortened(step, theta[active], y, misfit + 1e-13 * size)
            is_stuck = ~step.any(axis=1) & ~done
            at_kink = active[is_stuck & (gain <= 1e-2 * misfit)]
            solved[at_kink] = theta[at_kink]
            theta[active] += step
            active = active[~done & ~is_stuck & np.isfinite(gain)]
        return solved if arguments[0].ndim == 2 else solved[0]

    def _values(self, theta: Array) -> Array:
        return self.model(theta)[0]

    def _shortened(self, step: Array, theta: Array, y: Array, misfit: Array) -> Array:
        """To 0 where no part of it helps."""
        rows = np.arange(len(step))
        for _ in range(20):
            reached = np.linalg.norm(y[rows] - self._values(theta[rows] + step[rows]), axis=1)
            if not (rows := rows[~(reached <= misfit[rows])]).size:
                break
            step[rows] /= 2
        step[rows] = 0
        return step

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        """dθ = (JᵀJ − Σ r ∇²f)⁻¹ Jᵀ dy. The curvature counts where the residuals r are large."""
        values, slopes = (part[0] for part in self.model(result[None]))
        norms = np.linalg.norm(slopes, axis=0)
        steps = np.diag(1e-6 * np.linalg.norm(values) / norms)
        changes = (
            (arguments[0] - values) @ (self.model(result + some)[1] - self.model(result - some)[1])
            for some in np.array_split(steps, min(1 + slopes.size // _AT_ONCE, len(steps)))
        )
        curvature = np.concatenate(list(changes)) / (2 * np.diag(steps)[:, None])
        inverse = _inverse(slopes)
        scaled = norms[:, None] * (inverse @ inverse.T @ curvature) / norms
        corrected = np.linalg.solve(np.eye(result.size) - scaled, norms[:, None] * inverse)
        return (Dense(corrected / norms[:, None]),)
