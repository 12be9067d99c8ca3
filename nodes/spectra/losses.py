"""What a step takes from a DFT, as a source of uncertainty."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from dynflow import Record, Spectrum, algebra, warn
from dynflow.algebra import Array, UncertainArray

from .drowned import taming
from .ladder import Ladder

NOTABLE = 0.02  # of the signal: a smaller effect gets no warning
# The choice of a cut-off and the low-pass ask about the same spectrum.
_LADDERS = WeakKeyDictionary[Spectrum, Ladder]()


def record_of(spectrum: Spectrum) -> Record | None:
    """That of a signal's DFT. A response and a power spectrum have none."""
    is_dft = spectrum.dft_power == 1 and spectrum.has_phase and spectrum.data.is_complex
    return spectrum.record if is_dft else None


def places_of(spectrum: Spectrum, record: Record) -> Array | slice:
    """Of its bins in the whole DFT."""
    if len(spectrum) == record.padded // 2 + 1:
        return slice(None)
    return np.rint(spectrum.frequency * (record.padded * record.interval)).astype(int)


def filled(values: Array, spectrum: Spectrum, record: Record) -> Array:
    """For the whole DFT, with 0 in the bins that `spectrum` has left out."""
    whole = np.zeros(record.padded // 2 + 1, values.dtype)
    whole[places_of(spectrum, record)] = values
    return whole


def recorded_samples(spectrum: Spectrum, record: Record) -> Array:
    """The estimate of the record that a DFT stands for, without its padding."""
    return np.fft.irfft(filled(spectrum.value, spectrum, record), record.padded)[: record.samples]


def ladder_of(spectrum: Spectrum, record: Record) -> Ladder:
    if spectrum not in _LADDERS:
        # The padding holds none of the noise, so the record has more of it than the mean.
        variance = algebra.noise_variance(spectrum.data) * (record.padded / record.samples)
        bins, variance = (filled(v, spectrum, record) for v in (spectrum.value, variance))
        _LADDERS[spectrum] = checked_ladder(bins, variance, record.padded, 0, record.samples)
    return _LADDERS[spectrum]


def checked_ladder(
    bins: Array, variance: Array, length: int, first: float, stop: float, is_divided: bool = True
) -> Ladder:
    """With its drowned bins tamed, and after a division with the noise that it really has."""
    tamed = taming(bins, variance, length)
    bins, variance = bins * tamed, variance * tamed**2
    if length % 2 == 0:  # half of the bin at Nyquist is missing, so it tells nothing
        bins[-1] = variance[-1] = 0
    ladder = Ladder(bins, variance, length, first, stop, tamed)
    if not (is_divided and ladder.bands) or (factor := ladder.understated) == 1:
        return ladder
    warn(
        f"where the sensor hardly responds, the record scatters {factor:.2g} times as much as its "
        "stated noise allows. That is taken as noise, and not as signal, but the uncertainty holds "
        "only what is stated. State the noise, with the converter's resolution."
    )
    return replace(ladder, variance=ladder.variance * factor**2)


def lost_bins(ladder: Ladder, lost: Array, interval: float) -> Array:
    """The ladder's shapes; and a warning of what they leave out though it may be signal."""
    if ladder.bands and ladder.is_cut_off_rising:
        warn(
            f"the corrected signal still grows at {ladder.visible[-1].centre / interval:.2g} Hz, "
            "above which the noise hides it. So the sensor does not resolve the event, and "
            "`regularization` is too small for its peak. Its area holds. Use a faster sensor, or "
            "average several records."
        )
    if ladder.bands:
        frequency, amplitude = ladder.interference(lost)
        if amplitude > NOTABLE * ladder.size > 0:
            warn(
                f"a tone or a spike near {frequency / interval:.3g} Hz, where the correction "
                "amplifies the record, is taken as interference: it is filtered out, and no source "
                f"counts that. It would be {100 * amplitude / ladder.size:.0f} % of the signal. If "
                "it belongs to the measurand, give a `cutoff` above it."
            )
    return ladder.shapes(lost)


def samples_of(bins: Array, length: int, first: float, count: int) -> Array:
    """The inverse DFT of each row, at `count` samples from `first`."""
    if first:
        bins = bins * np.exp(2j * np.pi * np.arange(bins.shape[-1]) * (first / length))
    return np.stack([algebra.irfft(row, length).value[:count] for row in np.atleast_2d(bins)])


def with_loss(x: UncertainArray, name: str, shapes: Array) -> UncertainArray:
    """A method takes the same from each record, so all its results share the source."""
    shapes.flags.writeable = False  # which spares a copy
    return algebra.with_shapes(x, name, shapes, common=True)


def has_loss(x: UncertainArray, name: str, since: UncertainArray) -> bool:
    return algebra.without_error(x, name, since) is not x
