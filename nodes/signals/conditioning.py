"""Getting a record ready: its zero, its trend, its rate and its delay."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, TypeVar, cast

import numpy as np
from pydantic import Field

from dynflow import DynflowError, Scalar, Series, Signal, Span, algebra, node

from ..common import exact, indices_within, unit_of_differences
from ..corrections import ENDS
from ..filters.design import kaiser_lowpass
from ..filters.passbands import band_of
from ..spectra.ends import bridge_of, bridged_length
from .continuation import continued

R = TypeVar("R", bound=Signal | Series)
Degree = Annotated[int, Field(ge=0, le=10)]


def _less_polynomial(record: R, span: slice, degree: int) -> R:
    time = record.time
    if span.stop - span.start <= degree:
        raise DynflowError(f"a polynomial of degree {degree} needs more than {degree} samples")
    basis = np.vander((time - time[span].mean()) / (np.ptp(time[span]) or 1), degree + 1)
    trend = algebra.matmul(basis, algebra.matmul(np.linalg.pinv(basis[span]), record.data[span]))
    return cast(R, record.with_data(record.data - trend, unit_of_differences(record.unit)))


@node
def detrend(record: R, degree: Degree = 1) -> R:
    """Subtract the polynomial that fits the whole record: y = x − p(t).

    Reference: JCGM 102:2011.
    """
    return _less_polynomial(record, slice(0, record.data.size), degree)


@node
def remove_baseline(record: R, window: Span, degree: Degree = 0) -> R:
    """Subtract the polynomial that fits a quiet stretch, y = x − p(t); by default its mean.

    Reference: JCGM 102:2011.

    Args:
        window: The times of that stretch, ends included.
    """
    return _less_polynomial(record, indices_within(record.time, window, "window"), degree)


@node
def derivative(signal: Signal) -> Signal:
    """The central difference y[n] = (x[n + 1] − x[n − 1]) / 2Δt, and one-sided ones at the ends.

    It is 1 % low at a 25th of the sampling rate. For a noisy signal, see `savitzky_golay`.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.
    """
    x = signal.data
    longer = algebra.concatenate(2 * x[0] - x[1], x, 2 * x[-1] - x[-2])
    change = algebra.convolve(longer, [0.5, 0, -0.5], 2, len(signal))
    return signal.with_data(change, unit_of_differences(signal.unit)) / exact(signal.interval, "s")


@node(corrections={2: ENDS})
def decimate(signal: Signal, factor: Annotated[int, Field(ge=2, le=1000)]) -> Signal:
    """Keep every so many samples, y[n] = (h ⊛ x)[factor · n], behind a low-pass h without delay.

    The low-pass is flat to 60 % of the new Nyquist frequency, and is 80 dB down from that frequency
    on. It defines the measurand, and so adds no source.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.
    """
    lowpass = kaiser_lowpass(0.4 / (factor * signal.interval), like=signal)
    taps = lowpass.b
    if (margin := taps.size // 2) >= len(signal):
        raise DynflowError(f"to decimate by {factor}, it needs more than {margin} samples")
    smooth = algebra.convolve(
        continued(signal.data, margin, factor / 0.4), taps, 2 * margin, len(signal)
    )
    result = replace(signal, data=smooth[::factor], interval=factor * signal.interval)
    return result.with_passband(band_of(lowpass))


@node(corrections={2: "It could get the source `ends`, although it holds the values at its ends."})
def delay(signal: Signal, by: Scalar) -> Signal:
    """Delay a signal on its time axis, y(t) = x(t − by), by any time, which may be uncertain.

    Between the samples, the signal is taken to be band-limited. What comes in at one end is the
    value at that end.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.
    """
    samples = by.to("s") / exact(signal.interval, "s")
    if abs(samples.value) + 2 * samples.u > len(signal):
        raise DynflowError("the delay is longer than the record. Give it with its unit.")
    margin = int(abs(samples.value) + 5 * samples.u) + 16
    held = signal.data[np.arange(-margin, len(signal) + margin).clip(0, len(signal) - 1)]
    length = bridged_length(held.size)
    turn = algebra.exp(samples.data * (-2j * np.pi * np.fft.rfftfreq(length)))
    period = algebra.concatenate(held, bridge_of(held, length - held.size))
    moved = algebra.irfft(algebra.rfft(period) * turn, length)
    return signal.with_data(algebra.window(moved, margin, len(signal)))
