"""Quantities as curves with their intervals: k·u, or Monte Carlo's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...algebra import Array, UncertainArray
from ...algebra.coverage import coverage_factor
from .. import AmplitudePhase, Quantity, SensorChain, Spectrum
from ..base import stacked
from ..systems import System

_MODEL_POINTS = 400


@dataclass(frozen=True)
class Curve:
    """Values with the ends of their coverage interval."""

    x: Array
    value: Array
    low: Array
    high: Array

    def __getitem__(self, span: slice) -> Curve:
        return Curve(self.x[span], self.value[span], self.low[span], self.high[span])

    def times(self, factor: float) -> Curve:
        return Curve(self.x, self.value * factor, self.low * factor, self.high * factor)


def curve_of(quantity: Quantity, x: Array, span: slice = slice(None)) -> Curve:
    value = stacked(np.atleast_1d(quantity.value))
    if quantity._sampled:
        low, high = quantity._sampled._summary.interval
    else:
        expanded = coverage_factor(quantity.data) * stacked(quantity.data.u)
        low, high = value - expanded, value + expanded
    return Curve(x, value[span], low[span], high[span])


def response_of(system: System | SensorChain) -> Spectrum:
    """At the frequencies that a plot shows. A table in a chain is interpolated linearly."""
    parts = [part for _, part in system.parts] if isinstance(system, SensorChain) else [system]
    tops = [part._top() for part in parts if isinstance(part, System)]
    top = max(tops, default=1.0)
    if isinstance(system, SensorChain) and system.band:
        top = system.band[1] or top
    # The ends are left out, where a filter may have a pole, or a zero without a phase.
    frequency = np.linspace(0, top, _MODEL_POINTS + 1)[1:-1]
    data = UncertainArray(np.full(frequency.size, getattr(system, "scale", 1), complex))
    for part in parts:
        if isinstance(part, System):
            data = data * part.response(frequency).data
        elif isinstance(part, Spectrum):
            place = np.interp(frequency, part.frequency, np.arange(len(part)))
            below, above = (part.data[end(place).astype(int)] for end in (np.floor, np.ceil))
            data = data * (below + (above - below) * (place % 1))
        else:
            data = data * part.data
    return Spectrum(data, system.unit, frequency)


def polar_curves(spectrum: Spectrum | AmplitudePhase) -> list[tuple[str, str, Curve]]:
    """Amplitude and phase; the parts as they are where only those have an interval."""
    if isinstance(spectrum, Spectrum) and spectrum.data.is_complex and not spectrum._sampled:
        # From the variances of the parts, which are known already.
        z, (real, imag, both) = spectrum.data.value, spectrum.data.variance
        size, c, s = np.abs(z), np.cos(np.angle(z)), np.sin(np.angle(z))
        k = coverage_factor(spectrum.data)[: z.size]
        along = k * np.sqrt((c * c * real + s * s * imag + 2 * c * s * both).clip(0))
        across = k * np.sqrt((s * s * real + c * c * imag - 2 * c * s * both).clip(0))
        turn, phase = np.minimum(across / np.maximum(size, 1e-300), np.pi), np.angle(z)
        phase = np.unwrap(phase) if turn.max() < 1 else phase
        return [
            (
                "amplitude",
                spectrum.unit,
                Curve(spectrum.frequency, size, size - along, size + along),
            ),
            (
                "phase",
                "deg",
                Curve(spectrum.frequency, phase, phase - turn, phase + turn).times(180 / np.pi),
            ),
        ]
    curves = [
        (p.name, p.unit, curve_of(spectrum, spectrum.frequency, p.span)) for p in spectrum._parts()
    ]
    return [(n, "deg", c.times(180 / np.pi)) if n == "phase" else (n, u, c) for n, u, c in curves]
