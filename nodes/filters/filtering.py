"""Filters applied to signals."""

from __future__ import annotations

from dataclasses import replace
from math import factorial
from typing import Literal

import numpy as np

from dynflow import (
    DigitalFilter,
    DynflowError,
    Estimate,
    Exact,
    Length,
    Scalar,
    Signal,
    algebra,
    node,
)
from dynflow.algebra import Array, UncertainArray

from ..common import Order, exact, in_unit, require_same_interval, unit_of_differences, unit_product
from ..spectra.losses import with_loss
from .analysis import is_stable
from .losses import Filtering
from .passbands import band_left, band_of, gain_of

_SETTLED = 1e-6  # of the impulse response's absolute sum
_EXTENSIONS = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect"}


@node(
    pydynamic=["FIRuncFilter", "IIRuncFilter", "MC", "SMC", "UMC"],
    corrections={
        2: "Its `error_bound` averaged away, and lifted peaks in Monte Carlo.",
        3: "What a designed filter missed was not counted, unless another step did that.",
    },
)
def apply_filter(
    signal: Signal,
    filter: DigitalFilter,
    error_bound: Exact[Scalar] | None = None,
    startup: Literal["steady", "rest", "drop"] = "steady",
    product_term: bool = True,
    errors: bool = True,
) -> Signal:
    """Filter a signal: y[n] = Σ b[k] x[n − k] − Σ_{k≥1} a[k] y[n − k] + Δ[n].

    Coefficients and signal may both be uncertain, with any correlation. The output keeps the
    filter's delay; `undo_delay` removes it.

    A designed filter remembers what it stands for, and what it misses of that in this record is
    counted. `regularization` is what an inverse filter's low-pass removes, `filter_misfit` is where
    a fit misses its response, and `discretization` is where a filter misses its analogue one. Any
    other filter says what is measured, and adds no source.

    PyDynamic's MC, SMC and UMC are this node run by Monte Carlo: use `--method mc` or `both`.

    Reference: Elster and Link, Metrologia 45 (2008) 464; Link and Elster, Meas. Sci. Technol. 20
    (2009) 055104.

    Args:
        error_bound: A bound on the filter's own error Δ, with its unit. It becomes the rectangular
            source `filter_error`, which is smooth and so does not average away.
        startup: What came before the record. `steady`: the first sample, for ever. `rest`: exact
            zeros. `drop`: unknown, so the output starts where it no longer matters.
        product_term: For an FIR filter, count the product of the coefficients' and the signal's
            deviations, as the source `product_term`.
        errors: With false, what a designed filter misses is not counted.
    """
    require_same_interval(signal.interval, filter.interval, "the signal and the filter")
    if not is_stable(filter).value:
        raise DynflowError(
            "the filter is unstable, so its output would grow without bound. Check a model for "
            "negative damping, or see `stabilize`."
        )
    n, b, a = len(signal), filter.b, filter.a
    first = _startup_length(filter, n) if startup == "drop" else 0
    if first > n - 2:
        raise DynflowError(
            f"all {n} samples fall in the filter's start-up of {first}. Use a longer record or a "
            "shorter filter; or, if the record rested before, `startup: steady`."
        )
    is_held = startup == "steady" or (startup == "drop" and filter.is_recursive)
    held = signal.data[0]
    x = signal.data - held if is_held else signal.data
    if filter.is_recursive:
        y = algebra.window(algebra.lfilter(b, a, x), first, n - first)
    else:
        y = algebra.convolve(x, b, first, n - first)
    if is_held:
        y = y + held * (b.sum() / a.sum())
    if product_term and not filter.is_recursive and signal.data.sources and b.sources:
        before = b.size - 1 if is_held else 0
        past = algebra.window(x, -before, n + before) + held if is_held else x
        y = y + algebra.product_term(past, b, first + before, n - first)
    if errors and filter.stages:
        for name, shapes in Filtering(signal, filter.stages, first - filter.delay, y.size).losses():
            y = with_loss(y, name, shapes)
    one = unit_product(signal.unit, filter.unit)
    y = in_unit(y, one)
    if error_bound is not None:
        bound = (exact(0, one.unit) + error_bound).value
        if bound < 0:
            raise DynflowError("`error_bound` cannot be negative")
        y = algebra.with_bound(y, "filter_error", bound)
    result = Signal(y, one.unit, signal.interval, signal.start + first * signal.interval)
    return result.with_passband(band_of(filter, errors))


def _startup_length(filter: DigitalFilter, samples: int) -> int:
    if not filter.is_recursive:
        return filter.taps - 1
    impulse = np.eye(1, max(samples, filter.taps))[0]
    size = np.abs(algebra.lfilter(filter.b.value, filter.a.value, impulse).value)
    return int(np.searchsorted(np.cumsum(size), (1 - _SETTLED) * size.sum()))


@node
def undo_delay(signal: Signal, filter: Estimate[DigitalFilter]) -> Signal:
    """Move the time axis of a filtered signal back by the filter's delay: y(t) = x(t + delay Δt).

    The samples stay as they are, so half a sample of delay needs no interpolation.

    Reference: Esward et al., section 6.2.
    """
    require_same_interval(signal.interval, filter.interval, "the signal and the filter")
    return replace(signal, start=signal.start - filter.delay * signal.interval)


@node(pydynamic="convolve_unc")
def convolve(
    a: Signal,
    b: Signal,
    mode: Literal["full", "same", "valid", "nearest", "reflect", "mirror"] = "full",
) -> Signal:
    """The discrete convolution y[n] = Σ a[k] b[n − k], with its `product_term`.

    There is no factor Δt. The times of the two signals add.

    Reference: Elster and Link, Metrologia 45 (2008) 464.

    Args:
        mode: `full`, `same` and `valid` are numpy's. The others keep the length of the longer
            signal and extend it as scipy.ndimage does.
    """
    require_same_interval(a.interval, b.interval, "the two signals")
    long, short = (a.data, b.data) if len(a) >= len(b) else (b.data, a.data)
    n, m = long.size, short.size
    cuts = {"full": (0, n + m - 1), "same": ((m - 1) // 2, n), "valid": (m - 1, n - m + 1)}
    first, count = cuts.get(mode, (m // 2, n))
    added = m - 1 if mode in _EXTENSIONS else 0
    if added:
        long = long[np.pad(np.arange(n), added, _EXTENSIONS[mode])]  # type: ignore[call-overload]
    y = algebra.convolve(long, short, first + added, count)
    y = y + algebra.product_term(long, short, first + added, count)
    one = unit_product(a.unit, b.unit)
    result = Signal(in_unit(y, one), one.unit, a.interval, a.start + b.start + first * a.interval)
    kernel = b if len(a) >= len(b) else a
    if not kernel.is_exact:  # then it was measured, and is no filter of the user's
        return result
    return result.with_passband(band_of(DigitalFilter(kernel.data, kernel.unit, m, a.interval)))


@node
def savitzky_golay(signal: Signal, window: Length, order: Order, derivative: Order = 0) -> Signal:
    """Smooth or differentiate: y[n] = p⁽ᵈ⁾(t[n]) for a polynomial p fitted around each sample.

    At either end, the polynomial of the first or last whole window is used.

    Reference: Savitzky and Golay, Anal. Chem. 36 (1964) 1627.

    Args:
        window: The odd number of samples in each fit.
        order: Of the polynomial.
    """
    n, half = len(signal), window // 2
    if window % 2 == 0 or not derivative <= order < window <= n or window < 3:
        raise DynflowError(
            f"`window` must be odd, from 3 to the {n} samples and above `order`, and `order` at "
            "least `derivative`"
        )
    position = np.arange(-half, half + 1) / half
    fit = np.linalg.pinv(np.vander(position, order + 1, increasing=True))
    slopes = np.zeros((window, order + 1))
    for k in range(derivative, order + 1):
        slopes[:, k] = factorial(k) / factorial(k - derivative) * position ** (k - derivative)

    def edge(samples: UncertainArray, rows: slice) -> UncertainArray:
        return algebra.matmul(slopes[rows], algebra.matmul(fit, samples))

    x = signal.data
    taps = (slopes[half] @ fit)[::-1]
    middle = algebra.convolve(x, taps, window - 1, n - window + 1)
    y = algebra.concatenate(
        edge(x[:window], slice(half)), middle, edge(x[-window:], slice(half + 1, None))
    )
    smoothed = signal.with_data(y).with_passband(_smoothed_to(taps, derivative, signal.interval))
    if not derivative:
        return smoothed
    change = smoothed.with_data(y, unit_of_differences(signal.unit))
    return change / exact(half * signal.interval, "s") ** derivative


def _smoothed_to(taps: Array, derivative: int, interval: float) -> tuple[float, float] | None:
    """The band within which the taps give the signal, or its derivative."""
    gain, half = gain_of([(taps, np.ones(1))]), taps.size // 2

    def relative(f: Array) -> Array:
        turn = 2 * np.pi * f * half
        return np.where(turn < 0.5, 1, gain(f) / turn**derivative)  # below, it would be 0/0

    return band_left(relative, interval)
