"""Squares of data that hold noise.

The noise is in the data already, and raises them. Monte Carlo adds noise once more, so its trials
would be raised twice. That second rise is taken out through the mean square of a
source's own components, which is 0 at the estimate, has no slope there, and is 1 in the trials.
"""

from __future__ import annotations

import math

import numpy as np

from .array import UncertainArray, components, require_real
from .attach import with_shapes
from .estimates import is_long
from .fixed_draws import fixed_draws
from .functions import matmul
from .jacobian import Jacobian
from .known_variances import variance_from
from .primitives.base import Array
from .sources import HALF_WIDTH_PER_U, Source
from .tangents import tangents
from .tape import ancestry, sources_in

NEGLIGIBLE = 0.2  # of u: a bias this small adds 2 % to it
_FEW_COMPONENTS = 8
_DRAWN_NUMBERS = 2**20


def noise_variance(x: UncertainArray) -> Array:
    """E|deviation|² of each element from the noise of records alone, without gains or tables."""
    noisy = (key for key, source in x.sources.items() if source.role == "noise")
    return np.asarray(
        sum((variance_from(x, key)[:2].sum(axis=0) for key in noisy), np.zeros(x.size))
    )


def other_variance(x: UncertainArray) -> Array:
    """The same from all other sources. A long array does not keep the parts."""
    variance = x.variance[:2].sum(axis=0) - noise_variance(x)
    if is_long(x):
        x._forget_variances()
    return np.asarray(variance)


def power_in_trials(source: Source) -> UncertainArray:
    return (components(source) ** 2).mean()


def _in_trials(x: UncertainArray, source: Source, share: float) -> UncertainArray:
    """What a source adds to Σ x² in a trial. Many components are taken to add alike."""
    if source.size > _FEW_COMPONENTS:
        return share * power_in_trials(source)
    jacobian, own = Jacobian(x, source.identity), components(source)
    blocks = [jacobian.forward(s) for s in jacobian.unit_seeds(np.arange(own.size), own.size)]
    return (own * matmul(np.block([[a @ b.T for b in blocks] for a in blocks]), own)).sum()


def sum_of_squares(x: UncertainArray) -> UncertainArray:
    """Σ x², less the noise's expected share of it.

    The source `squared_error` stands for what is not known of that share, and for the square of
    a method's own error.
    """
    total, unknown = (require_real(x, "a sum of squares") ** 2).sum(), 0.0
    for key, source in x.sources.items():
        if source.role in ("noise", "method") and source.is_drawn:
            share = float(variance_from(x, key).sum())
            total = total - _in_trials(x, source, share)
            if source.role == "noise":
                present = _part_present(x, source, share)
                # Rounding adds nothing to a quiet stretch, but stated noise is taken at its word.
                total = total - share * (present if source.distribution in HALF_WIDTH_PER_U else 1)
                unknown += (
                    share
                    * (1 - present)
                    * (present if source.distribution in HALF_WIDTH_PER_U else 0.6)
                )
                unknown += share * math.sqrt(2 / source.dof)
            elif source.distribution == "rectangular":
                unknown += _square_within_bound(x, variance_from(x, key)[0])
            else:
                unknown += share
    return with_shapes(total, "squared_error", unknown * (unknown > NEGLIGIBLE * total.u))


def _square_within_bound(x: UncertainArray, variance: Array) -> float:
    """A bound holds at each sample, but a filter errs only where there is a signal."""
    noise = np.minimum(variance, noise_variance(x))
    return max(float(np.sum(np.minimum(variance, x.value**2) - noise)), 0.0)


def _part_present(x: UncertainArray, source: Source, share: float) -> float:
    """Of a stated noise's power, if the record is far smoother than that noise would leave it."""
    if source.dof < math.inf or x.size < 100 or share == 0:
        return 1.0
    found, stated = (
        np.mean(np.diff(rows, 2) ** 2) for rows in (x.value, drawn_deviations(x, [source]))
    )
    return float(found / stated) if found < stated * min(0.8, 1 - 8 / x.size**0.5) else 1.0


def affordable_draws(x: UncertainArray) -> int:
    return max(_DRAWN_NUMBERS // max(array.size for array in ancestry([x])), 2)


def drawn_deviations(x: UncertainArray, sources: list[Source], most: int = 64) -> Array:
    """A row for each of a few fixed draws of these sources."""
    order, wanted = ancestry([x]), {source.identity for source in sources}
    drawn = [source for source in sources_in(order) if source.identity in wanted]
    seeds = fixed_draws(drawn, min(affordable_draws(x), most))
    return next(tangent for array, tangent in tangents(order, seeds) if array is x)
