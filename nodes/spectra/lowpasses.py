"""The low-pass that tames a deconvolution, and the choice of its cut-off."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias
from weakref import WeakValueDictionary

import numpy as np
from pydantic import Field

from dynflow import (
    Duration,
    DynflowError,
    Estimate,
    Exact,
    Frequency,
    Record,
    Scalar,
    Signal,
    Spectrum,
    node,
    warn,
)
from dynflow.algebra import Array

from ..common import exact
from ..corrections import LADDER
from ..models.compensation import Sensor, fitted_up_to, sensor_response
from .fourier import dft
from .losses import NOTABLE, ladder_of, lost_bins, places_of, record_of, with_loss

Shape: TypeAlias = Literal["damped", "flat"]
Cutoff: TypeAlias = Frequency | Literal["auto"]
_CORNER_PER_CUTOFF = 1.555  # two equal first-order stages are 3 dB down at the cutoff
_LEAST_SAMPLES = 32
# The ultrasound bound needs these shapes again. They are known while an expression holds them.
_LOST = WeakValueDictionary[tuple[Spectrum, "Lowpass"], Array]()


@dataclass(frozen=True)
class Lowpass:
    corner: float
    advance: float | None = None
    shape: Shape = "damped"

    @classmethod
    def of(
        cls,
        spectrum: Spectrum,
        cutoff: float | Literal["auto"] | None,
        corner: float | None,
        advance: float | None,
        shape: Shape,
        at: Scalar | None,
    ) -> Lowpass:
        if sum(given is not None for given in (cutoff, corner, at)) != 1:
            raise DynflowError("give the low-pass either a `cutoff` or a `corner`")
        if cutoff == "auto":
            cutoff = _best_cutoff(spectrum, shape)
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

    def gain_for(self, spectrum: Spectrum, record: Record) -> Array:
        """From 0 Hz to Nyquist. It is 0 in the drowned bins, if they would double the noise."""
        gain, ladder = self(record.frequency), ladder_of(spectrum, record)
        if (is_drowned := ladder.tamed < 1).any():
            noise = np.abs(gain / ladder.tamed) ** 2 * ladder.variance
            is_drowned[:-1] &= noise[is_drowned].sum() > 3 * noise[~is_drowned].sum()
            gain[is_drowned] = 0
        return gain

    def loss(self, spectrum: Spectrum, record: Record) -> Array:
        """The shapes of what it takes from a DFT, at all its bins from 0 Hz to Nyquist."""
        if (shapes := _LOST.get((spectrum, self))) is None:
            ladder, lost = ladder_of(spectrum, record), 1 - self.gain_for(spectrum, record)
            shapes = _LOST[spectrum, self] = lost_bins(ladder, lost, record.interval)
            if ladder.reaches_nyquist and 2 * len(spectrum) == record.padded + 2:
                # Without its imaginary part that bin means nothing, so what passes of it is error.
                shapes[0, -1] = (lost[-1] - 1) * spectrum.value[-1]
        return shapes


def _best_cutoff(z: Spectrum, shape: Shape, highest: float = 0.5) -> float:
    if (record := record_of(z)) is None or record.samples < _LEAST_SAMPLES:
        raise DynflowError(
            f"`cutoff: auto` needs the DFT of a record of at least {_LEAST_SAMPLES} samples"
        )
    ladder = ladder_of(z, record)
    if not ladder.variance.any() and ladder.bands[-1].peak > NOTABLE * ladder.size:
        warn(
            "the record has no stated noise, so `cutoff: auto` takes all of it for signal, and "
            "filters nothing. State its `noise`, or give a `cutoff`."
        )
    best = ladder.cutoff(Lowpass(_CORNER_PER_CUTOFF, None, shape), highest)
    return min(float(f"{best / record.interval:.3g}"), highest / record.interval)


@node(corrections={2: "What it removed was not counted, unless another step did that."})
def lowpass(
    spectrum: Spectrum,
    cutoff: Cutoff | None = None,
    corner: Frequency | None = None,
    advance: Duration | None = None,
    shape: Shape = "damped",
    at: Exact[Scalar] | None = None,
    regularization: bool = True,
) -> Spectrum:
    """Multiply by the low-pass L(f) = exp(2πjf · advance) / (1 + jf / corner)².

    What it takes from the DFT Z of a signal becomes the source `regularization`: the part of
    (1 − L) · Z that stands above the noise, and an allowance for what the noise hides. The manual's
    page on what a method loses has the equations. Bins that a zero of the response has drowned in
    noise are removed too.

    Reference: for L, Weber, Wilkens and Eichstädt, Tutorial-Deconvolution.

    Args:
        cutoff: Where it is 3 dB down; the corner is 1.555 times this. For `auto`, see
            `choose_cutoff`.
        corner: Given in place of the cutoff.
        advance: By default it cancels the least-squares delay from 0 Hz to the cutoff.
        shape: `flat` is L = 1/(1 + 0.414 (f/cutoff)⁸) instead, which has no phase.
        at: The cutoff as a port.
        regularization: With false, the low-pass says what is measured, and adds no source.
    """
    passed = Lowpass.of(spectrum, cutoff, corner, advance, shape, at)
    if not regularization or (record := record_of(spectrum)) is None:
        data = spectrum.data * passed(spectrum.frequency)
    else:
        shapes, places = passed.loss(spectrum, record), places_of(spectrum, record)
        data = spectrum.data * passed.gain_for(spectrum, record)[places]
        is_whole = shapes.shape[1] == len(spectrum)
        data = with_loss(data, "regularization", shapes if is_whole else shapes[:, places])
    band = None if regularization else (0, float(f"{passed.corner / _CORNER_PER_CUTOFF:.3g}"))
    return spectrum.with_data(data).with_passband(band)


@node(corrections={2: LADDER})
def choose_cutoff(
    measured: Estimate[Signal | Spectrum],
    sensor: Estimate[Sensor] | None = None,
    cutoff: Cutoff = "auto",
    shape: Shape = "damped",
    highest: Annotated[float, Field(gt=0, le=0.5)] = 0.5,
    within: Estimate[Sensor] | None = None,
) -> Exact[Scalar]:
    """The cut-off that minimises ½ Σ |1 − L| p + κ σ, a bound on a deconvolution's largest error.

    Here p is the peak of each octave of Z = X/H, as far as the noise lets it be seen, σ is the
    noise that the low-pass L leaves, and κ is about 4. The manual's page on what a method loses
    has the equations.

    Reference: dynflow's own rule, after Lepski, Theory Probab. Appl. 35 (1991) 454.

    Args:
        measured: The record X or its DFT; without a `sensor`, Z itself.
        cutoff: A frequency that is given here is passed on as it is.
        shape: Of the low-pass L; see `lowpass`.
        highest: The most that it may choose, as a part of the sampling rate.
        within: A fitted model, whose band the choice must not leave. By default the `sensor`.
    """
    if cutoff != "auto":
        return exact(cutoff, "Hz")
    z = dft(measured, ends="auto") if isinstance(measured, Signal) else measured
    if sensor is not None:
        response = sensor_response(sensor, z)
        is_zero = response.value == 0  # as at 0 Hz behind an AC coupling
        z = z.with_data(z.data * ~is_zero) / response.with_data(response.data + is_zero)
    best = _best_cutoff(z, shape, highest)
    if best <= (top := fitted_up_to(sensor if within is None else within)):
        return exact(best, "Hz")
    assert z.record is not None
    ladder, edge = ladder_of(z, z.record), top * z.record.interval
    beyond = [
        b.centre for b in ladder.visible if b.centre > edge and b.excess > NOTABLE * ladder.size
    ]
    if beyond:
        warn(
            f"the record shows signal up to about {beyond[-1] / z.record.interval:.2g} Hz, but the "
            f"sensor's model holds only up to {top:g} Hz, so the cut-off stays there. "
            "`regularization` counts what lies above, as far as the model is still right. "
            "Calibrate over a wider band for a better result."
        )
    return exact(top, "Hz")
