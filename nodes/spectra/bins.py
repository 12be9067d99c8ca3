"""Choosing the bins of a spectrum: a band, or those that hold more than noise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dynflow import Band, DynflowError, Estimate, Exact, Spectrum, algebra, node
from dynflow.algebra import Array

from ..common import Positive

_ROUNDING = 1e-9  # 0.3 MHz in a table and in a job may differ in the last bit
NOISE_THRESHOLD = 4.0  # noise alone exceeds it in one bin of nine million


@node
def select_band(spectrum: Spectrum, band: Band | None = None, divisor: bool = False) -> Spectrum:
    """Keep the points with band[0] ≤ f ≤ band[1]. A band that reaches beyond the data is refused.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.

    Args:
        band: By default all points.
        divisor: It will be divided by, so refuse a zero now, before interpolation hides it.
    """
    frequency, record = spectrum.frequency, spectrum.record
    low, high = band or frequency[[0, -1]]
    # A DFT speaks for the frequencies between its bins too, and so up to Nyquist.
    margin = 0.999 / (record.padded * record.interval) if record else 0
    if (
        low < frequency[0] * (1 - _ROUNDING) - margin
        or high > frequency[-1] * (1 + _ROUNDING) + margin
    ):
        raise DynflowError(
            f"the band from {low:g} Hz to {high:g} Hz reaches outside the "
            f"{'spectrum' if record else 'calibration'}, which covers {frequency[0]:g} Hz to "
            f"{frequency[-1]:g} Hz. Narrow `band`, or check the unit of the frequencies."
        )
    first = int(np.searchsorted(frequency, low * (1 - _ROUNDING)))
    stop = int(np.searchsorted(frequency, high * (1 + _ROUNDING), side="right"))
    if stop <= first:
        raise DynflowError(f"no point lies in the band from {low:g} Hz to {high:g} Hz. Widen it.")
    data = algebra.window(spectrum.data, first, stop - first)
    selected = replace(spectrum, data=data, frequency=frequency[first:stop])
    if divisor:
        refuse_zeros(selected)
    return selected.with_passband(band) if band and record else selected


def refuse_zeros(response: Spectrum, but_first: bool = False) -> None:
    if not (values := response.value[but_first:]).all():
        frequency = response.frequency[np.abs(values).argmin() + but_first]
        raise DynflowError(
            f"the response is zero at {frequency:g} Hz, so it cannot be divided by. Correct that "
            "point, or keep it out with a narrower `band`."
        )


def holds_only_noise(spectrum: Spectrum, threshold: float) -> Array:
    noise = np.abs(spectrum.u)
    return np.asarray(
        np.abs(spectrum.value) <= threshold * noise + 1e-12 * np.abs(spectrum.value).max()
    )


def as_flags(like: Spectrum, flagged: Array) -> Spectrum:
    if flagged.all():
        raise DynflowError("every bin holds only noise. Check the record and its uncertainty.")
    return Spectrum(algebra.UncertainArray(flagged), "1", like.frequency, has_phase=False)


def flagged_bins(flags: Spectrum, like: Spectrum) -> Array:
    like.with_data(algebra.UncertainArray(like.value)) * flags  # refuses another grid
    return np.asarray(flags.value != 0)


@node
def flag_noise(
    spectrum: Estimate[Spectrum], threshold: Positive = NOISE_THRESHOLD
) -> Exact[Spectrum]:
    """1 for each bin that holds only noise, |X| ≤ threshold · √(u²(Re X) + u²(Im X)); else 0.

    Reference: Esward et al., section 8.2.
    """
    return as_flags(spectrum, holds_only_noise(spectrum, threshold))


@node
def select_bins(spectrum: Spectrum, flags: Exact[Spectrum]) -> Spectrum:
    """Keep the points with flag = 0, as a shorter table.

    Reference: Esward et al., section 8.2.
    """
    kept = ~flagged_bins(flags, spectrum)
    return replace(spectrum, data=spectrum.data[kept], frequency=spectrum.frequency[kept])
