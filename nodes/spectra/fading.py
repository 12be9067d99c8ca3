"""The padding of a record whose band lacks 0 Hz, and whose slow content may be amplified."""

from __future__ import annotations

import numpy as np

from dynflow import algebra
from dynflow.algebra import Array, UncertainArray

from .ends import bell
from .prediction import further_course

_CUTS = 4  # trial ends, at either end of the record
_GOLDEN = (5**0.5 - 1) / 2  # spaces them so that no period meets them all in one phase


def faded(x: UncertainArray, length: int) -> UncertainArray:
    """Continued to `length` samples: by the predicted course, which fades to a level at each end.

    Only the levels are bridged, as a bridge from the last sample would hold its value for long. The
    source `ends` is what this gets wrong at a few earlier places, where the record shows the truth.
    """
    gap = length - x.size
    way = (1 + np.cos(np.pi * np.arange(1, gap + 1) / (gap + 1))) / 2
    count, padding = max(min(gap // 2, x.size // 8), 1), UncertainArray(np.zeros(gap))
    for order in (slice(None), slice(None, None, -1)):
        values = x.value[order]
        weights = _weights_of_level(values)
        level = algebra.matmul(np.pad(weights, (x.size - weights.size, 0))[None, order], x)
        rows = _fading_and_misses(values - level.value, count)
        rows = np.pad(rows, ((0, 0), (0, gap - count)))[:, order]
        padding = padding + level * way[order] + rows[0]
        padding = algebra.with_shapes(padding, "ends", rows[1:], "t", _CUTS, of=x)
    return algebra.concatenate(x, padding)


def _weights_of_level(x: Array) -> Array:
    """For the longest mean at the record's end that does not reach back into a pulse."""
    last = x[-max(x.size // 16, 2) :]
    for weights in (bell(max(x.size // part, 2)) for part in (2, 4, 8, 16)):
        if last.min() <= weights @ x[-weights.size :] <= last.max():
            break
    return weights


def _fading_and_misses(x: Array, count: int) -> Array:
    """The first row goes on from x, which is about 0. The others are the shapes of its error."""
    taper = np.cos(np.pi / 2 * np.arange(count) / count) ** 4

    def fading(past: Array) -> Array:
        if (rows := further_course(past, count, level=0.0, longest=True)) is None:
            return np.zeros(count)
        return np.asarray(rows[0] * taper)

    misses, size = [], np.sqrt(bell(count) @ x[-count:] ** 2)
    for place in range(_CUTS):
        cut = max(x.size - count - int(count / 2 * (place * _GOLDEN % 1)), 1)
        # What went on there is scaled to the size that the record has at its true end.
        there = np.sqrt(np.mean(x[max(cut - count // 2, 0) : cut + count // 2 + 1] ** 2)) or 1
        misses.append((np.resize(x[cut:], count) * taper - fading(x[:cut])) * min(size / there, 2))
    return np.vstack([fading(x), np.array(misses) / _CUTS**0.5])


def with_edges(bins: UncertainArray) -> UncertainArray:
    """A record cannot tell frequencies within a bin apart, so each edge of a band is off by one."""
    shapes = np.zeros((4, bins.size), complex)
    for rows, edge, near in ((shapes[:2], 0, bins.value[:3]), (shapes[2:], -1, bins.value[-3:])):
        rows[:, edge] = np.sqrt(np.mean(np.abs(near) ** 2) / 2) * np.array([1, 1j])
    return algebra.with_shapes(bins, "ends", shapes)
