"""Finds by how much each of several repeated records is late, to a fraction of a sample."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..algebra import Array
from ..algebra.primitives.fourier import fast_length
from .shifting import BandLimited

_ROUNDS = 40
_SETTLED = 1e-5  # samples
_POOLED = 200  # squares in each point of a smoothed spectrum
_CLEAR = 25  # a feature's energy over the noise's variance, below which noise can pass for it
_MOST_TONES = 3
_LINE = 8  # times the median power of the bins around it
_NEIGHBOURS = 8  # bins on either side
_FEWEST_CYCLES = 2


class Delays(NamedTuple):
    """In samples, with a mean of 0."""

    samples: Array
    is_clear: bool


def delays_of(records: Array) -> Delays:
    """Steady tones are left out if the rest of the records then agrees better.

    Strong hum shows in the records themselves, and weak hum in their scatter, before or after they
    are shifted.
    """
    best = _delays(records, np.zeros((records.shape[1], 0)))
    best = _better(best, records, _tones(records, False))
    best = _better(best, records, _tones(records - records.mean(axis=0), True))
    rows = BandLimited(records).at(best.samples)[0]
    return _better(best, records, _tones(rows - rows.mean(axis=0), True))


def _better(best: Delays, records: Array, tones: Array) -> Delays:
    """The delays of the records without these tones, or else `best`."""
    if not tones.size or not (other := _delays(_without(tones, records), tones)).is_clear:
        return best
    rest = BandLimited(_without(tones, records))
    margin = int(np.abs([best.samples, other.samples]).max()) + 1
    kept = slice(margin, records.shape[1] - margin)  # what no shift has filled in
    if len(within := np.linalg.qr(tones[kept])[0]) <= 4 * tones.shape[1]:
        return best
    old, new = (
        _without(within, rest.at(found.samples)[0][:, kept]).var(axis=0).sum()
        for found in (best, other)
    )
    is_better = old - new > 4 * new / len(within)  # each delay gains one square by chance
    return other if is_better or not best.is_clear else best


def _without(tones: Array, rows: Array) -> Array:
    return np.asarray(rows - rows @ tones @ tones.T) if tones.size else rows


def _tones(rows: Array, is_scatter: bool) -> Array:
    """Orthonormal columns for the narrow lines of the rows' mean spectrum.

    Records that are out of step leave a broad hill in their scatter, which may hide a line. So
    its top is tried too.
    """
    from scipy.ndimage import median_filter
    from scipy.optimize import minimize_scalar

    size, rows = rows.shape[1], rows - rows.mean(axis=1, keepdims=True)
    turn, taper = 2 * np.pi * np.arange(size) / size, np.hanning(size)

    def pair(cycles: float) -> Array:
        columns = np.column_stack([np.cos(cycles * turn), np.sin(cycles * turn)])
        return np.asarray(columns - columns.mean(axis=0))

    def left(cycles: float, rest: Array) -> float:
        return -float(np.sum((rest @ np.linalg.qr(pair(cycles))[0]) ** 2))

    tones = np.zeros((size, 0))
    for _ in range(_MOST_TONES * (size > 8 * _NEIGHBOURS)):
        rest = _without(tones, rows)
        power = np.mean(np.abs(np.fft.rfft(rest * taper)) ** 2, axis=0)
        around = median_filter(power, 2 * _NEIGHBOURS + 1, mode="mirror")
        power *= power > _LINE * (np.median(power) if is_scatter and not tones.size else around)
        power[:_FEWEST_CYCLES] = power[-1] = 0
        if not (top := int(power.argmax())):
            break
        cycles = minimize_scalar(left, bounds=(top - 0.7, top + 0.7), args=(rest,)).x
        tones = np.linalg.qr(np.hstack([tones, pair(cycles)]))[0]
    return tones


def _delays(records: Array, tones: Array) -> Delays:
    records, strength = _denoised(records)
    if not strength:
        return Delays(np.zeros(len(records)), False)
    movable = BandLimited(records)
    usual = records[np.argsort(records.std(axis=1), kind="stable")[len(records) // 2]]
    delays = np.array([_whole_delay(row, usual, movable.reach) for row in movable.padded], float)
    for _ in range(_ROUNDS):
        delays -= delays.mean()
        steps = _newton_steps(*(_without(tones, part) for part in movable.at(delays)))
        if np.abs(steps).max() < _SETTLED:
            break
        delays += steps
    return Delays(delays - delays.mean(), strength > _CLEAR and np.abs(steps).max() < 0.1)


def _denoised(records: Array) -> tuple[Array, float]:
    """Behind the filter √(S/(S + N)), with the energy of what passes over the noise's power N.

    Noise in the slopes would keep the search from settling.
    """
    from scipy.fft import dct, idct
    from scipy.ndimage import uniform_filter1d

    bins = dct(records - records.mean(axis=1, keepdims=True), norm="ortho")
    width = min(-(-_POOLED // len(records)), max(bins.shape[1] // 8, 1))
    power = np.mean(bins**2, axis=0)
    power = uniform_filter1d(power, width).clip(1e-20 * power.max() + 1e-300)
    noise = np.quantile(power, 0.25)
    chance = 1 + 5 * np.sqrt(2 / (width * len(records)))
    share = (1 - noise / power) * (power > chance * noise)
    strength = float(np.sum(share * (power / noise - 1)))
    return idct(bins * np.sqrt(share), norm="ortho"), strength


def _whole_delay(padded: Array, model: Array, reach: int) -> int:
    """That with the highest correlation, which suits a step as well as a pulse of any height."""
    length, model = fast_length(padded.size), model - model.mean()
    sums, squares = (np.cumsum(np.append(0, (padded - padded.mean()) ** k)) for k in (1, 2))
    power = squares[model.size :] - squares[: -model.size]
    power -= (sums[model.size :] - sums[: -model.size]) ** 2 / model.size
    match = np.fft.irfft(np.fft.rfft(padded, length) * np.fft.rfft(model, length).conj(), length)
    scale = np.sqrt(power.clip(1e-12 * power.max()) * (model @ model)) + 1e-300
    misfit = -2 * match[: 2 * reach + 1] / scale
    # Of the equal minima of a periodic signal, the nearest is meant.
    return int((misfit + 0.01 * np.linspace(-1, 1, misfit.size) ** 2).argmin()) - reach


def _newton_steps(rows: Array, slopes: Array) -> Array:
    """Each record is compared with the others alone, or its own noise would hold it in place."""
    rows, slopes = (part - part.mean(axis=1, keepdims=True) for part in (rows, slopes))
    others, their_slopes = (part.sum(axis=0) - part for part in (rows, slopes))

    def dot(a: Array, b: Array) -> Array:
        return np.asarray(np.einsum("ij,ij->i", a, b))

    # What a change of gain can explain says nothing of the delay.
    across = (
        their_slopes
        - others * (dot(their_slopes, others) / (dot(others, others) + 1e-300))[:, None]
    )
    steps = -dot(rows, across) / np.maximum(np.abs(dot(slopes, across)), 1e-300)
    return np.asarray(steps.clip(-1, 1) * (1 - 1 / len(rows)))
