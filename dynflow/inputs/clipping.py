"""Finds a record that rests at its highest or lowest value more often than its noise allows.

docs/sensors.md derives the rule.
"""

from __future__ import annotations

import math

import numpy as np

from .. import units
from ..algebra import Array
from ..errors import warn
from .samples import Samples

_CHANCE = 1e-6  # of a false warning, as a campaign has thousands of records
_ORDERS = range(1, 9)  # of the differences; a smooth signal fades from them, and noise does not
_SETTLED = 0.75  # over three orders, white noise keeps its level, and a random walk at least 0.77
_OUTLYING = 5  # times the median of |x|, which is 3.4 standard deviations of normal noise
_FEWEST = 32  # differences, which give a level of noise to about a fifth
_HELD = 1 / 3  # of all neighbours; half are equal if each value is held for two samples
_BLOCKS, _BLOCK = 256, 256  # what is looked at of a long record, for its noise and its step
_DIGITS = 7  # of single precision


def warn_if_clipped(record: Samples, which: str = "it") -> None:
    """The file's own numbers are judged, as a `scale` hides how they were rounded."""
    numbers = np.asarray(record.origin[0])
    for index in (numbers.argmax(), numbers.argmin()):
        if _is_pile(numbers, numbers[index]):
            at = np.flatnonzero(numbers == numbers[index])
            times = record.start + at[[0, -1]] * (record.interval or 0)
            first, last = (units.engineering(time, "s") for time in times)
            warn(
                f"{which} seems to be clipped: {at.size} samples between {first} and {last} are "
                f"exactly {record.values[index]:.6g} {record.unit}, and none is beyond, which its "
                "noise cannot explain. No uncertainty counts what was cut off. Record it with a "
                "wider range, or use no result that depends on these times."
            )


def _is_pile(x: Array, limit: float) -> bool:
    if np.count_nonzero(x == limit) < 3:
        return False
    blocks = _blocks(x)
    step = _step(blocks, limit)
    between = np.where((blocks == x.max()) | (blocks == x.min()), np.nan, blocks)
    scatter = _scatter(between)
    if scatter <= step / 2:  # rounding alone can give that much, and then a flat top is honest
        return False
    from scipy.special import bdtrc

    noise, distance = math.sqrt(scatter**2 - step**2 / 12), np.abs(x - limit)
    same_level = math.erf(step / (math.sqrt(8) * noise))
    changes = np.abs(np.diff(between))
    if np.mean(changes[np.isfinite(changes)] == 0) > max(same_level, _HELD):
        return False  # each value is held for several samples, and the jumps are no noise
    at_limit = distance < step / 2
    next_level = distance.min(where=~at_limit, initial=np.inf)
    # A periodic record repeats each level, and a symmetric one may do so twice as often.
    surplus = at_limit.sum() - 2 * np.count_nonzero(np.abs(distance - next_level) < step / 2)
    near = np.count_nonzero(distance <= 3 * noise)
    return bool(surplus > 0 and bdtrc(surplus - 1, near, same_level) < _CHANCE)


def _blocks(x: Array) -> Array:
    if x.size <= _BLOCKS * _BLOCK:
        return x[None]
    starts = np.linspace(0, x.size - _BLOCK, _BLOCKS).astype(int)
    return np.stack([x[start : start + _BLOCK] for start in starts])


def _step(x: Array, limit: float) -> float:
    """Of the converter, or of the last digit if the numbers are written with few of them."""
    levels = np.unique(x)
    sizes = np.abs(levels[levels != 0])
    mantissas = sizes / 10.0 ** np.floor(np.log10(sizes.clip(1e-300)))
    enough = (d for d in range(_DIGITS) if np.allclose(mantissas.round(d), mantissas, 1e-12, 0))
    size = abs(limit) or np.ptp(levels) or 1
    last_digit = 10.0 ** (math.floor(math.log10(size)) - next(enough, _DIGITS))
    smallest_gap = np.diff(levels).min(initial=np.inf)
    return float(max(smallest_gap, last_digit if limit else 0, size * np.finfo(np.float32).eps))


def _scatter(x: Array) -> float:
    """The standard deviation of the noise, or 0 if it shows none. Gaps in `x` are NaN."""
    levels = []
    for order in _ORDERS:
        sizes = np.abs(np.diff(x, order))
        if (sizes := sizes[np.isfinite(sizes)]).size < _FEWEST:
            break
        levels.append(_rms_of_the_quiet(sizes) / math.sqrt(math.comb(2 * order, order)))
        if len(levels) > 2 and min(levels[-3:]) > _SETTLED * max(levels[-3:]):
            return min(levels[-3:])
    return 0.0


def _rms_of_the_quiet(sizes: Array) -> float:
    """Without edges and bursts. Of a signal that fades without noise, next to nothing stays."""
    sizes = np.sort(sizes)
    while sizes[-1] > (most := _OUTLYING * sizes[sizes.size // 2]):
        sizes = sizes[: np.searchsorted(sizes, most, "right")]
    return math.sqrt(np.mean(sizes**2))
