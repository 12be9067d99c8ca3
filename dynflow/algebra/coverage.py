"""The coverage factor of a linear result (GUM, annex G)."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from .array import UncertainArray
from .primitives.base import Array

_MANY_DOF = 500  # from here on Student's t is within 0.3 % of the normal distribution
TWO_SIGMA = math.erf(2**0.5)


def effective_dof(array: UncertainArray) -> Array:
    """Welch-Satterthwaite, for each of the array's real numbers."""
    total = array.variance[:2].ravel()
    shares: dict[tuple[str, float], Array] = {}  # one estimate counts once, however often used
    for identity, part in array.variances.items():
        share = np.divide(part[:2].ravel(), total, out=np.zeros(total.size), where=total > 0)
        level = array.sources[identity].level, array.sources[identity].dof
        shares[level] = shares.get(level, 0) + share
    spread = sum((share**2 / dof for (_, dof), share in shares.items()), np.zeros(total.size))
    return 1 / np.maximum(spread, 1e-12)


def coverage_factor(array: UncertainArray, probability: float = TWO_SIGMA) -> Array:
    """2 by default, or more where few degrees of freedom need it for the same coverage."""
    tail = (1 + probability) / 2
    factor = np.full(array.real_size, round(NormalDist().inv_cdf(tail), 10))
    if any(source.dof < _MANY_DOF for source in array.sources.values()):
        dof = effective_dof(array)
        if (few := dof < _MANY_DOF).any():
            from scipy.special import stdtrit

            # It is slow, and a long signal has each whole number many times.
            whole, places = np.unique(np.floor(dof[few] + 1e-9).clip(1), return_inverse=True)
            factor[few] = stdtrit(whole, tail)[places]
    return factor
