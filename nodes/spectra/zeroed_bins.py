"""Leaving out the bins at which a calibration saw only noise, and the error of that."""

from __future__ import annotations

import numpy as np

from dynflow import DynflowError, Estimate, Exact, Record, Signal, Spectrum, node, warn
from dynflow.algebra import Array, UncertainArray

from ..common import unit_factor
from ..corrections import LOSS
from .bins import NOISE_THRESHOLD, flagged_bins, holds_only_noise
from .ends import jump_between_ends
from .fourier import idft
from .losses import filled, has_loss, ladder_of, places_of, record_of, with_loss

NAME = "zeroed_bins"
_STRONG = 0.05  # of the largest amplitude


@node(corrections={2: "What the bins held was not counted, unless another step did that."})
def zero_bins(
    spectrum: Spectrum, flags: Exact[Spectrum], counted: bool = False, errors: bool = True
) -> Spectrum:
    """Set the flagged bins to zero: Y = X · (1 − flag).

    What they held of a signal's DFT becomes the source `zeroed_bins`, found as in `lowpass`. If Y
    is multiplied by a transfer function that is 0 there too, the source passes through it with the
    amplitude of the nearest bins that were kept, and their trend. It warns if much is lost.

    Reference: Esward et al., section 8.2.

    Args:
        counted: A later step counts what they hold, so this one neither counts nor warns.
        errors: With false, no source is added, and it warns of any bin that holds more than noise.
    """
    flagged, record = flagged_bins(flags, spectrum), record_of(spectrum)
    data = spectrum.data * ~flagged
    if errors and record and not counted:
        shapes = _lost(spectrum, record, flagged)[:, places_of(spectrum, record)]
        data = with_loss(data, NAME, np.array(shapes))
    elif not counted and (lost := flagged & ~holds_only_noise(spectrum, NOISE_THRESHOLD)).any():
        warn(
            f"{lost.sum()} of the bins that are set to zero hold more than noise: "
            f"{_strongest(spectrum, lost)}. The result lacks them, and its uncertainty does not "
            "cover that. Calibrate with a signal that has these frequencies."
        )
    return spectrum.with_data(data)


def _lost(spectrum: Spectrum, record: Record, flagged: Array) -> Array:
    """The ladder's shapes, and the visible part once more with its phase turned."""
    # Aliases in the bins that are kept were calibrated as aliases, and so are mostly right.
    upper = slice(len(spectrum) // 2, None)
    share = np.average(flagged[upper], weights=np.abs(spectrum.value[upper]) ** 2 + 1e-300)
    lost = filled(1.0 * flagged, spectrum, record)
    shapes = ladder_of(spectrum, record).shapes(lost, share**0.5)
    _warn_of_a_large_loss(spectrum, flagged & ~holds_only_noise(spectrum, NOISE_THRESHOLD))
    return np.vstack([shapes, 1j * shapes[0]])


@node(corrections={2: LOSS})
def zeroed_bins_error(
    signal: Signal,
    spectrum: Estimate[Spectrum],
    transfer: Estimate[Spectrum],
    flags: Exact[Spectrum],
) -> Signal:
    """Add the source `zeroed_bins`: the part of X · H that lay in the flagged bins.

    `zero_bins` does that by itself, and a signal that has the source from there is passed on.

    Reference: Esward et al., section 8.2.

    Args:
        signal: The inverse DFT of X · H without those bins.
        spectrum: X, the whole DFT of the record.
    """
    record, flagged = spectrum.record, flagged_bins(flags, spectrum)
    if record is None or len(spectrum) != record.padded // 2 + 1 or len(signal) > record.padded:
        raise DynflowError(
            "`spectrum` must be the whole DFT of the record that `signal` comes from"
        )
    flagged_bins(flags, transfer)
    if has_loss(signal.data, NAME, spectrum.data):
        return signal
    lost = with_loss(UncertainArray(0 * spectrum.value), NAME, _lost(spectrum, record, flagged))
    known = transfer.with_data(UncertainArray(transfer.value * ~flagged))
    error = idft(spectrum.with_data(lost) * known, len(signal))
    return signal.with_data(signal.data + error.data * unit_factor(error.unit, signal.unit))


def _strongest(spectrum: Spectrum, lost: Array) -> str:
    size = np.abs(spectrum.value)
    place = int((size * lost).argmax())
    percent = 100 * size[place] / (size[1:].max(initial=0) or size[place])
    return f"the strongest, at {spectrum.frequency[place]:g} Hz, is {percent:.2g} % of the largest"


def _warn_of_a_large_loss(spectrum: Spectrum, lost: Array) -> None:
    size = np.abs(spectrum.value)
    if lost.any() and jump_between_ends(np.fft.irfft(spectrum.value)):
        warn(
            "the ends of the record differ, so it does not hold whole periods. Cut it so that it "
            "does."
        )
    elif (size * lost).max() > _STRONG * size[1:].max(initial=0):
        warn(
            f"bins that are set to zero hold more than noise: {_strongest(spectrum, lost)}. "
            "`zeroed_bins` counts them, as far as the response there is like that nearby. "
            "Calibrate with a signal that has these frequencies."
        )
