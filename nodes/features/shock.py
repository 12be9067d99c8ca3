"""How severe a shock is: for a structure, and for a head."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import Field

from dynflow import DynflowError, Frequency, Interval, Scalar, Signal, Spectrum, algebra, node, warn
from dynflow.algebra import Array, UncertainArray

from .integrals import integrate
from .sampling import RICHARDSON, with_sampling_error

_CANDIDATE = 0.7  # of the largest HIC: windows below it are not tried in Monte Carlo
_MOST_CANDIDATES = 2048
_LENGTHS = 400  # of windows, tried at a time


@node(corrections={2: "Its peaks were up to 8 % low at a tenth of the sampling rate."})
def shock_response_spectrum(
    signal: Signal,
    frequencies: Annotated[list[Frequency], Field(min_length=1, max_length=2000)] | None = None,
    damping: Annotated[float, Field(gt=0, lt=1)] = 0.05,
) -> Spectrum:
    """The peak absolute acceleration max |y| of an oscillator on that base, at each frequency.

    The oscillator starts from rest, and rings on after the record. It is the ramp-invariant filter,
    behind x − Δ²x/12, which undoes that filter's droop. The peak is that of a parabola through the
    three highest samples.

    It assumes that the samples resolve the shock and the oscillator. The source `sampling` counts
    what is left of both errors, and what aliases of the signal add. Above a quarter of the sampling
    rate, it warns.

    Reference: after ISO 18431-4.

    Args:
        frequencies: By default in thirds of an octave, from one period in the record to a tenth of
            the sampling rate.
        damping: ζ = 1/(2Q).
    """
    highest, lowest = 0.1 / signal.interval, 1 / (len(signal) * signal.interval)
    thirds = np.arange(
        np.ceil(10 * np.log10(min(lowest, highest / 2))), 10 * np.log10(highest) + 1e-9
    )
    frequency = 10 ** (thirds / 10) if frequencies is None else np.unique(frequencies)
    if not lowest / 100 <= frequency[0] <= frequency[-1] < 5 * highest:
        raise DynflowError(
            f"the `frequencies` must lie between {lowest / 100:g} Hz and the Nyquist frequency, "
            f"{5 * highest:g} Hz"
        )
    if frequency[-1] > 2.5 * highest * (1 + 1e-6):
        warn(
            f"above {2.5 * highest:g} Hz, a quarter of the sampling rate, the samples hardly "
            "resolve the oscillator, and `sampling` may be too small. Sample faster."
        )
    x = algebra.convolve(signal.data, np.array([-1, 14, -1]) / 12)
    found = [_oscillator_peak(x, f * signal.interval, damping) for f in frequency]
    peaks = algebra.concatenate(*(peak for peak, _ in found))
    peaks = algebra.with_shapes(peaks, "sampling", [error for _, error in found])
    return Spectrum(peaks, signal.unit, frequency, has_phase=False, is_plain=True)


def _oscillator_peak(
    x: UncertainArray, cycles: float, damping: float
) -> tuple[UncertainArray, float]:
    """And its error, for `cycles` a sample. After the record, it peaks within half a period."""
    turn = 2 * np.pi * cycles * np.sqrt(1 - damping**2)
    decay = np.exp(-2 * np.pi * cycles * damping)
    cosine, sine = decay * np.cos(turn), decay * np.sin(turn) / turn
    b, a = [1 - sine, 2 * (sine - cosine), decay**2 - sine], [1, -2 * cosine, decay**2]
    half = int(np.pi / turn) + 2
    longer = algebra.window(x, -1, x.size + half + 2)
    around = algebra.around_maximum(abs(algebra.lfilter(b, a, longer)))
    before, top, after, at = around[1], around[2], around[3], int(around.value[0])
    bend = 2 * top - before - after + 1e-12 * top.value[0] + 1e-300
    # For a sine, bend/top is (2π · cycles)². Both corrections leave about 1 % of its square.
    left = bend.value[0] ** 2 / (top.value[0] or 1) / 100
    # Every second sample alone would add the response to the signal with alternating signs.
    aliases = algebra.lfilter(b, a, longer.value * (1 - 2 * (np.arange(longer.size) % 2))).value
    aliased = np.abs(aliases[max(at - half, 0) : at + half]).max() / RICHARDSON
    return top + (after - before) ** 2 / (8 * bend), float(np.hypot(left, aliased))


@node(corrections={2: "Its window was rounded down to whole samples."})
def head_injury_criterion(acceleration: Signal, window: Interval = 0.015) -> Scalar:
    """HIC = max T · (mean of |a| over T)^2.5, over all windows up to a length, with a in g_n.

    It assumes that a is linear between its samples. The source `sampling` is a third of the change
    that leaving out every second sample makes.

    Reference: after SAE J211-1 and ISO 6487.

    Args:
        acceleration: As a rule the `resultant`.
        window: The longest T, 15 ms or 36 ms.
    """
    size = acceleration.to("g_n")
    size = size.with_data(abs(size.data), "1")
    if window < size.interval * (1 - 1e-6) or not size.value.any():
        raise DynflowError("the `window` is shorter than one interval, or the acceleration is 0")
    criterion = _criterion(size, window)
    if (
        window >= 2 * size.interval
        and size.value[::2].any()
        and size.value[1::2].any()
        and len(size) > 3
    ):

        def of_half(half: Array) -> float:
            return float(
                _criterion(Signal(UncertainArray(half), "1", 2 * size.interval), window).value[0]
            )

        criterion = with_sampling_error(criterion, size.value, of_half)
    return Scalar(criterion, "1")


def _criterion(size: Signal, window: float) -> UncertainArray:
    area, a, interval = integrate(size).running.data, size.data, size.interval
    longest = min(int(window / interval + 1e-6), len(size) - 1)
    first, steps = _candidates(area.value, longest)
    sums, durations = area[first + steps] - area[first], steps * interval
    if (rest := window / interval - longest) > 1e-6 and longest < len(size) - 1:
        # Windows of the full length begin or end between two samples.
        for start, last, way in ((0, longest, 1), (1, 1, -1)):
            every = np.arange(len(size) - longest - 1)
            whole = area.value[every + start + longest] - area.value[every + start]
            best = np.argsort(-whole, kind="stable")[:_MOST_CANDIDATES]
            edge, beyond = a[best + last], a[best + last + way]
            more = (edge + (beyond - edge) * (rest / 2)) * (rest * interval)
            sums = algebra.concatenate(
                sums, area[best + start + longest] - area[best + start] + more
            )
            durations = np.append(durations, np.full(best.size, window))
    return ((sums / durations) ** 2.5 * durations).max()


def _candidates(area: Array, longest: int) -> tuple[Array, Array]:
    """The best start for each length, and the best length for each start."""
    best, lengths, starts = np.zeros(area.size), np.ones(area.size, int), {}

    def try_lengths(tried: Array) -> int:
        for steps in tried.tolist():
            score = (area[steps:] - area[:-steps]) / steps**0.6
            starts[steps] = score.argmax()
            is_better = score > best[:-steps]
            best[:-steps][is_better], lengths[:-steps][is_better] = score[is_better], steps
        return int(lengths[best.argmax()])

    # The grid of lengths is refined around the best one, until it holds each.
    low, high = 1, longest
    while (stride := -(-(high - low + 1) // _LENGTHS)) > 1:
        found = try_lengths(np.arange(high, low - 1, -stride))
        low, high = max(found - stride, 1), min(found + stride, longest)
    try_lengths(np.arange(low, high + 1))
    first = np.append(np.arange(area.size - 1), list(starts.values()))
    length = np.append(lengths[:-1], list(starts))
    score = ((area[first + length] - area[first]) / length**0.6) ** 2.5
    order = np.argsort(-score, kind="stable")[: np.sum(score >= _CANDIDATE * score.max())]
    order = order[:: -(-order.size // _MOST_CANDIDATES)]
    return first[order], length[order]


@node(corrections={2: "What lies between the samples was not counted."})
def clip_level(signal: Signal, duration: Interval = 0.003, unbroken: bool = False) -> Scalar:
    """The highest level L that the signal exceeds for a duration, by default the 3 ms clip.

    That is, x(t) ≥ L for that time in sum. It assumes that x is linear between its samples, and
    counts that as `head_injury_criterion` does.

    Reference: after SAE J211-1 and ISO 6487.

    Args:
        unbroken: The time must be one stretch.
    """
    intervals = duration / signal.interval
    level = algebra.exceeded(signal.data, intervals, unbroken)
    if intervals / 2 <= len(signal) // 2 - 1:
        level = with_sampling_error(
            level, signal.value, lambda x: algebra.exceeded(x, intervals / 2, unbroken).value[0]
        )
    return Scalar(level, signal.unit)
