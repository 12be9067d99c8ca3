"""Crossings of a level, which Monte Carlo finds anew in each trial."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from ..errors import DynflowError
from .array import Operand, UncertainArray, apply, require_real
from .functions import matmul
from .primitives.levels import Crossing, Exceeded

_SHIFTS = np.array([NormalDist().inv_cdf((k + 0.5) / 40) for k in range(40)])


def crossing(x: Operand, last: bool = False) -> UncertainArray:
    """The fractional index at which x first, or last, rises through 0.

    Where x bends or turns within its own uncertainty, the slope between two samples misleads. So
    the derivative takes the mean slope over the range of that uncertainty.
    """
    x, find = require_real(x, "a crossing"), Crossing(int(last))
    if x.size < 2 or not np.isfinite(place := find.evaluate(x.value)).all():
        raise DynflowError("the signal does not cross that level")
    at = min(int(np.ceil(place[0])) - 1, x.size - 2)
    u = matmul([at + 1 - place[0], place[0] - at], x[at : at + 2]).u[0]
    reach = _SHIFTS[-1] * u  # beyond the samples that any shift can make rise, none is looked at
    may_rise = (x.value[:-1] <= reach) & (x.value[1:] >= -reach)
    first, stop = int(may_rise.argmax()), x.size - int(may_rise[::-1].argmax())
    near = x.value[first:stop]
    moved = np.concatenate([find.evaluate(near + shift * u) for shift in _SHIFTS]) + first - place
    found, gain = np.isfinite(moved), 1.0
    if u > 1e-9 * np.abs(x.value[at : at + 2]).max() and found.any():
        linear = np.linalg.norm(_SHIFTS[found]) * u / (x.value[at + 1] - x.value[at])
        gain = float(np.linalg.norm(moved[found]) / linear)
    return apply(Crossing(int(last), gain), x, value=place)


def exceeded(x: Operand, intervals: float, unbroken: bool = False) -> UncertainArray:
    """The highest level that x exceeds for so many intervals, in sum or in one stretch."""
    x = require_real(x, "a level")
    if not 0 < intervals <= x.size - 1:
        raise DynflowError("the duration must be positive, and no longer than the record")
    return apply(Exceeded(float(intervals), int(unbroken)), x)
