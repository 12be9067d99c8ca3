"""Between time and frequency."""

from __future__ import annotations

from typing import Literal

import numpy as np

from dynflow import (
    AmplitudePhase,
    Band,
    DynflowError,
    Exact,
    Interval,
    Length,
    Record,
    Signal,
    Spectrum,
    algebra,
    node,
)

from ..corrections import SPECTRA
from .bins import flagged_bins, select_band
from .ends import bridged, bridged_length, jump_between_ends
from .fading import faded, with_edges
from .windows import Window, apply_window


@node(
    pydynamic="GUM_DFT",
    corrections={2: "A bridge spoilt ends that still moved, and the lowest part of a `band`."},
)
def dft(
    signal: Signal,
    length: Length | None = None,
    window: Window | None = None,
    band: Band | None = None,
    ends: Literal["periodic", "bridge", "auto"] = "periodic",
) -> Spectrum:
    """The discrete Fourier transform X[k] = Σ x[n] exp(−2πjkn/N), from 0 Hz to Nyquist.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.

    Args:
        length: N, to which the record is padded with exact zeros. By default its own length.
        window: Applied before the padding; see `apply_window`.
        band: The bins to keep, ends included. It says what is measured, so what it leaves out is
            not counted. If it starts above 0 Hz, a bridge joins the levels around which the two
            ends move.
        ends: With `bridge`, the record is padded with a smooth way back from its end to its
            start, by default by a quarter. A step needs that before it is deconvolved. `auto`
            does it if the ends differ. Where the record is cut off while it still moves, the bridge
            first follows its predicted course, and the source `ends` is the error of that.
    """
    is_bridged = ends == "bridge" or (ends == "auto" and jump_between_ends(signal.value) != 0)
    length = length or (bridged_length(len(signal)) if is_bridged else len(signal))
    if is_bridged and length < len(signal) + 8:
        raise DynflowError("a bridge needs a `length` of at least 8 samples more than the signal's")
    if length < len(signal):
        raise DynflowError(
            f"`length` is {length}, but the signal has {len(signal)} samples. Raise it, or shorten "
            "the signal with `trim_or_pad`."
        )
    record = Record(len(signal), length, signal.interval, signal.start)
    tapered = signal if window is None else apply_window(signal, window)
    if is_bridged:
        padded = (faded if band and band[0] > 0 else bridged)(tapered.data, length)
    else:
        padded = algebra.window(tapered.data, 0, length)
    bins = algebra.rfft(padded)
    spectrum = Spectrum(bins, signal.unit, record.frequency, record)
    if band is None:
        return spectrum
    kept = select_band(spectrum, band)
    return kept.with_data(with_edges(kept.data)) if is_bridged and band[0] > 0 else kept


@node(pydynamic=["GUM_iDFT", "AmpPhase2Time"])
def idft(spectrum: Spectrum, length: Length | None = None) -> Signal:
    """The inverse DFT x[n] = (1/N) Σ X[k] exp(2πjkn/N). Bins that were left out count as 0.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.

    Args:
        length: How many samples to keep; by default those of the record, without its padding. A
            table from 0 Hz to Nyquist remembers no record, and needs N here.
    """
    spectrum.require_phase()
    record = spectrum.record or _record_of_table(spectrum, length)
    length = length or record.samples
    if length > record.padded:
        raise DynflowError(f"`length` is {length}, but the DFT holds only {record.padded} samples")
    if record.start and not spectrum.dft_power:  # a response, whose phase refers to t = 0
        spectrum = spectrum.with_data(
            spectrum.data * np.exp(2j * np.pi * spectrum.frequency * record.start)
        )
    samples = algebra.window(algebra.irfft(_all_bins(spectrum, record), record.padded), 0, length)
    return Signal(samples, spectrum.unit, record.interval, record.start)


def _all_bins(spectrum: Spectrum, record: Record) -> algebra.UncertainArray:
    count, spacing = record.padded // 2 + 1, 1 / (record.padded * record.interval)
    first, last = np.round(spectrum.frequency[[0, -1]] / spacing).astype(int).tolist()
    if last - first + 1 == len(spectrum):
        return algebra.window(spectrum.data, -first, count)
    from scipy import sparse

    places = np.round(spectrum.frequency / spacing).astype(int), np.arange(len(spectrum))
    scatter = sparse.coo_array((np.ones(len(spectrum)), places), (count, len(spectrum)))
    return algebra.matmul(scatter, spectrum.data)


def _record_of_table(table: Spectrum, length: int | None) -> Record:
    even, frequency = 2 * len(table) - 2, table.frequency
    if not np.allclose(frequency, np.linspace(0, frequency[-1], len(table)), 1e-5, 0) or even == 0:
        raise DynflowError("a table needs evenly spaced frequencies from 0 Hz to be transformed")
    if length is None or length not in (even, even + 1):
        raise DynflowError(
            f"{len(table)} bins fit a `length` of {even} or {even + 1}. State which."
        )
    return Record(length, length, (len(table) - 1) / (frequency[-1] * length))


@node(pydynamic="DFT_transferfunction", corrections={2: SPECTRA})
def transfer_function(
    excitation: Spectrum, response: Spectrum, flags: Exact[Spectrum] | None = None
) -> Spectrum:
    """The transfer function H(f) = Y(f) / X(f) from the excitation X to the response Y.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.

    Args:
        flags: From `flag_noise`. H is 0 in the flagged bins.
    """
    if flags is None:
        return response / excitation
    flagged = flagged_bins(flags, excitation)
    ratio = response / excitation.with_data(excitation.data * ~flagged + flagged)
    return ratio.with_data(ratio.data * ~flagged)


@node(pydynamic="GUM_DFTfreq")
def dft_frequencies(length: Length, interval: Interval) -> Exact[Spectrum]:
    """The frequencies f[k] = k / (N Δt) of a DFT, as a spectrum that holds them as its values.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.
    """
    record = Record(length, length, interval)
    return Spectrum(algebra.UncertainArray(record.frequency), "Hz", record.frequency, record)


@node(pydynamic="DFT2AmpPhase")
def to_amplitude_phase(spectrum: Spectrum, unwrap: bool = False) -> AmplitudePhase:
    """The polar form A = |X|, φ = arg X.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.

    Args:
        unwrap: Add whole turns so that the phase does not jump.
    """
    return spectrum.to_amplitude_phase(unwrap)


@node(pydynamic=["AmpPhase2DFT", "FreqResp2RealImag"])
def to_real_imag(polar: AmplitudePhase) -> Spectrum:
    """Real and imaginary parts, X = A exp(jφ). A port for a Spectrum does this by itself.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.
    """
    return polar.to_spectrum()


@node(pydynamic="Time2AmpPhase")
def dft_amplitude_phase(signal: Signal, band: Band | None = None) -> AmplitudePhase:
    """The DFT X of a signal in polar form: A = |X|, φ = arg X.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.
    """
    return dft(signal, band=band).to_amplitude_phase()
