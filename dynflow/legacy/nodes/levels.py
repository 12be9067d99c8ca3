"""Peaks and squares with the bias of their noise."""

from __future__ import annotations

from dynflow import (
    Scalar,
    Signal,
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
