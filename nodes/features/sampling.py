"""What a feature owes to the places of the samples."""

from __future__ import annotations

from collections.abc import Callable

from dynflow import algebra
from dynflow.algebra import Array, UncertainArray

# An error of second order in the interval grows fourfold, and so by three times its size.
RICHARDSON = 3
NEGLIGIBLE = 0.2  # of u: an error this small adds 2 % to it


def with_sampling_error(
    result: UncertainArray, x: Array, of_half: Callable[[Array], float]
) -> UncertainArray:
    """`of_half` gives the feature of every second sample of x."""
    error = max(abs(of_half(x[first::2]) - result.value[0]) for first in (0, 1)) / RICHARDSON
    is_notable = error > max(NEGLIGIBLE * result.u[0], 1e-9 * abs(result.value[0]))
    return algebra.with_shapes(result, "sampling", error * is_notable)
