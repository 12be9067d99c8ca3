"""Velocity and displacement from an acceleration."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dynflow import Scalar, Signal, algebra, node, warn
from dynflow.algebra import Array

from ..signals.conditioning import detrend
from .integrals import integrate
from .levels import absolute_peak, remove_mean
from .sampling import with_sampling_error

_SIGMAS = 4
_NOTABLE = 0.02  # of the peak
_LEAST_QUIET = 8  # samples


class Motion(NamedTuple):
    velocity: Signal
    displacement: Signal
    velocity_change: Scalar


@node
def motion(acceleration: Signal, initial: Scalar | None = None, centred: bool = False) -> Motion:
    """The velocity v = v₀ + ∫ a dt and the displacement s = ∫ v dt, from the first sample on.

    It assumes that the record starts before the event, and has no offset. It warns if the record
    starts in motion, or if its quiet start has a mean that would change v by 2 %.

    Reference: after IEC 60068-2-27.

    Args:
        initial: v₀; by default the body rests.
        centred: For a vibration around a place, whose start is not known: ∫ a dt loses its mean,
            and the displacement its linear trend, before v₀ is added. Nothing is assumed then.

    Returns:
        velocity_change: The largest |v − v(0)|.
    """
    gained = integrate(acceleration).running
    if not centred:
        _judge_start(acceleration, float(np.abs(gained.value).max()))
    velocity = remove_mean(gained) if centred else gained
    displacement = integrate(velocity).running
    displacement = detrend(displacement) if centred else displacement
    if initial is not None:
        steady = 0 * velocity + initial
        velocity, displacement = velocity + steady, displacement + integrate(steady).running
    change = absolute_peak(gained)
    if len(acceleration) > 3 and change.value:
        per_sum = change.value / _largest_sum(a := acceleration.value)
        data = with_sampling_error(change.data, a, lambda half: 2 * per_sum * _largest_sum(half))
        change = change.with_data(data)
    return Motion(velocity, displacement, change)


def _largest_sum(a: Array) -> float:
    return float(np.abs(np.cumsum(a[1:] + a[:-1])).max())


def _judge_start(acceleration: Signal, change: float) -> None:
    a = acceleration.value
    noise = float(np.sqrt(algebra.noise_variance(acceleration.data[: 8 * _LEAST_QUIET]).max()))
    limit = max(_SIGMAS * noise, _NOTABLE * np.abs(a).max())
    # Half of the way to the first sample that departs, since the event begins before that.
    quiet = int(np.append(np.abs(a - np.median(a[:3])) > 2 * limit, True).argmax()) // 2
    if quiet < _LEAST_QUIET:
        if abs(a[0]) > limit:
            warn(
                "the record starts in motion, so the velocity at its start is not known. For a "
                "vibration, give a `band`; for a shock, start the record before it."
            )
        return
    offset = acceleration.data[:quiet].mean()
    drift = abs(offset.value[0]) * len(acceleration) * acceleration.interval
    if abs(offset.value[0]) > _SIGMAS * offset.u[0] and drift > _NOTABLE * change:
        warn(
            f"the record starts with an offset of {offset.value[0]:.2g} {acceleration.unit}, which "
            f"is integrated to {100 * drift / change:.0f} % of the change of velocity. No source "
            "counts that. Give a `baseline`, or for a vibration a `band`."
        )
