"""Integrals without the errors of the trapezoidal rule and of rounding."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dynflow import Scalar, Signal, algebra, node
from dynflow.algebra import UncertainArray
from dynflow.nodes.common import exact


class Running(NamedTuple):
    running: Signal
    total: Scalar


def _trapezoids(x: UncertainArray) -> UncertainArray:
    """x[0]/2 + x[1] + … + x[n − 1] + x[n]/2, and 0 for n = 0."""
    return algebra.lfilter([0.5, 0.5], [1, -1], x) - x[0] / 2


def _with_total(running: Signal) -> Running:
    return Running(running, Scalar(running.data[-1], running.unit))


@node
def integrate(signal: Signal) -> Running:
    return _with_total(signal.with_data(_trapezoids(signal.data)) * exact(signal.interval, "s"))


@node
def running_mean(signal: Signal) -> Running:
    steps = np.arange(len(signal))
    first = signal.data * (steps == 0)
    return _with_total(
        signal.with_data(_trapezoids(signal.data) * ((steps > 0) / steps.clip(1)) + first)
    )
