"""Peaks, means and squares, without the errors of their methods."""

from __future__ import annotations

from typing import Literal

from dynflow import (
    Scalar,
    Signal,
    algebra,
    node,
)
from dynflow.nodes.common import exact


@node
def maximum(signal: Signal) -> Scalar:
    return Scalar(signal.data.max(), signal.unit)


@node
def minimum(signal: Signal) -> Scalar:
    return Scalar(signal.data.min(), signal.unit)


@node
def squared_integral(signal: Signal) -> Scalar:
    square = signal**2
    return Scalar(square.data.sum(), square.unit) * exact(signal.interval, "s")


@node
def rms(signal: Signal) -> Scalar:
    square = signal**2
    return Scalar(square.data.mean(), square.unit) ** 0.5


@node
def mean(signal: Signal) -> Scalar:
    return Scalar(signal.data.mean(), signal.unit)


@node
def peak_time(signal: Signal, of: Literal["maximum", "minimum"] = "maximum") -> Scalar:
    around = algebra.around_maximum(signal.data if of == "maximum" else -signal.data)
    index, before, peak, after = (around[i] for i in range(4))
    position = index + (before - after) / (2 * (before - 2 * peak + after))
    return Scalar(signal.start + signal.interval * position, "s")
