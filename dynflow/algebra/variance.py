"""The point-wise variance that one source gives an array, without the covariance matrix.

The result has one row for a real array. For a complex one it has three: the variances of the
real and the imaginary part, and their covariance.
"""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from .jacobian import Jacobian
from .numerical.accuracy import AIM, Accuracy
from .numerical.choice import numerically, passes_allowed
from .orthonormal import orthonormal
from .passes import by_adjoint_passes, by_forward_passes, squares_of, zeros_for
from .primitives.base import Array
from .primitives.matrix import Sparse
from .slow_path import exact_is_wanted, progress_of
from .structure.cores import NoClosedFormError
from .structure.simplify import simplify

if TYPE_CHECKING:
    from .array import UncertainArray

_FEW_PASSES = 24
_AS_FEW = 256  # passes, which the numerical path would hardly beat
_CHEAP = 2**27  # numbers computed, about a second
_ROUNDING = 32 * np.finfo(float).eps


def pointwise_variance(array: UncertainArray, identity: str) -> tuple[Array, Accuracy | None]:
    """With its accuracy, unless it is exact."""
    with np.errstate(all="ignore"):
        jacobian, culprit = Jacobian(array, identity), array
        if not takes_few_passes(jacobian):
            try:
                return by_closed_form(jacobian), None
            except NoClosedFormError as error:
                culprit = next(iter(error.args), array)
            if isinstance(array.primitive, Sparse) and (picks := array.primitive.picks) is not None:
                with suppress(NoClosedFormError):
                    return by_closed_form(Jacobian(array.arguments[0], identity))[:, picks], None
        is_short = jacobian.rows <= min(_FEW_PASSES, jacobian.columns)
        is_forward = not is_short and jacobian.active_columns.size <= jacobian.rows
        passes = jacobian.active_columns.size if is_forward else jacobian.rows
        if passes > _AS_FEW and passes * jacobian.work > _CHEAP and not exact_is_wanted():
            variance, accuracy = numerically(jacobian)
            if accuracy.over(AIM) <= 1 or passes > 4 * passes_allowed(jacobian):
                return variance, accuracy
        with progress_of(jacobian, passes, culprit) as jacobian.advance:
            return (by_forward_passes if is_forward else by_adjoint_passes)(jacobian), None


def may_be_numerical(array: UncertainArray) -> bool:
    return array.primitive is not None and array.real_size > _AS_FEW


def takes_few_passes(jacobian: Jacobian) -> bool:
    """So few that finding a closed form would take longer."""
    return min(jacobian.rows, jacobian.columns) <= max(_FEW_PASSES, jacobian.block // 8)


def by_closed_form(jacobian: Jacobian) -> Array:
    """diag(L Lᵀ) = diag(S Sᵀ) − Σ (S q)² + Σ (L q)².

    S is the closed form that remains when a few short arrays are frozen. L differs from S only
    along the gradients of those arrays, of which the q are an orthonormal basis.
    """
    form, frozen = simplify(jacobian)
    if 3 * sum(array.real_size for array in frozen) >= jacobian.rows:  # each takes three passes
        return by_adjoint_passes(jacobian)
    if form is None:
        variance, magnitude = zeros_for(jacobian), np.zeros(jacobian.result.size)
    else:
        power, pseudo, magnitude = form.moments(jacobian.result.is_complex)
        if jacobian.result.is_complex:
            variance = np.stack([power + pseudo.real, power - pseudo.real, pseudo.imag]) / 2
        else:
            variance = power[None]
    if frozen:
        gradients = [
            block for array in frozen for block in Jacobian(array, jacobian.identity).row_blocks()
        ]
        basis = orthonormal(np.concatenate(gradients))
        for first in range(0, len(basis), jacobian.block):
            seeds = basis[first : first + jacobian.block]
            variance = variance + squares_of(jacobian, jacobian.forward(seeds))
            variance -= squares_of(jacobian, jacobian.forward(seeds, set(frozen)))
    # Where paths cancel, the difference of their squares is rounding, of either sign.
    variance[:2][variance[:2] <= _ROUNDING * magnitude] = 0
    if jacobian.result.is_complex:
        limit = np.sqrt(variance[0] * variance[1])
        variance[2] = np.clip(variance[2], -limit, limit)
    return variance
