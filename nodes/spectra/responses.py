"""Frequency responses: other grids, and the phase that belongs to an amplitude."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from dynflow import DynflowError, Estimate, Spectrum, algebra, node, warn
from dynflow.algebra import Array, UncertainArray

from ..signals.interpolation import Kind, interpolation_matrix
from .bins import refuse_zeros
from .table_errors import (
    between_points,
    beyond_end,
    logarithm,
    relative_error,
    share_of_signal,
    with_extrapolation,
)

_FAST_TURN = np.pi / 3  # halfway, the interpolated amplitude is then 13 % too low


@node(corrections={2: "A product with it lost its phase, and took the start of its record twice."})
def amplitude(spectrum: Spectrum) -> Spectrum:
    """The amplitude A(f) = |H(f)| alone.

    Reference: JCGM 102:2011.
    """
    return abs(spectrum)


@node(
    corrections={
        2: "What lies between and beyond the points of a table was not counted.",
        3: "Those errors averaged away over several records.",
    }
)
def interpolate_spectrum(
    spectrum: Spectrum,
    like: Estimate[Spectrum],
    kind: Kind = "linear",
    beyond: Literal["hold", "refuse"] = "hold",
    errors: bool = True,
) -> Spectrum:
    """Interpolate onto other frequencies; linearly, H = (1 − w) H[i] + w H[i + 1].

    Real and imaginary parts are interpolated. On the grid of a DFT, H is made real at 0 Hz and
    Nyquist. The source `interpolation` is the distance to smoother curves through the points, and
    `extrapolation` is where the table's trend leads beyond its ends, as far as `like` has
    signal there.

    Reference: White, Int. J. Thermophys. 38 (2017) 39.

    Args:
        like: The spectrum whose frequencies to take.
        beyond: What to do outside the table: hold its end values, or refuse.
        errors: With false, neither source is added.
    """
    known, wanted = spectrum.frequency, like.frequency
    if beyond == "refuse" and (
        wanted[0] < known[0] * (1 - 1e-9) or wanted[-1] > known[-1] * (1 + 1e-9)
    ):
        raise DynflowError(
            f"the band from {wanted[0]:g} Hz to {wanted[-1]:g} Hz reaches outside the calibration, "
            f"which covers {known[0]:g} Hz to {known[-1]:g} Hz. Narrow `band`."
        )
    return with_real_ends(interpolated(spectrum, like, kind, errors))


def interpolated(
    spectrum: Spectrum, like: Spectrum, kind: Kind = "linear", errors: bool = True
) -> Spectrum:
    known, wanted, table = spectrum.frequency, like.frequency, spectrum.at_time_zero()
    _warn_of_what_it_lacks(table, like, errors)
    matrix = interpolation_matrix(known, wanted.clip(known[0], known[-1]), kind)
    record = like.record and replace(like.record, start=0.0)  # a response has no start of its own
    data = algebra.matmul(matrix, table.data)
    if errors:
        data = _with_table_errors(data, table, like)
    return Spectrum(data, spectrum.unit, wanted, record, spectrum.has_phase, 0)


def _with_table_errors(data: UncertainArray, table: Spectrum, like: Spectrum) -> UncertainArray:
    known, values, wanted = table.frequency, table.data.value, like.frequency
    first = int(np.searchsorted(wanted, known[0] * (1 - 1e-9)))
    stop = int(np.searchsorted(wanted, known[-1] * (1 + 1e-9), "right"))
    inside = np.arange(first, stop)
    between = [(inside, between_points(known, values, wanted[inside], data.value[inside]))]
    if (error := relative_error("interpolation", between, data, table.data)).sources:
        data = data * algebra.exp(error)
    if inside.size == wanted.size:
        return data
    share = share_of_signal(like)  # or the guess would multiply noise, which is counted already
    if like.record and 2 * len(like) == like.record.padded + 2:
        share[-1] = 0  # the real part alone is kept at Nyquist, and a guess could make it 0
    filled = np.flatnonzero(share)
    beyond = [
        (at, beyond_end(known[::way], values[::way], wanted[at]) * share[at])
        for at, way in ((filled[filled >= stop], 1), (filled[filled < first], -1))
    ]
    return with_extrapolation(data, beyond, table.data)


def with_real_ends(spectrum: Spectrum, at_nyquist: bool = True) -> Spectrum:
    """The response of a real system is real at 0 Hz, and a DFT sees no more at Nyquist either."""
    record = spectrum.record
    if record is None or not spectrum.data.is_complex:
        return spectrum
    bins = np.round(spectrum.frequency[[0, -1]] * record.padded * record.interval)
    first, last = (bins == 0) | (at_nyquist & (2 * bins == record.padded))
    return replace(spectrum, data=algebra.real_ends(spectrum.data, first, last))


def _warn_of_what_it_lacks(table: Spectrum, like: Spectrum, is_counted: bool) -> None:
    known, wanted = table.frequency, like.frequency
    if like.record is None or np.array_equal(like.value, wanted):  # a mere grid holds no signal
        return
    turns = np.abs(np.diff(logarithm(table.value).imag))
    if (
        known[0] <= wanted[1:].min(initial=np.inf)
        and wanted[-1] <= known[-1]
        and turns.max(initial=0) <= _FAST_TURN
    ):
        return
    power = np.abs(like.value) ** 2 * (wanted > 0) * share_of_signal(like)
    outside = power[(wanted < known[0]) | (wanted > known[-1])].sum()
    if outside > 0.1 * power.sum():
        counted = "The source `extrapolation` is a guess" if is_counted else "No source counts that"
        warn(
            f"{100 * outside / power.sum():.0f} % of the signal's power lies outside "
            f"{known[0]:g} Hz to {known[-1]:g} Hz, where the response is only held at its end "
            f"value. {counted}. Check the band and the sampling interval."
        )
    elif is_counted and _is_cut_off_rising(table, np.sqrt(power), wanted):
        warn(
            f"the response still rises where its table ends, at {known[-1]:g} Hz, and the signal "
            "goes on beyond. If a resonance lies there, the source `extrapolation` is too small "
            "for sharp peaks. Use a calibration that reaches higher, or a lower cut-off."
        )
    elif _is_cut_off_falling(table, np.sqrt(power), wanted):
        warn(
            f"the response still falls where its table begins, at {known[0]:g} Hz, as behind an AC "
            "coupling, and the signal goes on below. The source `extrapolation` is too small for "
            f"that. Give a `band` from {known[0]:g} Hz on, or state the coupling as a model."
        )
    interval = np.searchsorted(known, wanted[(wanted > known[0]) & (wanted < known[-1])]) - 1
    is_fast = turns[interval] > _FAST_TURN
    if power[(wanted > known[0]) & (wanted < known[-1])][is_fast].sum() > 0.01 * power.sum():
        warn(
            "the phase turns too fast for the table, by up to "
            f"{np.degrees(turns[interval].max()):.0f}° "
            "from point to point, as behind a long cable. Take the delay out of the table, or use "
            "more points."
        )


def _is_cut_off_rising(table: Spectrum, amplitudes: Array, wanted: Array) -> bool:
    """By a tenth over the table's last quarter, with 5 % of the summed amplitudes beyond."""
    known, size = table.frequency, np.abs(table.value)
    is_rising = size[-1] > 1.1 * np.interp(0.75 * known[-1], known, size)
    return bool(is_rising and amplitudes[wanted > known[-1]].sum() > amplitudes.sum() / 20)


def _is_cut_off_falling(table: Spectrum, amplitudes: Array, wanted: Array) -> bool:
    """By a tenth over the table's first octave, with 1 % of the corrected amplitudes below."""
    known, size = table.frequency, np.abs(table.value)
    is_falling = 1.1 * size[0] < np.interp(2 * known[0], known, size)
    course = np.interp(wanted, known, size) * np.minimum(wanted / (known[0] or 1), 1)
    corrected = np.divide(amplitudes, course, out=0 * amplitudes, where=course > 0)
    return bool(is_falling and corrected[wanted < known[0]].sum() > corrected.sum() / 100)


@node
def minimum_phase(spectrum: Spectrum) -> Spectrum:
    """Give amplitudes A on an even grid from 0 Hz the phase of a minimum-phase system.

    φ[i] = (2 f[i] Δf / π) Σ_{k≠i} (ln A[k] − ln A[i]) / (f[k]² − f[i]²).

    Reference: Bode's gain-phase relation; Weber, Wilkens and Eichstädt, Tutorial-Deconvolution.
    """
    n, frequency = len(spectrum), spectrum.frequency
    if n < 2 or not np.allclose(frequency, np.linspace(0, frequency[-1], n), 1e-5, 0):
        raise DynflowError(
            "the phase needs evenly spaced frequencies from 0 Hz. Use `interpolate_spectrum` first."
        )
    refuse_zeros(spectrum)
    size = abs(spectrum.data)
    level = algebra.log(size / size.value.max())
    phase = (_hilbert_sum(level) - level * _hilbert_sum(algebra.UncertainArray(np.ones(n)))) / np.pi
    return replace(spectrum, data=algebra.polar(size, phase), has_phase=True)


def _hilbert_sum(x: algebra.UncertainArray) -> algebra.UncertainArray:
    """Σ_k x[k] (1/(k − i) − 1/(k + i)), as one convolution with x mirrored about k = 0."""
    n = x.size
    mirrored = algebra.window(x[::-1], 0, 2 * n - 1) + algebra.window(x, 1 - n, 2 * n - 1)
    lags = np.arange(1 - n, 2 * n - 1)
    kernel = np.divide(-1, lags, out=np.zeros(lags.size), where=lags != 0)
    return algebra.convolve(mirrored, kernel, 2 * n - 2, n)
