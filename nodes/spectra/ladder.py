"""How far up a noisy DFT shows its signal, and what a method takes from that signal.

docs/loss.md derives the rule, and its symbols are used here. Frequencies are in cycles a sample.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynflow.algebra import Array

STEP = 2**0.5  # from one band's centre to the next
OVERLAP = 2  # each frequency lies in so many bands, counted by their windows
FALSE_ALARM = 1e-4  # the chance that noise alone makes a band visible
STEADY = 2  # times the stated noise: a statement of noise may well be off by that
KINK, BEND = 1 / STEP, 1 / STEP**2  # the fall from band to band where slope or curvature jumps
_MEDIAN_SCATTER = 2  # of q²/s² for noise, times √m
_SIGMAS = 3
_DEAF = 50  # the gain from which a sensor has under 2 % of its response
_LOWEST_BIN = 2  # of a band's centre, so that the band holds a few bins
_ROUNDING = 1e-12  # of the largest bin
_TRIED = 32  # cut-offs in an octave
_POOLS = 1000  # of bins, for the noise that each cut-off leaves


@dataclass(frozen=True, eq=False)
class Band:
    """An octave of the DFT, and what its envelope shows over the measured samples."""

    centre: float
    width: float  # Σ W², in bins
    noise: float  # s: the rms that the stated noise gives
    level: float  # q: the rms of a noise that has the envelope's median
    peak: float  # p: the envelope's largest value
    values: float  # m: how many independent values the envelope has

    @property
    def reach(self) -> float:
        """κ: noise exceeds κ times its rms with the chance FALSE_ALARM."""
        return math.sqrt(math.log(self.values / FALSE_ALARM))

    def steady(self, sigmas: float) -> float:
        """The rms of what lasts beside the noise; the least that it may be, or the most."""
        doubt = sigmas * _MEDIAN_SCATTER / math.sqrt(self.values)
        return math.sqrt(max(self.level**2 - self.noise**2 * (1 - doubt), 0))

    @property
    def density(self) -> float:
        return self.noise**2 / self.width

    @property
    def threshold(self) -> float:
        return self.reach * max(self.noise, self.level)

    @property
    def excess(self) -> float:
        """What noise as stated cannot explain of the peak."""
        return math.sqrt(max(self.peak**2 - (self.reach * self.noise) ** 2, 0))


@dataclass(frozen=True, eq=False)
class Ladder:
    """The DFT `bins` of `length` samples, of which those from `first` to `stop` were measured.

    `variance` is that of the noise in each bin, were all samples as noisy as the measured ones.
    """

    bins: Array
    variance: Array
    length: int
    first: float
    stop: float

    @cached_property
    def _floor(self) -> float:
        return (_ROUNDING * float(np.abs(self.bins).max())) ** 2 + 1e-200

    def _window(self, centre: float) -> tuple[slice, Array]:
        """W = cos²(π/2 · log₂(f/centre)), from half the centre to twice it, or to Nyquist."""
        middle = centre * self.length
        span = slice(int(middle / 2) + 1, min(int(2 * middle) + 1, (self.length + 1) // 2))
        place = np.arange(span.start, span.stop)
        window = np.cos(np.pi / 2 * np.log2(place / middle)) ** 2
        # A deconvolved DFT jumps at Nyquist, which would ring through the whole record.
        near = place[np.searchsorted(place, 7 / 16 * self.length) :]
        window[place.size - near.size :] *= np.sin(4 * np.pi * (1 - 2 * near / self.length)) ** 2
        return span, window

    def _wave(self, span: slice, window: Array) -> Array:
        """The band's analytic signal, without its carrier, at even steps through the period."""
        size = 1 << (3 * window.size // 2 + 62).bit_length()
        return np.fft.ifft(self.bins[span] * (window * (2 / self.length)), size, norm="forward")

    def _band(self, centre: float) -> Band:
        span, window = self._window(centre)
        envelope, count = np.abs(self._wave(span, window)), self.stop - self.first
        # Within two periods of an end, a band shows what the record was continued with.
        margin = min(2 / centre, count / 8) if count < self.length else 0
        ends = np.array([self.first + margin, self.stop - margin]) * (envelope.size / self.length)
        envelope = envelope[max(int(ends[0]), 0) : int(ends[1]) + 1]
        width = float(window @ window)
        noise = math.sqrt(window**2 @ self.variance[span] + self._floor * width) * 2 / self.length
        level = float(np.median(envelope[:: envelope.size // 2**16 + 1])) / math.sqrt(math.log(2))
        values = 1 + window.size * count / self.length
        return Band(centre, width, noise, level, float(envelope.max()), values)

    @cached_property
    def bands(self) -> list[Band]:
        """From low to high."""
        count = math.floor(math.log(self.length / 2 / _LOWEST_BIN, STEP) + 1e-9)
        return [self._band(0.5 / STEP**below) for below in range(count, 0, -1)]

    @cached_property
    def _recorded(self) -> Array:
        """The peak power of each band as it was before any division, but for a common factor."""
        return np.array([band.excess**2 / band.density for band in self.bands])

    @cached_property
    def gains(self) -> Array:
        """g: how much more a band's noise is amplified than that where the signal lies."""
        level, power = np.log([band.density for band in self.bands]) / 2, self._recorded
        usual = np.average(level, weights=power / (power.max() or 1) + 1e-100)
        return np.asarray(np.exp(level - usual).clip(1))

    @cached_property
    def visible(self) -> list[Band]:
        """The bands up to the highest that holds an event, or steady content that is signal."""
        if not self._recorded.any():
            return []
        count = int(self._recorded.argmax()) + 1
        for place, band in list(enumerate(self.bands))[count:]:
            gain, size = self.gains[place], max(seen.peak for seen in self.bands[:count])
            if gain > STEADY and band.reach * band.noise > size:
                break  # from here on, the noise would drown all the signal so far
            is_steady = band.level > STEADY * gain * band.noise and band.excess > 0
            if band.peak > band.threshold * gain**0.5 or is_steady:
                count = place + 1
        return self.bands[:count]

    @cached_property
    def _hidden(self) -> tuple[Array, float]:
        """The peaks that the bands above the visible ones may have, and their sum from Nyquist."""
        if not self.visible:
            return np.zeros(len(self.bands)), 0.0
        below, top = self.visible[-2:][0], self.visible[-1]
        fall, sizes = min(max(top.peak / (below.peak or 1e-300), BEND), KINK), [top.peak]
        for band in self.bands[len(self.visible) :]:
            sizes.append(min(sizes[-1] * fall, band.peak + band.noise))
        return np.array(sizes[1:]), sizes[-1] * fall / (1 - fall)

    def cutoff(self, lowpass: Callable[[Array], Array], highest: float = 0.5) -> float:
        """Where the bound on the largest error is least. `lowpass` is a function of f/cutoff."""
        centres = np.array([band.centre for band in self.bands])
        peaks = np.append([band.excess for band in self.visible], self._hidden[0])
        edges = np.unique(np.geomspace(1, self.bins.size - 1, _POOLS).astype(int))
        middles = (edges + np.append(edges[1:], self.bins.size) - 1) / 2 / self.length
        variance = np.add.reduceat(self.variance, edges) * 2 / self.length**2
        octaves = max(math.log2(highest / centres[0]), 0)
        tried = highest / 2 ** (np.arange(int(_TRIED * octaves) + 1) / _TRIED)[:, None]
        noise = np.sqrt(np.abs(lowpass(middles / tried)) ** 2 @ variance)
        lost = np.abs(1 - lowpass(centres / tried)) @ peaks / OVERLAP
        return float(tried[(lost + (self.visible or self.bands)[-1].reach * noise).argmin(), 0])

    def _gate(self, band: Band, wave: Array) -> Array:
        """From 0 where a band holds only noise to 1 where it stands out."""
        return np.asarray(1 - 1 / (1 + (np.abs(wave) / (STEADY * band.noise)).clip(max=1e3) ** 8))

    def _bins_of(self, wave: Array, span: slice) -> Array:
        return np.fft.fft(wave, norm="forward")[: span.stop - span.start] * (self.length / 2)

    @cached_property
    def _tones(self) -> tuple[Array, Array]:
        """The bins that stand out from the noise and from their neighbours, with their gains."""
        ratios = np.abs(self.bins) ** 2 / (self.variance + self._floor)
        found = np.flatnonzero(ratios > (limit := math.log(ratios.size / FALSE_ALARM)))
        centres = np.array([band.centre for band in self.bands]) * self.length
        medians = [np.median(ratios[int(c / STEP) : int(c * STEP) + 1]) for c in centres]
        found = found[ratios[found] > limit * np.interp(found, centres, medians) / math.log(2)]
        return found, np.interp(found, centres, self.gains)

    def interference(self, lost: Array) -> tuple[float, float]:
        """Frequency and lost amplitude of the largest tone or event that is not taken as signal."""
        found, gains = self._tones
        found = found[(gains > STEADY) & (gains < _DEAF) & (found > self.edge * self.length)]
        sizes = 2 * np.abs(self.bins[found] * lost[found]) / (self.stop - self.first)
        suspects = [(0.0, 0.0), *zip(found / self.length, sizes, strict=True)]
        count = len(self.visible)
        hidden = zip(self.bands[count:], self.gains[count:], self._hidden[0], strict=True)
        for band, gain, allowed in list(hidden)[1:]:  # the first is counted as it is seen
            if gain < _DEAF and band.peak > STEADY * max(band.threshold, allowed):
                suspects.append((band.centre, band.peak * self._share(band, lost)))
        return max(suspects, key=lambda suspect: suspect[1])

    def _share(self, band: Band, lost: Array) -> float:
        span, window = self._window(band.centre)
        return float(np.average(np.abs(lost[span]), weights=window))

    @property
    def edge(self) -> float:
        """The frequency up to which the signal is taken as it is seen."""
        return self.visible[-1].centre * STEP if self.visible else 0.0

    @property
    def size(self) -> float:
        """Of the signal: the peak of its strongest band."""
        return max((band.peak for band in self.visible), default=0.0)

    def _signal(self) -> Array:
        """The bins of what can be seen of the signal, in the visible bands and the next."""
        if not self.bands:
            return self.bins
        cleaned, rest = np.zeros_like(self.bins), np.ones(self.bins.size)
        for band in self.bands[: len(self.visible) + 1]:
            span, window = self._window(band.centre)
            wave = self._wave(span, window)
            wave *= self._gate(band, wave).clip(band.steady(-_SIGMAS) / (band.level or 1))
            cleaned[span] += self._bins_of(wave, span) / OVERLAP
            rest[span] -= window / OVERLAP
        if len(self.visible) < len(self.bands):
            rest[int(STEP * self.bands[0].centre * self.length) + 1 :] = 0
        cleaned += rest * self.bins
        found, gains = self._tones
        tones = found[(gains <= STEADY) | (found <= self.edge * self.length)]
        cleaned[tones] = self.bins[tones]
        return cleaned

    def shapes(self, lost: Array, aliased: float = 1) -> Array:
        """Three rows of bins: the part `lost` of the visible signal, and two for the hidden rest.

        Of what lies beyond Nyquist, the part `aliased` is taken as lost.
        """
        rows = np.zeros((3, self.bins.size), complex)
        rows[0] = self._signal() * lost
        if not self.visible:
            return rows
        top, above, (peaks, beyond) = (
            self.visible[-1],
            self.bands[len(self.visible) :],
            self._hidden,
        )
        shares = np.array([self._share(band, lost) for band in above])
        event = (peaks @ shares + aliased * beyond) / OVERLAP / top.peak / 3**0.5
        most = [top.steady(-_SIGMAS), *(band.steady(_SIGMAS) for band in above)]
        levels = np.minimum.accumulate(most)[1:]
        steady = np.linalg.norm(levels * shares) / 3**0.5
        span, window = self._window(top.centre)
        wave = self._wave(span, window)
        wave *= np.hypot(event * self._gate(top, wave), steady / (np.abs(wave) + top.noise / 1e3))
        rows[1:, span] = np.outer([1, -1j], self._bins_of(wave, span))
        return rows
