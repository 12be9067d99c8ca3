"""Helpers that nodes of several topics share."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dynflow import DynflowError, Scalar, Signal, algebra
from dynflow.algebra import Array, UncertainArray

MOST_SAMPLES = 2**27  # that a node makes, as many as a file may hold

Order = Annotated[int, Field(ge=0, le=4096)]
Positive = Annotated[float, Field(gt=0)]
Numbers = Annotated[list[float], Field(min_length=1)]


def exact(number: float, unit: str = "1") -> Scalar:
    return Scalar(UncertainArray(number), unit)


def unit_product(a: str, b: str, power: float = 1) -> Scalar:
    """1 a · (1 b)^power: its `unit` is the product's, and its `value` the factor to get there."""
    return exact(1, a) * exact(1, b) ** power


def unit_of_differences(unit: str) -> str:
    """Δ°C for °C; most units stay as they are."""
    return (exact(0, unit) - exact(0, unit)).unit


def unit_factor(source: str, target: str) -> float:
    """What turns a difference in `source` into one in `target`."""
    return float(exact(1, unit_of_differences(source)).to(unit_of_differences(target)).value)


def in_unit(data: UncertainArray, one: Scalar) -> UncertainArray:
    """`data`, which is in the units that went into `one`, in the unit that came out."""
    return data if one.value == 1 else data * one.value


def sampling_interval(interval: float | None, like: Signal | None) -> float:
    if (interval is None) == (like is None):
        raise DynflowError("give either the sampling `interval`, or a signal as `like`")
    return like.interval if like is not None else interval or 0.0


def require_same_interval(a: float, b: float, what: str) -> None:
    if abs(a - b) > 1e-5 * a:
        raise DynflowError(
            f"{what} are for different sampling intervals, {a:g} s and {b:g} s. Use `resample`, or "
            "design the filter `like` the signal."
        )


def real_rows(z: UncertainArray) -> UncertainArray:
    return algebra.concatenate(z.real, z.imag)


def per_point(weights: list[float], count: int) -> Array:
    values = np.array(weights)
    if values.size != count or values.min() < 0 or not values.any():
        raise DynflowError(f"`weights` needs {count} numbers, one a point, and none negative")
    return values


def indices_within(axis: Array, ends: tuple[float, float] | None, what: str) -> slice:
    """Of the points between the ends, these included."""
    if ends is None:
        return slice(0, axis.size)
    slack = 1e-6 * np.diff(axis).min(initial=np.ptp(ends))
    first, stop = np.searchsorted(axis, [ends[0] - slack, ends[1] + slack]).tolist()
    if first == stop:
        raise DynflowError(
            f"`{what}` holds none of the data, which reach from {axis[0]:g} to {axis[-1]:g}"
        )
    return slice(first, stop)


def moving_mean(values: Array, reach: int, ends: Literal["edge", "symmetric"]) -> Array:
    """Over `reach` neighbours on either side, along the last axis. `ends` is numpy's padding."""
    width, margins = 2 * reach + 1, [(0, 0)] * (values.ndim - 1) + [(reach + 1, reach)]
    sums = np.cumsum(np.pad(values, margins, ends), axis=-1)
    return np.asarray((sums[..., width:] - sums[..., :-width]) / width)
