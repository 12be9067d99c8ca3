"""Digital filters that stand for analogue ones."""

from __future__ import annotations

from functools import reduce

import numpy as np

from dynflow import (
    AnalogFilter,
    DigitalFilter,
    DynflowError,
    Estimate,
    Frequency,
    Interval,
    Signal,
    algebra,
    node,
)
from dynflow.algebra import Array, UncertainArray

from .. import small_matrices as matrices
from ..common import sampling_interval
from .analysis import from_coefficients, standing_for

_HIGHEST_ORDER = 12


def in_sample_time(analog: AnalogFilter, interval: float) -> tuple[UncertainArray, UncertainArray]:
    """B and A of one length, as polynomials in s·Δt."""
    n = analog.a.size - 1
    if analog.taps > n + 1 or not 1 <= n <= _HIGHEST_ORDER:
        raise DynflowError(
            f"A(s) needs an order from 1 to {_HIGHEST_ORDER}, and B(s) no higher one"
        )
    scale = interval ** np.arange(n + 1.0)
    return algebra.window(analog.b, analog.taps - n - 1, n + 1) * scale, analog.a * scale


def companion(a: UncertainArray, size: int) -> UncertainArray:
    """The state matrix of 1/A, in the corner of a larger matrix of zeros."""
    n = a.size - 1
    shift = np.zeros((size, size))
    shift[:n, :n] = np.eye(n, k=-1)
    return algebra.window(-a[1:], 0, size * size) + shift.ravel()


def numerator(
    transition: UncertainArray, a: UncertainArray, output: UncertainArray, state: UncertainArray
) -> UncertainArray:
    """The B for which B/A has the impulse response output · transition^k · state."""
    n, samples = output.size, []
    for _ in range(n):
        samples.append((output * state).sum())
        state = matrices.product(transition, state, n)
    return algebra.convolve(algebra.concatenate(*samples), a, 0, n)


def require_resolved(a: UncertainArray, analog: UncertainArray) -> None:
    """Poles that crowd around z = 1 are lost in the rounding of the coefficients."""
    distances = np.abs(np.roots(analog.value)).clip(max=1)
    if np.prod(distances[distances > 0]) < 1e-11 * np.abs(a.value).sum():
        raise DynflowError(
            "the system is too slow for this sampling interval: rounding would distort a recursive "
            "filter of this order. Use `resample` first, or `state_space_response`."
        )


def _in_place_of(
    analog: AnalogFilter, b: UncertainArray, a: UncertainArray, interval: float
) -> DigitalFilter:
    digital = from_coefficients(b, a, analog.unit, interval)
    return standing_for(digital, aim="analog", target=(analog.b.value, analog.a.value))


@node
def bilinear(
    analog: AnalogFilter,
    like: Estimate[Signal] | None = None,
    interval: Interval | None = None,
    prewarp: Frequency | None = None,
) -> DigitalFilter:
    """The bilinear transform, s = (2/Δt) (1 − 1/z) / (1 + 1/z).

    A frequency f is off by about (πf Δt)²/3. The filter remembers the analogue one, so
    `apply_filter` counts that.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.

    Args:
        like: The signal to be filtered, in place of its `interval`.
        prewarp: The frequency at which both filters are to agree exactly.
    """
    step = sampling_interval(interval, like)
    if prewarp and prewarp * step >= 0.5:
        raise DynflowError(f"`prewarp` must lie below the Nyquist frequency, {0.5 / step:g} Hz")
    gain = 2 * np.pi * prewarp * step / np.tan(np.pi * prewarp * step) if prewarp else 2.0
    b, a = in_sample_time(analog, step)

    def expanded(k: int) -> Array:
        factors = [np.array([gain, -gain])] * (a.size - 1 - k) + [np.ones(2)] * k
        return np.asarray(reduce(np.convolve, factors))

    matrix = np.column_stack([expanded(k) for k in range(a.size)])
    top, bottom = algebra.matmul(matrix, b), algebra.matmul(matrix, a)
    require_resolved(bottom / bottom[0], a)
    return _in_place_of(analog, top / bottom[0], bottom / bottom[0], step)


@node(pydynamic="impinvar")
def impulse_invariant(
    analog: AnalogFilter, like: Estimate[Signal] | None = None, interval: Interval | None = None
) -> DigitalFilter:
    """The digital filter with the impulse response h[n] = Δt h(n Δt).

    What the analogue filter passes beyond Nyquist is aliased. `apply_filter` counts that.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.

    Args:
        like: The signal to be filtered, in place of its `interval`.
    """
    step = sampling_interval(interval, like)
    b, a = in_sample_time(analog, step)
    if analog.taps == a.size:
        raise DynflowError("B(s) must be of lower order than A(s). Use `bilinear`.")
    n = a.size - 1
    transition = matrices.exponential(companion(a, n), n)
    bottom = matrices.characteristic_polynomial(transition, n)
    require_resolved(bottom, a)
    top = numerator(transition, bottom, b[1:], UncertainArray(np.eye(n)[0]))
    return _in_place_of(analog, top, bottom, step)
