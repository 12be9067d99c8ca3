"""Spectra without a source for what a table or a low-pass leaves out."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from dynflow import (
    Band,
    Duration,
    Estimate,
    Exact,
    Frequency,
    Length,
    Signal,
    SignalSet,
    Spectrum,
    Uncertain,
    algebra,
    node,
)
from dynflow.nodes.common import Positive
from dynflow.nodes.signals.interpolation import Kind, interpolation_matrix
from dynflow.nodes.spectra import fourier, lowpasses, zeroed_bins
from dynflow.nodes.spectra.bins import NOISE_THRESHOLD, as_flags, flagged_bins, holds_only_noise
from dynflow.nodes.spectra.peak_dependence import PeakTransfer, polynomial_at
from dynflow.nodes.spectra.regularization import regularization_error as bounded
from dynflow.nodes.spectra.responses import with_real_ends
from dynflow.nodes.spectra.windows import Window

from .arithmetic import divide
from .levels import maximum


@node
def amplitude(spectrum: Spectrum) -> Spectrum:
    return replace(spectrum, data=abs(spectrum.data), has_phase=False)


@node
def interpolate_spectrum(
    spectrum: Spectrum,
    like: Estimate[Spectrum],
    kind: Kind = "linear",
    beyond: Literal["hold", "refuse"] = "hold",
) -> Spectrum:
    known, wanted = spectrum.frequency, like.frequency
    matrix = interpolation_matrix(known, wanted.clip(known[0], known[-1]), kind)
    record = like.record and replace(like.record, start=0.0)  # a response has no start of its own
    data = algebra.matmul(matrix, spectrum.at_time_zero().data)
    return with_real_ends(Spectrum(data, spectrum.unit, wanted, record, spectrum.has_phase))


@node
def regularization_error(
    signal: Signal,
    unfiltered: Estimate[Spectrum],
    cutoff: Frequency | None = None,
    corner: Frequency | None = None,
    advance: Duration | None = None,
) -> Uncertain[Signal]:
    return bounded(signal, unfiltered, cutoff, corner, advance, published=True)


@node(pydynamic="DFT_deconv")
def deconvolve(spectrum: Spectrum, response: Spectrum) -> Spectrum:
    return divide(spectrum, response)


@node(pydynamic="DFT_transferfunction")
def transfer_function(
    excitation: Spectrum, response: Spectrum, flags: Exact[Spectrum] | None = None
) -> Spectrum:
    if flags is None:
        return divide(response, excitation)
    flagged = flagged_bins(flags, excitation)
    ratio = divide(response, excitation.with_data(excitation.data * ~flagged + flagged))
    return ratio.with_data(ratio.data * ~flagged)


@node
def peak_dependent_transfer(
    reference: SignalSet,
    sensor: SignalSet,
    signal: Signal,
    degree: int = 1,
    threshold: Positive = NOISE_THRESHOLD,
) -> PeakTransfer:
    peaks = algebra.concatenate(*(maximum(record).data for record in sensor.signals))
    spectra = [dft(record) for record in sensor.signals]
    flags = as_flags(spectra[0], np.any([holds_only_noise(s, threshold) for s in spectra], axis=0))
    pairs = zip(spectra, reference.signals, strict=True)
    ratios = [transfer_function(s, dft(r), flags) for s, r in pairs]
    peak = maximum(signal).to(sensor.unit).data
    return PeakTransfer(ratios[0].with_data(polynomial_at(peak, peaks, ratios, degree)), flags)


@node(pydynamic="GUM_DFT")
def dft(
    signal: Signal,
    length: Length | None = None,
    window: Window | None = None,
    band: Band | None = None,
) -> Spectrum:
    return fourier.dft(signal, length, window, band)


@node
def lowpass(
    spectrum: Spectrum,
    cutoff: Frequency | None = None,
    corner: Frequency | None = None,
    advance: Duration | None = None,
) -> Spectrum:
    return lowpasses.lowpass(spectrum, cutoff, corner, advance, regularization=False)


@node
def zero_bins(spectrum: Spectrum, flags: Exact[Spectrum]) -> Spectrum:
    return zeroed_bins.zero_bins(spectrum, flags, errors=False)
