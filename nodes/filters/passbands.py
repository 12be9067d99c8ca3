"""The band that a filter leaves: from the lowest to the highest frequency within 3 dB."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from dynflow import DigitalFilter, FilterStage
from dynflow.algebra import Array

from .losses import is_lowpass

Gain: TypeAlias = Callable[[Array], Array]  # an amplitude, over cycles a sample
_3_DB = 0.5**0.5
_GRID = np.union1d(np.linspace(0, 0.5, 2049), np.geomspace(1e-7, 0.5, 512))
_NO_GAIN = 1e-6  # of the largest, as what rounding leaves of a zero


def gain_of(filters: Iterable[tuple[Array, Array]]) -> Gain:
    """Of the filters B/A, one after the other."""
    factors = [(_amplitude(b), _amplitude(a)) for b, a in filters]
    return lambda f: np.prod([np.ones(f.size), *(b(f) / a(f) for b, a in factors)], axis=0)


def _amplitude(taps: Array) -> Gain:
    if taps.size <= 64:
        return lambda f: np.abs(np.polyval(taps, np.exp(2j * np.pi * f)))
    length = 2 ** int(np.log2(taps.size) + 6)  # at least 32 points on each lobe
    known = np.abs(np.fft.rfft(taps, length))
    return lambda f: np.interp(f * length, np.arange(known.size), known)


def band_left(
    gain: Gain, interval: float, near: Iterable[float] = (), has_unit: bool = False
) -> tuple[float, float] | None:
    """In Hz, to three digits; None if all passes. It also looks at the frequencies `near`.

    The 3 dB count from the gain at 0 Hz if that passes, so that neither a resonance nor the rise
    of an inverse filter looks like a band-pass. Else they count from the largest gain.
    """
    grid = np.union1d(_GRID, list(near))
    size = gain(grid)
    top = size.max()
    passes_zero = size[0] >= (_NO_GAIN * top if has_unit else _3_DB * min(top, 1))
    level = _3_DB * (size[0] if passes_zero else top)
    passing = np.flatnonzero(size >= level)
    if passing.size == 0 or (passing[0], passing[-1]) == (0, grid.size - 1):
        return None

    def edge(inside: int, step: int) -> float:
        fine = np.linspace(grid[inside], grid[np.clip(inside + step, 0, grid.size - 1)], 257)
        return float(fine[np.flatnonzero(gain(fine) >= level).max(initial=0)] / interval)

    low, high = edge(passing[0], -1), edge(passing[-1], 1)
    digits = 3 + int(np.log10(max(high / (high - low or 1) / 5, 1)))  # more for a narrow band
    return float(f"{low:.{digits}g}"), float(f"{high:.{digits}g}")


def band_of(filter: DigitalFilter, is_counted: bool = False) -> tuple[float, float] | None:
    """That of the stages that say what is measured.

    The others stand for a sensor or undo one, or are a low-pass whose loss `is_counted`.
    """
    stages = filter.stages or (FilterStage(filter.b.value, filter.a.value),)
    own = [(stage.b, stage.a) for stage in stages if stage.aim == "itself"]
    if is_counted and any(stage.is_inverse for stage in stages):
        own = [stage for stage in own if not is_lowpass(gain_of([stage])(_GRID))]
    has_unit = not filter.stages and filter.unit != "1"
    return band_left(gain_of(own), filter.interval, has_unit=has_unit) if own else None
