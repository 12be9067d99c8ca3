"""How a record would have gone on, by linear prediction (Burg, 1967)."""

from __future__ import annotations

import numpy as np

from dynflow import algebra
from dynflow.algebra import Array

_LEARNT = 4096  # samples at most, from which the course is learnt
_SAMPLES_PER_WEIGHT = 16
_RECENT = 128  # samples, which say whether it moves, and how well it is predicted
_AT_REST = 2  # times the noise


def further_course(x: Array, count: int) -> Array | None:
    """Three rows: up to `count` more samples, and two shapes of their error. None if it rests."""
    known = x[-_LEARNT:]
    order, recent = min(max(known.size // _SAMPLES_PER_WEIGHT, 8), known.size // 4), x[-_RECENT:]
    # The third differences of white noise have 20 times its variance.
    if (
        order < 2
        or count < 2
        or recent.var() <= _AT_REST**2 * np.mean(np.diff(recent, 3) ** 2) / 20
    ):
        return None
    if np.ptp(recent) <= 1e-9 * np.ptp(x):
        return None
    level, count = recent.mean(), min(count, 2 * order + _RECENT)
    a, misses = _burg(known - level, order)
    impulse = algebra.lfilter([1.0], a, np.eye(1, count)[0]).value
    # What the last samples still drive, were all further misses 0.
    drive = -np.convolve(known[1 - a.size :] - level, a)[a.size - 1 :]
    course = level + np.convolve(drive, impulse)[:count]
    u = np.sqrt(np.mean(misses[-_RECENT:] ** 2) * np.cumsum(impulse**2))
    turn = np.pi * np.arange(count) * np.abs(np.fft.rfft(impulse, 8 * count)).argmax() / (4 * count)
    return np.stack([course, u * np.cos(turn), u * np.sin(turn)])


def _burg(x: Array, order: int) -> tuple[Array, Array]:
    """The stable filter 1 + Σ a[k]/z^k that whitens x, and what it leaves of x."""
    a, onward, back = np.ones(1), x, x
    for _ in range(order):
        onward, back = onward[1:], back[:-1]
        power = onward @ onward + back @ back
        if a.size > 1 and power <= 1e-14 * (x @ x):  # the rest would fit rounding
            break
        k = -2 * (onward @ back) / power
        onward, back = onward + k * back, back + k * onward
        a = np.append(a, 0) + k * np.append(0, a[::-1])
    return a, onward
