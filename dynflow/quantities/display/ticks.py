"""The range of an axis, and round numbers along it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from .rounding import own_decimals

_STEPS = ("1", "2", "2.5", "5", "10", "20")
_NARROWEST = 1e-12  # of a range, relative to its numbers. Below it there is only rounding.


def limits(values: Iterable[ArrayLike], margin: float, from_zero: bool) -> tuple[float, float]:
    """Ends that differ, and hold every finite value with a margin."""
    ends = [0.0] * from_zero
    for part in map(np.asarray, values):
        if (finite := part[np.isfinite(part)]).size:
            ends += [float(finite.min()), float(finite.max())]
    low, high = min(ends, default=0.0), max(ends, default=0.0)
    size = max(abs(low), abs(high))
    if size < 1e-290:
        return (0.0 if from_zero else -1.0), 1.0
    spare = margin * (high - low) if high - low > _NARROWEST * size else 0.05 * size
    return (0.0 if from_zero and low == 0 else low - spare), high + spare


@own_decimals()
def ticks(low: float, high: float, most: int) -> dict[float, str]:
    """Two or more round places with their numbers. About `most` steps fill the range, or fewer."""
    least = (high - low) / most
    steps = (Decimal(size).scaleb(math.floor(math.log10(least))) for size in _STEPS)
    step = next(step for step in steps if step >= least).normalize()
    counts = range(math.ceil(low / float(step)), math.floor(high / float(step)) + 1)
    if len(counts) < 2:
        first, *_, last = ticks(low, high, most + 1).items()
        return dict([first, last])
    is_moderate = 1e-4 <= max(abs(low), abs(high)) < 1e7
    return {float(count * step): _number(count * step, is_moderate) for count in counts}


def _number(value: Decimal, is_moderate: bool) -> str:
    text = f"{value:f}" if is_moderate else f"{value.normalize():e}" if value else "0"
    return text.replace("+", "").replace("-", "−")
