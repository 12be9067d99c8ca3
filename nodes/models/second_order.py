"""The second-order model of a sensor: its response, and its analogue filter."""

from __future__ import annotations

import numpy as np

from dynflow import (
    AmplitudePhase,
    AnalogFilter,
    DynflowError,
    Estimate,
    Frequency,
    Length,
    SecondOrderSystem,
    Signal,
    Spectrum,
    algebra,
    node,
)


@node(pydynamic=["sos_FreqResp", "sos_realimag"])
def second_order_response(
    model: SecondOrderSystem,
    like: Estimate[Spectrum | Signal] | None = None,
    frequencies: list[Frequency] | None = None,
    points: Length = 513,
) -> Spectrum:
    """The frequency response S(f) = S0 / (1 + 2jδ f/f0 − (f/f0)²).

    Reference: Esward et al., section 8.1.

    Args:
        like: A spectrum whose frequencies to take; or a signal, for `points` frequencies from
            0 Hz to its Nyquist frequency.
        frequencies: Given in place of `like`.
    """
    if (like is None) == (not frequencies):
        raise DynflowError("give either `frequencies`, or a spectrum or signal as `like`")
    if isinstance(like, Signal):
        frequency = np.linspace(0, 0.5 / like.interval, points)
    else:
        frequency = np.array(frequencies) if like is None else like.frequency
    return model.response(frequency)


@node(pydynamic="sos_absphase")
def second_order_amplitude_phase(
    model: SecondOrderSystem, frequencies: list[Frequency]
) -> AmplitudePhase:
    """The response S(f) = S0 / (1 + 2jδ f/f0 − (f/f0)²) as amplitude and unwrapped phase.

    Reference: Esward et al., section 8.1.
    """
    return second_order_response(model, frequencies=frequencies).to_amplitude_phase(unwrap=True)


@node(pydynamic="sos_phys2filter")
def second_order_filter(model: SecondOrderSystem) -> AnalogFilter:
    """The analogue filter H(s) = S0 ω₀² / (s² + 2δω₀ s + ω₀²), with ω₀ = 2π f0.

    Reference: Esward et al., section 5.2.
    """
    omega = 2 * np.pi * model.f0.data
    data = algebra.concatenate(model.S0.data * omega**2, 2 * model.delta.data * omega, omega**2)
    return AnalogFilter(data, model.unit, taps=1, band=model.band)
