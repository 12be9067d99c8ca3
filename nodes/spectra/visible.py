"""Tells the signal in a noisy DFT from the noise, and sizes what the noise hides.

It goes up through bands of half an octave. In each, the signal's power over time is taken to
follow that of the band below, by a factor that the data give. Where the data cannot see it, it
goes on falling as it did, and so also beyond Nyquist.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynflow import algebra
from dynflow.algebra import Array, UncertainArray

_STEP = 2**0.5
_FIRST_BAND = 12  # the bin of its centre; lower ones are too narrow to tell anything over time
_SLOWEST_FALL = 0.6  # of the power at a peak, from band to band; that of a cusp is 0.5
_TRUSTED = 20  # the gain in amplitude up to which noise is taken as stated
_STEADY_DOF = 40
_LINE = 12  # times the band's median power
_LOW_BIN = 6  # times its noise, from which a single bin counts
_PLAIN = 25  # times the noise's power
_FOCUSING_BANDS, _FOCUS_MARGIN = 4, 1.2
_UNSEEN_PER_U = 1.3  # the unseen amplitudes of all bands may add up in one place


@dataclass(frozen=True, eq=False)
class Loss:
    """What a method takes from a signal: the bins of the visible part, and the rest's amplitude."""

    bins: Array
    unseen: Array
    length: int

    def shapes(self, first: float, count: int, carrier: float) -> Array:
        """At `count` samples from `first`. The unseen part swings at `carrier` cycles a sample."""
        n = first + np.arange(count)
        seen = samples_of(self.bins, self.length, first, count)
        unseen = _over_time(self.unseen, n / self.length) / _UNSEEN_PER_U
        # At a cusp, both parts have one sign. So their sizes add, and not their squares.
        swing, turn = np.sqrt(unseen * (unseen + 2 * np.abs(seen))), 2 * np.pi * carrier * n
        return np.stack([seen, swing * np.cos(turn), swing * np.sin(turn)])


def samples_of(bins: Array, length: int, first: float, count: int) -> Array:
    if first:
        bins = bins * np.exp(2j * np.pi * np.arange(bins.size) * (first / length))
    return algebra.irfft(bins, length).value[:count]


def _over_time(values: Array, positions: Array) -> Array:
    """`values` cover one period evenly."""
    ring = np.append(values, values[0])
    places = (positions - np.floor(positions)) * values.size
    return np.asarray(np.interp(places, np.arange(ring.size), ring))


def _finer(values: Array, size: int) -> Array:
    """`_over_time` on an even grid of `size` points."""
    if size % values.size:
        return _over_time(values, np.arange(size) / size)
    steps, slopes = size // values.size, np.diff(values, append=values[0])
    return np.asarray(values + slopes * (np.arange(steps)[:, None] / steps)).T.ravel()


@dataclass(frozen=True, eq=False)
class _Band:
    span: slice
    window: Array
    size: int  # of its grid over time

    @cached_property
    def cells(self) -> float:
        """The independent values that it has over time."""
        return float(np.sum(self.window**2) ** 2 / np.sum((self.window**2) ** 2))


def _bands(length: int) -> Iterator[_Band]:
    """From low to high. Their windows add up to 1 from the first one's centre to the last one's.

    The last falls to 0 at Nyquist. A deconvolved DFT jumps there, which would ring.
    """
    top = length / 2 / _STEP**0.5
    for below in range(math.floor(math.log(top / _FIRST_BAND, _STEP)), -1, -1):
        centre = top / _STEP**below
        span = slice(int(centre / _STEP) + 1, min(int(centre * _STEP), length // 2) + 1)
        place = np.log(np.arange(span.start, span.stop) / centre) / np.log(_STEP)
        if below == 0:
            place = np.where(place > 0, 2 * place, place).clip(max=1)
        yield _Band(span, np.cos(np.pi / 2 * place) ** 2, 2 ** (3 * place.size // 2).bit_length())


def _smoothed(power: Array, band: _Band) -> Array:
    """Over about one cell."""
    reach = max(round(band.size / band.cells / 2), 1)
    return np.asarray((np.roll(power, -reach) + 2 * power + np.roll(power, reach)) / 4)


def _power_of_lines(lines: Array, band: _Band) -> Array | float:
    if not lines.any():
        return 0.0
    return _smoothed(np.abs(np.fft.ifft(lines, band.size, norm="forward")) ** 2, band)


def most_noise(x: UncertainArray) -> Array:
    """The variance of its noise; if that is estimated, the most that it may well be."""
    dof = min(
        (source.dof for source in x.sources.values() if source.role == "noise"), default=math.inf
    )
    noise = algebra.noise_variance(x)
    if (reach := min(int(_STEADY_DOF / dof / 2), x.size - 1)) > 0:
        # From a few repeats, a single bin may have almost none by chance.
        nearby = np.convolve(np.pad(noise, reach, "reflect"), np.ones(2 * reach + 1), "valid")
        noise = nearby / (2 * reach + 1)
    return np.asarray(noise * (1 + 2 * math.sqrt(2 / dof)))


def threshold_of(noise: Array, signal: Array) -> Array:
    """The power that signal must stand out from; `signal` is its power where it is known.

    Where a deconvolution raises the noise far above that in the signal's band, it raises pickup and
    distortion as much. A quiet record shows those only in part, so more proof is needed there.
    """
    usual = np.exp(np.average(np.log(noise + 1e-300), weights=signal * (noise > 0) + 1e-300))
    return np.asarray(noise * (1 + (noise / (_TRUSTED**2 * usual + 1e-300)).clip(max=1e30) ** 2))


def loss_of(
    bins: Array,
    noise: Array,
    length: int,
    lost: Array,
    judged: tuple[float, float] = (0, 1),
    lines: Array | None = None,
    vague: Array | None = None,
    aliased: float = 1,
) -> Loss:
    """For a DFT of `length` samples with the variance `noise`, of which the part `lost` is taken.

    Only the stretch `judged`, as parts of the record, says how the signal falls off. The bins
    flagged in `lines` are known to be signal. `vague` is the variance of the bins from an uncertain
    response, which makes what is seen uncertain too. Of what lies beyond Nyquist, the part
    `aliased` is taken as lost, since the response at its true frequency is another.
    """
    amplitudes = bins * (2 / length + 0j)
    noise = threshold_of(noise, np.abs(bins * (1 - lost)) ** 2)
    noise = noise * (2 / length) ** 2 + (1e-12 * np.abs(amplitudes).max()) ** 2 + 1e-300
    ratios, taken = np.abs(amplitudes) ** 2 / noise, np.abs(lost) ** 2
    known = np.zeros(bins.size, bool) if lines is None else lines
    seen, unseen, rest_of_window = np.zeros(bins.size, complex), np.zeros(1), np.ones(bins.size)
    # Below the first band, each bin is judged on its own.
    lowest = amplitudes * np.maximum(known, 1 - _LOW_BIN / ratios.clip(_LOW_BIN))
    below, fall = np.array([np.sum(np.abs(lowest[1:_FIRST_BAND]) ** 2)]), _SLOWEST_FALL
    visible: list[tuple[slice, Array]] = []
    for band in _bands(length):
        span, positions = band.span, np.arange(band.size) / band.size
        is_line = known[span] | (
            ratios[span] > max(np.log(length) + 5, _LINE * np.median(ratios[span]))
        )
        part = amplitudes[span] * band.window
        rest = np.fft.ifft(part * ~is_line, band.size, norm="forward")
        floor, shape = float(band.window**2 @ noise[span]), _finer(below, band.size)
        weights = (positions >= judged[0]) & (positions <= judged[1])
        power, is_faint = _signal_power(np.abs(rest) ** 2, floor, shape, weights, band, fall)
        gain = power / (power + floor)
        seen[span] += part * is_line + np.fft.fft(gain * rest, norm="forward")[: part.size]
        rest_of_window[span] -= band.window
        if not is_faint:
            visible.append((span, part * ~is_line * (gain.max() / (np.abs(rest).max() + 1e-300))))
        share = np.sqrt(np.average(taken[span], weights=band.window**2))
        below = power + _power_of_lines(part * is_line, band)
        doubt = (
            0 if vague is None else vague[span].sum() / (np.sum(np.abs(bins[span]) ** 2) + 1e-300)
        )
        hidden = np.sqrt(power * (1 - gain) ** 2 + below * np.clip(doubt, 0, 1))
        unseen = _finer(unseen, band.size) + share * hidden
        # Noise stands out now and then. Only what is plain may lift the bands above this one.
        plain = np.clip(power / (_PLAIN * floor), 0, 1) ** 2
        below -= (1 - plain) * (power - _SLOWEST_FALL * shape).clip(0)
        fell = fall
        found = float((below * weights).max() / ((shape * weights).max() + 1e-300))
        # A band that cannot be seen may be low by chance, and does not set the pace for all others.
        fall = min(max(found, min(fell, 2 * found)) if is_faint else found, _SLOWEST_FALL)
    if unseen.size > 1:
        lowest[span] = amplitudes[span] * is_line if span.start > 2 * _FIRST_BAND else lowest[span]
        # Aliases may cancel in the last band, so the one before it has a say. What is finer than
        # both gathers where they are strongest.
        ratio = np.sqrt(max(fall, fell * min(1, 10 * fall / (fell + 1e-300))))
        strongest = np.sqrt((below * weights).max()) + 1e-300
        unseen = unseen + aliased * np.minimum(below / strongest, np.sqrt(below)) * ratio / (
            1 - ratio
        )
        unseen = _focused(unseen, visible)
    return Loss((seen + lowest * rest_of_window) * lost * (length / 2), unseen, length)


def _focused(unseen: Array, visible: list[tuple[slice, Array]]) -> Array:
    """Narrows `unseen` to where the highest visible bands are in phase, as they are at a kink.

    Together they place it in time more sharply than each does alone. Each has its peak at 1, and
    is weighted by its width, so that their sum has a flat spectrum.
    """
    if len(visible) < 2:
        return unseen
    bins = np.zeros(max(unseen.size, 2 ** (2 * visible[-1][0].stop).bit_length()), complex)
    for span, part in visible[-_FOCUSING_BANDS:]:
        bins[span] += part * span.stop
    envelope = np.abs(np.fft.ifft(bins, out=bins))
    unseen = _finer(unseen, bins.size)
    most = _FOCUS_MARGIN * unseen.max() * envelope / (envelope.max() + 1e-300)
    return np.asarray(np.minimum(unseen, np.hypot(most, unseen.min())))


def _signal_power(
    power: Array, floor: float, shape: Array, weights: Array, band: _Band, fall: float
) -> tuple[Array, bool]:
    """Over time, and whether it is a guess. `shape` and `fall` are those of the band below."""
    excess, judged = power - floor, shape * weights
    norm = float(judged @ judged) + 1e-300
    factor, doubt = judged @ excess / norm, floor * np.sqrt(band.size / band.cells / norm)
    if is_faint := bool(factor < 3 * doubt):
        # Too faint to see. What would have been seen and was not is unlikely to be just below.
        factor = np.clip(
            factor * (factor > 2 * doubt), fall / (1 + (fall / (3 * doubt)) ** 2), fall
        )
    local = _smoothed(power, band)
    stands_out = (local - floor) * (local > floor * (2 + 0.7 * np.log(band.cells + 1)))
    mean = excess[weights].mean() if weights.any() else 0
    steady = np.median(power) / np.log(2) - floor
    everywhere = min(mean, steady) * (min(mean, steady) > 3 * floor / np.sqrt(band.cells))
    return np.asarray(np.maximum(np.maximum(factor * shape, stands_out), everywhere)), is_faint
