"""The model of a sensor from its answer to a step."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dynflow import (
    DynflowError,
    Estimate,
    Exact,
    FirstOrderSystem,
    Scalar,
    SecondOrderSystem,
    Series,
    Signal,
    Span,
    algebra,
    node,
)
from dynflow.algebra import Array, UncertainArray

from ..common import exact, unit_of_differences
from .curve_fitting import Colour, fitted_curve
from .transients import (
    band_of_record,
    best_on_grid,
    fitted_and_residual,
    second_order_system,
    within,
)

_RISES_SCANNED = 200
_RETRY = "Choose a `window` that holds the whole transient and little else."


def _since(time: Array, start: UncertainArray) -> UncertainArray:
    """max(t − start, 0), with its corner rounded over a small part of a sample."""
    elapsed = -start + time
    return (elapsed + (elapsed**2 + float(0.01 * np.median(np.diff(time))) ** 2) ** 0.5) / 2


def _edge(time: Array, y: Array) -> tuple[float, float]:
    """Roughly when the step is half-way, and how long its middle half takes."""
    ends = max(y.size // 50, 1)
    final, head = y[-5 * ends :].mean(), ends
    # In a long record, the step may come within its first fiftieth.
    for shorter in (ends // 4**k for k in range(1, 12) if ends // 4**k >= 8):
        if abs(y[:shorter].mean() - final) > 1.2 * abs(y[:head].mean() - final):
            head = shorter
    part = (y - y[:head].mean()) / (final - y[:head].mean() or 1)
    if y.size < 8 or not np.ptp(y) or np.ptp(part) > 50:
        raise DynflowError(f"the record holds no clear step. {_RETRY}")
    early, half, late = (time[(part >= level).argmax()] for level in (0.25, 0.5, 0.75))
    early = max(early, time[(time <= half) & (part < 0.25)].max(initial=time[0]))
    return float(half), float(max(late - early, np.diff(time).min()))


def _near_edge(time: Array, y: Array, half: float, rise: float) -> tuple[Array, Array]:
    """The search for a start thins its samples, and would lose a short transient among many."""
    near = np.abs(time - half) <= _RISES_SCANNED * rise
    return time[near], y[near]


class FirstOrderStep(NamedTuple):
    time_constant: Scalar
    start: Scalar
    initial: Scalar
    height: Scalar
    fitted: Signal | Series
    residual: Signal | Series
    chi_squared: Exact[Scalar]


@node
def fit_first_order_step(
    record: Signal | Series, window: Span | None = None, colour: Colour = "estimated"
) -> FirstOrderStep:
    """Fit y = initial + height · (1 − exp(−(t − start)/τ)) to a step, with its start free.

    Reference: Esward et al., section 5.1.

    Args:
        window: The times to fit. It should begin before the step.
        colour: As in `fit`.
    """
    record = within(record, window)
    time = record.time - (zero := record.time[0])

    def shape(t: Array, start: UncertainArray, tau: UncertainArray) -> UncertainArray:
        return 1 - algebra.exp(-_since(t, start) / tau)

    def columns(t: Array, *point: float) -> Array:
        return np.column_stack([np.ones(t.size), shape(t, *map(UncertainArray, point)).value])

    half, rise = _edge(time, record.value)
    grid = [(half - 0.7 * tau, tau) for tau in rise * np.geomspace(0.3, 3, 9)]
    point, levels = best_on_grid(columns, grid, *_near_edge(time, record.value, half, rise))
    result = fitted_curve(
        lambda p: p[2] + p[3] * shape(time, p[0], p[1]),
        dict(zip(("start", "time_constant", "initial", "height"), (*point, *levels), strict=True)),
        record.data,
        colour,
        retry=_RETRY,
    )
    p = result.parameters
    return FirstOrderStep(
        Scalar(p[1], "s"),
        Scalar(p[0] + zero, "s"),
        Scalar(p[2], record.unit),
        Scalar(p[3], unit_of_differences(record.unit)),
        *fitted_and_residual(record, result.curve),
        exact(result.chi_squared),
    )


def _gain(height: Scalar | None, applied: Scalar | None) -> Scalar:
    return exact(1) if height is None or applied is None else height / applied


@node
def first_order_model(
    time_constant: Scalar,
    height: Scalar | None = None,
    applied: Scalar | None = None,
    fitted: Estimate[Signal | Series] | None = None,
) -> FirstOrderSystem:
    """The sensor S(f) = S0 / (1 + 2πjfτ), from the results of `fit_first_order_step`.

    S0 is height/applied, and keeps its correlation with τ. Without these two it is exactly 1.

    Reference: Esward et al., section 5.1.

    Args:
        height: Of the step in the sensor's record.
        applied: The height of the step that was applied.
        fitted: The fitted curve, whose sampling rate gives the model's band.
    """
    if (height is None) != (applied is None):
        raise DynflowError("`height` and `applied` go together. Give both, or neither for S0 = 1.")
    gain = _gain(height, applied)
    data = algebra.concatenate(gain.data, time_constant.to("s").data)
    return FirstOrderSystem(
        data, gain.unit, band=None if fitted is None else band_of_record(fitted)
    )


class SecondOrderStep(NamedTuple):
    model: SecondOrderSystem
    f0: Scalar
    delta: Scalar
    start: Scalar
    initial: Scalar
    height: Scalar
    fitted: Signal | Series
    residual: Signal | Series
    chi_squared: Exact[Scalar]


@node
def fit_second_order_step(
    record: Signal | Series,
    applied: Scalar | None = None,
    window: Span | None = None,
    colour: Colour = "estimated",
) -> SecondOrderStep:
    """Fit the step response of ÿ + 2δω₀ẏ + ω₀²y = ω₀² x, of any damping, with its start free.

    Reference: Esward et al., section 5.2.

    Args:
        applied: The height of the step that was applied, which gives S0. Without it, S0 is 1.
        window: The times to fit. It should begin before the step.
        colour: As in `fit`.
    """
    record = within(record, window)
    time = record.time - (zero := record.time[0])

    def shape(
        t: Array, start: UncertainArray, f0: UncertainArray, delta: UncertainArray
    ) -> UncertainArray:
        turned, root = _since(t, start) * (2 * np.pi * f0), (delta**2 - 1 + 0j) ** 0.5
        slow, fast = delta - root, delta + root
        rest = fast * algebra.exp(-slow * turned) - slow * algebra.exp(-fast * turned)
        return 1 - (rest / (2 * root)).real

    def columns(t: Array, *point: float) -> Array:
        return np.column_stack([np.ones(t.size), shape(t, *map(UncertainArray, point)).value])

    half, rise = _edge(time, record.value)
    grid = [
        (half - (1 + 0.7 * delta) / omega, omega / (2 * np.pi), delta)
        for delta in (0.02, 0.1, 0.3, 0.7, 1.5)
        for omega in (0.5 + 1.5 * delta) / rise * np.geomspace(0.4, 2.5, 32)
    ]
    point, levels = best_on_grid(columns, grid, *_near_edge(time, record.value, half, rise))
    result = fitted_curve(
        lambda p: p[3] + p[4] * shape(time, p[0], p[1], p[2]),
        dict(zip(("start", "f0", "delta", "initial", "height"), (*point, *levels), strict=True)),
        record.data,
        colour,
        retry=_RETRY,
    )
    p = result.parameters
    height = Scalar(p[4], unit_of_differences(record.unit))
    model = second_order_system(_gain(height, applied), p[1], p[2], band_of_record(record))
    return SecondOrderStep(
        model,
        model.f0,
        model.delta,
        Scalar(p[0] + zero, "s"),
        Scalar(p[3], record.unit),
        height,
        *fitted_and_residual(record, result.curve),
        exact(result.chi_squared),
    )
