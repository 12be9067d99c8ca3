"""A record with the level of its noise, from which levels and times are read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import comb

import numpy as np

from dynflow import Series, Signal, algebra
from dynflow.algebra import Array, UncertainArray

from ..common import moving_mean

_SPIKE = 6  # times the noise, and times the spread of its neighbours
_WIDEST_SPIKE = 3  # samples
_STRETCH = 24  # samples at either end, whose scatter limits that of the record
SHOWS_NOISE = 2 * _STRETCH  # samples


@dataclass(frozen=True, eq=False)
class Trace:
    """`noise` is the standard deviation of each sample. It guides choices, and is no source."""

    time: Array
    data: UncertainArray
    noise: Array

    @classmethod
    def of(cls, record: Signal | Series) -> Trace:
        x = record.data
        stated, seen = np.sqrt(algebra.noise_variance(x)), scatter_of(x.value)
        # Much more scatter than is stated must not pass for the shape of the signal.
        is_understated = seen > 1.5 * np.median(stated)
        least = seen if is_understated else 1e-12 * np.abs(x.value).max()
        return cls(record.time, x, np.maximum(stated, least))

    @property
    def value(self) -> Array:
        return self.data.value

    @property
    def reach_of_noise(self) -> Array:
        """What hardly any sample's noise exceeds."""
        return np.asarray(np.sqrt(2 * np.log(self.data.size)) * self.noise)

    def scaled(self, zero: UncertainArray | float, unit: UncertainArray | float = 1) -> Trace:
        size = unit.value[0] if isinstance(unit, UncertainArray) else unit
        return Trace(self.time, (self.data - zero) / unit, self.noise / abs(size))

    def noise_of(self, weights: Array, span: slice) -> Array:
        """Of each row's weighted sum over the span, whatever the colour of the noise."""
        stated = algebra.noise_variance(algebra.matmul(weights, self.data[span]))
        return np.asarray(np.sqrt(np.maximum(stated, weights**2 @ self.noise[span] ** 2)))

    def smoothed(self, noise: float, most: float) -> tuple[Array, int]:
        """A moving mean that leaves so much white noise, and its reach, which is at most `most`."""
        reach = int(min((np.median(self.noise) / noise) ** 2 / 2, most))
        return moving_mean(self.value, reach, "symmetric") if reach else self.value, reach

    def without_spikes(self) -> Trace:
        """Each spike gives way to the neighbour that is their median."""
        from scipy.ndimage import median_filter

        x, reach = self.value, 2 * _WIDEST_SPIKE
        if x.size <= 4 * reach:
            return self
        off = np.abs(x - median_filter(x, 2 * reach + 1, mode="mirror"))
        suspects = np.flatnonzero(off > _SPIKE * self.noise)
        near = (suspects - reach).clip(0, x.size - 2 * reach - 1)[:, None] + np.arange(
            2 * reach + 1
        )
        middle = near[np.arange(suspects.size), np.argsort(x[near], kind="stable")[:, reach]]
        spread = np.sort(np.abs(x[near] - x[middle, None]))[:, -1 - _WIDEST_SPIKE]
        is_spike = np.abs(x[suspects] - x[middle]) > _SPIKE * spread
        if not is_spike.any():
            return self
        index = np.arange(x.size)
        index[suspects[is_spike]] = middle[is_spike]
        return replace(self, data=self.data[index])


def scatter_of(x: Array) -> float:
    """From fourth differences. The ends keep a fast oscillation from passing for noise."""
    if x.size < SHOWS_NOISE:
        return 0.0
    rough = np.abs(np.diff(x, 4)) / comb(8, 4) ** 0.5
    ends = 2 * min(np.median(rough[:_STRETCH]), np.median(rough[-_STRETCH:]))
    return float(min(np.median(rough), ends) / 0.6745)
