"""What a filter does, and filters made of others."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from dynflow import (
    AnalogFilter,
    DigitalFilter,
    Estimate,
    Exact,
    FilterStage,
    Length,
    Scalar,
    Spectrum,
    algebra,
    node,
)
from dynflow.algebra import Array, UncertainArray

from ..common import exact, in_unit, require_same_interval, unit_product


def delays(frequency: Array, interval: float, count: int) -> Array:
    """z^−k for k < count, a row for each frequency."""
    return np.asarray(np.exp(-2j * np.pi * interval * np.outer(frequency, np.arange(count))))


def response_at(filter: DigitalFilter, frequency: Array) -> UncertainArray:
    b, a = (
        algebra.matmul(delays(frequency, filter.interval, c.size), c) for c in (filter.b, filter.a)
    )
    return b / a


def _grid(filter: DigitalFilter, points: int) -> Array:
    return np.arange(points) / (2 * points * filter.interval)


@node
def filter_response(
    filter: DigitalFilter, like: Estimate[Spectrum] | None = None, points: Length = 512
) -> Spectrum:
    """The frequency response B(z)/A(z) at z = exp(2πjf Δt), with the filter's delay in it.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.

    Args:
        like: The spectrum whose frequencies to take. By default `points`, up to Nyquist.
    """
    frequency = _grid(filter, points) if like is None else like.frequency
    return Spectrum(response_at(filter, frequency), filter.unit, frequency)


@node(pydynamic="grpdelay")
def group_delay(filter: DigitalFilter, points: Length = 512) -> Spectrum:
    """The group delay τ = Δt Re(Σ k b[k] z^−k / B − Σ k a[k] z^−k / A), in seconds.

    Frequencies at which the response vanishes have none, and are left out.

    Reference: Smith, Introduction to Digital Filters.

    Args:
        points: How many, from 0 Hz to below Nyquist.
    """
    frequency = _grid(filter, points)
    for c in (filter.b.value, filter.a.value):
        size = np.abs(delays(frequency, filter.interval, c.size) @ c)
        frequency = frequency[size > 1e-9 * size.max()]

    def lag(c: UncertainArray) -> UncertainArray:
        powers = delays(frequency, filter.interval, c.size)
        return (algebra.matmul(powers * np.arange(c.size), c) / algebra.matmul(powers, c)).real

    seconds = (lag(filter.b) - lag(filter.a)) * filter.interval
    return Spectrum(seconds, "s", frequency, has_phase=False)


@node(pydynamic="isstable")
def is_stable(filter: Estimate[DigitalFilter | AnalogFilter]) -> Exact[Scalar]:
    """1 if all poles of the estimate have |z| < 1, or Re s < 0 for an analogue filter; else 0.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.
    """
    poles = np.roots(filter.a.value)
    return exact(
        float((poles.real < 0 if isinstance(filter, AnalogFilter) else np.abs(poles) < 1).all())
    )


@node(pydynamic="mapinside")
def stabilize(filter: Exact[DigitalFilter]) -> Exact[DigitalFilter]:
    """Mirror the poles outside the unit circle, p → 1/conj(p), keeping the amplitude response.

    The phase changes. For an uncertain response, `design_iir` gives a stable filter.

    Reference: Vuerinckx et al., IEEE Trans. Signal Process. 44 (1996) 2339.
    """
    poles = np.roots(filter.a.value)
    outside = poles[np.abs(poles) > 1]
    a = np.atleast_1d(np.poly([*poles[np.abs(poles) <= 1], *(1 / outside.conj())])).real
    b = filter.b.value * np.prod(-1 / outside).real
    stable = filter.with_data(UncertainArray(np.concatenate([b, a[1:]])))
    if len(filter.stages) != 1:
        return stable
    return replace(stable, stages=(replace(filter.stages[0], b=b, a=a),))


def from_coefficients(
    b: UncertainArray, a: UncertainArray, unit: str, interval: float, delay: float = 0
) -> DigitalFilter:
    """`a` starts with 1."""
    data = algebra.concatenate(b, a[1:]) if a.size > 1 else b
    return DigitalFilter(data, unit, b.size, interval, delay)


@node
def cascade(first: DigitalFilter, second: DigitalFilter) -> DigitalFilter:
    """One filter that does what two do in turn: B = B₁ B₂ and A = A₁ A₂. Their delays add.

    It remembers what each stands for. A low-pass beside an inverse filter is its regularization.

    Reference: Esward et al., section 6.2.
    """
    require_same_interval(first.interval, second.interval, "the two filters")
    one = unit_product(first.unit, second.unit)
    b, a = algebra.convolve(first.b, second.b), algebra.convolve(first.a, second.a)
    delay = first.delay + second.delay
    both = from_coefficients(in_unit(b, one), a, one.unit, first.interval, delay)
    if not (first.stages or second.stages):
        return both
    factor = [FilterStage(np.array([one.value]), np.ones(1))] if one.value != 1 else []
    return replace(both, stages=(*_stages_of(first), *_stages_of(second), *factor))


def _stages_of(filter: DigitalFilter) -> tuple[FilterStage, ...]:
    return filter.stages or (FilterStage(filter.b.value, filter.a.value, filter.delay),)


def standing_for(filter: DigitalFilter, **purpose: Any) -> DigitalFilter:
    """The filter, which now remembers the `purpose` of its one stage."""
    stage = FilterStage(filter.b.value, filter.a.value, filter.delay, **purpose)
    return replace(filter, stages=(stage,))
