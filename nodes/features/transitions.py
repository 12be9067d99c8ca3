"""The times of steps and pulses, after IEEE 181 and IEC 60469."""

from __future__ import annotations

from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from dynflow import DynflowError, Scalar, Series, Signal, Span, algebra, node, warn
from dynflow.algebra import Array, UncertainArray

from ..corrections import CROSSINGS
from .curves import passages, rise, rise_near, summit
from .states import States, states_of
from .traces import Trace

Part: TypeAlias = Annotated[float, Field(gt=0, lt=1)]
_FEWEST_INTERVALS = 3  # from 10 % to 90 % of an edge whose shape the samples show


def _edge(part: Trace, states: States, into: int, level: float) -> UncertainArray:
    """When the transition into that stay passes a level; of several times, the nearest to it."""
    before, after = states.stays[into - 1 : into + 1]
    above = part.scaled(states.disturbed(level, into), 1 if after.is_final else -1)
    found = passages(above, slice(before.start, after.stop))
    if not found:
        raise DynflowError("the record does not hold the whole transition")
    return rise(above, min(found, key=lambda p: _distance(p, after.start, above.value)))


def _distance(passage: slice, middle: int, above: Array) -> tuple[bool, int]:
    """From the middle of the edge. Ringing may pass the level again on the wrong side of it."""
    is_wrong_side = passage.start > middle if above[middle] >= 0 else passage.stop <= middle
    return is_wrong_side, max(passage.start - middle, middle - passage.stop, 0)


def _first_transition(states: States) -> int:
    for index, stay in enumerate(states.stays[1:], 1):
        if stay.is_final:
            return index
    raise DynflowError("the record does not go from its initial level to its final one")


def _samples_between(part: Trace, start: float, end: float) -> float:
    return float(np.ptp(np.interp([start, end], part.time, np.arange(part.time.size))))


def _rough_edge(part: Trace, states: States, into: int) -> tuple[int, int]:
    """The last sample below 10 % and the first above 90 %."""
    middle, x = states.stays[into].start, part.value
    early = np.flatnonzero(x[:middle] < 0.1).max(initial=0)
    return int(early), middle + int(np.append(x[middle:-1] >= 0.9, True).argmax())


@node(corrections={2: CROSSINGS})
def crossing_time(
    record: Signal | Series,
    level: Scalar | None = None,
    direction: Literal["rising", "falling"] = "rising",
    which: Literal["first", "last"] = "first",
) -> Scalar:
    """The time at which x(t) = level, on a cubic that is fitted to the samples around it.

    It assumes that the record passes from clearly on one side of the level to clearly on the
    other, so noise alone makes no crossing. It warns if a spike or a swing within the noise would
    give another time. The source `interpolation` counts what the samples do not show of the curve.
    [Steps, pulses and beats](features.md) has the rules.

    Reference: after IEEE 181 and IEC 60469.

    Args:
        level: By default half-way between the `state_levels`.
    """
    if level is None:
        states = states_of(record, None, None)
        half = states.disturbed(0.5, 1)
        trace, height = states.trace, states.initial + half * (states.final - states.initial)
    else:
        trace, height = Trace.of(record).without_spikes(), level.to(record.unit).data
        if (spikes := (trace.value < height.value) != (record.value < height.value)).any():
            warn(
                f"a spike at {trace.time[spikes.argmax()]:.6g} s crosses the level. It is left out."
            )
    sign, size = 1 if direction == "rising" else -1, trace.time.size
    above = trace.scaled(height, sign)
    if not (found := passages(above, slice(0, size))):
        raise DynflowError("the signal does not cross that level")
    if which == "first":
        passage = found[0]
        _doubt_swing(above, slice(0, passage.start), "an earlier")
    else:
        passage = found[-1]
        _doubt_swing(above.scaled(0, -1), slice(passage.stop, size), "a later")
    return Scalar(rise(above, passage), "s")


def _doubt_swing(above: Trace, span: slice, other: str) -> None:
    """Of a stretch that should stay below 0, unless it is clearly above on purpose."""
    x, margin = above.value[span], above.reach_of_noise[span]
    if x.size and (x >= 0).any() and not (x >= margin).any():
        top = summit(above, span)
        if top.value[0] > 2 * top.u[0]:
            warn(f"{other} swing passes the level by no more than the noise, and is not counted")


@node(corrections={2: CROSSINGS})
def transition_duration(
    record: Signal | Series,
    low: Part = 0.1,
    high: Part = 0.9,
    initial: Span | None = None,
    final: Span | None = None,
) -> Scalar:
    """The rise or fall time t₉₀ − t₁₀ of the first transition between the `state_levels`.

    It assumes what `state_levels` and `crossing_time` do, and that the samples resolve the edge.
    The source `unrest` counts ringing or hum that is there before the edge. It warns if 80 %
    of the amplitude would take fewer than three intervals.

    Reference: after IEEE 181 and IEC 60469.

    Args:
        low: The part of the amplitude at which it begins; it ends at `high`.
        initial: As in `state_levels`, like `final`.
    """
    if low >= high:
        raise DynflowError("`low` must be below `high`")
    states = states_of(record, initial, final)
    part, into = states.part, _first_transition(states)
    start, end = (_edge(part, states, into, level) for level in (low, high))
    samples = _samples_between(part, start.value[0], end.value[0])
    if samples * 0.8 / (high - low) < _FEWEST_INTERVALS:
        warn(
            f"the transition takes only {samples:.2g} sampling intervals, so it may be much faster "
            "than it seems. Sample faster, or fit a model."
        )
    return Scalar(end - start, "s")


@node(corrections={2: CROSSINGS})
def overshoot(
    record: Signal | Series, initial: Span | None = None, final: Span | None = None
) -> Scalar:
    """(peak − final)/A, for the peak within three transition durations after the first transition.

    It assumes what `state_levels` does, and a rounded peak. That is read from a cubic which is
    fitted around it, so noise does not raise it. The source `interpolation` counts what may lie
    between the samples.

    Reference: after IEEE 181 and IEC 60469.

    Args:
        initial: As in `state_levels`, like `final`.
    """
    states = states_of(record, initial, final)
    part, into = states.part, _first_transition(states)
    early, late = (_edge(part, states, into, level).value[0] for level in (0.1, 0.9))
    start, stop = np.searchsorted(part.time, [late, late + 3 * (late - early)]).tolist()
    span = slice(max(start - 1, 0), min(stop + 1, states.stays[into].stop))
    return Scalar(summit(part, span) - states.disturbed(1, into), "1")


@node(corrections={2: CROSSINGS})
def settling_time(
    record: Signal | Series,
    tolerance: Part = 0.02,
    initial: Span | None = None,
    final: Span | None = None,
) -> Scalar:
    """From the crossing of 50 % to the last entry into the band |x − final| ≤ tolerance · A.

    It assumes what `state_levels` and `crossing_time` do, and that it is clear which swing is the
    last to leave the band. If one only touches the band, the time can jump. It then warns, and the
    source `crossing_choice` counts the jump. It also warns if noise alone may leave the band.

    Reference: after IEEE 181 and IEC 60469.

    Args:
        initial: As in `state_levels`, like `final`.
    """
    states = states_of(record, initial, final)
    part, into = states.part, _first_transition(states)
    early, late = _rough_edge(part, states, into)
    smooth, reach = part.smoothed(tolerance / 50, (late - early) / 8)
    off, size = np.abs(smooth - 1), smooth.size
    if off[-1] > tolerance:
        raise DynflowError("the record ends outside the `tolerance`, so it has not settled")
    width = 2 * reach + 1
    noise = part.noise_of(np.full((1, width), 1 / width), slice(size - width, size))[0]
    of_level = 2 * part.data[size - (size - late) // 8 - 1 :].mean().u[0]  # about the level's U
    at, earliest, latest = (
        int(np.flatnonzero(off > band).max(initial=0))
        for band in (tolerance, tolerance + 3 * noise + of_level, tolerance - noise - of_level)
    )
    jump = 0.0
    if noise > tolerance / 5:
        warn("noise alone may leave the `tolerance`, and so delay the settling. Filter the record.")
    elif _is_another_swing(smooth[earliest : at + 1] - 1):
        jump = part.time[at] - part.time[earliest]
        warn(
            "the last swing leaves the `tolerance` by no more than noise, so it may settle earlier."
        )
    elif _is_another_swing(smooth[at : latest + 1] - 1):
        jump = part.time[latest] - part.time[at]
        warn("a further swing comes within noise of the `tolerance`, so it may settle later.")
    side = float(np.sign(smooth[at] - 1))
    inside = part.scaled(1 + side * tolerance, -side)
    turns = np.flatnonzero(np.diff(np.sign(smooth - 1)))  # this swing lies between two of them
    start = max(earliest, turns[turns < at].max(initial=-1) + 1)
    stop = min(max(latest, at), turns[turns >= at].min(initial=size)) + 2
    entry = rise_near(inside, at, slice(start, stop))
    entry = algebra.with_shapes(entry, "crossing_choice", jump / 2)
    return Scalar(entry - _edge(part, states, into, 0.5), "s")


def _is_another_swing(off: Array) -> bool:
    """Whether the record passes its final level within these samples, and leaves it again."""
    return bool(off.size > 2 and np.diff(np.sign(off)).any())


@node(corrections={2: CROSSINGS})
def pulse_width(
    record: Signal | Series,
    level: Part = 0.5,
    of: Literal["state", "peak"] = "state",
    initial: Span | None = None,
    final: Span | None = None,
) -> Scalar:
    """The time w = t₂ − t₁ between the crossings of a level on the two edges of the highest pulse.

    It assumes what `state_levels` and `crossing_time` do. A swing of ringing does not end the
    pulse. With `of: peak` it needs no plateau, and warns if ringing splits the pulse at that level.

    Reference: after IEEE 181; ISO 16063-22 takes a shock's duration at 10 % of its peak.

    Args:
        level: As a part of the amplitude.
        of: The pulse's top is its upper state, or its peak. The latter suits a pointed pulse.
        initial: As in `state_levels`, like `final`.
    """
    states = states_of(record, initial, final, needs_final=of == "state")
    part, stays = states.part, states.stays
    pulses = [k for k in range(1, len(stays) - 1) if stays[k].is_final]
    if of == "state":
        if not pulses:
            raise DynflowError("the record does not hold both edges of a pulse")
        into = max(pulses, key=lambda k: part.value[stays[k].span].max())
        return Scalar(_edge(part, states, into + 1, level) - _edge(part, states, into, level), "s")
    sign = 1 if states.final.value[0] > states.initial.value[0] else -1
    height = states.trace.scaled(states.initial, sign)
    top, size = int(height.value.argmax()), height.time.size
    above = height.scaled(level * summit(height, slice(0, size)))
    stay = next(stay for stay in stays if top < stay.stop)
    if len(passages(above, slice(max(stay.start - 1, 0), stay.stop))) > 1:
        warn("the pulse crosses that level more than twice, so this is the width of one swing")
    start = rise(above, slice(0, top + 1), last=True)
    return Scalar(rise(above.scaled(0, -1), slice(top, size)) - start, "s")
