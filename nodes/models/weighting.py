"""The weights of a fit, which must not depend on the errors that they weight."""

from __future__ import annotations

import numpy as np

from dynflow.algebra import Array, UncertainArray


def _own_variances(data: UncertainArray) -> list[Array]:
    """A common error, such as a gain's, says nothing of which points are the better ones."""
    own = (
        k for k, s in data.sources.items() if s.size >= data.real_size / 2 and s.role != "method"
    )
    return [data.variances[key][:2] for key in own]


def _follows(size: Array, variance: Array) -> bool:
    """Whether the variance rises with the size of the noisy values, as that of `u: 10 %` does."""
    slack = 1e-9 * variance.max()
    return bool(np.ptp(variance) > slack and np.diff(variance[size.argsort()]).min() >= -slack)


def rescaling(data: UncertainArray, curve: Array) -> Array | None:
    """What turns each point's u into the u that it would have on the curve; None if it is that."""
    size, variances = np.abs(data.value), [v.sum(axis=0) for v in _own_variances(data)]
    if not (following := [variance for variance in variances if _follows(size, variance)]):
        return None
    order, total = size.argsort(), np.sum(variances, axis=0)
    on_curve = total.copy()
    for variance in following:
        on_curve += np.interp(np.abs(curve), size[order], np.sqrt(variance[order])) ** 2 - variance
    return np.asarray(np.sqrt(_floored(on_curve) / _floored(total)))


def weights_of(data: UncertainArray, factors: Array | None = None) -> Array:
    """1/u for each real row, up to a common factor. `factors` are from `rescaling`."""
    variance = sum((part.ravel() for part in _own_variances(data)), np.zeros(data.real_size))
    if not variance.any():
        return np.ones(data.real_size)
    variance = _floored(variance)
    if factors is not None:
        variance = _floored(variance * np.resize(factors, variance.size) ** 2)
    return np.asarray(np.sqrt(variance.min() / variance))


def _floored(variance: Array) -> Array:
    return np.asarray(np.maximum(variance, 1e-6 * np.median(variance[variance > 0])))
