"""The four patterns by which rows i depend on the components s[j], and their covariances.

The components are white with unit variance, unless `colour` gives their autocovariance.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..primitives.base import Array
from ..primitives.fourier import bin_weights, irfft, rfft
from .segment import Segment, spread_variance


@dataclass(frozen=True)
class Diagonal:
    """s[i + offset]."""

    offset: int

    def advanced(self, by: int) -> Diagonal:
        return Diagonal(self.offset + by)


@dataclass(frozen=True, eq=False)
class Kernel:
    """Σ_j taps[i − j] amplitude[j] s[j]. With a `period`, the taps repeat after it."""

    taps: Segment
    amplitude: Segment
    period: int | None = None

    def advanced(self, by: int) -> Kernel:
        return replace(self, taps=self.taps.moved(-by))


@dataclass(frozen=True, eq=False)
class Transform:
    """Σ_j amplitude[j] s[j] exp(−2πj · sign · (i + first_bin) · j / length)."""

    amplitude: Segment
    length: int
    first_bin: int = 0
    sign: int = 1

    def advanced(self, by: int) -> Transform:
        return replace(self, first_bin=self.first_bin + by)

    def bins(self, rows: int) -> Array:
        return self.sign * (np.arange(rows) + self.first_bin)


@dataclass(frozen=True, eq=False)
class Harmonics:
    """Σ_k Re(change[k] exp(2πjk(i + first_sample) / length)) s[k + offset]."""

    change: Segment
    offset: int
    length: int
    first_sample: int = 0

    def advanced(self, by: int) -> Harmonics:
        return replace(self, first_sample=self.first_sample + by)


Core: TypeAlias = Diagonal | Kernel | Transform | Harmonics


class NoClosedFormError(Exception):
    """The map has left the known patterns, so its variance takes passes."""


def conjugate(core: Core) -> Core:
    return replace(core, sign=-core.sign) if isinstance(core, Transform) else core


def same(a: Core, b: Core) -> bool:
    if isinstance(a, Transform) and isinstance(b, Transform):
        grids = [(core.length, core.first_bin, core.sign) for core in (a, b)]
        return grids[0] == grids[1] and a.amplitude.equals(b.amplitude)
    return a == b


def covariance(a: Core, b: Core, rows: int, colour: Array | None) -> Array:
    """E[a[i] conj(b[i])] for each row, or one value for all rows."""
    match a, b:
        case Diagonal(), Diagonal():
            lags = np.ones(1) if colour is None else colour
            return Segment(lags).read(abs(a.offset - b.offset), 1)
        case Kernel(), Diagonal():
            return covariance(b, a, rows, colour)
        case Diagonal(), Kernel():
            return _diagonal_with_kernel(a, b, rows, colour)
        case Kernel(), Kernel() if colour is None:
            return _white_kernels(a, b, rows)
        case Kernel(), Kernel() if colour is not None:
            return _coloured_kernels(a, b, rows, colour)
        case Transform(), Transform() if colour is None and a.length == b.length:
            return _dft_at(a.amplitude * b.amplitude, a.length, a.bins(rows) - b.bins(rows))
        case Transform(), Transform() if colour is not None:
            return _coloured_transforms(a, b, rows, colour)
        case Harmonics(), Harmonics() if colour is None:
            return _harmonics(a, b, rows)
    raise NoClosedFormError


def _dft_at(x: Segment, length: int, bins: Array) -> Array:
    """Of a real sequence, at any whole numbers as bins."""
    bins = bins % length
    found = rfft(x.folded(length), length)[np.minimum(bins, length - bins)]
    return np.asarray(np.conjugate(found, out=found, where=2 * bins > length))


def _white_kernels(a: Kernel, b: Kernel, rows: int) -> Array:
    variance = a.amplitude * b.amplitude
    if (
        a.period == b.period == (period := variance.size) and variance.is_constant
    ):  # each row sees a whole turn
        first = max(a.taps.start, b.taps.start)
        return np.asarray(
            variance.values[:1] * (a.taps.read(first, period) @ b.taps.read(first, period))
        )
    return spread_variance(a.taps * b.taps, variance, rows)


def _diagonal_with_kernel(a: Diagonal, b: Kernel, rows: int, colour: Array | None) -> Array:
    lags = np.ones(1) if colour is None else colour
    both_sides = Segment(np.concatenate([lags[:0:-1], lags]), 1 - lags.size - a.offset)
    return spread_variance(both_sides * b.taps, b.amplitude, rows)


def _coloured_kernels(a: Kernel, b: Kernel, rows: int, colour: Array) -> Array:
    """Σ_pq g[p] h[q] r[p − q] over a window of n lags that moves on by one with each row.

    The pairs that enter and leave the window are convolutions with r, so the rows are their
    running sum.
    """
    first, n = a.amplitude.start, a.amplitude.size
    if (first, n) != (b.amplitude.start, b.amplitude.size):
        raise NoClosedFormError
    if not (a.amplitude.is_constant and b.amplitude.is_constant):
        raise NoClosedFormError
    start = min(a.taps.start, b.taps.start)
    size = max(a.taps.stop, b.taps.stop) - start
    g, h = a.taps.read(start, size), b.taps.read(start, size)
    half = np.concatenate([colour[:1] / 2, colour[1:n]])

    def pairs(lags: Segment) -> Segment:
        with_g, with_h = (Segment(taps).convolved(lags, 0, size) for taps in (g, h))
        return Segment(g * with_h + h * with_g, start)

    entering, leaving = pairs(Segment(half)), pairs(Segment(half[::-1], 1 - half.size))
    change = entering.read(start, size + n) - leaving.moved(n).read(start, size + n)
    window = Segment(np.cumsum(change)[:-1], start).read(-first, rows)
    return np.asarray(a.amplitude.values[0] * b.amplitude.values[0] * window)


def _coloured_transforms(a: Transform, b: Transform, rows: int, colour: Array) -> Array:
    """For one bin ω of n samples: E|X|² = Σ (n − |τ|) r[τ] cos ωτ, and, but for a phase,
    E X² = Σ r[τ] sin(ω (n − |τ|)) / sin ω.
    """
    if not (same(a, replace(b, sign=a.sign)) and a.amplitude.is_constant):
        raise NoClosedFormError
    n, bins = a.amplitude.size, a.bins(rows)
    folded = a.amplitude.values[0] ** 2 * np.concatenate([colour[:1], 2 * colour[1:n]])

    def transform(lags: Array) -> Array:
        return _dft_at(Segment(lags), a.length, bins)

    def turned(samples: int) -> Array:
        return np.asarray(np.exp(2j * np.pi * (bins * samples % a.length) / a.length))

    power = transform(folded * (n - np.arange(n))).real
    if a.sign == b.sign:
        return power
    is_real = 2 * bins % a.length == 0
    swing = (turned(n) * transform(folded)).imag / np.where(is_real, 1, turned(1).imag)
    return np.where(is_real, power, swing * turned(1 - n - 2 * a.amplitude.start))


def _harmonics(a: Harmonics, b: Harmonics, rows: int) -> Array:
    """½ Re Σ a_k conj(b_k) + ½ Re Σ a_k b_k exp(4πjkn/N)."""
    in_a, in_b = a.change.moved(a.offset), b.change.moved(b.offset)
    if in_a.within(in_b.start, in_b.stop).size == 0:
        return np.zeros(1)
    if (a.offset, a.length, a.first_sample) != (b.offset, b.length, b.first_sample):
        raise NoClosedFormError
    n, bins = a.length, a.length // 2 + 1
    steady = np.vdot(b.change.read(0, bins), a.change.read(0, bins)).real
    product = (a.change * b.change).read(0, bins)
    # Bin k swings at 2k, so for even N the swing repeats after N/2 samples.
    period, step = (n // 2, 1) if n % 2 == 0 else (n, 2)
    below = period // 2 // step + 1
    doubled = np.zeros(period // 2 + 1, complex)
    doubled[: step * below : step] = product[:below]
    mirrored = doubled[period - step * (bins - 1) :: step][: bins - below]
    mirrored += product[: below - 1 : -1].conj()
    swing = (steady + irfft(doubled / bin_weights(period), period)) / 2
    return Segment(np.tile(swing, n // period)).read(a.first_sample, rows)
