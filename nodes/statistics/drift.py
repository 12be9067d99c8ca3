"""The error that a slow drift leaves in a fit, most of which the fit has absorbed.

The drift is a sum of cosines over the record, whose power falls as k^−α with their order k, from
a corner on. Its size, α and corner are weighted by the likelihood of the residuals.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from dynflow import algebra
from dynflow.algebra import Array

from .goodness import Misfit, Residuals

_BLOCKS = 48  # whose means show the drift
_SPARE = 8  # blocks at least, beyond the parameters
_EXPONENTS = (1, 2, 4)  # flicker, a random walk, and a smooth course
_CORNERS = (0.5, 2, 8)  # the order below which the power stays level
_WHITE = np.geomspace(1e-5, 2, 16)  # parts of the residuals' power that may be white, unstated
_EVIDENT = 2.0  # the log of a likelihood ratio; white residuals pass it about once in fifty fits


def without_drift(residuals: Residuals) -> tuple[Residuals, list[Misfit]]:
    """The residuals less the drift that they show, and the error that it causes in θ."""
    (n, p), scatter = residuals.slopes.shape, residuals.scatter
    if (count := min(n, _BLOCKS)) < p + _SPARE or residuals.is_rounding:
        return residuals, []
    means, between = _blocks(n, count)
    means = means.multiply(1 / scatter).tocsr()
    # Only what the fit cannot absorb tells of the drift.
    slopes = means @ residuals.slopes
    contrasts = np.linalg.svd(slopes / (np.linalg.norm(slopes, axis=0) + 1e-300))[0][:, p:].T
    seen = algebra.matmul(contrasts, algebra.matmul(means, residuals.residual))
    cosines = np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(count)) / count)
    design = contrasts @ ((means @ between) @ cosines)
    if (found := _posterior(seen.value, seen.covariance(), design)) is None:
        return residuals, []
    mean, square = found
    moved = (between.T @ residuals.estimator.T).T @ cosines
    rest = between @ (cosines @ mean) - residuals.slopes @ (moved @ mean)
    powers, directions = np.linalg.eigh(square)
    shapes = np.linalg.qr((moved @ directions * np.sqrt(powers.clip(0))).T)[1]
    return replace(residuals, residual=residuals.residual - rest), [Misfit(shapes, count - p)]


def _blocks(size: int, count: int) -> tuple[Any, Any]:
    """Sparse matrices: from the points to sums over blocks, and back by straight lines."""
    from scipy.sparse import csr_array

    points = np.arange(size)
    block = points * count // size
    sums = csr_array((np.bincount(block)[block] ** -0.5, (block, points)))
    place = (points + 0.5) * count / size - 0.5
    left = place.astype(int).clip(0, count - 2)
    shares = np.concatenate([left + 1 - place, place - left])
    return sums, csr_array((shares, (np.tile(points, 2), np.concatenate([left, left + 1]))))


def _posterior(seen: Array, stated: Array, design: Array) -> tuple[Array, Array] | None:
    """The mean and the mean square of the cosines' heights; None if white noise explains all."""
    if not (power := float(np.mean(seen**2))):
        return None
    orders, sizes = np.arange(design.shape[1]), np.append(0, np.geomspace(1e-2, 1e9, 45))
    (known_noise, axes), cases = np.linalg.eigh(stated), []
    for white, exponent, corner in product(power * _WHITE, _EXPONENTS, _CORNERS):
        spread = np.hypot(1, orders / corner) ** (-exponent / 2) * np.sqrt(
            white / np.mean(design**2)
        )
        noise = known_noise.clip(0) + white
        whiten = axes.T / np.sqrt(noise)[:, None]
        left, gains, right = np.linalg.svd(whiten @ design * spread, full_matrices=False)
        parts, total = left.T @ whiten @ seen, 1 + np.outer(sizes, gains**2)
        likelihood = -(np.log(noise).sum() + (np.log(total) + parts**2 / total).sum(axis=1)) / 2
        cases.append((likelihood, spread, right.T * spread[:, None], gains, parts, total))
    likelihoods = np.array([case[0] for case in cases])
    if likelihoods.max() - likelihoods[:, 0].max() < _EVIDENT:
        return None
    weights = np.exp(likelihoods - likelihoods.max())
    mean, square = np.zeros(orders.size), np.zeros((orders.size, orders.size))
    for share, case in zip(weights / weights.sum(), cases, strict=True):
        _, spread, back, gains, parts, total = case
        known = sizes[:, None] * gains / total
        means = (known * parts) @ back.T
        mean += share @ means
        square += (means.T * share) @ means + np.diag(share @ sizes * spread**2)
        square -= (back * (share * sizes @ (known * gains))) @ back.T
    return mean, square
