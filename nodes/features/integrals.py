"""Integrals over time, by the trapezoidal rule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dynflow import Scalar, Signal, algebra, node
from dynflow.algebra import Array, UncertainArray

from ..common import exact
from ..corrections import SUMS
from .rounding import with_resting_codes
from .sampling import NEGLIGIBLE
from .traces import SHOWS_NOISE, scatter_of


class Running(NamedTuple):
    running: Signal
    total: Scalar


def _trapezoids(x: UncertainArray) -> UncertainArray:
    """x[0]/2 + x[1] + … + x[n − 1] + x[n]/2, and 0 for n = 0."""
    x = with_resting_codes(x)
    return algebra.lfilter([0.5, 0.5], [1, -1], x) - x[0] / 2


def _error_of_rule(x: Array) -> float:
    """From how the sum changes with every second or third sample, if noise does not explain that.

    It is 1.5 times the error on a smooth signal, and about the standard deviation at a jump.
    """
    if x.size < SHOWS_NOISE:
        return 0.0
    errors, whole, noise = [0.0], x.sum() - (x[0] + x[-1]) / 2, scatter_of(x)
    for step in (2, 3):
        for first in range(step):
            at = np.concatenate([[0], np.arange(first, x.size, step), [x.size - 1]])
            change = abs(np.diff(at) @ (x[at[1:]] + x[at[:-1]]) / 2 - whole)
            if change > 4 * noise * np.sqrt((step - 1) * x.size) + 1e-9 * abs(whole):
                errors.append(1.5 * change / (step**2 - 1))
    return float(max(errors))


def _with_total(running: Signal, signal: Signal, per_sum: float) -> Running:
    total = running.data[-1]
    if total.sources and (error := per_sum * _error_of_rule(signal.value)):
        total = algebra.with_shapes(total, "sampling", error * (error > NEGLIGIBLE * total.u))
    return Running(running, Scalar(total, running.unit))


@node(corrections={2: SUMS})
def integrate(signal: Signal) -> Running:
    """The integral from the first sample on: y[n] = Δt (x[0]/2 + x[1] + … + x[n]/2).

    It assumes that the signal is straight between its samples. From 48 samples on, `total` has the
    source `sampling` for that: 1.5 times the error that Richardson's rule finds from every second
    or third sample. `running` does not have it.
    The source `rounding` counts
    that samples which rest on one code of the converter share their error. An offset is integrated
    with the signal, so remove it or state it as a source.

    Reference: Esward et al., section 5.3.

    Returns:
        running: Up to each sample.
        total: Over the whole record.
    """
    interval = exact(signal.interval, "s")
    running = signal.with_data(_trapezoids(signal.data)) * interval
    return _with_total(running, signal, float((exact(1, signal.unit) * interval).value))


@node(corrections={2: SUMS})
def running_mean(signal: Signal) -> Running:
    """The mean from the first sample on: y[n] = (x[0]/2 + x[1] + … + x[n]/2) / n, y[0] = x[0].

    It assumes what `integrate` does, and has the same sources.

    Reference: Esward et al., section 5.3, whose sums lack the division by the time elapsed.

    Returns:
        running: Up to each sample.
        total: Over the whole record.
    """
    steps = np.arange(len(signal))
    first = signal.data * (steps == 0)
    running = _trapezoids(signal.data) * ((steps > 0) / steps.clip(1)) + first
    return _with_total(signal.with_data(running), signal, 1 / max(steps[-1], 1))
