"""Where in a long, noisy record its pulse lies."""

from __future__ import annotations

import math

import numpy as np

from dynflow.algebra import Array

_NEGLIGIBLE = 0.01  # of the record's energy, for that of its noise
_FURTHER = 0.05  # of the strongest burst's energy, from which another one counts
_MEDIAN_SQUARE = 0.455  # of normal noise with the variance 1
# Noise scores s with a chance of about exp(−0.4 s) at each place, and may do so once in 10 000.
_SCORE_PER_LOG, _FALSE_ALARM = 2.5, 1e-4


def _burst(scores: Array) -> tuple[int, int, float]:
    """The stretch with the largest sum, and that sum."""
    sums = np.append(0, np.cumsum(scores))
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    first = int(sums[: stop + 1].argmin())
    return first, stop, float(sums[stop] - sums[first])


def stretch_of_pulse(x: Array, noise: Array) -> slice | None:
    """From its first burst to its last, and as far again on either side. None if there is none.

    A burst is a stretch whose power is over twice the noise's. `noise` is the stated variance. If
    the noise has no energy to speak of, the stretch is the whole record.
    """
    power = x**2
    if noise.sum() <= _NEGLIGIBLE * power.sum():
        return slice(0, x.size)
    # A median far above the stated noise is a long signal's; one near it may be unstated noise.
    level = float(np.clip(np.median(power) / _MEDIAN_SQUARE, noise.mean(), 4 * noise.mean()))
    scores, least = power / level - 2, _SCORE_PER_LOG * math.log(x.size / _FALSE_ALARM)
    first, stop, strongest = _burst(scores)
    if strongest < least:
        return None
    least = max(least, _FURTHER * strongest)
    while (before := _burst(scores[:first]))[2] > least:
        first = before[0]
    while (after := _burst(scores[stop:]))[2] > least:
        stop += after[1]
    return slice(max(2 * first - stop, 0), min(2 * stop - first, x.size))
