"""How a record would have gone on, by linear prediction (Burg, 1967)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dynflow import algebra
from dynflow.algebra import Array, UncertainArray

_LEARNT = 4096  # samples at most, from which the course is learnt
_SAMPLES_PER_WEIGHT = 16
_RECENT = 128  # samples, which say whether it moves, and how well it is predicted
_AT_REST = 2  # times the noise
_GLITCH = 4  # samples
_ODD = 6  # times the rms of the misses
_USUAL = 3  # times the rms of the misses


@dataclass(frozen=True, eq=False)
class _Predictor:
    """The stable filter 1 + Σ a[k]/z^k that whitens a record, and what it leaves of it."""

    a: Array
    level: float
    misses: Array
    drive: Array  # what the last samples still feed into 1/A
    skipped: int  # the samples at the end that it does not trust

    @classmethod
    def of(cls, x: Array, level: float | None = None) -> _Predictor | None:
        """None if the record rests at its end."""
        known, recent = x[-_LEARNT:], x[-np.clip(x.size // 8, 4 * _GLITCH, _RECENT) :]
        order = min(max(known.size // _SAMPLES_PER_WEIGHT, 8), known.size // 4)
        if x.size < 4 * _GLITCH or np.ptp(recent) <= 1e-9 * np.ptp(x):
            return None
        # The third differences of white noise have 20 times its variance. A fast vibration has
        # large ones too, but unlike noise it can be predicted.
        is_smooth = recent.var() > _AT_REST**2 * np.mean(np.diff(recent, 3) ** 2) / 20
        if (
            not is_smooth
            and recent.var() <= _AT_REST**2 * _burg(recent - recent.mean(), 8)[1].var()
        ):
            return None
        level = float(recent.mean()) if level is None else level
        a, misses = _burg(known - level, order)
        # A glitch in the last samples would be carried on, so those are predicted too.
        is_odd = np.abs(misses[-_GLITCH:]) > _ODD * np.sqrt(
            np.mean(misses[:-_GLITCH][-_RECENT:] ** 2)
        )
        skipped = is_odd.size - int(is_odd.argmax()) if is_odd.any() else 0
        if skipped:
            a, misses = _burg((known := known[:-skipped]) - level, order)
        drive = -np.convolve(known[1 - a.size :] - level, a)[a.size - 1 :]
        return cls(a, level, misses, drive, skipped)


def _burg(x: Array, order: int) -> tuple[Array, Array]:
    a, onward, back = np.ones(1), x, x
    for _ in range(min(order, x.size // 4)):
        onward, back = onward[1:], back[:-1]
        power = onward @ onward + back @ back
        if a.size > 1 and power <= 1e-14 * (x @ x):  # the rest would fit rounding
            break
        k = -2 * (onward @ back) / power
        onward, back = onward + k * back, back + k * onward
        a = np.append(a, 0) + k * np.append(0, a[::-1])
    return a, onward


def further_course(
    x: Array, count: int, level: float | None = None, longest: bool = False
) -> Array | None:
    """Three rows: up to `count` more samples, and two shapes of their error. None if it rests."""
    if count < 2 or (known := _Predictor.of(x, level)) is None:
        return None
    count = known.skipped + (count if longest else min(count, 2 * known.a.size + _RECENT))
    impulse = algebra.lfilter([1.0], known.a, np.eye(1, count)[0]).value
    course = known.level + algebra.convolve(impulse, known.drive, 0, count).value
    u = np.sqrt(np.mean(known.misses[-_RECENT:] ** 2) * np.cumsum(impulse**2))
    turn = np.pi * np.arange(count) * np.abs(np.fft.rfft(impulse, 8 * count)).argmax() / (4 * count)
    return np.stack([course, u * np.cos(turn), u * np.sin(turn)])[:, known.skipped :]


def as_predicted(
    beside: UncertainArray, x: UncertainArray, most: int, way: int = 1
) -> UncertainArray:
    """The samples that follow x, or with `way` = −1 precede it, with the source `ends`.

    Next to x they take its predicted course, and within `most` samples they are themselves again.
    """
    if (rows := further_course(x.value[::way], most)) is None:
        return beside
    count = rows.shape[1]
    rows[0] -= beside.value[::way][:count]
    rows *= np.cos(np.pi / 2 * np.arange(count) / count) ** 2
    rows = np.pad(rows, ((0, 0), (0, beside.size - count)))[:, ::way]
    return algebra.with_shapes(beside + rows[0], "ends", rows[1:], of=x)


def cut_off_bins(x: Array) -> Array:
    """The DFT of what x would have done after its end. It is 0 if x rests, or is periodic."""
    if (known := _Predictor.of(x)) is None:
        return np.zeros(x.size // 2 + 1)
    order = known.a.size - 1
    joint = np.convolve(x[:order] - known.level, known.a)[:order] - known.drive
    if np.abs(joint).max() <= _USUAL * np.sqrt(np.mean(known.misses**2) * np.log(2 + order)):
        return np.zeros(x.size // 2 + 1)
    return np.asarray(np.fft.rfft(known.drive, x.size) / np.fft.rfft(known.a, x.size))
