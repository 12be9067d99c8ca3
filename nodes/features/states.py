"""The two states of a step or a pulse, and their levels."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dynflow import DynflowError, Scalar, Series, Signal, Span, algebra, node, warn
from dynflow.algebra import Array, UncertainArray

from ..common import indices_within, unit_of_differences
from ..corrections import LEVELS
from .curves import summit
from .plateaus import Plateau, plain_mean, plateau, unrest
from .rounding import code_width
from .traces import Trace

_ARRIVED = 0.9  # of the way to a level. The median of a swing of undamped ringing is at 0.87.
_GLITCH = 0.1  # of the longest stay in the same state
_UNSETTLED = 0.01  # of the amplitude
_RESTLESS = 0.1  # of the amplitude, for the rms of what still moves
_FOOT = 7  # times an edge's time from 75 % to 50 %, which is 4.7 σ of a Gaussian edge


class Stay(NamedTuple):
    """The samples from one transition to the next."""

    start: int
    stop: int
    is_final: bool

    @property
    def span(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def length(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True, eq=False)
class States:
    """`trace` is the record without its spikes.

    `unrest` is the ringing or hum before each transition, as a part of the amplitude.
    """

    trace: Trace
    stays: list[Stay]
    initial: UncertainArray
    final: UncertainArray
    unrest: list[float]

    @property
    def part(self) -> Trace:
        """0 at the initial level, and 1 at the final one."""
        return self.trace.scaled(self.initial, self.final - self.initial)

    def disturbed(self, part: float, into: int) -> UncertainArray:
        """A part of the amplitude, with the unrest that runs on into that stay's transition."""
        return algebra.with_shapes(self.final * 0 + part, "unrest", self.unrest[into - 1])


def states_of(
    record: Signal | Series, initial: Span | None, final: Span | None, needs_final: bool = True
) -> States:
    raw = Trace.of(record)
    if not np.ptp(raw.value):
        raise DynflowError("the record is constant, so it has no step and no pulse")
    trace, code = raw.without_spikes(), code_width(raw.data)
    if np.ptp(trace.value) <= 2 * trace.reach_of_noise.max():
        trace = raw  # the spike is the pulse
    first, last = (
        None if window is None else plain_mean(raw, indices_within(raw.time, window, name), code)
        for name, window in (("initial", initial), ("final", final))
    )
    low, high = _rough_levels(trace, first, last)
    if low == high:
        raise DynflowError("the two levels are equal. Check `initial` and `final`.")
    if (spikes := np.abs(raw.value - trace.value) > abs(high - low) / 2).any():
        warn(f"a spike at {raw.time[spikes.argmax()]:.6g} s is left out")
    part = trace.scaled(low, high - low).smoothed(1 / 20, raw.time.size / 100)[0]
    stays = _stays(part, trace.time)
    if (first is None or last is None) and not _stands_out(trace, stays):
        raise DynflowError("the record has no step and no pulse that stands out of its noise")
    limit = _UNSETTLED * abs(high - low)
    if first is None:
        stay = next((s for s in stays if not s.is_final), stays[0])
        first, rest, _ = _before(trace, part, stay, abs(high - low), code)
        if rest > limit:
            warn(
                "the record does not rest before its transition, so its initial level is in doubt. "
                "Start it earlier, or give `initial`."
            )
    if last is None:
        stay = max(stays, key=lambda s: (s.is_final, s.length))
        last, rest, _ = plateau(trace, index := _resting(part, stay), code)
        if needs_final and (rest > limit or unrest(trace, index) > _RESTLESS * abs(high - low)):
            last = _unsettled(trace, stay, last, float(np.sign(high - low)))
    moving = [unrest(trace, _resting(part, stay)) / abs(high - low) for stay in stays[:-1]]
    return States(trace, stays, first, last, moving)


def _stands_out(trace: Trace, stays: list[Stay]) -> bool:
    """Whether the means of two successive stays differ by more than noise can make them."""
    by_chance = np.median(trace.reach_of_noise + trace.noise)
    return any(
        abs(trace.value[a.span].mean() - trace.value[b.span].mean())
        > by_chance * (1 / a.length + 1 / b.length) ** 0.5
        for a, b in pairwise(stays)
    )


def _before(trace: Trace, part: Array, stay: Stay, amplitude: float, code: float) -> Plateau:
    """The level before the first transition: at the record's start, if it rests there."""
    if stay.start:
        return plateau(trace, _resting(part, stay), code)
    whole = found = plateau(trace, np.arange(stay.stop)[::-1], code)
    if whole.hidden_slope < np.inf:
        return whole
    # The foot of a slow edge may fill most of the stay.
    length = stay.stop
    while found.hidden_slope == np.inf and (length := int(length / 2**0.5)) >= 8:
        found = plateau(trace, np.arange(length)[::-1], code)
    ahead = trace.scaled(found.level, np.sign(trace.value[stay.stop] - found.level.value[0]) or 1)
    backs_off = (ahead.value + ahead.reach_of_noise)[stay.span].min() < -_UNSETTLED * amplitude
    if found.hidden_slope * stay.length < _RESTLESS * amplitude and not backs_off:
        return found
    if whole.rest <= _UNSETTLED * amplitude:
        return whole
    return plateau(trace, _resting(part, stay), code)  # it may have come to rest later


def _unsettled(trace: Trace, stay: Stay, level: UncertainArray, sign: float) -> UncertainArray:
    if stay.stop == trace.time.size:
        warn(
            "the record has not settled at its end, so its final level is in doubt. Record for "
            "longer, fit a model, or give `final`."
        )
        return level
    warn(
        "the pulse has no plateau, so its peak is taken as its top. Give `final`, or `of: peak` "
        "for its width."
    )
    return summit(trace.scaled(0, sign), stay.span) * sign


def _rough_levels(
    trace: Trace, first: UncertainArray | None, last: UncertainArray | None
) -> tuple[float, float]:
    """The median before the record first passes the middle of the two, and that beyond it."""
    x = trace.value
    low = np.median(x[: min(5, x.size // 8 + 1)]) if first is None else first.value[0]
    # The other level starts where most of the energy lies, which a short excursion does not move.
    ordered = np.sort(x - low)
    clear = ordered[np.abs(ordered) > 1.5 * np.median(trace.reach_of_noise)]
    ordered = clear if clear.size else ordered
    energy = np.cumsum(ordered**2)
    high = low + ordered[np.searchsorted(energy, energy[-1] / 2)] if last is None else last.value[0]
    for _ in range(10):
        is_high = (x - (low + high) / 2) * (high - low) > 0
        if is_high.any() and not is_high.all():
            before = x[: max(int(is_high.argmax()), min(5, x.size // 8 + 1))]
            low = np.median(before) if first is None else low
            high = np.median(x[is_high]) if last is None else high
    return float(low), float(high)


def _stays(part: Array, time: Array) -> list[Stay]:
    """The state changes only with a run beyond the middle that arrives, and is no glitch."""
    ends = [0, *(np.flatnonzero(np.diff(part > 0.5)) + 1).tolist(), part.size]
    runs = [Stay(a, b, bool(part[a] > 0.5)) for a, b in pairwise(ends)]
    ways = [0.5 + abs(np.median(part[run.span]) - 0.5) for run in runs]
    needed = {
        side: min(_ARRIVED, max(w for w, r in zip(ways, runs, strict=True) if r.is_final == side))
        for side in {run.is_final for run in runs}
    }
    # A run that falls short is no swing if it outlasts the other state, or ends a pulse for good.
    lasting = {
        side: max((r.length for r in runs if r.is_final != side), default=0) for side in needed
    }
    ends_pulse = len(runs) % 2 and all(run.length < runs[-1].length for run in runs[2:-1:2])
    arrived = [
        run
        for run, way in zip(runs, ways, strict=True)
        if way >= needed[run.is_final]
        or run.length > lasting[run.is_final]
        or (ends_pulse and run is runs[-1])
    ]
    stays = _joined([runs[0], *arrived], part.size)
    longest = {side: max(s.length for s in stays if s.is_final == side) for side in needed}
    kept = stays[:1]
    for stay in stays[1:]:
        if stay.length >= _GLITCH * longest[stay.is_final] or stay is stays[-1]:
            kept.append(stay)
        elif stay.is_final != kept[-1].is_final:
            warn(f"a short excursion at {time[stay.start]:.6g} s is not taken for a transition")
    return _joined(kept, part.size)


def _joined(runs: list[Stay], size: int) -> list[Stay]:
    """Each state lasts until a run of the other begins."""
    changes = runs[:1] + [b for a, b in pairwise(runs) if a.is_final != b.is_final]
    stops = [run.start for run in changes[1:]] + [size]
    return [Stay(run.start, stop, run.is_final) for run, stop in zip(changes, stops, strict=True)]


def _resting(part: Array, stay: Stay) -> Array:
    """The indices of a stay, without the foot of the transition that ends it."""
    index = np.arange(stay.start, stay.stop)
    if stay.stop == part.size:
        return index
    leaving = 1 + int(np.cumsum(0.25 - np.abs(part[index[::-1]] - 0.5)).argmax())
    return index[: max(index.size - _FOOT * leaving, (index.size + 1) // 2)]


class Levels(NamedTuple):
    initial: Scalar
    final: Scalar
    amplitude: Scalar


@node(corrections={2: LEVELS})
def state_levels(
    record: Signal | Series, initial: Span | None = None, final: Span | None = None
) -> Levels:
    """The two levels between which a record moves, and its amplitude A = final − initial.

    The initial level is the one at which the record starts. For a pulse, the final level is its
    top. Each is a tapered mean of the samples that are furthest from the transition, so that
    ringing cancels. [Steps, pulses and beats](features.md) has the rules.

    It assumes that the record rests at both levels. The source `settling` counts what is left of
    a drift, and it warns if that exceeds 1 % of A. The top of a pulse is then its peak. The source
    `rounding` counts a resolution that does not average out. Spikes are left out, with a warning
    if they exceed A/2.

    Reference: after IEEE 181 and IEC 60469.

    Args:
        initial: Times over which to take the plain mean instead; so is `final`.
    """
    states = states_of(record, initial, final)
    amplitude = Scalar(states.final - states.initial, unit_of_differences(record.unit))
    return Levels(Scalar(states.initial, record.unit), Scalar(states.final, record.unit), amplitude)
