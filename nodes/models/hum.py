"""Tells the ringing in a record from steady tones, such as the hum of the mains."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dynflow import DynflowError
from dynflow.algebra import Array

from .transients import best_on_grid

_MOST_TONES = 4
_FEWEST_CYCLES = 3  # in the record; what is slower is the baseline's
_NEIGHBOURS = 16  # bins on either side, which show the noise near a tone
_CHANCE = 1e-3  # that noise passes for a tone
_FINER = 4  # than the DFT's own bins


class Waves(NamedTuple):
    """The ringing exp(2πf t (j − decay)) and the frequencies of the tones."""

    frequency: float
    decay: float
    tones: Sequence[float] = ()

    def columns(self, t: Array) -> Array:
        """Those of the ringing, the baseline and then the tones."""
        ring = np.exp(np.minimum(-2 * np.pi * self.frequency * self.decay * t, 50))
        turn = 2 * np.pi * self.frequency * t
        steady = (wave(2 * np.pi * f * t) for f in self.tones for wave in (np.cos, np.sin))
        return np.column_stack([ring * np.cos(turn), ring * np.sin(turn), t**0, t, *steady])

    def heights(self, t: Array, y: Array) -> Array:
        columns = self.columns(t)
        scale = np.linalg.norm(columns, axis=0) + 1e-300
        return np.asarray(np.linalg.lstsq(columns / scale, y)[0] / scale)

    def rest(self, t: Array, y: Array) -> Array:
        return np.asarray(y - self.columns(t) @ self.heights(t, y))


def waves_in(time: Array, y: Array) -> Waves:
    """Start values for a fit. The strongest wave may be a tone, so both roles are tried."""
    if time.size < 8:
        raise DynflowError(f"{time.size} samples are too few for a ring-down. Widen the `window`.")
    waves = _refined(_ringing(time, y), time, y)
    while len(waves.tones) < _MOST_TONES and time.size >= 4 * _NEIGHBOURS:
        rest, trials = waves.rest(time, y), []
        if (tone := _line(time, rest)) is not None:
            trials.append(Waves(*waves[:2], (*waves.tones, tone)))
        if 2 * np.pi * abs(waves.frequency * waves.decay) * time[-1] < 1:
            trials.append(Waves(*_ringing(time, rest)[:2], (*waves.tones, waves.frequency)))
        better = [_refined(trial, time, y) for trial in trials]
        better = [trial for trial in better if _is_sound(trial, time, y, float(rest @ rest))]
        if not better:
            break
        waves = min(better, key=lambda trial: float(np.linalg.norm(trial.rest(time, y))))
    return waves


def _spectrum(time: Array, y: Array) -> tuple[Array, Array]:
    even = np.linspace(0, time[-1], time.size)
    power = np.abs(np.fft.rfft(np.interp(even, time, y), _FINER * time.size)) ** 2
    return np.fft.rfftfreq(_FINER * time.size, even[1]), power


def _ringing(time: Array, y: Array) -> Waves:
    """The best on a grid around the strongest frequencies of the record and of its start."""
    y, found = y - np.polyval(np.polyfit(time, y, 1), time), []
    for fading in (0, 4, 16):
        frequency, power = _spectrum(time, y * np.exp(-fading * time / time[-1]))
        strongest = frequency[_FINER + power[_FINER:].argmax()]
        grid = [
            (strongest * ratio, decay)
            for ratio in (0.7, 0.8, 0.9, 1, 1.1, 1.25)
            for decay in (0.003, 0.03, 0.1, 0.3, 0.7)
            if strongest * ratio <= frequency[-1]
        ]
        # Thinning would alias the ringing, so the scan takes the first part alone.
        head = slice(0, max(int(np.searchsorted(time, 30 / strongest)), 8))
        point, _ = best_on_grid(lambda t, f, d: Waves(f, d).columns(t), grid, time[head], y[head])
        found += [Waves(point[0], point[1]), Waves(strongest, 0.1 / (strongest * time[-1]))]
    return min(found, key=lambda waves: float(np.linalg.norm(waves.rest(time, y))))


def _refined(waves: Waves, time: Array, y: Array) -> Waves:
    from scipy.optimize import least_squares

    def at(p: Array) -> Waves:
        return Waves(p[0] / time[-1], p[1], tuple(p[2:] / time[-1]))

    def misses(p: Array) -> Array:
        return np.asarray(at(p).rest(time, y) / (np.ptp(y) or 1))

    start = np.array([waves.frequency * time[-1], waves.decay, *np.multiply(waves.tones, time[-1])])
    found = least_squares(misses, start, method="lm", ftol=1e-6, max_nfev=200)
    return at(found.x)


def _line(time: Array, rest: Array) -> float | None:
    """The frequency of the strongest narrow line that stands out of the noise around it."""
    from scipy.ndimage import median_filter

    frequency, power = _spectrum(time, rest)
    # The median of so few bins is uncertain itself, which the factor 2 allows for.
    around = median_filter(power[::_FINER], 2 * _NEIGHBOURS + 1, mode="mirror") / np.log(2)
    is_line = power > 2 * np.log(time.size / _CHANCE) * around.repeat(_FINER)[: power.size]
    is_line[: _FEWEST_CYCLES * _FINER] = is_line[-_FINER:] = False
    return float(frequency[(power * is_line).argmax()]) if is_line.any() else None


def _is_sound(waves: Waves, time: Array, y: Array, squares_before: float) -> bool:
    """Whether the last tone gains more than chance, and keeps its height, unlike a second mode."""
    columns, rest = waves.columns(time), waves.rest(time, y)
    variance = max(rest @ rest / (time.size - columns.shape[1]), (1e-9 * np.ptp(y)) ** 2)
    if squares_before - rest @ rest < 4 * np.log(time.size / _CHANCE) * variance:
        return False
    cycles = np.sort(np.abs([0, *waves.tones])) * time[-1]
    if cycles[1] < _FEWEST_CYCLES or np.diff(cycles).min() < 1 or waves.decay * waves.frequency < 0:
        return False
    growing = columns[:, -2:] * (time / time[-1] - 0.5)[:, None]
    columns[:, 3] /= time[-1]
    height, change = np.linalg.lstsq(np.hstack([columns, growing]), y)[0][-4:].reshape(2, 2)
    chance = 3 * np.sqrt(24 * variance / time.size)
    return bool(np.linalg.norm(change) < np.linalg.norm(height) / 2 + chance)
