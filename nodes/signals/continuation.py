"""What a filter is given beyond the ends of a record."""

from __future__ import annotations

import numpy as np

from dynflow import algebra
from dynflow.algebra import UncertainArray

from ..spectra.ends import bell
from ..spectra.prediction import as_predicted

_LEAST_FITTED = 4  # samples


def continued(x: UncertainArray, margin: int, period: float) -> UncertainArray:
    """By `margin` samples at each end, for a filter whose lowest corner has this `period`.

    Each end is point-reflected about the level that a parabola through its last period has there.
    The last sample itself would not do, as it would come through the filter as it is. An end that
    still moves first follows its predicted course, with the source `ends`.
    """
    if margin == 0:
        return x
    count = int(np.clip(period, min(_LEAST_FITTED, x.size), x.size))
    weights = bell(2 * count)[count:]
    basis = np.vander(np.arange(count) / count, min(3, count)) * weights[:, None] ** 0.5
    to_level = np.linalg.pinv(basis)[-1:] * weights**0.5
    ends = []
    for way in (1, -1):
        inwards = np.arange(x.size)[::way]
        level, inner = algebra.matmul(to_level, x[inwards[:count]]), inwards[1 : margin + 1]
        ends.append(as_predicted(2 * level - x[inner[::-way]], x, margin, -way))
    return algebra.concatenate(ends[0], x, ends[1])
