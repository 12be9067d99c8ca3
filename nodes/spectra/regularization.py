"""The low-pass that tames a deconvolution, and a bound on the error that it causes."""

from __future__ import annotations

from weakref import WeakValueDictionary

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
from .lowpasses import Lowpass, Shape
from .visible import loss_of, most_noise

_HARMONICS = (1, 3, 8)
_USELESS = 0.5  # of the peak, for a bound
# Both kinds of error need these shapes. They are known for as long as an expression holds them.
_REMOVED = WeakValueDictionary[tuple[Signal, Spectrum, Lowpass], Array]()


@node
def lowpass(
    spectrum: Spectrum,
    cutoff: Frequency | None = None,
    corner: Frequency | None = None,
    advance: Duration | None = None,
    shape: Shape = "damped",
    at: Exact[Scalar] | None = None,
) -> Spectrum:
    """Multiply by the low-pass L(f) = exp(2πjf · advance) / (1 + jf / corner)².

    Reference: Weber, Wilkens and Eichstädt, Tutorial-Deconvolution.

    Args:
        cutoff: Where it is 3 dB down; the corner is 1.555 times this.
        corner: Given in place of the cutoff.
        advance: By default it cancels the least-squares delay from 0 Hz to the cutoff.
        shape: `flat` is L = 1/(1 + 0.414 (f/cutoff)⁸) instead, which has no phase.
        at: The cutoff as a result, from `choose_cutoff`.
    """
    gain = Lowpass.of(spectrum, cutoff, corner, advance, shape, at)(spectrum.frequency)
    return spectrum.with_data(spectrum.data * gain)


def _whole_dft(unfiltered: Spectrum) -> Record:
    record = unfiltered.record
    if record is None or len(unfiltered) != record.padded // 2 + 1:
        raise DynflowError("`unfiltered` must be a whole DFT, from 0 Hz to Nyquist")
    return record


def _removed(signal: Signal, unfiltered: Spectrum, passed: Lowpass) -> Array:
    """The shapes of what the low-pass took, in the signal's unit."""
    if (known := _REMOVED.get((signal, unfiltered, passed))) is not None:
        return known
    record = _whole_dft(unfiltered)
    require_same_interval(signal.interval, record.interval, "the signal and its DFT")
    lost = 1 - passed(unfiltered.frequency)
    # The padding holds none of the noise, so the record has more of it than the mean.
    noise = most_noise(unfiltered.data) * (record.padded / record.samples)
    loss = loss_of(
        unfiltered.value,
        noise,
        record.padded,
        lost,
        (0, record.samples / record.padded),
        vague=algebra.other_variance(unfiltered.data),
    )
    first = (signal.start - record.start) / record.interval
    shapes = loss.shapes(first, len(signal), min(passed.corner * record.interval, 0.4))
    shapes *= unit_factor(unfiltered.unit, signal.unit)
    shapes.flags.writeable = False  # so an expression holds this very array
    _REMOVED[signal, unfiltered, passed] = shapes
    return shapes


@node
def lowpass_error(
    signal: Signal,
    unfiltered: Estimate[Spectrum],
    cutoff: Frequency | None = None,
    corner: Frequency | None = None,
    advance: Duration | None = None,
    shape: Shape = "damped",
    at: Exact[Scalar] | None = None,
) -> Signal:
    """Add the source `regularization`: what `lowpass` took from any signal, as the data show it.

    That is the part of (1 − L) · Z that stands above the noise, with its place in time, and an
    allowance for what the noise hides.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.

    Args:
        unfiltered: Z, the whole deconvolved DFT before the low-pass.
        cutoff: As given to `lowpass`, like the other arguments.
    """
    shapes = _removed(
        signal, unfiltered, Lowpass.of(unfiltered, cutoff, corner, advance, shape, at)
    )
    return signal.with_data(algebra.with_shapes(signal.data, "regularization", shapes))


@node(corrections={2: "The bound lifted peaks in Monte Carlo, and collapsed under pickup."})
def regularization_error(
    signal: Signal,
    unfiltered: Estimate[Spectrum],
    cutoff: Frequency | None = None,
    corner: Frequency | None = None,
    advance: Duration | None = None,
    published: bool = False,
    at: Exact[Scalar] | None = None,
) -> Uncertain[Signal]:
    """Add the source `regularization`: a bound on what `lowpass` took from an ultrasound pulse.

    B(f) = Σ a_k (f/f_k) exp((1 − (f/f_k)²)/2) is laid over the largest amplitudes a_k near 1, 3
    and 8 times the main frequency. s is the least factor that lifts its cumulative sum above the
    spectrum's. The bound (s/Δf) ∫ |1 − L| B df is the half-width of a smooth rectangular error.
    At samples where `lowpass_error` sees more, u is raised to that; so use only one of the two.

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
    if published:
        return signal.with_data(
            algebra.with_error(signal.data, "regularization", bound / 3**0.5, "rectangular")
        )
    seen = _removed(signal, unfiltered, passed)
    if bound > max(_USELESS * np.abs(signal.value).max(), 5 * np.linalg.norm(seen, axis=0).max()):
        warn(
            "the published bound on the low-pass's error is far above what the data show of it, "
            "as when it is laid over noise. `regularization: observed` gives a tighter interval."
        )
    beyond = 1 - bound**2 / np.maximum(3 * np.sum(seen**2, axis=0), max(bound**2, 1e-300))
    data = algebra.with_bound(signal.data, "regularization", max(bound, 1e-300))
    return signal.with_data(algebra.with_shapes(data, "regularization", seen * np.sqrt(beyond)))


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
