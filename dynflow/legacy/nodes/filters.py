"""Filters without their misfit, and with an error bound that averaged away."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dynflow import (
    DigitalFilter,
    Estimate,
    Exact,
    Interval,
    Scalar,
    Signal,
    Spectrum,
    algebra,
    node,
)
from dynflow.nodes.common import Numbers, Order, exact, sampling_interval
from dynflow.nodes.filters import filtering
from dynflow.nodes.filters.targets import Design, Target


@node(pydynamic=["FIRuncFilter", "IIRuncFilter", "MC", "SMC", "UMC"])
def apply_filter(
    signal: Signal,
    filter: DigitalFilter,
    error_bound: Exact[Scalar] | None = None,
    startup: Literal["steady", "rest", "drop"] = "steady",
    product_term: bool = True,
) -> Signal:
    y = filtering.apply_filter(signal, filter, None, startup, product_term, errors=False)
    if error_bound is None:
        return y
    bound = (exact(0, y.unit) + error_bound).value
    return y.with_data(algebra.with_error(y.data, "filter_error", bound / 3**0.5, "rectangular"))


@node(pydynamic="LSFIR")
def design_fir(
    response: Spectrum,
    order: Order,
    like: Estimate[Signal] | None = None,
    lowpass: Estimate[DigitalFilter] | None = None,
    interval: Interval | None = None,
    reciprocal: bool = False,
    delay: float | None = None,
    weights: Numbers | None = None,
    tolerance: Annotated[float, Field(gt=0, lt=1)] = 1e-12,
) -> Design:
    target = Target.of(response, reciprocal, sampling_interval(interval, like), weights, lowpass)
    delay = order // 2 if delay is None else delay
    return target.judged(target.numerator(order, delay, np.ones(1), tolerance), False)


@node(pydynamic="LSIIR")
def design_iir(
    response: Spectrum,
    zeros: Order,
    poles: Annotated[int, Field(ge=1, le=64)],
    like: Estimate[Signal] | None = None,
    lowpass: Estimate[DigitalFilter] | None = None,
    interval: Interval | None = None,
    reciprocal: bool = False,
    delay: float | None = None,
    weights: Numbers | None = None,
    stable: bool = True,
) -> Design:
    target = Target.of(response, reciprocal, sampling_interval(interval, like), weights, lowpass)
    return target.judged(
        (target.stable if stable else target.both)(zeros, poles, delay or 0), False
    )
