"""A sensor, whether it is known by a model, a table, a number or a chain of these."""

from __future__ import annotations

import operator
from dataclasses import replace
from functools import reduce
from typing import TypeAlias

import numpy as np

from dynflow import (
    AnalogFilter,
    DigitalFilter,
    Estimate,
    FirstOrderSystem,
    Record,
    ResponseFormula,
    Scalar,
    SecondOrderSystem,
    SensorChain,
    Signal,
    Spectrum,
    algebra,
    node,
    warn,
)

from ..spectra.responses import interpolate_spectrum

Sensor: TypeAlias = (
    Spectrum
    | Scalar
    | FirstOrderSystem
    | SecondOrderSystem
    | AnalogFilter
    | DigitalFilter
    | ResponseFormula
    | SensorChain
)


@node
def sensor_chain(**parts: Sensor) -> SensorChain:
    """A measuring chain, whose response is H = H₁ H₂ … and whose unit is the product of theirs.

    Reference: Esward et al., section 6.2.

    Args:
        parts: A model, filter, table, scalar or chain, under any name.
    """
    return SensorChain.of(parts)


@node
def sensor_response(sensor: Sensor, like: Estimate[Spectrum | Signal]) -> Spectrum:
    """The response H(f) of any sensor, at the frequencies of a DFT.

    A table is interpolated as by `interpolate_spectrum`, with its sources. One that has these
    frequencies already is passed on.

    Reference: Esward et al., section 6.2.

    Args:
        like: A spectrum whose frequencies to take; or a signal, for those of its plain DFT.
    """
    if isinstance(like, Signal):
        record = Record(len(like), len(like), like.interval, like.start)
        like = Spectrum(algebra.rfft(like.data), like.unit, record.frequency, record)
    frequency = like.frequency
    if isinstance(sensor, Spectrum):
        is_on_grid = np.array_equal(sensor.frequency, frequency)
        return sensor if is_on_grid else interpolate_spectrum(sensor, like)
    if isinstance(sensor, Scalar):
        return Spectrum(sensor.data * np.ones(frequency.size, complex), sensor.unit, frequency)
    if isinstance(sensor, SensorChain):
        return _product(sensor, like)
    if isinstance(sensor, DigitalFilter) and frequency[-1] * sensor.interval > 0.5 + 1e-5:
        warn(
            f"the digital filter ends at {0.5 / sensor.interval:g} Hz, and its response merely "
            f"repeats from there to {frequency[-1]:g} Hz. Check its `interval`."
        )
    return sensor.response(frequency)


def _product(chain: SensorChain, like: Spectrum) -> Spectrum:
    responses = [sensor_response(part, like) for _, part in chain.parts]  # type: ignore[arg-type]
    data = reduce(operator.mul, (response.data for response in responses)) * chain.scale
    product = Spectrum(data, chain.unit, like.frequency)
    if all(response.has_phase for response in responses):
        return product
    return replace(product, data=abs(data), has_phase=False)


@node
def static_sensitivity(sensor: Sensor) -> Scalar:
    """The response at 0 Hz, which is S0 of a model, and 0 for an AC-coupled sensor.

    A table gives ±|H| at its lowest frequency, with the sign of the real part. A chain gives the
    product of what its parts give.

    Reference: Esward et al., section 2.
    """
    if isinstance(sensor, SensorChain):
        parts = (static_sensitivity(part).data for _, part in sensor.parts)  # type: ignore[arg-type]
        return Scalar(reduce(operator.mul, parts) * sensor.scale, sensor.unit)
    if isinstance(sensor, Scalar | FirstOrderSystem | SecondOrderSystem):
        return Scalar(sensor.data[0], sensor.unit)
    first = sensor.data[0] if isinstance(sensor, Spectrum) else sensor.response([0.0]).data
    if first.value[0] == 0:  # where the amplitude has no slope
        return Scalar(first.real, sensor.unit)
    return Scalar(abs(first) * (-1 if first.value.real[0] < 0 else 1), sensor.unit)
