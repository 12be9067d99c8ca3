"""Numbers that characterise a signal."""

from __future__ import annotations

from typing import Literal

import numpy as np

from dynflow import DynflowError, Scalar, Signal, algebra, node, warn
from dynflow.algebra import Array, UncertainArray

from ..common import exact
from ..corrections import PEAK, SQUARE
from .curves import missed_between, time_of_summit
from .rounding import with_resting_codes
from .traces import SHOWS_NOISE, Trace, scatter_of

_CLEAR = 5  # times its u, from which the root of a mean square is near linear
_COARSE = 0.01  # of the record's range
_NEAR = 64  # samples on either side of a peak, which show its noise


def _judged(top: UncertainArray, x: Array) -> UncertainArray:
    """The largest sample of x, with a warning if the peak may be well above it."""
    at = int(x.argmax())
    near = x[max(at - _NEAR, 0) : at + _NEAR + 1]
    if top.sources and x.size >= SHOWS_NOISE:
        missed = missed_between(near, np.array([min(at, _NEAR)]), np.array([scatter_of(near)]))[0]
        if missed > _COARSE * np.ptp(x) and missed > 4 * top.u[0]:
            warn(
                f"few samples show this peak, so it may be up to {missed:.2g} in its unit beyond "
                "the extreme one. Sample faster, or `resample` a band-limited record."
            )
    return top


def _highest(x: UncertainArray) -> UncertainArray:
    return _judged(algebra.peak(x), x.value)


@node(corrections={2: PEAK})
def maximum(signal: Signal, bias: bool = True) -> Scalar:
    """The largest sample, max x[n].

    The linear method takes the uncertainty of that sample, and Monte Carlo finds it anew in each
    trial. Where other samples come close, noise raises the largest. The value stays as it is, and
    the source `peak_bias` counts that rise. `peak_choice` counts that another sample may be
    the peak.

    It assumes that the record holds the peak, and that the samples show its shape. It warns if what
    may lie [between them](features.md#extremes-that-are-samples) exceeds both 4u and 1 % of the
    record's range. That check needs 48 samples. A spike is a sample like any other.

    Reference: Esward et al., section 4.

    Args:
        bias: With false, neither is counted, and Monte Carlo adds the rise once more.
    """
    return Scalar(_highest(signal.data) if bias else signal.data.max(), signal.unit)


@node(corrections={2: PEAK})
def minimum(signal: Signal, bias: bool = True) -> Scalar:
    """The smallest sample, min x[n].

    It assumes what `maximum` does, and has the same sources.

    Reference: Esward et al., section 4.
    """
    return Scalar(-_highest(-signal.data) if bias else signal.data.min(), signal.unit)


@node
def absolute_peak(signal: Signal) -> Scalar:
    """The largest magnitude, max |x[n]|.

    It assumes what `maximum` does, and has the same sources.

    Reference: Esward et al., section 4.
    """
    top = algebra.peak(algebra.concatenate(signal.data, -signal.data))
    at = int(np.abs(signal.value).argmax())
    return Scalar(_judged(top, signal.value * np.sign(signal.value[at])), signal.unit)


@node(corrections={2: "Rounding was taken to average out where the signal rests."})
def mean(signal: Signal) -> Scalar:
    """The arithmetic mean (1/N) Σ x[n].

    It assumes that the errors of the samples are correlated as stated, but for their rounding. The
    source `rounding` counts that 16 or more samples which rest on one code share their error.

    Reference: JCGM 100:2008.
    """
    return Scalar(with_resting_codes(signal.data).mean(), signal.unit)


@node
def remove_mean(signal: Signal) -> Signal:
    """Subtract the mean: y[n] = x[n] − (1/N) Σ x[k]. A common offset cancels.

    Reference: JCGM 102:2011.
    """
    return signal - Scalar(signal.data.mean(), signal.unit)


def _sum_of_squares(signal: Signal, remove_noise: bool) -> Scalar:
    total = algebra.sum_of_squares(signal.data) if remove_noise else (signal.data**2).sum()
    return Scalar(total, "1") * exact(1, signal.unit) ** 2


@node(corrections={2: SQUARE})
def squared_integral(signal: Signal, remove_noise: bool = True) -> Scalar:
    """The integral of the square, Δt Σ (x[n]² − v[n]), where v is the variance of the noise.

    It assumes that the stated noise is in the record. The source `squared_error` counts what is not
    known of its power, also if the record is smoother than that noise would leave it.

    Reference: Weber, Wilkens and Eichstädt, Tutorial-Deconvolution.

    Args:
        remove_noise: With false, v is 0, and the noise's power stays in the result.
    """
    return _sum_of_squares(signal, remove_noise) * exact(signal.interval, "s")


@node(corrections={2: SQUARE})
def rms(signal: Signal, remove_noise: bool = True) -> Scalar:
    """The root mean square √((1/N) Σ (x[n]² − v[n])), where v is the variance of the noise.

    It assumes what `squared_integral` does, and warns if the signal's power is not clear of the
    noise's. The result is that of the record, which need not hold whole periods.

    Reference: Esward et al., section 4.

    Args:
        remove_noise: With false, v is 0, and the noise's power stays in the result.
    """
    square = _sum_of_squares(signal, remove_noise) / len(signal)
    if not remove_noise or square.is_exact or square.value > _CLEAR * square.u > 0:
        return square**0.5
    # Near 0 the root has no useful slope. A secant makes ± 2u hold the root of the square's ± 2u.
    spread = max(
        square.u, float(algebra.noise_variance(signal.data).mean()) * (2 / len(signal)) ** 0.5
    )
    if spread == 0:
        return square**0.5
    known = max(square.value, 0)
    low, root, high = np.sqrt([max(known - 2 * spread, 0), known, known + 2 * spread])
    if square.value < 2 * spread:
        warn("the signal's power is not well clear of the noise's, so its rms may be as low as 0")
    lacking = algebra.with_shapes(square.data, "squared_error", (spread**2 - square.u**2) ** 0.5)
    slope = max(root - low, high - root) / (2 * spread)
    return Scalar(root + slope * (lacking - square.value), signal.unit)


@node(corrections={2: "Three noisy samples of a broad peak gave a wrong time with a small u."})
def peak_time(signal: Signal, of: Literal["maximum", "minimum"] = "maximum") -> Scalar:
    """The time of a peak, from the parabola through the extreme sample i and its neighbours.

    t = t[i] + Δt (x[i − 1] − x[i + 1]) / (2 (x[i − 1] − 2 x[i] + x[i + 1])). Where the noise
    allows it, it is the top of a [cubic](features.md#crossings-and-peaks) through more samples.

    It assumes one rounded peak. The source `interpolation` counts that it is lopsided between the
    samples. It warns if another peak is as high within the noise, and refuses a flat top.

    Reference: Esward et al., section 4.
    """
    data = signal.data if of == "maximum" else -signal.data
    if data.value.argmax() in (0, data.size - 1):
        raise DynflowError(f"the {of} is at an end of the record, so its time is not known")
    trace = Trace.of(signal.with_data(data))
    _doubt_rival(trace)
    if (time := time_of_summit(trace)) is not None:
        return Scalar(time, "s")
    around = algebra.around_maximum(data)
    index, before, peak, after = (around[i] for i in range(4))
    position = index + (before - after) / (2 * (before - 2 * peak + after))
    at = int(data.value.argmax())
    bends = np.diff(data.value[max(at - 2, 0) : at + 3], 2)
    if data.sources:  # a third difference moves the top by up to a third of its ratio to the second
        skew = abs((bends[-1] - bends[0]) / 2 / (before - 2 * peak + after).value) / 3
        position = algebra.with_shapes(position, "interpolation", skew * (skew > position.u))
    return Scalar(signal.start + signal.interval * position, "s")


def _doubt_rival(trace: Trace) -> None:
    x, margin = trace.value, trace.reach_of_noise
    at = int(x.argmax())
    close = np.flatnonzero(x > x[at] - 3 * trace.noise[at])
    if (x + 3 * margin)[close[0] : close[-1] + 1].min() < x[at]:
        warn("another peak is as high within the noise, so the time may be that of either")
