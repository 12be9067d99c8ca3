"""The level of a stretch in which a record should rest, and how well it does."""

from __future__ import annotations

from math import ceil
from typing import NamedTuple

import numpy as np

from dynflow import algebra
from dynflow.algebra import Array, UncertainArray

from .rounding import with_rounding
from .traces import Trace

_SLOWEST = 0.8  # the ratio at which a drift is taken to die, if it hardly does


class Plateau(NamedTuple):
    """`rest` is how far the record is seen to be from rest.

    `hidden_slope` is the drift in each sample that noise could hide; infinite if one is seen.
    """

    level: UncertainArray
    rest: float
    hidden_slope: float


def plain_mean(trace: Trace, span: slice, code: float) -> UncertainArray:
    return with_rounding(trace.data[span].mean(), trace.value[span], code)


def plateau(trace: Trace, index: Array, code: float) -> Plateau:
    """The level at the end of these samples, from the means of their last three quarters."""
    if not (size := index.size // 4):
        level = plain_mean(trace, slice(index[-1], index[-1] + 1), code)
        rest = max(np.ptp(trace.value[index]) - 3 * trace.noise[index[-1]], 0)
        return Plateau(level, rest, np.inf)
    index = index[-3 * size :]
    span, way = slice(index.min(), index.max() + 1), 1 if index[-1] > index[0] else -1
    x, noise = trace.value[index], trace.noise[index]
    early, middle, late, half, *within_late = (
        _tapered(x, noise, slice(int(a * size), ceil(b * size)))[::way]
        for a, b in ((0, 1), (1, 2), (2, 3), (1, 3), (2, 8 / 3), (7 / 3, 3))
    )
    changes = np.array([middle - early, late - middle, np.subtract(*within_late)])
    found, chances = changes @ trace.value[span], trace.noise_of(changes, span)
    (first, second, wobble), chance = np.abs(found), chances[:2].max()
    weights, rest, lag = half, 0.0, 0.0
    if max(first, second) > 3 * chance:
        ratio = min(second / max(first, chance), _SLOWEST)
        rest = second * ratio / (1 - np.sign(found[0] * found[1]) * ratio)
        weights, lag = (late, 0.0) if second > 2 * chance else (half, second / 2)
    level = algebra.matmul(weights, trace.data[span])
    level = with_rounding(level, trace.value[span][weights > 0], code)
    # Slow ringing can make two quarters agree by chance, but then it shows within the last.
    doubt = max(rest + lag, wobble / 2 if wobble > 3 * chances[2] else 0)
    is_seen = second > 2 * chance or doubt > rest + lag
    level = algebra.with_shapes(level, "settling", doubt)
    return Plateau(level, doubt if is_seen else 0, np.inf if doubt else 3 * chance / size)


def unrest(trace: Trace, index: Array) -> float:
    """The rms about a line of the last quarter, less the noise, if it is well above that."""
    if (index := index[-(index.size // 4 or 1) :]).size < 4:
        return 0.0
    x, time = trace.value[index], trace.time[index]
    noise = np.mean(trace.noise[index] ** 2)
    excess = np.var(x - np.polynomial.Polynomial.fit(time, x, 1)(time)) - noise
    return float(np.sqrt(excess)) if excess > noise * (1 + 5 / index.size**0.5) else 0.0


def _tapered(x: Array, noise: Array, span: slice) -> Array:
    """The weights of a mean that ringing and hum hardly reach, and that leaves outliers out."""
    off, weights = np.abs(x[span] - np.median(x[span])), np.zeros(x.size)
    is_usual = off <= 6 * np.maximum(np.percentile(off, 75), noise[span])
    weights[span] = np.hanning(off.size + 2)[1:-1] * is_usual
    return np.asarray(weights / weights.sum())
