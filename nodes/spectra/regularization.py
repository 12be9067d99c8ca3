"""What a low-pass took, for a signal that is finished: as observed, or by a published bound."""

from __future__ import annotations

import numpy as np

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
    Uncertain,
    algebra,
    node,
    warn,
)
from dynflow.algebra import Array

from ..common import require_same_interval, unit_factor
from ..corrections import LOSS
from .losses import has_loss, samples_of, with_loss
from .lowpasses import Cutoff, Lowpass, Shape

NAME = "regularization"
_HARMONICS = (1, 3, 8)
_USELESS = 0.5  # of the peak, for a bound


def _whole_dft(unfiltered: Spectrum) -> Record:
    record = unfiltered.record
    if record is None or len(unfiltered) != record.padded // 2 + 1:
        raise DynflowError("`unfiltered` must be a whole DFT, from 0 Hz to Nyquist")
    return record


def _removed(signal: Signal, unfiltered: Spectrum, passed: Lowpass) -> Array:
    """The shapes of what the low-pass took, in the signal's unit."""
    record = _whole_dft(unfiltered)
    require_same_interval(signal.interval, record.interval, "the signal and its DFT")
    first = (signal.start - record.start) / record.interval
    shapes = samples_of(passed.loss(unfiltered, record), record.padded, first, len(signal))
    return shapes * unit_factor(unfiltered.unit, signal.unit)


@node(corrections={2: LOSS})
def lowpass_error(
    signal: Signal,
    unfiltered: Estimate[Spectrum],
    cutoff: Cutoff | None = None,
    corner: Frequency | None = None,
    advance: Duration | None = None,
    shape: Shape = "damped",
    at: Exact[Scalar] | None = None,
) -> Signal:
    """Add the source `regularization`: the part (1 − L) · Z that a low-pass took from a signal.

    `lowpass` does that by itself, and a signal that has the source from there is passed on.

    Reference: dynflow's own rule; see `lowpass`.

    Args:
        unfiltered: Z, the whole deconvolved DFT before the low-pass.
        cutoff: As given to `lowpass`, like the other arguments.
    """
    passed = Lowpass.of(unfiltered, cutoff, corner, advance, shape, at)
    if has_loss(signal.data, NAME, unfiltered.data):
        return signal
    data = with_loss(signal.data, NAME, _removed(signal, unfiltered, passed))
    return signal.with_data(data).with_passband(unfiltered)


@node(
    corrections={2: "The bound lifted peaks in Monte Carlo, and collapsed under pickup.", 3: LOSS}
)
def regularization_error(
    signal: Signal,
    unfiltered: Estimate[Spectrum],
    cutoff: Cutoff | None = None,
    corner: Frequency | None = None,
    advance: Duration | None = None,
    published: bool = False,
    at: Exact[Scalar] | None = None,
) -> Uncertain[Signal]:
    """Make the source `regularization` a bound on what `lowpass` took from an ultrasound pulse.

    B(f) = Σ a_k (f/f_k) exp((1 − (f/f_k)²)/2) is laid over the largest amplitudes a_k near 1, 3
    and 8 times the main frequency. s is the least factor that lifts its cumulative sum above the
    spectrum's. The bound (s/Δf) ∫ |1 − L| B df is the half-width of a smooth rectangular error.
    It replaces the source that `lowpass` added, and is raised to that where the data show more.

    Reference: Weber, Wilkens and Eichstädt, Tutorial-Deconvolution.

    Args:
        unfiltered: The whole deconvolved DFT, before the low-pass.
        cutoff: As given to `lowpass`, like the other arguments.
        published: The published method and nothing more: the main frequency is the largest bin,
            and the error is independent from sample to sample.
    """
    record, frequency = _whole_dft(unfiltered), unfiltered.frequency
    passed = Lowpass.of(unfiltered, cutoff, corner, advance, "damped", at)
    amplitudes = 2 * np.abs(unfiltered.value) / record.padded
    main = 1 + int(amplitudes[1:].argmax())
    if not published:
        main = _main_of_pulse(unfiltered.value * passed(frequency), amplitudes)
    peaks = _harmonic_peaks(amplitudes, main)

    def envelope(f: Array) -> Array:
        ratio = f / frequency[peaks, None]
        return np.asarray(amplitudes[peaks] @ (ratio * np.exp((1 - ratio**2) / 2)))

    measured, modelled = (np.cumsum(a)[main // 2 :] for a in (amplitudes, envelope(frequency)))
    lift = np.max(measured[modelled > 0] / modelled[modelled > 0], initial=0)
    f = np.linspace(0, 10 * frequency[peaks].max(), 20001)
    lost = np.trapezoid(np.abs(1 - passed(f)) * envelope(f), f)
    bound = lift * lost / frequency[1] * unit_factor(unfiltered.unit, signal.unit)
    data = algebra.without_error(signal.data, NAME, unfiltered.data)
    if data is signal.data:  # the low-pass had said what is measured, and now no longer does
        signal = signal.with_passband(unfiltered)
    if published:
        return signal.with_data(algebra.with_error(data, NAME, bound / 3**0.5, "rectangular"))
    seen = _removed(signal, unfiltered, passed)
    if bound > max(_USELESS * np.abs(signal.value).max(), 5 * np.linalg.norm(seen, axis=0).max()):
        warn(
            "the published bound on the low-pass's error is far above what the data show of it, "
            "as when it is laid over noise. `regularization: observed` gives a tighter interval."
        )
    beyond = 1 - bound**2 / np.maximum(3 * np.sum(seen**2, axis=0), max(bound**2, 1e-300))
    data = algebra.with_bound(data, NAME, max(bound, 1e-300), common=True)
    return signal.with_data(with_loss(data, NAME, seen * np.sqrt(beyond)))


def _main_of_pulse(filtered: Array, amplitudes: Array) -> int:
    """Pickup lasts the whole record, and so can have a larger bin than a far stronger pulse."""
    wave = np.fft.ifft(np.append(0, filtered[1:]), 2 * filtered.size - 2)
    rough = 1 + int(np.abs(np.fft.fft(wave * np.abs(wave) ** 2))[1 : filtered.size].argmax())
    largest = 1 + int(amplitudes[1:].argmax())
    if rough / 2.5 <= largest <= 1.5 * rough:
        return largest
    first = max(int(rough / 2.5), 1)
    return first + int(amplitudes[first : int(1.5 * rough) + 1].argmax())


def _harmonic_peaks(amplitudes: Array, main: int) -> list[int]:
    reach = max(main // 10, 1)
    centres = [order * main for order in _HARMONICS if order * main < amplitudes.size]
    windows = [(max(centre - reach, 1), centre + reach) for centre in centres]
    return [first + int(amplitudes[first:stop].argmax()) for first, stop in windows]
