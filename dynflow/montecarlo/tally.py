"""Running moments and histograms of one result, in memory that the trials do not change."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..algebra import Array

_COUNTERS = 2**21
_WAITING = 2**22  # bin numbers that are kept before they are counted
_IN_CACHE = 2**15  # counters; 16 bits must be able to number them
_SOFTNESS = 3  # bins are even to about this many scales from the centre, then widen to infinity
FEW_ELEMENTS = 16


class Partial(NamedTuple):
    """A block of trials, reduced. `sums` holds Σ z^p for p = 1, 2, … of the scaled deviations z."""

    trials: int
    failed: int
    sums: Array
    extremes: Array
    bins: Array
    products: Array | None


@dataclass(frozen=True, eq=False)
class Binning:
    """Even bins of z / (3 + |z|), where z = (x − centre) / scale. No tail falls outside."""

    centre: Array
    scale: Array
    bins: int
    with_covariance: bool

    @classmethod
    def from_pilot(
        cls, values: Array, estimate: Array, rounding: float, with_covariance: bool
    ) -> Binning:
        good = values[np.isfinite(values).all(axis=1)]
        # numpy sorts far more quickly than it selects.
        ordered = np.sort(good if len(good) else [estimate], axis=0)
        low, centre, high = np.quantile(ordered, [0.16, 0.5, 0.84], axis=0, overwrite_input=True)
        scale = np.maximum((high - low) / 2, rounding)
        scale[scale < 1e-200] = 1  # an exact zero
        bins = int(np.clip(2 ** int(np.log2(max(_COUNTERS // centre.size, 1))), 64, 2**16))
        return cls(centre, scale, bins, with_covariance)

    def reduce(self, values: Array) -> Partial:
        with np.errstate(all="ignore"):
            z = values - self.centre
            z *= 1 / self.scale
            squares = np.einsum("ij,ij->j", z, z)
            if not np.isfinite(squares).all():
                z = z[np.isfinite(z).all(axis=1)].clip(-1e70, 1e70)
                squares = np.einsum("ij,ij->j", z, z)
            sums = [z.sum(axis=0), squares]
            if self.centre.size <= FEW_ELEMENTS:
                sums += [(z * z * z).sum(axis=0), ((z * z) ** 2).sum(axis=0)]
            extremes = np.stack([z.min(axis=0, initial=np.inf), z.max(axis=0, initial=-np.inf)])
            position = z.astype(np.float32)
            if np.abs(extremes).max() > 1e6:  # which single precision would round to the very end
                position = position.clip(-1e6, 1e6)
            position /= np.abs(position) + _SOFTNESS
            position += 1
            position *= self.bins / 2
        products = z.T @ z if self.with_covariance else None
        bins = position.astype(np.uint16)
        return Partial(len(z), len(values) - len(z), np.stack(sums), extremes, bins, products)

    def deviation(self, position: Array) -> Array:
        """z at a position, in bins, of the histogram."""
        squeezed = (2 * position / self.bins - 1).clip(-1 + 1e-15, 1 - 1e-15)
        return np.asarray(_SOFTNESS * squeezed / (1 - np.abs(squeezed)))


class Tally:
    def __init__(self, binning: Binning) -> None:
        size = binning.centre.size
        self.binning = binning
        self.trials = self.failed = 0
        self.sums = np.zeros((4 if size <= FEW_ELEMENTS else 2, size))
        self.extremes = np.array([[np.inf], [-np.inf]]).repeat(size, axis=1)
        self.counts = np.zeros((size, binning.bins), np.uint32)
        self._waiting: list[Array] = []
        self.products = np.zeros((size, size)) if binning.with_covariance else None

    def add(self, partial: Partial) -> None:
        self.trials += partial.trials
        self.failed += partial.failed
        self.sums += partial.sums
        np.minimum(self.extremes[0], partial.extremes[0], out=self.extremes[0])
        np.maximum(self.extremes[1], partial.extremes[1], out=self.extremes[1])
        self._waiting += [partial.bins] * bool(partial.trials)
        if len(self._waiting) * len(partial.bins) >= min(_WAITING // len(self.counts), 2000):
            self._count()
        if self.products is not None and partial.products is not None:
            self.products += partial.products

    def _count(self) -> None:
        """Many trials at once, a few elements at a time, so that their counters stay in cache."""
        if not self._waiting:
            return
        bins, self._waiting = np.concatenate(self._waiting), []
        step = max(1, _IN_CACHE // self.binning.bins)
        offsets = (np.arange(step) * self.binning.bins).astype(np.uint16)
        for first in range(0, len(self.counts), step):
            counts = self.counts[first : first + step]
            places = (bins[:, first : first + step] + offsets[: len(counts)]).ravel()
            if places.size < counts.size / 4:
                np.add.at(counts.reshape(-1), places, np.uint32(1))
            else:
                found = np.bincount(places, minlength=counts.size).reshape(counts.shape)
                np.add(counts, found, out=counts, casting="unsafe")

    @property
    def mean(self) -> Array:
        return np.asarray(self.binning.centre + self.binning.scale * self.sums[0] / self.trials)

    @property
    def u(self) -> Array:
        variance = (self.sums[1] - self.sums[0] ** 2 / self.trials) / (self.trials - 1)
        return np.asarray(self.binning.scale * np.sqrt(variance.clip(0)))

    @property
    def scatter_of_u(self) -> Array:
        """The standard deviation of `u`; from the fourth moment, where that is kept."""
        if len(self.sums) == 2:
            return np.asarray(self.u / np.sqrt(2 * self.trials))
        m1, m2, m3, m4 = self.sums / self.trials
        second = np.maximum(m2 - m1**2, 1e-300)
        fourth = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
        spread = np.sqrt((fourth - second**2).clip(0) / (4 * second * self.trials))
        return np.asarray(self.binning.scale * spread)

    @property
    def covariance(self) -> Array | None:
        if self.products is None:
            return None
        centred = self.products - np.outer(self.sums[0], self.sums[0]) / self.trials
        scales = np.outer(self.binning.scale, self.binning.scale)
        return np.asarray((centred + centred.T) / (2 * (self.trials - 1)) * scales)

    def quantiles(self, probabilities: Array) -> tuple[Array, Array]:
        """A row for each probability; and the width of each one's bin, which bounds its error."""
        self._count()
        ranks = (probabilities * self.trials).clip(1e-3, self.trials - 1e-3)
        positions = np.empty((ranks.size, len(self.counts)))
        step = max(1, 2**20 // self.binning.bins)
        for first in range(0, len(self.counts), step):
            counts = self.counts[first : first + step]
            # Each element has the same total, so one running sum serves them all.
            running = np.cumsum(counts, dtype=np.int64).astype(float)
            rows = np.arange(len(counts))
            targets = ranks[:, None] + rows * self.trials
            found = np.searchsorted(running, targets)
            inside = 1 - (running[found] - targets) / counts.ravel()[found]
            positions[:, first : first + step] = found - rows * self.binning.bins + inside
        value, low, high = (
            self.binning.deviation(position).clip(*self.extremes)
            for position in (positions, np.ceil(positions) - 1, np.ceil(positions))
        )
        return self.binning.centre + self.binning.scale * value, self.binning.scale * (high - low)

    def limits(self, tail: float, sigmas: float) -> tuple[Array, Array]:
        """Least and greatest true ends of the interval that the trials allow; a row for each end.

        The count beyond an end is binomial, so its root has a known standard deviation whatever
        the distribution.
        """
        root, reach = np.sqrt(tail * self.trials), sigmas / 2 * np.sqrt(1 - tail)
        outer = (max(root - reach, 0) ** 2 - 1) / self.trials
        inner = ((root + reach) ** 2 + 1) / self.trials
        ends, widths = self.quantiles(np.array([outer, 1 - inner, inner, 1 - outer]))
        if outer <= 0:
            ends[0], ends[3] = -np.inf, np.inf
        # Interpolation within a bin is far better than the bin's width.
        return ends[:2] - widths[:2] / 10, ends[2:] + widths[2:] / 10
