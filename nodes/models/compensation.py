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
    Quantity,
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

from ..common import unit_of_differences
from ..features.levels import absolute_peak
from ..spectra.responses import interpolated, with_real_ends
from ..spectra.rest import WEAK
from ..spectra.table_errors import beyond_band, share_of_signal, with_extrapolation

_LOOKED_AT = 40  # frequencies
_LEVEL = 0.1  # a slope of ln |H| over ln f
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


@node(
    corrections={
        2: "A model was trusted beyond its band, and a table's bin at Nyquist could be near 0."
    }
)
def sensor_response(sensor: Sensor, like: Estimate[Spectrum | Signal]) -> Spectrum:
    """The response H(f) of any sensor, at the frequencies of a DFT.

    A table is interpolated as by `interpolate_spectrum`, with its sources. One that has these
    frequencies already is passed on. Where `like` has signal outside the band that a model was
    fitted in, the source `extrapolation` lets the model miss by half of its change since the edge.

    Reference: Esward et al., section 6.2.

    Args:
        like: A spectrum whose frequencies to take; or a signal, for those of its plain DFT.
    """
    if isinstance(like, Signal):
        record = Record(len(like), len(like), like.interval, like.start)
        like = Spectrum(algebra.rfft(like.data), like.unit, record.frequency, record)
    frequency = like.frequency
    if isinstance(sensor, Spectrum):
        if np.array_equal(sensor.frequency, frequency):
            return sensor
        return with_real_ends(interpolated(sensor, like), at_nyquist=False)
    if isinstance(sensor, Scalar):
        return Spectrum(sensor.data * np.ones(frequency.size, complex), sensor.unit, frequency)
    if isinstance(sensor, SensorChain):
        return _product(sensor, like)
    if isinstance(sensor, DigitalFilter) and frequency[-1] * sensor.interval > 0.5 + 1e-5:
        warn(
            f"the digital filter ends at {0.5 / sensor.interval:g} Hz, and its response merely "
            f"repeats from there to {frequency[-1]:g} Hz. Check its `interval`."
        )
    response = sensor.response(frequency)
    if isinstance(sensor, DigitalFilter) or sensor.band is None:
        return response
    share, (low, high) = share_of_signal(like), sensor.band
    outside = (np.flatnonzero(share * side) for side in (frequency < low, frequency > high))
    parts = [
        (at, beyond_band(response.value[at], edge) * share[at])
        for at, edge in zip(outside, sensor.response(sensor.band).value, strict=True)
    ]
    return response.with_data(with_extrapolation(response.data, parts, sensor.data))


def fitted_up_to(sensor: Quantity | None) -> float:
    """The frequency in Hz at which the first of its models ends. A table has its own sources."""
    if isinstance(sensor, SensorChain):
        return min(fitted_up_to(part) for _, part in sensor.parts)
    band = getattr(sensor, "band", None)
    return float(band[1]) if band else np.inf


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


@node
def static_error(
    measured: Signal, sensor: Sensor, response: Estimate[Spectrum], peak: Scalar
) -> Scalar:
    """The relative error e = max |x/S| / peak − 1 of a peak that is read without a correction.

    S is `static_sensitivity`. For an AC-coupled sensor it is the amplitude where the response
    first levels off. Temperatures count from the zero of their scale.

    Reference: Esward et al., section 2.

    Args:
        measured: x, without its offset.
        response: That of the sensor, at the frequencies of the record's DFT.
        peak: That of the corrected record.
    """
    sensitivity = static_sensitivity(sensor)
    at = np.unique(np.geomspace(1, max(len(response) - 1, 1), _LOOKED_AT).astype(int))
    if at.size > 1 and abs(sensitivity.to(response.unit).value) < WEAK * abs(response.value[1]):
        frequency, size = response.frequency[at], np.abs(response.value[at])
        slope = np.abs(np.diff(np.log(size)) / np.diff(np.log(frequency)))
        is_level = np.append(slope[1:] >= slope[:-1], True) & (slope <= max(_LEVEL, slope.min()))
        level = frequency[is_level.argmax(), None]
        there = sensor_response(sensor, Spectrum(algebra.UncertainArray(level), "Hz", level))
        sensitivity = Scalar(abs(there.data), there.unit)
    x = measured.with_data(measured.data, unit_of_differences(measured.unit))
    top = peak.with_data(peak.data, unit_of_differences(peak.unit))
    return (absolute_peak(x / sensitivity) / top).to("1") - 1
