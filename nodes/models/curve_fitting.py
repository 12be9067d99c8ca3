"""What all fits of a curve share: weights, the search, its failures, and the misfit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from dynflow import DynflowError, algebra
from dynflow.algebra import Array, UncertainArray

from ..common import real_rows
from ..statistics.drift import without_drift
from ..statistics.goodness import Residuals, chi_squared_of, warn_of_residuals, with_misfit
from .weighting import rescaling, weights_of

Colour: TypeAlias = Literal["estimated", "white"]
Model: TypeAlias = Callable[[UncertainArray], UncertainArray]

_DETERMINED = 1e-9  # the least singular value of the scaled slopes
_REWEIGHTINGS = 4
_RETRY = "Give `start` values nearer the truth, or a model with fewer parameters."


class FittedCurve(NamedTuple):
    parameters: UncertainArray
    curve: UncertainArray
    chi_squared: float


def fitted_curve(
    model: Model,
    start: Mapping[str, float],
    data: UncertainArray,
    colour: Colour = "estimated",
    is_weighted: bool = True,
    misfit: bool = True,
    further: Callable[[Array], Array] | None = None,
    retry: str = _RETRY,
) -> FittedCurve:
    """`further` gives, for the fitted parameters, columns that a fuller model would add."""
    rows = real_rows if data.is_complex else lambda x: x
    y, names = rows(data), list(start)
    if y.size < len(names) + (not data.sources):
        raise DynflowError(f"{y.size} numbers are too few to fit {len(names)} parameters")
    weights = weights_of(data) if is_weighted else np.ones(y.size)

    def weighted(theta: UncertainArray) -> UncertainArray:
        return rows(model(theta)) * weights

    near, factors = (
        searched(weighted, np.array(list(start.values())), y.value * weights, retry),
        None,
    )
    # A u that follows the noisy values would favour the points that are low by chance.
    for _ in range(_REWEIGHTINGS):
        if (factors := rescaling(data, model(UncertainArray(near)).value)) is None:
            break
        if is_weighted:
            weights = weights_of(data, factors)
            near = searched(weighted, near, y.value * weights, retry)
    function = algebra.differentiated(weighted, near)
    _require_determined(function(near[None])[1][0], names, retry)
    try:
        theta = algebra.model_fit(weighted, near, y * weights)
    except DynflowError:
        raise DynflowError(f"the fit does not converge. {retry}") from None
    slopes = function(theta.value[None])[1][0]
    _require_determined(slopes, names, retry)
    if factors is not None:
        data = (data - data.value) * factors + data.value
    residual, size = (
        data - _tangent(model, theta, slopes / weights[:, None]),
        np.abs(data.value).max(),
    )
    chi_squared = chi_squared_of(residual, size, theta.size)
    if misfit:
        scale = np.linalg.norm(slopes, axis=0)
        estimator = np.linalg.pinv(slopes / scale) / scale[:, None] * weights
        residuals = Residuals(residual, slopes / weights[:, None], estimator, weights, size)
        terms = further(theta.value) if further and colour != "white" else None
        may_drift = colour != "white" and not data.is_complex
        residuals, drift = without_drift(residuals) if may_drift else (residuals, [])
        theta = with_misfit(theta, residuals.errors(terms, is_white=colour == "white") + drift)
    hint = "The model does not fit, or an uncertainty is missing."
    warn_of_residuals(chi_squared, y.size - theta.size, misfit, hint)
    return FittedCurve(theta, model(theta), chi_squared)


def _tangent(model: Model, theta: UncertainArray, slopes: Array) -> UncertainArray:
    """The curve with its value and its slopes at θ. A pass through it is one product."""
    value = model(UncertainArray(theta.value)).value
    if len(slopes) > value.size:
        slopes = slopes[: value.size] + 1j * slopes[value.size :]
    return algebra.matmul(slopes, theta - theta.value) + value


def searched(model: Model, start: Array, y: Array, retry: str) -> Array:
    """A damped search finds the valley from afar. The fit itself then only has to follow it."""
    from scipy.optimize import least_squares

    function = algebra.differentiated(model, start)
    if not all(np.isfinite(part).all() for part in function(start[None])):
        raise DynflowError(f"the model or its slope is not finite at its start. {retry}")
    size = np.abs(y).max() or 1

    def misses(theta: Array) -> Array:
        miss = (function.values(theta[None])[0] - y) / size
        return np.asarray(np.nan_to_num(miss, copy=False, nan=1e100).clip(-1e100, 1e100))

    def slopes(theta: Array) -> Array:
        return np.asarray(np.nan_to_num(function(theta[None])[1][0] / size, copy=False))

    found = least_squares(
        misses, start, slopes, method="lm", x_scale="jac", ftol=1e-12, xtol=1e-12, max_nfev=2000
    )
    return np.asarray(found.x)


def _require_determined(slopes: Array, names: list[str], retry: str) -> None:
    if not np.isfinite(slopes).all():
        raise DynflowError(f"the fit does not converge. {retry}")
    scale = np.linalg.norm(slopes, axis=0)
    _, sizes, directions = np.linalg.svd(
        slopes / np.where(scale > 0, scale, 1), full_matrices=False
    )
    if (free := np.abs(directions[sizes <= _DETERMINED])).size:
        culprits = [name for name, part in zip(names, free.max(axis=0), strict=True) if part > 0.1]
        raise DynflowError(
            f"the fit failed: the data do not determine {' and '.join(culprits)}, where the search "
            f"has ended. {retry}"
        )
