"""The sampling interval behind a column of times that were rounded in print."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..algebra import Array
from ..errors import Code, DynflowError
from ..units import engineering

_IN_CACHE = 2**15  # times
_SHORTEST = 1e-100  # an interval whose square can still be formed
_JITTER = 1e-3  # of an interval: what a time may be off by for no visible reason


class TimeAxis(NamedTuple):
    interval: float
    start: float
    doubt: float  # how far the true interval may be from the fitted one


def fit_axis(times: Array, place: Callable[[int], str], known: float | None) -> TimeAxis:
    """`known` is the interval that the job or the header states, in the unit of the times."""
    n = times.size
    rough = (times[-1] - times[0]) / (n - 1)
    if not rough > _SHORTEST:
        _refuse_a_restart(times, place)
        raise DynflowError("the times do not rise. Sort the rows, or name the right time column.")
    ramp = rough * np.arange(min(n, _IN_CACHE))
    scatter = max(
        np.abs(
            times[first : first + ramp.size] - (times[0] + rough * first) - ramp[: n - first]
        ).max()
        for first in range(0, n, ramp.size)
    )
    if scatter < 1e-6 * rough:
        doubt = max(2 * scatter / n, 1e-13 * rough)
        return TimeAxis(_simplest(rough, doubt), float(times[0]), doubt)
    quantum = _print_quantum(times)
    slack = _JITTER * rough + 4 * np.spacing(np.abs(times).max())
    if np.abs(times).max() < 10 * n * rough:  # instruments count in single precision
        slack += min(2.4e-7 * np.abs(times).max(), 0.2 * rough)
    if quantum.max() > 0.5 * rough and scatter > slack:
        return _coarse_axis(times, quantum, slack, known, place)
    index, offsets = np.arange(n, dtype=float), times - times[0]
    weights = 1 / (quantum + slack) ** 2
    centred = index - np.average(index, weights=weights)
    spread = weights @ centred**2
    interval = (weights * centred) @ offsets / spread
    residuals = offsets - interval * centred - np.average(offsets, weights=weights)
    if not (np.abs(residuals) <= 0.8 * quantum + slack).all():
        if summed := _summed_in_single_precision(times):
            return summed
        raise _uneven(times, place)
    doubt = 3 * np.sqrt(weights @ residuals**2 / n / spread)
    start = times[0] - residuals[0]
    if abs(residuals[0]) < _JITTER * rough:
        start = times[0]
    limit = 2 * np.abs(residuals).max() / n
    return TimeAxis(_simplest(float(interval), float(doubt)), float(start), max(doubt, limit))


def _summed_in_single_precision(times: Array) -> TimeAxis | None:
    """Such a sum drifts from the line, though each step is right to the last bit of its time."""
    sizes = np.maximum(np.abs(times[1:]), np.abs(times[:-1]))
    steps, bits = np.diff(times), np.spacing(sizes.astype(np.float32)).astype(float)
    step, doubt = float(steps[bits.argmin()]), float(bits.min())
    if bits.max() > 0.1 * step or (np.abs(steps - step) > bits + doubt).any():
        return None
    return TimeAxis(_simplest(step, doubt), float(times[0]), doubt)


def _refuse_a_restart(times: Array, place: Callable[[int], str]) -> None:
    steps = np.diff(times)
    if np.median(steps) > 0 > steps.min():
        raise DynflowError(
            f"the times do not rise: they start again at {place(int((steps < 0).argmax()) + 1)}. "
            "Sort the rows, or choose one record with `first_line` and `last_line`.",
            key=("first_line",),
        )


def _coarse_axis(
    times: Array, quantum: Array, slack: float, known: float | None, place: Callable[[int], str]
) -> TimeAxis:
    """Rounding this coarse looks like gaps, so it passes only if a stated interval explains it."""
    if known is None:
        raise _uneven(times, place, may_be_coarse=True)
    allowed = np.where(np.abs(quantum / known - 1) < 1e-3, 0, quantum / 2) + slack
    starts = times - known * np.arange(times.size)
    earliest, latest = (starts - allowed).max(), (starts + allowed).min()
    if earliest > latest:
        raise _uneven(times, place)
    return TimeAxis(known, float(np.clip(times[0], earliest, latest)), 0.0)


def _print_quantum(times: Array) -> Array:
    """The last printed place of each time: by a number of decimals, or of significant digits."""
    sample = np.concatenate([times[:200], times[:: max(1, times.size // 2000)], times[-200:]])
    sample = sample[sample != 0]

    def coarsest(scale: Array | float) -> float:
        for digits in range(13):
            counted = sample / scale * 10.0**digits
            if np.abs(counted - np.round(counted)).max() <= 1e-14 * np.abs(counted).max():
                return 10.0**-digits
        return 0.0

    def decade(values: Array) -> Array:
        return np.asarray(10 ** np.floor(np.log10(np.maximum(np.abs(values), 1e-300))))

    largest = float(decade(sample).max())
    return np.maximum(largest * coarsest(largest), decade(times) * coarsest(decade(sample)))


def _simplest(interval: float, doubt: float) -> float:
    """The interval, or the rate, with the fewest digits that the times cannot tell apart."""
    for digits in range(14):
        # An instrument may have rounded a round interval to single precision.
        allowed = max(doubt, 6e-8 * interval * (digits < 6))
        for candidate in (float(f"{interval:.{digits}e}"), 1 / float(f"{1 / interval:.{digits}e}")):
            if abs(candidate - interval) <= allowed:
                return candidate
    return float(interval)


def _uneven(times: Array, place: Callable[[int], str], may_be_coarse: bool = False) -> DynflowError:
    _refuse_a_restart(times, place)
    steps = np.diff(times)
    usual = float(np.median(steps))
    row = int(np.abs(steps - usual).argmax())
    hint = " If they are only printed too coarsely, state the `interval`." if may_be_coarse else ""
    return DynflowError(
        f"the time steps are uneven: the step to {place(row + 1)} is {steps[row]:.6g}, where most "
        f"are {usual:.6g}. Use a stretch without gaps, or read it as a Series and "
        f"`resample` it.{hint}",
        code=Code.UNEVEN_TIMES,
        key=("interval",) if may_be_coarse else (),
    )


def require_agreement(stated: float, found: float, doubt: float, origin: str) -> None:
    if abs(stated - found) > doubt + 1e-5 * found:
        raise DynflowError(
            f"the job gives an interval of {engineering(stated, 's')}, but {origin} gives "
            f"{engineering(found, 's')}. Correct or remove `interval`, or state the unit of the "
            "times with `units: {time: …}`.",
            key=("interval",),
        )
