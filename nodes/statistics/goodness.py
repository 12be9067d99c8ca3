"""Whether the stated uncertainties explain the residuals of a fit, and a source if not."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dynflow import algebra, warn
from dynflow.algebra import Array, UncertainArray

from ..common import moving_mean

_PROBES = (6, 16)  # slow modulations of each direction of the fit, and so degrees of freedom
_NEEDED = 4.0  # clean data pass this about once in thirty fits
_ROUNDING = 1e-9  # of the data
_PROBED_AT_ONCE = 2**20  # numbers


def chance_limit(dof: float, sigmas: float) -> float:
    """What a reduced chi-squared exceeds as rarely as a normal number does `sigmas`."""
    return float((1 - 2 / (9 * dof) + sigmas * np.sqrt(2 / (9 * dof))) ** 3)  # Wilson and Hilferty


def _repeated(x: UncertainArray) -> list[str]:
    """The sources that are the scatter of a few repeats."""
    return [key for key, s in x.sources.items() if s.distribution == "t" and s.size == s.dof + 1]


def steady_variance(x: UncertainArray) -> Array:
    """`x.variance`, with what a few repeats give pooled over an eighth of the points.

    At a single point it is too often near 0 for anything to be divided by it.
    """
    variance, reach = x.variance, x.size // 16
    for key in _repeated(x):
        part, dof = x.variances[key], x.sources[key].dof * (2 * reach + 1)
        pooled = moving_mean(part, reach, "symmetric")
        variance = variance - part + pooled * dof / max(dof - 2, 1)  # the mean of t² is ν/(ν − 2)
    return variance


def chi_squared_of(residual: UncertainArray, size: float, parameters: int) -> float:
    """The mean of (r/u(r))², for data of about `size`; 0 for exact data.

    u(r) is the residual's own uncertainty, so a common error that the fit absorbs, such as that
    of a gain, explains nothing.
    """
    if not residual.sources or residual.real_size <= parameters:
        return 0.0
    parts = np.stack([residual.value.real, residual.value.imag])[: 1 + residual.is_complex]
    variance = np.maximum(steady_variance(residual)[:2], (_ROUNDING * size) ** 2)
    return float(np.mean(parts**2 / variance))


def warn_of_residuals(chi_squared: float, dof: int, is_counted: bool, hint: str) -> None:
    # Correlated residuals scatter more than the limit allows for, hence the floor.
    if dof > 0 and chi_squared > max(chance_limit(dof, 3.72), 1.3):
        outcome = (
            "The source `misfit` counts that" if is_counted else "The uncertainty is too small"
        )
        warn(
            "the stated uncertainties do not explain the residuals: the reduced chi-squared is "
            f"{chi_squared:.4g}, where about 1 is expected. {outcome}. {hint}"
        )


class Misfit(NamedTuple):
    """The shapes of an error in the parameters, with the degrees of freedom of their size."""

    shapes: Array
    dof: float


class _Fit(NamedTuple):
    slopes: Array
    estimator: Array
    values: Array
    dof: int
    excess: float


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of a fit, as real rows: the real parts and then the imaginary parts, if it has both.

    `slopes` is ∂model/∂θ, and `estimator` takes a change of the data to one of θ. `weights` are
    the fit's own for each row, and `size` is that of the data.
    """

    residual: UncertainArray
    slopes: Array
    estimator: Array
    weights: Array
    size: float

    @cached_property
    def values(self) -> Array:
        r = self.residual.value
        return np.concatenate([r.real, r.imag]) if self.residual.is_complex else r

    @property
    def is_rounding(self) -> bool:
        return bool(np.abs(self.values).max() <= _ROUNDING * self.size)

    @cached_property
    def _stated(self) -> Array:
        """The variance of each residual; 0 if only common errors, or none, are stated."""
        variance = steady_variance(self.residual)[:2].ravel()
        return np.asarray(variance * (variance.max() > (_ROUNDING * self.size) ** 2))

    @cached_property
    def scatter(self) -> Array:
        """How an unknown error is taken to vary in size from row to row: as the stated one does."""
        if not self._stated.any():
            return np.asarray(1 / np.maximum(self.weights, 1e-9 * self.weights.max()))
        kept = 1 - np.einsum(
            "ij,ji->i", self.slopes, self.estimator
        )  # by the residual, of an error
        variance = self._stated / kept.clip(0.05, 1)
        return np.asarray(np.maximum(variance, 1e-6 * np.median(variance[variance > 0])) ** 0.5)

    @cached_property
    def _used(self) -> Array:
        return np.asarray(self.weights > 0)

    @cached_property
    def stated_power(self) -> float:
        """Of a row's error, in units of `scatter`."""
        return float(self._stated.any())

    def stated_variance(self, rows: Array) -> Array:
        """Of each row's product with the residuals, with all stated correlation."""
        if not self.residual.sources:
            return np.zeros(len(rows))
        n = self.residual.size
        matrix = rows[:, :n] - 1j * rows[:, n:] if self.residual.is_complex else rows
        return algebra.matmul(matrix, self.residual).real.u ** 2

    def _probes(self, direction: Array, waves: Array, fit: _Fit) -> Array:
        """Orthonormal rows like `direction` but slowly modulated, that the fit cannot absorb."""
        rows = np.tile(waves, direction.size // self.residual.size)
        rows *= direction / self.scatter
        rows -= rows @ fit.slopes @ fit.estimator
        rows *= self.scatter
        return np.asarray(algebra.orthonormal(rows) / self.scatter)

    def _probed(self, directions: Array, fit: _Fit) -> tuple[Array, Array]:
        """For each direction and probe, the power that is found and the power that is stated."""
        n, count = self.residual.size, min(int(np.clip(fit.dof // 8, *_PROBES)), fit.dof // 2)
        waves = np.cos(np.pi * np.outer(np.arange(1, count + 1), np.arange(n) + 0.5) / n)
        found, stated = [], []
        groups = min(1 + waves.size * len(directions) // _PROBED_AT_ONCE, len(directions))
        for group in np.array_split(directions, groups):
            probes = np.concatenate([self._probes(direction, waves, fit) for direction in group])
            found.append((probes @ fit.values) ** 2)
            stated.append(self.stated_variance(probes))
        return np.concatenate(found).reshape(-1, count), np.concatenate(stated).reshape(-1, count)

    def _fit(self, slopes: Array, estimator: Array) -> _Fit:
        values = self.values - slopes @ (estimator @ self.values)
        dof = int(self._used.sum()) - slopes.shape[1]
        power = np.sum((values / self.scatter)[self._used] ** 2) / max(dof, 1)
        return _Fit(slopes, estimator, values, dof, max(float(power) - self.stated_power, 0))

    def errors(self, further: Array | None = None, is_white: bool = False) -> list[Misfit]:
        """The error in θ that the residuals show beyond what is stated.

        Smooth misfit can hide in a chi-squared near 1, since the fit absorbs most of it. So if
        the first few of the `further` terms are needed, it also counts how far they move θ.
        """
        fit, p = self._fit(self.slopes, self.estimator), self.slopes.shape[1]
        if fit.dof < 1 or self.is_rounding:
            return []
        if further is None or not (count := self._needed(further)):
            return [self._scatter_of(fit, p, is_white)]
        slopes, weights = np.hstack([self.slopes, further[:, :count]]), self._used / self.scatter
        basis, triangle = np.linalg.qr(slopes * weights[:, None])
        inverse = np.linalg.inv(triangle)
        wider = self._fit(slopes, inverse @ basis.T * weights)
        # The wider fit is the better one, but is itself less certain.
        noise = np.sqrt(self.stated_variance(basis.T[p:] * weights))[:, None] * inverse[:p, p:].T
        shift = Misfit(np.vstack([wider.estimator[:p] @ self.values, noise]), np.inf)
        return [self._scatter_of(wider, p, is_white), shift]

    def _scatter_of(self, fit: _Fit, parameters: int, is_white: bool) -> Misfit:
        """Each direction of the fit gets the excess power of all residuals: Birge's, less 1.

        Where they are correlated, it gets that of its own probes, if that is more.
        """
        directions = np.linalg.qr((fit.estimator * self.scatter).T)[0].T
        powers, dof = np.full(len(directions), fit.excess), fit.dof
        if not is_white and fit.dof >= _PROBES[0]:
            found, stated = self._probed(directions, fit)
            if _repeated(self.residual):
                stated[:] = stated.mean(axis=1, keepdims=True)
            ratios = np.mean(found / (stated + fit.excess + 1e-300), axis=1)
            if ratios.max() > chance_limit(found.shape[1], 2.33):  # one in a hundred
                powers, dof = np.maximum((found - stated).mean(axis=1), fit.excess), found.shape[1]
        shapes = np.sqrt(powers)[:, None] * (directions * self.scatter) @ fit.estimator.T
        return Misfit(shapes[:, :parameters], float(dof))

    def _needed(self, further: Array) -> int:
        """How many of these terms gain more than chance would (Akaike, with a margin)."""
        p, weights = self.slopes.shape[1], self._used / self.scatter
        if (dof := int(self._used.sum()) - p - further.shape[1]) < 3:
            return 0
        basis = np.linalg.qr(np.hstack([self.slopes, further]) * weights[:, None])[0]
        gains = basis.T @ (self.values * weights)
        left = (self.values * weights - basis @ gains) ** 2
        rest = left.sum() / dof
        noise = self.stated_variance(basis.T[p:] * weights) + max(rest - self.stated_power, 0)
        # A few wild points can make a term seem needed, so its own rows' scatter counts too.
        leverage = np.sum(basis**2, axis=1).clip(max=0.9)
        noise = np.maximum(noise, basis.T[p:] ** 2 @ (left / (1 - leverage)))
        floor = (_ROUNDING * self.size * np.linalg.norm(weights)) ** 2
        criterion = np.cumsum(gains[p:] ** 2 / (noise + floor) - 2)
        return 1 + int(criterion.argmax()) if criterion.max() > _NEEDED else 0


def with_misfit(theta: UncertainArray, errors: list[Misfit]) -> UncertainArray:
    for shapes, dof in errors:
        theta = algebra.with_shapes(theta, "misfit", shapes, "t" if dof < np.inf else "normal", dof)
    return theta
