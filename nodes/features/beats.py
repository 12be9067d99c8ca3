"""Blood pressure, beat by beat."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dynflow import Interval, Scalar, Series, Signal, algebra, node, warn
from dynflow.algebra import Array

from .beat_finding import tops_of, undisturbed, usual
from .curves import missed_between
from .traces import Trace


class Beats(NamedTuple):
    systolic: Series
    diastolic: Series
    mean: Series
    average_systolic: Scalar
    average_diastolic: Scalar
    average_mean: Scalar


@node(corrections={2: "A dicrotic wave or a flush passed for a beat, and fast beats were missed."})
def beats(pressure: Signal, shortest: Interval = 0.05) -> Beats:
    """The pressures of each whole beat, at the time of its onset, and their averages.

    The onset is the lowest sample before the rise, and gives the diastolic pressure. The systolic
    pressure is the maximum that follows, and the mean is (1/T) ∫ p dt up to the next onset. The
    averages are those of these beats; the variation from beat to beat is no uncertainty of theirs.
    The source `onset_choice` counts that noise moves the onsets, and the mean with them.

    It assumes that a dicrotic wave is lower than its beat, and follows it within 0.6 periods. It
    warns of a wave that could be either, and of a beat that is far longer than the others. A flush
    is left out with the beats beside it, and with a warning. `peak_bias` counts how noise moves the
    extremes, and `interpolation` what may lie between the samples.
    [Steps, pulses and beats](features.md#beats) has the rules.

    Reference: Miller's Anesthesia, as described by others.

    Args:
        shortest: The least time between two beats.
    """
    from scipy import sparse

    x, trace = pressure.data, Trace.of(pressure)
    tops = tops_of(trace.without_spikes(), pressure.interval, shortest)
    # The trough is sought in the later half, as a dicrotic notch may be deeper.
    troughs = [slice((a + b) // 2, b) for a, b in pairwise(tops.tolist())]
    onsets = np.array([span.start + x.value[span].argmin() for span in troughs])
    highest = [a + x.value[a:b].argmax() for a, b in pairwise(onsets.tolist())]
    kept = undisturbed(trace, np.array([tops[0], *highest, tops[-1]]), onsets)
    starts, stops = onsets[kept], onsets[kept + 1]
    spans, lengths = list(map(slice, starts.tolist(), stops.tolist())), stops - starts
    if (excess := lengths / usual(lengths)).max() > 1.7:
        at = pressure.time[starts[excess.argmax()]]
        warn(f"the beat at {at:.4g} s is far longer than the others. A weak one may be missed.")
    rows = np.repeat(np.arange(kept.size), lengths), np.r_[tuple(spans)]
    means = algebra.matmul(sparse.coo_array((1 / lengths[rows[0]], rows), (kept.size, x.size)), x)
    if (noise := algebra.noise_variance(x)).any():
        doubts = [_doubt_of_lowest(x.value[span], noise[span]) for span in troughs]
        late = algebra.scatter("onset_choice", onsets.size, of=x) * np.array(doubts)
        ends = x.value[stops] - means.value, x.value[starts] - means.value
        means = means + (late[kept + 1] * ends[0] - late[kept] * ends[1]) / lengths
    highs, lows = (
        algebra.with_shapes(
            algebra.peaks(x * sign, within),
            "interpolation",
            missed_between(sign * x.value, at, trace.noise[at]),
        )
        for sign, within, at in (
            (1, spans, np.array(highest)[kept]),
            (-1, [troughs[k] for k in kept], starts),
        )
    )
    values = highs, -lows, means
    systolic, diastolic, mean = (Series(v, pressure.unit, pressure.time[starts]) for v in values)
    return Beats(systolic, diastolic, mean, *(Scalar(v.mean(), pressure.unit) for v in values))


def _doubt_of_lowest(x: Array, noise: Array) -> float:
    """How far the true trough may be from the lowest sample, in samples."""
    chance = np.exp(-((x - x.min()) ** 2) / (4 * noise.mean() + 1e-300))
    return float(
        np.sqrt(np.average((np.arange(x.size) - x.argmin()) ** 2, weights=chance) + 1 / 12)
    )
