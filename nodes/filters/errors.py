"""What digital filters got wrong, for filters that do not remember what they stand for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dynflow import (
    DigitalFilter,
    DynflowError,
    Estimate,
    FilterStage,
    SecondOrderSystem,
    Signal,
    node,
)

from ..common import require_same_interval, unit_factor, unit_product
from ..corrections import LOSS
from ..models.second_order import second_order_filter
from ..spectra.losses import has_loss, with_loss
from .losses import Filtering


def _stage(filter: DigitalFilter, unit: str) -> FilterStage:
    return FilterStage(
        filter.b.value * unit_factor(filter.unit, unit), filter.a.value, filter.delay
    )


def _counted(
    signal: Signal, given: Signal, unit: str, stages: list[FilterStage], *filters: DigitalFilter
) -> Signal:
    """The stages are in `unit`. `signal` gets those of their sources that it lacks."""
    for interval in (given.interval, *(filter.interval for filter in filters)):
        require_same_interval(signal.interval, interval, "the signals and the filters")
    if len(signal) > len(given):
        raise DynflowError("`signal` is longer than the record from which it should come")
    one, data = unit_product(given.unit, unit), signal.data
    scale = one.value * unit_factor(one.unit, signal.unit)
    first = (signal.start - given.start) / given.interval
    for name, shapes in Filtering(given, stages, first, len(signal)).losses():
        if not has_loss(signal.data, name, given.data):
            data = with_loss(data, name, np.asarray(shapes * scale))
    return signal.with_data(data)


@node(corrections={2: LOSS})
def inverse_filter_error(
    signal: Signal,
    measured: Estimate[Signal],
    model: Estimate[SecondOrderSystem],
    inverse: Estimate[DigitalFilter],
    lowpass: Estimate[DigitalFilter],
) -> Signal:
    """Add what the filters G and L did wrong in undoing a sensor H, for Z = X/H of this record.

    The source `regularization` is (1 − L) · Z, and `filter_misfit` is L · (1 − G H) · Z.
    `apply_filter` adds both by itself for a designed filter, and they are not added twice.

    Reference: Elster and Link, Metrologia 45 (2008) 464.

    Args:
        signal: The result of both filters, with their delay undone.
        measured: X, the record that was filtered.
    """
    analog, one = second_order_filter(model), unit_product("1", model.unit, -1)
    target = analog.a.value * one.value, analog.b.value
    undoing = replace(_stage(inverse, one.unit), aim="analog", target=target, is_inverse=True)
    stages = [undoing, _stage(lowpass, "1")]
    counted = _counted(signal, measured, one.unit, stages, inverse, lowpass)
    is_new = not has_loss(signal.data, "regularization", measured.data)
    return counted.with_passband(measured) if is_new else counted


@node(corrections={2: LOSS})
def discretization_error(
    signal: Signal,
    excitation: Estimate[Signal],
    model: Estimate[SecondOrderSystem],
    filter: Estimate[DigitalFilter],
) -> Signal:
    """Add the source `discretization`: (H − G) · X, where the filter G stood for the sensor H.

    `apply_filter` adds it by itself for a filter from `bilinear`, and it is not added twice.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.

    Args:
        signal: The filter's output.
        excitation: X, the record that was filtered.
    """
    analog = second_order_filter(model)
    stage = replace(
        _stage(filter, model.unit), aim="analog", target=(analog.b.value, analog.a.value)
    )
    return _counted(signal, excitation, model.unit, [stage], filter)
