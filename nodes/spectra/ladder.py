"""How far up a noisy DFT shows its signal, and what a method takes from that signal.

docs/loss.md derives the rule, and its symbols are used here. Frequencies are in cycles a sample.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from dynflow.algebra import Array

from .octaves import FALSE_ALARM, OVERLAP, STEP, Band, Octaves

SLACK = 2  # the factor by which a statement of noise may well be off
KINK = 1 / STEP  # the fall from band to band where the signal's slope jumps
_SIGMAS = 3
_EVEN = 4  # bands, which span two octaves and a half
_DEAF = 50  # the gain from which a sensor has under 2 % of its response
_TRIED = 32  # cut-offs in an octave
_POOLS = 1000  # of bins, for the noise that each cut-off leaves


def _gate(band: Band, wave: Array) -> Array:
    """From 0 where a band holds only noise to 1 where it stands out."""
    return np.asarray(1 - 1 / (1 + (np.abs(wave) / (SLACK * band.noise)).clip(max=1e3) ** 8))


class Ladder(Octaves):
    @cached_property
    def _recorded(self) -> Array:
        """The peak power of each band as it was before any division, but for a common factor."""
        return np.array([band.excess**2 / band.density for band in self.bands])

    @cached_property
    def _start(self) -> int:
        """The lowest band that had half the amplitude of the strongest."""
        return int((self._recorded >= self._recorded.max() / SLACK**2).argmax())

    @cached_property
    def gains(self) -> Array:
        """g: how much more a band's noise is amplified than that where the signal lies."""
        level, power = np.log([band.density for band in self.bands]) / 2, self._recorded
        power = power * (level < level[self._start] + math.log(_DEAF))  # the rest is pickup
        usual = np.average(level, weights=power / (power.max() or 1) + 1e-100)
        return np.asarray(np.exp(level - usual).clip(1))

    @cached_property
    def visible(self) -> list[Band]:
        """The bands up to the highest that holds an event, or steady content that is signal."""
        if not self._recorded.any():
            return []
        count = self._start + 1
        for place, band in list(enumerate(self.bands))[count:]:
            gain, size = self.gains[place], max(seen.peak for seen in self.bands[:count])
            if gain > SLACK and band.reach * band.noise > size:
                break  # from here on, the noise would drown all the signal so far
            steady = max(band.level / gain, min(band.level, band.spread) / gain**0.5)
            is_steady = steady > SLACK * band.noise and band.excess > 0
            if band.peak > band.threshold * gain**0.5 or is_steady:
                count = place + 1
        return self.bands[:count]

    @cached_property
    def understated(self) -> float:
        """The factor by which the noise exceeds its statement, if it plainly does; else 1.

        A signal fades where the sensor does. So what lies evenly above the stated noise in bands
        that the division amplifies is noise: in the highest bands, or where the gain rises steeply.
        """
        pairs = zip(self.bands, self.gains, strict=True)
        rows = np.array([(band.spread / band.noise, gain) for band, gain in pairs if band.spread])
        found = [1.0]
        for stop in range(_EVEN, len(rows) + 1):
            factors, gains = rows[stop - _EVEN : stop].T
            rise = gains[-1] / gains[0]
            allowed = max(rise**0.5, SLACK * (stop == len(rows)))
            if min(*gains, *factors) > SLACK and factors.max() < allowed * factors.min():
                found.append(float(factors.min()))
        return max(found)

    @property
    def is_cut_off_rising(self) -> bool:
        """Whether the bands still grow where the noise ends them, as for an unresolved pulse."""
        if len(self.visible) < 3 or not self._above:
            return False
        lower, top, following = self.visible[-3], self.visible[-1], self._above[0]
        # An impulse doubles in an octave. A burst rises faster, and falls as fast.
        is_rising = lower.peak < top.peak - SLACK * top.noise < 2 * STEP * lower.peak
        is_event = top.peak > top.reach * top.level
        return is_rising and is_event and following.peak + following.noise > KINK * top.peak

    @property
    def _above(self) -> list[Band]:
        return self.bands[len(self.visible) :]

    @property
    def reaches_nyquist(self) -> bool:
        return bool(self.bands) and not self._above

    @property
    def size(self) -> float:
        """Of the signal: the peak of its strongest band."""
        return max((band.peak for band in self.visible), default=0.0)

    @cached_property
    def _hidden(self) -> tuple[Array, float]:
        """h: the peaks that the bands above the visible ones may have, and their sum beyond."""
        if not self.visible:
            return np.zeros(len(self.bands)), 0.0
        top, sizes = self.visible[-1], [self.visible[-1].peak]
        lines = top.peak / (top.line * top.centre)  # that add up to a peak, for a unit frequency
        for band in self._above:
            most = min(band.peak + band.noise, lines * band.centre * band.line)
            sizes.append(min(sizes[-1] * KINK, most))
        return np.array(sizes[1:]), sizes[-1] * KINK / (1 - KINK) * self._left_at_nyquist()

    def _left_at_nyquist(self) -> float:
        """Of what a kink would leave in the last eighth, as far as the bins can tell; at most 1."""
        span, window = self.window(self.bands[-1].centre)
        noise = self.variance[span.start :] * (self.stop - self.first) / self.length
        power = np.abs(self.bins[span.start :]) ** 2 - noise
        count = self.near_nyquist[1].size + 1
        most = np.mean(power[-count:] + noise[-count:] * _SIGMAS / count**0.5)
        # A kink leaves over half of the band's amplitude, and its aliases may cancel half of that.
        kink = np.average(power[: window.size], weights=window) / 4**2
        return float(np.sqrt(max(most, 0) / kink)) if kink > max(most, 0) else 1.0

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

    def shapes(self, lost: Array, aliased: float = 1) -> Array:
        """Three rows of bins: the part `lost` of the visible signal, and two for the hidden rest.

        Of what lies beyond Nyquist, the part `aliased` is taken as lost.
        """
        rows = np.zeros((3, self.bins.size), complex)
        rows[0] = self._signal() * lost
        if not self.visible:
            return rows
        top, (peaks, beyond) = self.visible[-1], self._hidden
        shares = np.array([self._share(band, lost) for band in self._above])
        most = [top.random(-_SIGMAS), *(band.random(_SIGMAS) for band in self._above)]
        event = (peaks @ shares + aliased * beyond) / OVERLAP / top.peak
        random = np.linalg.norm(np.minimum.accumulate(most)[1:] * shares)
        span, window = self.window(top.centre)
        wave = self.wave(span, window)
        wave *= np.hypot(event * _gate(top, wave), random / (np.abs(wave) + 1e-300)) / 3**0.5
        rows[1, span] = self.bins_of(wave, span)
        if self.reaches_nyquist:  # the last bins hold as much of aliases as of signal
            near, fade = self.near_nyquist
            rows[1, near:] += aliased * self.bins[near:] * (1 - fade)
        rows[2] = -1j * rows[1]
        return rows

    def _signal(self) -> Array:
        """The bins of what can be seen of the signal, in the visible bands and the next."""
        if not self.bands:
            return self.bins
        cleaned, rest = np.zeros_like(self.bins), np.ones(self.bins.size)
        for band in self.bands[: len(self.visible) + 1]:
            span, window = self.window(band.centre)
            wave = self.wave(span, window)
            wave *= _gate(band, wave).clip(band.random(-_SIGMAS) / (band.level or 1))
            cleaned[span] += self.bins_of(wave, span) / OVERLAP
            rest[span] -= window / OVERLAP
        if self._above:
            rest[int(STEP * self.bands[0].centre * self.length) + 1 :] = 0
        cleaned += rest * self.bins
        tones, _, is_signal = self._tones
        cleaned[tones[is_signal]] = self.bins[tones[is_signal]]
        return cleaned

    @cached_property
    def _tones(self) -> tuple[Array, Array, Array]:
        """The bins that stand out from noise and neighbours, their gains, and which are signal."""
        limit, centres = math.log(self.bins.size / FALSE_ALARM), [b.centre for b in self.bands]
        found = np.flatnonzero(self.ratios > limit)
        usual = np.interp(found / self.length, centres, [b.spread / b.noise for b in self.bands])
        found = found[self.ratios[found] > limit * usual**2]
        gains = np.interp(found / self.length, centres, self.gains)
        edge = self.visible[-1].centre * STEP if self.visible else 0
        return found, gains, (gains <= SLACK) | (found <= edge * self.length)

    def _share(self, band: Band, lost: Array) -> float:
        span, window = self.window(band.centre)
        return float(np.average(np.abs(lost[span]), weights=window))

    def interference(self, lost: Array) -> tuple[float, float]:
        """Frequency and lost amplitude of the largest tone or event that is not taken as signal."""
        tones, gains, is_signal = self._tones
        taken = np.abs(self.bins[tones] * lost[tones]) / self.tamed[tones]
        sizes = 2 * taken / (self.stop - self.first)
        # What the division blows up is hardly signal, unless it is plain in the record itself.
        is_modest = (gains < _DEAF) & (sizes < self.size)
        is_plain = (
            2 * np.abs(self.bins[tones]) / (self.stop - self.first) / gains > self.size / SLACK**2
        )
        is_suspect = ~is_signal & (is_modest | is_plain)
        tones, sizes = tones[is_suspect], sizes[is_suspect]
        suspects = [(0.0, 0.0), *zip(tones / self.length, sizes, strict=True)]
        hidden = zip(self._above, self.gains[len(self.visible) :], self._hidden[0], strict=True)
        for band, gain, allowed in list(hidden)[1:]:  # the first is counted as it is seen
            if gain < _DEAF and SLACK * max(band.threshold, allowed) < band.peak < self.size:
                suspects.append((band.centre, band.peak * self._share(band, lost)))
        return max(suspects, key=lambda suspect: suspect[1])
