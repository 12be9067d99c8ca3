"""Finds the beats in a record of pressure. docs/features.md has the rules."""

from __future__ import annotations

import numpy as np

from dynflow import DynflowError, warn
from dynflow.algebra import Array

from .traces import Trace

_AROUND = 1.0  # s on either side, which holds the beat that a dicrotic wave belongs to
_HIGH, _FREE = 0.85, 0.6  # of the range around it: the height and the prominence of a sure beat
_PROMINENT = 0.4  # of the usual pulse pressure, for any other beat
_APART = 0.6  # of the usual period; a dicrotic wave comes sooner
_LATE = 0.42  # of the usual period: a wave that comes so late could be a beat
_NEIGHBOURS = 15  # beats, whose median is the usual one
_MOST_BEATS = 5000


def tops_of(trace: Trace, interval: float, shortest: float) -> Array:
    """The highest sample of each beat."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d
    from scipy.signal import find_peaks

    # The slight slope keeps two equal samples of one top from both being prominent.
    x = trace.value + np.linspace(0, 1e-9 * np.ptp(trace.value), trace.time.size)
    least = max(np.ptp(np.percentile(x, [5, 95])) / 20, 2 * np.median(trace.reach_of_noise))
    waves, found = find_peaks(x, prominence=least)
    width, prominence = 2 * round(_AROUND / interval) + 1, found["prominences"]
    low, high = (f(x, min(width, 2 * x.size))[waves] for f in (minimum_filter1d, maximum_filter1d))
    is_sure = (x[waves] - low >= _HIGH * (high - low)) & (prominence >= _FREE * (high - low))
    _require_count(int(is_sure.sum()), 2)
    sure, gaps = waves[is_sure], np.diff(waves[is_sure])
    period = np.asarray(np.interp(waves, sure[1:], usual(gaps)))
    is_strong = prominence >= _PROMINENT * np.interp(waves, sure, usual(prominence[is_sure]))
    if gaps.min() * interval < shortest:
        warn("some beats follow each other sooner than `shortest`, and are not counted")
    is_beat = np.zeros(waves.size, bool)
    doubted = []
    for k in sorted(np.flatnonzero(is_strong | is_sure), key=lambda k: (~is_sure[k], -x[waves[k]])):
        distance = np.abs(waves[is_beat] - waves[k]).min(initial=x.size)
        # Before the first sure beat, a wave may belong to one that the record does not hold.
        is_apart = distance >= _APART * period[k] and waves[k] >= _APART * period[k]
        is_beat[k] = (is_sure[k] or is_apart) and distance * interval >= shortest
        if _LATE * period[k] < distance < _APART * period[k] and not is_sure[k]:
            doubted.append(trace.time[waves[k]])
    if doubted:
        warn(f"a wave at {min(doubted):.4g} s is taken as dicrotic, but could be a weak beat")
    _require_count(int(is_beat.sum()), 3)
    return np.asarray(waves[is_beat])


def _require_count(count: int, fewest: int) -> None:
    if not fewest <= count <= _MOST_BEATS:
        raise DynflowError(
            f"it finds {count} beats, and takes from 3 to {_MOST_BEATS}. Check the record's "
            "length and its sampling interval."
        )


def usual(values: Array) -> Array:
    """The median of each beat's neighbours."""
    from scipy.ndimage import median_filter

    if values.size <= _NEIGHBOURS:
        return np.full(values.size, np.median(values))
    return np.asarray(median_filter(values.astype(float), _NEIGHBOURS, mode="mirror"))


def undisturbed(trace: Trace, tops: Array, onsets: Array) -> Array:
    """Which beats hold no flush, and are not next to one. The first top comes before any onset."""
    highs, lows = trace.value[tops], trace.value[onsets]
    is_high = highs - usual(highs) > (pulse := np.median(highs) - np.median(lows))
    is_low = usual(lows) - lows > pulse / 2
    is_odd = is_high | np.append(False, is_low) | np.append(is_low, False)
    if is_odd.any():
        at = trace.time[tops[is_odd.argmax()]]
        warn(
            f"a flush or another disturbance near {at:.4g} s is left out, with the beats beside it"
        )
    if not (kept := np.flatnonzero(~(is_odd[:-2] | is_odd[1:-1] | is_odd[2:]))).size:
        raise DynflowError("no beat is clear of the disturbances. Use a longer record.")
    return kept
