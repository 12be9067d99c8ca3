"""Frequency and damping of one resonance, from its ringing or from a frequency response."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from dynflow import (
    Band,
    DynflowError,
    Exact,
    Scalar,
    SecondOrderSystem,
    Series,
    Signal,
    Span,
    Spectrum,
    algebra,
    node,
    warn,
)
from dynflow.algebra import Array, UncertainArray

from ..common import exact
from ..corrections import WEIGHTS, WEIGHTS_AND_DRIFT
from ..spectra.bins import select_band
from .curve_fitting import Colour, fitted_curve
from .hum import waves_in
from .transients import (
    band_of_record,
    fitted_and_residual,
    second_order_system,
    within,
)


class RingDown(NamedTuple):
    model: SecondOrderSystem
    f0: Scalar
    delta: Scalar
    fitted: Signal | Series
    residual: Signal | Series
    chi_squared: Exact[Scalar]


@node(corrections={2: f"{WEIGHTS_AND_DRIFT} Hum could be taken for the ringing."})
def fit_ring_down(
    record: Signal | Series,
    gain: Scalar | None = None,
    window: Span | None = None,
    colour: Colour = "estimated",
) -> RingDown:
    """Fit y = exp(−δω₀t) (a cos ωt + b sin ωt) + c + d·t, with ω = ω₀ √(1 − δ²).

    f0 is the natural frequency, which is above the frequency of the ringing.

    It assumes one mode below half the sampling rate, on a straight baseline. Up to four steady
    tones, such as hum, are fitted too, and are part of `fitted`. If the baseline proves to be
    curved or to drift, the source `misfit` counts how far that moves the result. It warns if the
    wave hardly decays. A faster mode cannot be told from its alias.

    Reference: Gardner, Anesthesiology 54 (1981) 227.

    Args:
        gain: S0 of the model, which ringing does not show. Without it, S0 is exactly 1.
        window: The times to fit. The sensor must ring freely all through it.
        colour: As in `fit`.
    """
    record = within(record, window)
    time = record.time - record.time[0]

    waves = waves_in(time, record.value)
    heights = waves.heights(time, record.value)
    start = dict(zip(("f0", "delta", *"abcd"), (*waves[:2], *heights[:4]), strict=True))
    for k, (tone, *parts) in enumerate(zip(waves.tones, heights[4::2], heights[5::2], strict=True)):
        names = (f"the {part} of tone {k + 1}" for part in ("frequency", "cosine", "sine"))
        start |= zip(names, (tone, *parts), strict=True)

    def model(p: UncertainArray) -> UncertainArray:
        turned = p[0] * (2 * np.pi * time)
        wave = algebra.exp(turned * (1j - p[1]))
        curve = p[2] * wave.real + p[3] * (wave * -1j).real + p[4] + p[5] * np.asarray(time)
        for k in range(6, p.size, 3):
            tone = algebra.exp(p[k] * (2j * np.pi * time))
            curve = curve + p[k + 1] * tone.real + p[k + 2] * (tone * -1j).real
        return curve

    result = fitted_curve(
        model,
        start,
        record.data,
        colour,
        further=lambda _: legvander(2 * time / time[-1] - 1, 4)[:, 2:],
        retry="Choose a `window` that starts after the release and holds a few periods.",
    )
    ringing, decay = result.parameters[0], result.parameters[1]
    if 0 <= decay.value[0] * np.sign(ringing.value[0]) < 3 * decay.u[0]:
        warn(
            f"the wave of {abs(ringing.value[0]):.4g} Hz hardly decays, so it may be hum and no "
            "ringing. Choose a `window` that starts just after the release."
        )
    stretch = (1 + decay**2) ** 0.5
    system = second_order_system(
        exact(1) if gain is None else gain,
        ringing * stretch,
        decay / stretch,
        band_of_record(record),
    )
    curves = fitted_and_residual(record, result.curve)
    return RingDown(system, system.f0, system.delta, *curves, exact(result.chi_squared))


class Mode(NamedTuple):
    f0: Scalar
    delta: Scalar
    fitted: Spectrum
    residual: Spectrum
    chi_squared: Exact[Scalar]


@node(corrections={2: WEIGHTS})
def fit_mode(response: Spectrum, band: Band | None = None, colour: Colour = "estimated") -> Mode:
    """Fit one mode and a constant, H = A / (1 + 2jδ f/f0 − (f/f0)²) + C, with A and C complex.

    It assumes one mode in the band. If the other modes prove to be more than a constant, the source
    `misfit` counts how far that moves the result.

    Reference: Ewins, Modal Testing.

    Args:
        band: The frequencies to fit, around one resonance.
        colour: As in `fit`.
    """
    response.require_phase()
    response = select_band(response, band).at_time_zero()
    f, h = response.frequency, response.value
    if f.size < 4:
        raise DynflowError(f"{f.size} points are too few for a mode. Widen the `band`.")
    x = (f - f.mean()) / np.ptp(f)

    def columns(f0: float, delta: float) -> Array:
        return np.column_stack([1 / (1 + 2j * delta * f / f0 - (f / f0) ** 2), np.ones(f.size)])

    def model(p: UncertainArray) -> UncertainArray:
        ratio = f / p[0]
        return (p[2] + p[3] * 1j) / (1 + 2j * p[1] * ratio - ratio**2) + p[4] + p[5] * 1j

    # h·(x − pole) is linear in x, and each round weights the points as the true misfit would.
    weights = np.ones(f.size)
    for _ in range(8):
        design = np.column_stack([h, x, np.ones(f.size)]) * weights[:, None]
        pole = np.linalg.lstsq(design, h * x * weights)[0][0]
        weights = 1 / np.maximum(np.abs(x - pole), 1e-9)
    pole = f.mean() + pole * np.ptp(f)
    point = abs(pole), pole.imag / abs(pole)
    a, c = np.linalg.lstsq(columns(*point), h)[0]
    start = (*point, a.real, a.imag, c.real, c.imag)
    slow = np.column_stack([turn * p for p in legvander(2 * x, 3).T[1:] for turn in (1, 1j)])
    result = fitted_curve(
        model,
        dict(zip(("f0", "delta", "Re A", "Im A", "Re C", "Im C"), start, strict=True)),
        response.data + 0j,
        colour,
        further=lambda _: np.concatenate([slow.real, slow.imag]),
        retry="Choose a `band` that holds one resonance.",
    )
    system = second_order_system(exact(1), result.parameters[0], result.parameters[1])
    if not f[0] <= system.f0.value <= f[-1]:
        warn(f"the mode lies at {system.f0.value:.4g} Hz, outside the `band` that was fitted")
    fitted, residual = (response.with_data(d) for d in (result.curve, response.data - result.curve))
    return Mode(system.f0, system.delta, fitted, residual, exact(result.chi_squared))
