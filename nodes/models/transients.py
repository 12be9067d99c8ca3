"""What the fits of steps and of ringing share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

import numpy as np

from dynflow import (
    Band,
    Scalar,
    SecondOrderSystem,
    Series,
    Signal,
    Span,
    algebra,
    warn,
)
from dynflow.algebra import Array, UncertainArray

from ..common import indices_within

_SCANNED = 2000  # points at most, in the search for a start
R = TypeVar("R", bound=Signal | Series)


def within(record: R, window: Span | None) -> R:
    return cast(R, record[indices_within(record.time, window, "window")])


def best_on_grid(
    columns: Callable[..., Array], grid: Sequence[tuple[float, ...]], time: Array, y: Array
) -> tuple[tuple[float, ...], Array]:
    """The point of the grid whose columns fit best, and their coefficients."""
    stride, best = -(-time.size // _SCANNED), (np.inf, grid[0], np.zeros(0))
    time, y = time[::stride], y[::stride]
    for point in grid:
        matrix = columns(time, *point)
        coefficients = np.linalg.lstsq(matrix, y)[0]
        if (misfit := np.linalg.norm(y - matrix @ coefficients)) < best[0]:
            best = float(misfit), point, coefficients
    return best[1:]


def fitted_and_residual(record: R, curve: UncertainArray) -> tuple[R, R]:
    return cast(R, record.with_data(curve)), cast(R, record.with_data(record.data - curve))


def band_of_record(record: Signal | Series) -> Band:
    """What its samples can show: from 0 Hz to half their usual rate."""
    interval = record.interval if isinstance(record, Signal) else np.median(np.diff(record.time))
    return 0.0, 0.5 / float(interval)


def second_order_system(
    gain: Scalar, f0: UncertainArray, delta: UncertainArray, band: Band | None = None
) -> SecondOrderSystem:
    sign = np.sign(f0.value)  # the curve is the same with both signs changed
    if delta.value * sign < 0:
        warn("the fit gives negative damping: the oscillation grows. Check the `window`.")
    return SecondOrderSystem(
        algebra.concatenate(gain.data, delta * sign, f0 * sign), gain.unit, band=band
    )
