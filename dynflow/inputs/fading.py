"""Errors from point to point along an axis: independent, or fading over a correlation length."""

from __future__ import annotations

import numpy as np

from .. import units
from ..algebra import factors
from ..algebra.factors import Factor
from ..algebra.sources import Role
from ..definition.fields import RATIOS
from ..errors import DynflowError
from ..quantities import AmplitudePhase, Quantity, Series, Signal, SignalSet, Spectrum
from ..quantities.interface import axis_of


def is_sampled_record(quantity: Quantity) -> bool:
    return isinstance(quantity, Signal | Series | SignalSet)


def along_axis(factor: Factor, quantity: Quantity, reach: str | None) -> tuple[Factor, Role, str]:
    """Gives the `factor` of independent errors its correlation; also its role, and the length."""
    if reach is None:
        if isinstance(quantity, Spectrum | AmplitudePhase):
            return factor, "points" if factor.components == len(quantity) else "pairs", ""
        return factor, "noise" if is_sampled_record(quantity) else "", ""
    axis, (number, unit) = axis_of(quantity), units.split(reach)
    if axis is None or isinstance(quantity, SignalSet):
        raise DynflowError(
            "a `correlation_length` needs a table, a Signal or a Series",
            key=("correlation_length",),
        )
    if unit in RATIOS and axis.unit == "Hz":
        # A point at 0 Hz is infinitely far from the others, and so independent.
        places, length = np.log(axis.values.clip(1e-300)), number * np.log(RATIOS[unit])
    elif unit not in RATIOS and units.compatible(units.canonical(str(unit)), axis.unit):
        places, length = axis.values, units.magnitude(reach, axis.unit)
    else:
        raise DynflowError(
            f"the `correlation_length` {reach} is no distance in {axis.name}",
            key=("correlation_length",),
        )
    stated = f"{length:.11e} {unit in RATIOS}"
    if not isinstance(quantity, Signal):
        return factors.with_fading(factor, places, length), "", stated
    lags = np.exp(-np.arange(len(quantity)) * quantity.interval / length)
    noise = factors.stationary(lags, len(quantity))
    return Factor(noise.components, (*noise.chain, *factor.chain)), "noise", stated
