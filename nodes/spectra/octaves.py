"""The octaves of a noisy DFT, each seen over time. Frequencies are in cycles a sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynflow.algebra import Array

STEP = 2**0.5  # from one band's centre to the next
OVERLAP = 2  # the windows of all bands add up to this
FALSE_ALARM = 1e-4  # the chance that noise alone makes a band visible
_MEDIAN_SCATTER = 2  # of q²/s² for noise alone, times √m
_LOWEST_BIN = 2  # of a band's centre, so that the band holds a few bins
_ROUNDING = 1e-12  # of the largest bin
_ENOUGH = 2**16  # values, for a median


@dataclass(frozen=True, eq=False)
class Band:
    """What an octave shows over the measured samples. docs/loss.md uses the same symbols."""

    centre: float
    width: float  # Σ W², in bins
    values: float  # m: how many independent values its envelope has
    noise: float  # s: the rms of the envelope that the stated noise gives
    peak: float  # p: the envelope's largest value
    level: float  # q: the rms of a noise that has the envelope's median
    quiet: float  # the same from its lowest quarter, if that is less
    spread: float  # the rms of a noise that has the bins' median
    line: float  # l: the amplitude of its largest bin

    @property
    def reach(self) -> float:
        """κ: noise exceeds κ times its rms with the chance FALSE_ALARM."""
        return math.sqrt(math.log(self.values / FALSE_ALARM))

    @property
    def density(self) -> float:
        return self.noise**2 / self.width

    @property
    def threshold(self) -> float:
        return self.reach * max(self.noise, self.quiet)

    @property
    def excess(self) -> float:
        """What noise as stated cannot explain of the peak."""
        return math.sqrt(max(self.peak**2 - (self.reach * self.noise) ** 2, 0))

    def random(self, sigmas: float) -> float:
        """t: the rms of what fills both time and frequency beside the noise, plus so many σ."""
        doubt = sigmas * _MEDIAN_SCATTER / math.sqrt(self.values)
        return math.sqrt(max(min(self.level, self.spread) ** 2 - self.noise**2 * (1 - doubt), 0))


def _rms_by_quantile(powers: Array, share: float = 0.5) -> float:
    """The power of normal noise is exponential, so a quantile is −ln(1 − share) of its mean."""
    quantile = np.quantile(powers[:: powers.size // _ENOUGH + 1], share)
    return math.sqrt(quantile / -math.log(1 - share))


@dataclass(frozen=True, eq=False)
class Octaves:
    """The DFT `bins` of `length` samples, of which those from `first` to `stop` were measured.

    `variance` is that of the noise in each bin, were all samples as noisy as the measured ones.
    """

    bins: Array
    variance: Array
    length: int
    first: float
    stop: float
    tamed: Array  # the factor by which each bin has been scaled; under 1 if it is drowned

    @cached_property
    def bands(self) -> list[Band]:
        """From low to high."""
        count = math.floor(math.log(self.length / 2 / _LOWEST_BIN, STEP) + 1e-9)
        return [self._band(0.5 / STEP**below) for below in range(count, 0, -1)]

    @cached_property
    def ratios(self) -> Array:
        """The power of each bin over that of its noise."""
        return np.asarray(np.abs(self.bins) ** 2 / (self.variance + self._floor))

    @cached_property
    def _floor(self) -> float:
        return (_ROUNDING * float(np.abs(self.bins).max())) ** 2 + 1e-200

    @cached_property
    def near_nyquist(self) -> tuple[int, Array]:
        """From which bin on, and by how much, all bands fade out in the last eighth.

        A deconvolved DFT jumps at Nyquist, which would ring through the whole record.
        """
        place = np.arange(math.ceil(7 / 16 * self.length), self.bins.size)
        return self.bins.size - place.size, np.sin(4 * np.pi * (1 - 2 * place / self.length)) ** 2

    def window(self, centre: float) -> tuple[slice, Array]:
        """W = cos²(π/2 · log₂(f/centre)), from half the centre to twice it, or to Nyquist."""
        middle, (near, fade) = centre * self.length, self.near_nyquist
        span = slice(int(middle / 2) + 1, min(int(2 * middle) + 1, (self.length + 1) // 2))
        window = np.cos(np.pi / 2 * np.log2(np.arange(span.start, span.stop) / middle)) ** 2
        if span.stop > near:
            window[near - span.stop :] *= fade[: span.stop - near]
        return span, window

    def wave(self, span: slice, window: Array) -> Array:
        """A band's analytic signal, without its carrier, at even steps through the period."""
        size = 1 << (3 * window.size // 2 + 62).bit_length()
        return np.fft.ifft(self.bins[span] * (window * (2 / self.length)), size, norm="forward")

    def bins_of(self, wave: Array, span: slice) -> Array:
        return np.fft.fft(wave, norm="forward")[: span.stop - span.start] * (self.length / 2)

    def _band(self, centre: float) -> Band:
        span, window = self.window(centre)
        power, count = np.abs(self.wave(span, window)) ** 2, self.stop - self.first
        # Within two periods of an end, a band shows what the record was continued with.
        margin = min(2 / centre, count / 8) if count < self.length else 0
        ends = np.array([self.first + margin, self.stop - margin]) * (power.size / self.length)
        power = power[max(int(ends[0]), 0) : int(ends[1]) + 1]
        width = float(window @ window)
        noise = math.sqrt(window**2 @ self.variance[span] + self._floor * width) * 2 / self.length
        inner = self.ratios[span][window >= window.max() / 2]
        return Band(
            centre,
            width,
            values=1 + window.size * count / self.length,
            noise=noise,
            peak=math.sqrt(power.max()),
            level=(level := _rms_by_quantile(power)),
            quiet=min(level, _rms_by_quantile(power, 0.25)),
            spread=noise * _rms_by_quantile(inner) * math.sqrt(self.length / count),
            line=float(np.abs(self.bins[span] * window).max()) * 2 / count,
        )
