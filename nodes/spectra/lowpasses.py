"""The low-passes that tame a deconvolution, and the cut-off of least uncertainty."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from dynflow import (
    DynflowError,
    Estimate,
    Exact,
    Frequency,
    Scalar,
    Signal,
    Spectrum,
    algebra,
    node,
)
from dynflow.algebra import Array

from ..common import exact
from ..models.compensation import Sensor, sensor_response
from .fourier import dft
from .table_errors import share_above
from .visible import most_noise, threshold_of

Shape: TypeAlias = Literal["damped", "flat"]
_CORNER_PER_CUTOFF = 1.555  # two equal first-order stages are 3 dB down at the cutoff
_STEPS = 8  # cut-offs tried in an octave
_LOOK_AHEAD = 2.5  # octaves without a gain, after which the search ends
_POOLED = 2000  # bands, into which the bins are summed


@dataclass(frozen=True)
class Lowpass:
    corner: float
    advance: float | None = None
    shape: Shape = "damped"

    @classmethod
    def of(
        cls,
        spectrum: Spectrum,
        cutoff: float | None,
        corner: float | None,
        advance: float | None,
        shape: Shape,
        at: Scalar | None,
    ) -> Lowpass:
        if sum(given is not None for given in (cutoff, corner, at)) != 1:
            raise DynflowError("give the low-pass either a `cutoff` or a `corner`")
        corner = corner or _CORNER_PER_CUTOFF * (at.to("Hz").value if at else cutoff or 0)
        lowest = spectrum.frequency[:2].max()
        if corner < lowest or corner == 0:
            raise DynflowError(
                f"the low-pass ends below the lowest frequency, {lowest:g} Hz, and would leave "
                "nothing. Give its frequency with the unit, as in 100 MHz."
            )
        return cls(corner, advance, shape)

    def __call__(self, frequency: Array) -> Array:
        corner, advance = self.corner, self.advance
        gain: Array
        if self.shape == "flat":
            gain = 1 / (1 + (2**0.5 - 1) * (frequency * (_CORNER_PER_CUTOFF / corner)) ** 8)
        else:
            gain = 1 / (1 + frequency * (1j / corner)) ** 2
        if advance is None and self.shape == "damped":
            # The slope of a line through 0, fitted to the phase 2·atan(f/corner) up to the cutoff.
            x = 1 / _CORNER_PER_CUTOFF
            advance = 3 * ((1 + x**2) * np.arctan(x) - x) / (2 * np.pi * corner * x**3)
        return np.asarray(gain * np.exp(frequency * (2j * np.pi * advance)) if advance else gain)


@node
def choose_cutoff(
    measured: Estimate[Signal | Spectrum],
    sensor: Estimate[Sensor],
    cutoff: Frequency | Literal["auto"] = "auto",
    shape: Shape = "flat",
    highest: Annotated[float, Field(gt=0, le=0.5)] = 0.5,
) -> Exact[Scalar]:
    """The cut-off that minimises Σ |1 − L|² P + |L|² v, the squared error of a deconvolution.

    Here v is the variance of the noise in each bin of Z = X/H, and P is the power that
    stands above it. The search goes up from low frequencies, and ends once the error has doubled
    and 2.5 octaves have brought no gain.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.

    Args:
        measured: The record, or its whole DFT.
        cutoff: A frequency that is given here is passed on as it is.
        shape: Of the low-pass L; see `lowpass`.
        highest: The most that it may choose, as a part of the sampling rate.
    """
    if cutoff != "auto":
        return exact(cutoff, "Hz")
    bins = dft(measured, ends="auto") if isinstance(measured, Signal) else measured
    if bins.record is None or len(bins) < 16:
        raise DynflowError("`cutoff: auto` needs a record of at least 32 samples")
    z = bins / sensor_response(sensor, bins)
    noise = algebra.noise_variance(z.data)
    power, threshold = (
        np.abs(z.value) ** 2,
        threshold_of(most_noise(z.data), np.abs(bins.value) ** 2),
    )
    power = (power - noise).clip(0) * share_above(power, threshold)
    edges = np.unique(np.geomspace(1, len(bins) - 1, _POOLED).astype(int))
    frequency = np.add.reduceat(bins.frequency, edges) / np.diff(edges, append=len(bins))
    power, noise = np.add.reduceat(power, edges), np.add.reduceat(noise, edges)
    top = highest / bins.record.interval
    tried = top / 2 ** (np.arange(int(_STEPS * np.log2(top / bins.frequency[4])), -1, -1) / _STEPS)
    best, least = top, np.inf
    for trial in tried:
        gain = Lowpass(_CORNER_PER_CUTOFF * trial, None, shape)(frequency)
        lost = np.abs(1 - gain) ** 2 @ power
        if (error := lost + np.abs(gain) ** 2 @ noise) < least:
            best, least = trial, error
        elif trial > best * 2**_LOOK_AHEAD and error > 2 * least:
            break
    return exact(float(f"{best:.3g}") if best < top else top, "Hz")
