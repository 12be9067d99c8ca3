"""Crossings and peaks of the smooth curve behind the samples. docs/features.md has the rules."""

from __future__ import annotations

from math import comb, factorial

import numpy as np
from numpy.polynomial.legendre import legvander

from dynflow import DynflowError, algebra, warn
from dynflow.algebra import Array, UncertainArray

from .traces import Trace

_TERMS, _TESTED = 4, 4  # of the cubic, and the higher ones that must be absent
_FITS, _FAILS = 13.3, 100  # χ² of the latter: the 99 % point, and a misfit beyond doubt
_WIDEST = 2**16  # samples on either side
_POINTS = 65  # at which a cubic is evaluated
_BEYOND = 2048  # further points on either side, to which a trial can move a crossing
_ROUNDS = 3  # in which the window follows what it finds


def _window(trace: Trace, at: int, reach: int) -> slice:
    """So many samples on either side of the interval from `at` to `at + 1`."""
    return slice(max(at + 1 - reach, 0), min(at + 1 + reach, trace.time.size))


def _basis(time: Array, span: Array, terms: int) -> Array:
    return np.asarray(legvander(2 * (time - span[0]) / (span[-1] - span[0]) - 1, terms - 1))


def _reach(trace: Trace, at: int) -> int:
    """The widest window in which the samples show no more than a cubic."""
    widest, reach = 0, 6
    while reach <= min(trace.time.size, _WIDEST):
        span = _window(trace, at, reach)
        time = trace.time[span]
        if time.size >= _TERMS + _TESTED:
            rows = np.linalg.qr(_basis(time, time, _TERMS + _TESTED))[0].T[_TERMS:]
            squares = (rows @ trace.value[span]) ** 2
            misfit = np.sum(squares / (rows**2 @ trace.noise[span] ** 2))
            if misfit > _FITS:  # the colour of the noise may explain it
                misfit = np.sum(squares / trace.noise_of(rows, span) ** 2)
            if misfit > _FAILS:
                break
            widest = reach if misfit <= _FITS else widest
        reach = round(reach * 2**0.5)
    return widest


class _Cubic:
    """Fitted about the interval from `at` to the next sample, in a share of the widest window."""

    def __init__(self, trace: Trace, at: int, share: float = 0.5) -> None:
        self.trace, self.at, self.reach = trace, at, max(int(share * _reach(trace, at)), 2)
        self.span = _window(trace, at, self.reach)
        self.samples = trace.time[self.span]
        self.terms = min(_TERMS, self.samples.size)
        self.fit = np.linalg.pinv(_basis(self.samples, self.samples, self.terms))
        # A fit is poor near the ends of its window.
        inner = trace.time[_window(trace, at, max(3 * self.reach // 4, 1))]
        self.time = np.linspace(inner[0], inner[-1], _POINTS)
        self.value = self._rows(self.time) @ (self.fit @ trace.value[self.span])

    def _rows(self, time: Array) -> Array:
        return _basis(time, self.samples, self.terms)

    def curve(self, time: Array) -> UncertainArray:
        coefficients = algebra.matmul(self.fit, self.trace.data[self.span])
        return algebra.matmul(self._rows(time), coefficients)

    def doubt(self) -> float:
        """How far the signal may be from it between two samples, if it only interpolates."""
        if self.reach > 2:
            return 0.0
        if self.trace.time.size <= _TERMS:
            return np.inf
        return min(self._difference(4) / 4, self._difference(6) / 16)

    def _difference(self, order: int) -> float:
        """The larger of the two differences that are centred here, beyond what noise explains."""
        span = _window(self.trace, self.at, order // 2 + 1)
        time, x = self.trace.time[span], self.trace.value[span]
        order = min(order, time.size - 1)
        time = time / (self.trace.time[self.at + 1] - self.trace.time[self.at])
        for k in range(1, order + 1):
            x = np.diff(x) / (time[k:] - time[:-k])
        noise = comb(2 * order, order) * self.trace.noise[self.at] ** 2
        return float(np.sqrt(max((factorial(order) * np.abs(x).max()) ** 2 - 4 * noise, 0)))


def _interval_at(trace: Trace, time: float) -> int:
    return int(np.clip(np.searchsorted(trace.time, time) - 1, 0, trace.time.size - 2))


def _time_of(time: Array, place: UncertainArray) -> UncertainArray:
    """At a fractional index, on the straight line through the points around its estimate."""
    at = min(int(place.value[0]), time.size - 2)
    return (place - at) * float(time[at + 1] - time[at]) + float(time[at])


def passages(trace: Trace, span: slice) -> list[slice]:
    """Where it rises from clearly below 0 to clearly above. At an end of the span, 0 will do."""
    x, margin = trace.value[span], trace.reach_of_noise[span]
    side = (x >= margin).astype(int) - (x < -margin)
    side[0], side[-1] = side[0] or -int((x < 0).any()), side[-1] or int((x >= 0).any())
    clear = np.flatnonzero(side)
    rises = np.flatnonzero(np.diff(side[clear]) > 0)
    found = (slice(span.start + clear[k], span.start + clear[k + 1] + 1) for k in rises)
    # At an end, the samples must bear it out that the record was on that side.
    return [p for p in found if 0 < _turn(trace.value[p]) < p.stop - p.start]


def _turn(x: Array) -> int:
    """How many samples lie before the best split into a part below 0 and a part above."""
    return int(np.append(0, np.cumsum(x)).argmin())


def rise(trace: Trace, span: slice, last: bool = False) -> UncertainArray:
    """The time of the first or the last rise through 0 within the span."""
    if not (found := passages(trace, span)):
        raise DynflowError("the signal does not cross that level")
    passage = found[-1 if last else 0]
    return rise_near(trace, passage.start + _turn(trace.value[passage]) - 1, passage)


def rise_near(trace: Trace, first_guess: int, passage: slice) -> UncertainArray:
    """The time of the rise through 0 that follows about that sample."""
    at = first_guess
    for _ in range(_ROUNDS):
        cubic = _Cubic(trace, at)
        roots = np.flatnonzero((cubic.value[:-1] < 0) & (cubic.value[1:] >= 0))
        if not roots.size:
            moved = _interval_at(trace, cubic.time[np.abs(cubic.value).argmin()])
        else:
            root = int(roots[np.abs(cubic.time[roots] - trace.time[at]).argmin()])
            moved = _interval_at(trace, cubic.time[root + 1])
        if roots.size and abs(moved - at) <= cubic.reach // 4:
            break
        at = moved
    at, x = cubic.at, trace.value
    if roots.size and (doubt := cubic.doubt()) <= abs(x[at + 1] - x[at]) / 4:
        slope = np.diff(cubic.value)[root] / np.diff(cubic.time)[root]
        time = _root(cubic, root)
        way = np.clip((time.value[0] - trace.time[at]) / np.diff(trace.time[at : at + 2]), 0, 1)
        return algebra.with_shapes(time, "interpolation", doubt * np.sqrt(way * (1 - way)) / slope)
    # No curve is known, so the crossing may be anywhere in its passage.
    rises = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0))
    at = int(rises[np.abs(rises - first_guess).argmin()])
    time = _time_of(trace.time[at : at + 2], algebra.crossing(trace.data[at : at + 2]))
    start, end = trace.time[passage][[0, -1]]
    if not roots.size and passage.stop - passage.start > _TERMS:
        warn(f"near {time.value[0]:.6g} s the record stays within its noise of the level")
    spread = np.hypot((end - start) / 12**0.5, time.value[0] - (start + end) / 2)
    return algebra.with_shapes(time, "interpolation", spread)


def _root(cubic: _Cubic, root: int) -> UncertainArray:
    """On the rising part of the cubic. The samples beyond it serve a level that is uncertain."""
    from scipy import sparse

    trace, falls = cubic.trace, np.flatnonzero(np.diff(cubic.value) <= 0)
    low, high = falls[falls < root].max(initial=-1), falls[falls > root].min(initial=_POINTS)
    time = cubic.time[low + 1 : high + 1]
    # A trial adds its own noise, which must not make those samples cross.
    margin = 2 * trace.reach_of_noise
    early, late = trace.time < time[0], trace.time > time[-1]
    first = np.flatnonzero(early & (trace.value > -margin)).max(initial=-1) + 1
    stop = np.flatnonzero(late & (trace.value < margin)).min(initial=late.size)
    before, after = slice(first, int(early.sum())), slice(int((~late).sum()), stop)
    head, tail = ([trace.data[s]] if s.stop > s.start else [] for s in (before, after))
    curve = algebra.concatenate(*head, cubic.curve(time), *tail)
    times = np.concatenate([trace.time[before], time, trace.time[after]])
    # The index of a crossing stands for its time only on even steps.
    grid = time[0] + (time[1] - time[0]) * np.arange(-_BEYOND, _POINTS + _BEYOND)
    grid = grid[(grid >= times[0]) & (grid <= times[-1] + (time[1] - time[0]) / 2)]
    place = np.interp(grid, times, np.arange(times.size))
    at, rows = place.astype(int).clip(max=times.size - 2), np.tile(np.arange(grid.size), 2)
    weights = np.append(at + 1 - place, place - at), (rows, np.append(at, at + 1))
    even = algebra.matmul(sparse.coo_array(weights, (grid.size, times.size)), curve)
    return _time_of(grid, algebra.crossing(even))


def _cubic_at_summit(trace: Trace, span: slice, share: float = 0.5) -> tuple[_Cubic, Array]:
    """With the points of it that lie within the span."""
    start, end = trace.time[span][[0, -1]]
    at = span.start + int(trace.value[span].argmax())
    if at == trace.time.size - 1 or (at > span.start and trace.value[at - 1] > trace.value[at + 1]):
        at -= 1
    for _ in range(_ROUNDS):
        cubic = _Cubic(trace, at, share)
        inside = (cubic.time >= start) & (cubic.time <= end)
        moved = _interval_at(trace, cubic.time[inside][cubic.value[inside].argmax()])
        if abs(moved - at) <= cubic.reach // 4:
            break
        at = moved
    return cubic, inside


def summit(trace: Trace, span: slice) -> UncertainArray:
    """The height of the highest peak within the span."""
    cubic, inside = _cubic_at_summit(trace, span)
    # Beside a jump a cubic overshoots. There the gentler flank says what the samples may miss.
    x, highest = trace.value, span.start + int(trace.value[span].argmax())
    flanks = x[max(highest - 2, 0) : highest + 1], x[highest : highest + 3]
    gentler = min(np.abs(np.diff(flank)).max(initial=0) for flank in flanks)
    if cubic.doubt() > gentler:
        return algebra.with_shapes(trace.data[highest], "interpolation", gentler / 2)
    top = cubic.curve(cubic.time[inside][[cubic.value[inside].argmax()]])
    return algebra.with_shapes(top, "interpolation", cubic.doubt())


def time_of_summit(trace: Trace) -> UncertainArray | None:
    """Of the highest peak, or None if noise is so low that only the nearest samples count."""
    cubic, inside = _cubic_at_summit(trace, slice(0, trace.time.size), 0.8)
    if cubic.reach <= 2:
        return None
    if int(cubic.value[inside].argmax()) in (0, inside.sum() - 1):
        raise DynflowError("the peak is flat within its noise, so its time is not known")
    curve = cubic.curve(cubic.time)
    return _time_of(
        (cubic.time[1:] + cubic.time[:-1]) / 2, algebra.crossing(curve[:-1] - curve[1:])
    )


def missed_between(values: Array, at: Array, noise: Array) -> Array:
    """The standard uncertainty of peaks at these samples from what may lie between the samples.

    It is twice the rise of the parabola through three samples, and more if the bend is that of a
    corner. But it is at most half a step of the gentler flank, which matters beside a jump.
    """
    x = values[(at[:, None] + np.arange(-2, 3)).clip(0, values.size - 1)]
    steps, bends = np.diff(x), -np.diff(x, 2)
    bend, beside = bends[:, 1], np.sort(bends[:, ::2]).clip(0)
    is_peak = (steps[:, :2].min(axis=1) >= 0) & (steps[:, 2:].max(axis=1) <= 0)
    is_clear = is_peak & (bend + beside[:, 1] > 3 * 2 * noise)
    rise = (steps[:, 1] + steps[:, 2]) ** 2 / (8 * np.where(bend > 0, bend, np.inf))
    corner = (bend + beside[:, 1] - 2 * beside[:, 0]).clip(0)
    flank = np.minimum(steps[:, :2].max(axis=1), -steps[:, 2:].min(axis=1))
    return np.asarray(is_clear * np.minimum(2 * rise + corner / 8, flank.clip(0) / 2))
