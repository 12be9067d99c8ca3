"""Shifts records by fractions of a sample. What a shift brings in at an end is the value there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..algebra import Array
from ..algebra.primitives.fourier import fast_length

_NEGLIGIBLE = 1e-3  # of the range of the mean
_AROUND = 10  # samples on either side of a front
_BEYOND_NOISE = 6  # standard deviations


class BandLimited:
    """Records that hold nothing near half their sampling rate."""

    def __init__(self, records: Array) -> None:
        self.size = records.shape[1]
        self.reach = max(self.size // 4, 1)
        self.padded = padded = np.pad(records, ((0, 0), (self.reach, self.reach)), "edge")
        self.length = fast_length(padded.shape[1] + 32)
        # A smooth way back to the start keeps the DFT from ringing.
        way = (1 - np.cos(np.linspace(0, np.pi, self.length - padded.shape[1]))) / 2
        back = padded[:, -1:] * (1 - way) + padded[:, :1] * way
        self.bins = np.fft.rfft(np.hstack([padded, back]))

    def at(self, delays: Array) -> Array:
        """The records with their delays undone, and their slopes."""
        turn = 2j * np.pi * np.fft.rfftfreq(self.length)
        moved = self.bins * np.exp(turn * delays[:, None])
        both = np.fft.irfft([moved, moved * turn], self.length)
        return both[..., self.reach : self.reach + self.size]


class Shifted(NamedTuple):
    """`doubt` bounds what the interpolation has done to the mean, if that exceeds the noise."""

    rows: Array
    doubt: Array | None = None


def shifted(records: Array, delays: Array) -> Shifted:
    """The records with their delays undone.

    The DFT rings on a front that the samples do not resolve. Such records are joined by monotone
    cubics, which do not overshoot.
    """
    from scipy.interpolate import CubicSpline, PchipInterpolator

    points = np.arange(records.shape[1])

    def joined_by(kind: type) -> Array:
        places = (points + delays[:, None]).clip(0, points[-1])
        return np.array([kind(points, row)(at) for row, at in zip(records, places, strict=True)])

    rows = BandLimited(records).at(delays)[0]
    margin = int(np.abs(delays).max()) + 4  # the ends are held, which makes a corner
    if points.size <= 2 * margin:
        return Shifted(rows)
    smooth = joined_by(CubicSpline).mean(axis=0)
    gaps = np.abs(rows.mean(axis=0) - smooth)[margin:-margin]
    if gaps.max() <= max(_BEYOND_NOISE * np.median(gaps) / 0.6745, _NEGLIGIBLE * np.ptp(smooth)):
        return Shifted(rows)
    if not _has_a_jump(records, margin + int(gaps.argmax()) + np.rint(delays).astype(int)):
        return Shifted(rows, rows.mean(axis=0) - smooth)
    monotone = joined_by(PchipInterpolator)
    return Shifted(monotone, _doubt(records, delays, monotone.mean(axis=0)))


def _has_a_jump(records: Array, places: Array) -> bool:
    """By the spectrum at half the rate around these places. That of a jump is half its height."""
    offsets = np.arange(-_AROUND, _AROUND + 1)
    near = np.take_along_axis(records, (places[:, None] + offsets).clip(0, records.shape[1] - 1), 1)
    steps = np.diff(near)
    at_nyquist = steps @ (np.hanning(2 * _AROUND) * (-1.0) ** offsets[1:]) / 2
    return bool(np.mean(np.abs(at_nyquist)) > np.mean(np.abs(steps).max(axis=1)) / 4)


def _doubt(records: Array, delays: Array, mean: Array) -> Array:
    """The distance to the nearer of the lines that continue the samples before and behind."""
    places = (np.arange(mean.size) + delays[:, None]).clip(0, mean.size - 1)
    gaps = []
    for side in (-1, 1):
        first = (places.astype(int) + side).clip(0, mean.size - 2)
        a, b = (np.take_along_axis(records, first + k, axis=1) for k in (0, 1))
        gaps.append(np.mean(a + (b - a) * (places - first), axis=0) - mean)
    return np.asarray(np.where(np.abs(gaps[0]) < np.abs(gaps[1]), *gaps))


def comparable(records: Array, delays: Array, rows: Array, is_steep: bool) -> Array:
    """The shifted `rows`, without the differences that the shifts have made between them.

    Those are at the ends and at steep fronts. The cubics also smooth each record's noise in a
    measure of its own, so whole samples are taken in their place.
    """
    margin = int(np.abs(delays).max()) + 1
    kept = np.arange(margin, records.shape[1] - margin)
    if not is_steep:
        return np.asarray(rows[:, kept])
    bend = np.abs(np.diff(rows.mean(axis=0), 2))[kept - 1]
    is_front = bend > _BEYOND_NOISE * np.median(bend) / 0.6745
    kept = kept[np.convolve(is_front, np.ones(5), "same") == 0]
    return np.asarray(
        np.take_along_axis(records, kept + np.rint(delays).astype(int)[:, None], axis=1)
    )
