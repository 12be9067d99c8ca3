"""A DFT joins a record's end to its start. Whether they fit, and a bridge between them."""

from __future__ import annotations

import numpy as np

from dynflow import algebra
from dynflow.algebra import Array, UncertainArray

from .prediction import as_predicted

_NEARBY = 32  # samples at either end
_FITTED = 24  # of them, for the level and slope there
_SIGMAS = 8
_LEAST_JUMP = 0.01  # of the record's range


def jump_between_ends(x: Array) -> float:
    """From the last sample to the first, if it stands out from the samples nearby; else 0."""
    if x.size < 2 * _NEARBY:
        return 0.0
    around = np.concatenate([x[-_NEARBY:], x[:_NEARBY]])
    third = np.diff(around, 3)
    # The third difference across the joint is −2 times the jump, and 1 time it on either side.
    jump, others = -third[_NEARBY - 2] / 2, np.delete(third, range(_NEARBY - 3, _NEARBY))
    usual = np.sqrt(np.mean(others**2) / 5)
    return float(jump) if abs(jump) > max(_SIGMAS * usual / 2, _LEAST_JUMP * np.ptp(x)) else 0.0


def is_a_step(x: Array, jump: float) -> bool:
    """Whether the record rests at two levels, so that it cannot be a period of anything."""
    ends = x[: x.size // 16], x[-(x.size // 16) :]
    return abs(jump) > 0.2 * np.ptp(x) and all(end.std() < 0.05 * abs(jump) for end in ends)


def bridged_length(samples: int, least_gap: int = 64) -> int:
    """A quarter more at least, and a multiple of a high power of 2, so that the DFT is quick."""
    length = samples + max(samples // 4, least_gap)
    grain = 1 << (length.bit_length() - 4)
    return -(-length // grain) * grain


def bridge_of(x: UncertainArray, gap: int) -> UncertainArray:
    """A smooth way from its end back to its start, without a kink at either."""
    n = np.arange(1, gap + 1)
    way = (1 - np.cos(np.pi * n / (gap + 1))) / 2
    tangent = n * np.exp(-((n / min(gap / 4, 8)) ** 2))
    shapes = np.column_stack([-tangent, 1 - way + tangent, way + tangent[::-1], -tangent[::-1]])
    before, after = _outermost(x, -1), _outermost(x, 1)
    return algebra.matmul(shapes, algebra.concatenate(before[::-1], after))


def bridged(x: UncertainArray, length: int) -> UncertainArray:
    """Continued to `length` samples. An end that still moves first follows its predicted course."""
    gap = length - x.size
    bridge = as_predicted(bridge_of(x, gap), x, gap // 2)
    return algebra.concatenate(x, as_predicted(bridge, x, gap // 2, way=-1))


def bell(count: int) -> Array:
    """Weights that sum to 1, and whose spectrum falls as 1/f⁵."""
    weights = np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 4
    return np.asarray(weights / weights.sum())


def _outermost(x: UncertainArray, way: int) -> UncertainArray:
    """The first two samples from one end; on a parabola, if only noise departs from that.

    The slope between two noisy samples would put a bump far above the noise into the bridge.
    """
    near = x[np.arange(x.size)[::way][:_FITTED]]
    if near.size < _FITTED:
        return near[:2]
    basis = np.vander(np.arange(_FITTED), 3)
    smoothing = basis @ np.linalg.pinv(basis)
    rest = near.value - smoothing @ near.value
    # Coloured noise is smooth, so what is small beside the record's range passes too.
    noise = max(np.sqrt(np.mean(np.diff(near.value, 3) ** 2) / 20), 0.02 * np.ptp(x.value))
    is_smoothed = rest.std() < 2 * noise and _is_rough(rest)
    return algebra.matmul((smoothing if is_smoothed else np.eye(_FITTED))[:2], near)


def _is_rough(rest: Array) -> bool:
    """What a parabola leaves of a smooth curve changes sign three times."""
    return bool(np.count_nonzero(np.diff(np.sign(rest))) > 4)
