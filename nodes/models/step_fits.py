"""The model of a sensor from its answer to a step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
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
    warn,
)
from dynflow.algebra import Array, UncertainArray

from ..common import exact, unit_of_differences
from ..corrections import WEIGHTS_AND_DRIFT
from .curve_fitting import Colour, fitted_curve, searched
from .transients import (
    band_of_record,
    best_on_grid,
    fitted_and_residual,
    second_order_system,
    within,
)

_RISES_SCANNED = 200
_FEW_SAMPLES = 3.5  # in the middle half of an edge, below which it may ring near Nyquist
_CLEARLY_BETTER = 16  # in chi-squared: four standard deviations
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


@node(corrections={2: WEIGHTS_AND_DRIFT})
def fit_first_order_step(
    record: Signal | Series, window: Span | None = None, colour: Colour = "estimated"
) -> FirstOrderStep:
    """Fit y = initial + height · (1 − exp(−(t − start)/τ)) to a step, with its start free.

    It assumes one sharp step between steady levels. Otherwise the source `misfit` counts what the
    residuals show, as in `fit`, and it warns if that exceeds the stated uncertainty.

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


class _Trial(NamedTuple):
    parameters: Array
    mean_square: float

    @property
    def ringing(self) -> float:
        return float(abs(self.parameters[1]) * np.sqrt(max(1 - self.parameters[2] ** 2, 0)))


def _among_aliases(
    first: _Trial,
    best_of: Callable[[list[tuple[float, ...]]], _Trial],
    time: Array,
    y: Array,
    half: float,
    interval: float,
) -> _Trial:
    """The samples of a fast ringing fit its aliases too, each with a start of its own."""
    after, rate = y[time >= half], 1 / interval
    spectrum = np.abs(np.fft.rfft(np.diff(after, prepend=after[0]), 8 * y.size))
    seen = max(int(spectrum.argmax()), 1) * rate / (8 * y.size)

    def ringing_at(f: float, decays: Sequence[float]) -> _Trial:
        starts = half - np.linspace(0, max(0.5 / f, 1.5 * interval), 16)
        points = [(np.hypot(f, d), d / np.hypot(f, d)) for d in decays]
        return best_of([(start, *point) for start in starts for point in points])

    decays = [part * seen for part in (0.01, 0.05, 0.2)]
    trials = [first, ringing_at(seen, decays), ringing_at(rate - seen, decays)]
    best = min(trials, key=lambda trial: trial.mean_square)
    if folded := abs(best.ringing - rate * round(best.ringing / rate)):
        decay = abs(best.parameters[1] * best.parameters[2])
        trials += [ringing_at(f, [decay]) for f in (folded, rate - folded, rate + folded)]
    margin = 1 + _CLEARLY_BETTER / y.size
    best = min(trials, key=lambda t: t.mean_square * (margin if t.ringing > rate / 2 else 1))
    if best.ringing > rate / 2:
        warn(
            f"the step fits best with a ringing of {best.ringing:.4g} Hz, which is above half the "
            "sampling rate, so f0 may be any of its aliases. Sample faster."
        )
    return best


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


@node(corrections={2: f"{WEIGHTS_AND_DRIFT} It could end on an alias of the ringing."})
def fit_second_order_step(
    record: Signal | Series,
    applied: Scalar | None = None,
    window: Span | None = None,
    colour: Colour = "estimated",
) -> SecondOrderStep:
    """Fit the step response of ÿ + 2δω₀ẏ + ω₀²y = ω₀² x, of any damping, with its start free.

    It assumes one sharp step between steady levels. Otherwise the source `misfit` counts what the
    residuals show, as in `fit`. It also assumes ringing below half the sampling rate. It takes a
    faster one, with a warning, only if that fits clearly better than its slower alias.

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

    def curve(t: Array, p: UncertainArray) -> UncertainArray:
        return p[3] + p[4] * shape(t, p[0], p[1], p[2])

    half, rise = _edge(time, record.value)
    near, interval = _near_edge(time, record.value, half, rise), float(np.median(np.diff(time)))

    def best_of(grid: list[tuple[float, ...]]) -> _Trial:
        point, levels = best_on_grid(columns, grid, *near)
        found = searched(partial(curve, near[0]), np.array([*point, *levels]), near[1], _RETRY)
        return _Trial(
            found, float(np.mean((near[1] - curve(near[0], UncertainArray(found)).value) ** 2))
        )

    best = best_of(
        [
            (half - (1 + 0.7 * delta) / omega, omega / (2 * np.pi), delta)
            for delta in (0.02, 0.1, 0.3, 0.7, 1.5)
            for omega in (0.5 + 1.5 * delta) / rise * np.geomspace(0.4, 2.5, 32)
        ]
    )
    if rise < _FEW_SAMPLES * interval:
        best = _among_aliases(best, best_of, *near, half, interval)
    result = fitted_curve(
        partial(curve, time),
        dict(zip(("start", "f0", "delta", "initial", "height"), best.parameters, strict=True)),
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
