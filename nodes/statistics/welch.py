"""Spectra of long, random records: averages over overlapping segments, after Welch."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from dynflow import DynflowError, Signal, Spectrum, algebra, node, warn
from dynflow.algebra import Array, UncertainArray

from ..common import exact, unit_of_differences

Segment: TypeAlias = Annotated[int, Field(ge=8)]
_FEW = 8  # independent segments
_SIGMAS = 4
_NARROW = "What the window took from a narrow peak was hardly counted."
_NEIGHBOURS = np.array([0.25, 1, 0.25]) / 1.125**0.5  # a Hann window correlates bins by 4/9


@dataclass(frozen=True, eq=False)
class _Segments:
    """Of a Hann window, overlapping by half, from the record less its mean."""

    like: Signal
    length: int

    def __post_init__(self) -> None:
        if self.count < 3:
            raise DynflowError(f"`segment` must be at most half of the {len(self.like)} samples")
        if self.independent < _FEW:
            warn(
                f"{self.count} segments are too few for a reliable uncertainty. Shorten `segment`."
            )

    @property
    def hop(self) -> int:
        return self.length - self.length // 2

    @property
    def count(self) -> int:
        return (len(self.like) - self.length) // self.hop + 1

    @cached_property
    def window(self) -> Array:
        return np.asarray(np.sin(np.pi * np.arange(self.length) / self.length) ** 2)

    @property
    def independent(self) -> float:
        overlap = self.window[self.hop :] @ self.window[: -self.hop] / (self.window @ self.window)
        return float(self.count / (1 + 2 * (1 - 1 / self.count) * overlap**2))

    @property
    def frequency(self) -> Array:
        return np.fft.rfftfreq(self.length, self.like.interval)

    @cached_property
    def sides(self) -> Array:
        """2, and 1 for the real bins at 0 Hz and Nyquist."""
        return np.where(np.arange(self.frequency.size) * 2 % self.length == 0, 1.0, 2.0)

    def bins(self, signal: Signal) -> UncertainArray:
        """The stated noise is part of the segments' scatter, and is not counted twice."""
        self.like.require_same_axis(signal)
        index = self.hop * np.arange(self.count)[:, None] + np.arange(self.length)
        x = algebra.without_noise(signal.data)
        return algebra.rfft(
            (x - x.mean())[index.ravel()] * np.tile(self.window, self.count), self.length
        )

    def _sums(self, x: UncertainArray, groups: Array) -> UncertainArray:
        from scipy import sparse

        return algebra.matmul(sparse.coo_array((np.ones(x.size), (groups, np.arange(x.size)))), x)

    def density(self, x: UncertainArray, y: UncertainArray) -> UncertainArray:
        sums = self._sums(x.conj() * y, np.tile(np.arange(self.frequency.size), self.count))
        return (
            sums * self.sides * float(self.like.interval / (self.window @ self.window) / self.count)
        )

    def finer(self) -> _Segments | None:
        """Segments four times as long, or twice, if the record has enough of them."""
        lengths = (self.length * factor for factor in (4, 2))
        length = next((n for n in lengths if len(self.like) >= n * (_FEW + 2) / 2), None)
        return _Segments(self.like, length) if length else None

    def estimate(self, x: Signal, y: Signal) -> Array:
        """`density` of the values alone."""
        a, b = (self.bins(signal.with_data(UncertainArray(signal.value))) for signal in (x, y))
        return self.density(a, b).value

    def scatter(self, of: UncertainArray) -> UncertainArray:
        """The relative error of a power, in each bin."""
        white = algebra.scatter("averaging", self.frequency.size + 2, of)
        related = algebra.convolve(white, _NEIGHBOURS, 2, self.frequency.size)
        relative: Array = np.sqrt(2 / (self.independent * self.sides))
        return related * relative


def _smoothing(values: Array) -> Array:
    """What a Hann window takes from a resolved curve: its power has a variance of 1/3 bin²."""
    return np.asarray(-np.pad(np.diff(values, 2), 1, "edge") / 6)


def _unresolved(coarse: Array, fine: Array, scatter: Array) -> Array:
    """The bias of `coarse`, where a finer estimate differs from it by more than its scatter.

    The bias falls with the square of a segment's length, so the finer one has at most 1/4 of it.
    """
    return np.asarray((fine - coarse) * (np.abs(fine - coarse) > _SIGMAS * scatter) * 4 / 3)


def _warn_of_a_narrow_peak(frequency: float, consequence: str) -> None:
    warn(f"a peak at {frequency:.4g} Hz is narrower than a bin, {consequence} Raise `segment`.")


@node(corrections={2: f"{_NARROW} The first bin was a sixth too low."})
def power_spectrum(signal: Signal, segment: Segment = 256) -> Spectrum:
    """The one-sided density G = 2Δt · mean |X|² / Σ w², over Hann segments that overlap by half.

    The source `averaging` is the scatter of that mean for a random signal, 1/√n for n independent
    segments. It holds the stated noise, which is part of what is measured. A steady tone scatters
    less than it says.

    It assumes that the bins resolve the spectrum. The source `resolution` comes from its curvature,
    or from the change that segments four times as long make, if that is more and no chance. It
    warns if they double a peak.

    Reference: Bendat and Piersol, Random Data.

    Args:
        segment: The number of samples in each.
    """
    segments = _Segments(signal, segment)
    bins = segments.bins(signal)
    power = segments.density(bins, bins).real
    one = exact(1, unit_of_differences(signal.unit)) ** 2 / exact(1, "Hz")
    data = power * algebra.exp(segments.scatter(power))
    bias = _smoothing(power.value * 2 / segments.sides) * (segments.sides == 2)
    if finer := segments.finer():
        fine, spread = finer.estimate(signal, signal).real, finer.independent**-0.5
        coarse = np.interp(finer.frequency, segments.frequency, power.value * 2 / segments.sides)
        # The cube root of a mean of powers is nearly normal (Wilson and Hilferty).
        rise = np.cbrt(fine * 2 / finer.sides / (coarse + 1e-300)) * (finer.sides == 2)
        is_real = (
            (np.abs(rise - 1) > _SIGMAS * spread / 3) & (rise > 0) & (coarse > 1e-12 * coarse.max())
        )
        step = finer.length // segment
        seen = _unresolved(power.value, fine[::step], np.where(is_real, 0, np.inf)[::step])
        bias = np.where(np.abs(seen) > np.abs(bias), seen, bias)
        is_peak = is_real & (rise**3 > 2) & (rise > 1 + (_SIGMAS + 1) * spread / 3)
        if is_peak.any():
            frequency = finer.frequency[(fine * is_peak).argmax()]
            _warn_of_a_narrow_peak(
                frequency, "as a tone is. Its area is right, but not its height."
            )
    data = algebra.with_shapes(data, "resolution", bias) * one.value
    return Spectrum(data, one.unit, segments.frequency, has_phase=False, is_plain=True)


class Estimates(NamedTuple):
    H1: Spectrum
    H2: Spectrum
    coherence: Spectrum


@node(corrections={2: _NARROW})
def averaged_response(excitation: Signal, response: Signal, segment: Segment = 256) -> Estimates:
    """H1 = G_xy/G_xx, H2 = G_yy/G_yx and the coherence γ² = H1/H2, from long random records.

    The source `averaging` is their scatter: for H1 and H2, √((1 − γ²)/(2nγ²)) in amplitude and in
    phase. `estimator_bias` is how far the stated noise of the excitation lowers H1, and that of the
    response raises H2. `resolution` is what the window smooths away. 0 Hz is left out.

    It assumes that the bins resolve the response. `resolution` comes from the response's curvature,
    or from the change that segments four times as long make, if that is more and no chance. It
    warns if they raise the response by half.

    Reference: Bendat and Piersol, Random Data.

    Args:
        segment: The number of samples in each; see `power_spectrum`.
    """
    segments = _Segments(excitation, segment)
    x, y = segments.bins(excitation), segments.bins(response)
    given, got, both = (
        segments.density(x, x).real,
        segments.density(y, y).real,
        segments.density(x, y),
    )
    if not both.value[1:].all():
        raise DynflowError("a record holds nothing at some frequencies, so they have no ratio")
    keep, n = slice(1, None), segments.independent
    first, second = both[keep] / given[keep], got[keep] / both[keep].conj()
    coherence = (first / second).real
    lack = (1 - coherence.value).clip(0)
    size, turn, own = (segments.scatter(part)[keep] for part in (given, got, abs(both)))
    # The estimate of 1 − γ² is low by one part in n.
    error = (size + turn * 1j) * np.sqrt(lack / (2 * coherence.value) * n / max(n - 1, 1))
    ratio = exact(1, unit_of_differences(response.unit)) / exact(
        1, unit_of_differences(excitation.unit)
    )

    bias = _unresolved_response(segments, excitation, response, first.value)

    def finished(h: UncertainArray, signal: Signal, power: UncertainArray) -> Spectrum:
        share = (_noise_density(signal, segments) / power.value)[keep].clip(0, 0.9)
        smoothed = _smoothing(h.value)
        missed = (bias + first.value - h.value) * (bias != 0)
        smoothed = np.where(np.abs(missed) > np.abs(smoothed), missed, smoothed)
        h = algebra.with_shapes(h * (1 + error), "estimator_bias", h.value * share / (1 - share))
        h = algebra.with_shapes(h, "resolution", smoothed)
        return Spectrum(h * ratio.value, ratio.unit, segments.frequency[keep])

    coherence = coherence + own * (np.sqrt(2 * coherence.value) * lack)
    coherence = algebra.with_shapes(coherence, "estimator_bias", lack**2 / n)
    return Estimates(
        finished(first, excitation, given),
        finished(second, response, got),
        Spectrum(coherence, "1", segments.frequency[keep], has_phase=False, is_plain=True),
    )


def _unresolved_response(segments: _Segments, x: Signal, y: Signal, h1: Array) -> Array:
    """The bias of H1 in each bin above 0 Hz."""
    if not (finer := segments.finer()):
        return 0 * h1
    given, got, both = (finer.estimate(*pair)[1:] for pair in ((x, x), (y, y), (x, y)))
    fine, step = both / given, finer.length // segments.length
    scatter = np.sqrt((got / given).real - np.abs(fine) ** 2 + 1e-12 * np.abs(fine) ** 2)
    scatter /= (finer.independent - 1) ** 0.5
    nearby = np.abs(np.pad(h1, 1, "edge"))
    nearby = np.maximum(nearby[:-1], nearby[1:])[np.arange(1, fine.size + 1) // step]
    if (is_peak := np.abs(fine) - _SIGMAS * scatter > 1.5 * nearby).any():
        frequency = finer.frequency[1 + (np.abs(fine) * is_peak).argmax()]
        _warn_of_a_narrow_peak(frequency, "so it comes out too low, and `resolution` is a guess.")
    return _unresolved(h1, fine[step - 1 :: step][: h1.size], scatter[step - 1 :: step][: h1.size])


def _noise_density(signal: Signal, segments: _Segments) -> Array:
    variance = algebra.noise_variance(
        algebra.rfft(signal.data[: segments.length] * segments.window)
    )
    return np.asarray(
        variance * segments.sides * signal.interval / (segments.window @ segments.window)
    )
