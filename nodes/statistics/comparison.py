"""Whether two results agree within their uncertainty."""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from dynflow import DynflowError, Estimate, Exact, Scalar, Signal, algebra, node, warn
from dynflow.algebra import UncertainArray

from ..common import Positive, exact


class Comparison(NamedTuple):
    fraction: Exact[Scalar]
    deviation: Exact[Signal]
    bound: Exact[Signal]


@node
def compare(
    predicted: Estimate[Signal],
    measured: Estimate[Signal],
    k: Positive = 2.0,
    trials: Annotated[int, Field(ge=100, le=10**7)] | None = None,
    seed: Annotated[int, Field(ge=0)] = 0,
) -> Comparison:
    """The fraction of the samples with |measured − predicted| ≤ k · u(measured − predicted).

    It warns below 80 % of what k promises. Neighbouring samples share their errors, so a sound
    model can miss the 95 % of k = 2 by much.

    Reference: Esward et al., section 8.1.

    Args:
        trials: Take the difference's mean and u from so many draws, not from the linear method.

    Returns:
        deviation: measured − predicted.
        bound: k · u of that difference.
    """
    from math import erf

    difference = measured - predicted
    if difference.is_exact:
        raise DynflowError("both signals are exact, so there are no bounds to compare with")
    value, u = difference.value, None
    if trials is not None:
        from dynflow import monte_carlo  # late, as it brings in all of the Python interface

        sampled = monte_carlo(difference, trials=trials, seed=seed)
        value, u = sampled.value, sampled.u
        if sampled.failed_trials:
            warn(f"{sampled.failed_trials} of {trials} draws failed, as an unstable model does")
    bound = k * (difference.u if u is None else u)
    fraction = float(np.mean(np.abs(value) <= bound))
    if fraction < 0.8 * erf(k / 2**0.5):
        warn(
            f"only {100 * fraction:.0f} % of the samples lie within the bounds, so the model and "
            "its uncertainty do not account for the measurement"
        )
    return Comparison(
        exact(fraction), *(difference.with_data(UncertainArray(v)) for v in (value, bound))
    )


class Agreement(NamedTuple):
    E_n: Exact[Scalar]
    difference: Scalar


@node
def normalized_error(a: Scalar, b: Scalar) -> Agreement:
    """E_n = (a − b)/U(a − b). Two results agree if |E_n| ≤ 1.

    Sources that both share cancel in the difference. Without any, U is √(U_a² + U_b²).

    Reference: after ISO 13528.
    """
    difference = a - b.to(a.unit)
    expanded = float(algebra.coverage_factor(difference.data)[0]) * difference.u
    if not expanded > 1e-12 * max(a.u, b.to(a.unit).u):
        raise DynflowError("their difference has no uncertainty, so there is no E_n")
    return Agreement(exact(difference.value / expanded), difference)
