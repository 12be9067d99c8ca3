"""Digital filters from a frequency response, and a low-pass."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import Field

from dynflow import (
    DigitalFilter,
    DynflowError,
    Estimate,
    Exact,
    Frequency,
    Interval,
    Scalar,
    Signal,
    Spectrum,
    node,
)
from dynflow.algebra import UncertainArray

from ..common import (
    Numbers,
    Order,
    sampling_interval,
)
from ..corrections import MISFIT
from .targets import Design, Target

_MOST_TAPS = 2**16
_DELAYS_TRIED = 9
_UNUSABLE = "An inverse filter that missed its target badly was used as it was."


@node(pydynamic="LSFIR", corrections={2: MISFIT, 3: _UNUSABLE})
def design_fir(
    response: Spectrum,
    order: Order,
    like: Estimate[Signal] | None = None,
    lowpass: Estimate[DigitalFilter] | None = None,
    interval: Interval | None = None,
    reciprocal: bool = False,
    delay: float | None = None,
    weights: Numbers | None = None,
    tolerance: Annotated[float, Field(gt=0, lt=1)] = 1e-12,
    misfit: bool = True,
) -> Design:
    """The FIR filter B that minimises Σ w² |B(f) − T(f) exp(−2πjf · delay · Δt)|².

    T is the response or its reciprocal. Outside the given frequencies the gain is not bounded.

    An inverse filter whose product with the response is over 10 % (RMS) from 1 is designed again,
    for the least relative error and with the best delay. If you give `delay` or `weights`, that
    happens from 50 % on. One that is then still over 50 % off is refused.

    Reference: Elster and Link, Metrologia 45 (2008) 464.

    Args:
        order: One less than the number of taps.
        like: The signal to be filtered, in place of its `interval`.
        lowpass: The filter that this one will be used with. Its amplitude multiplies the weights.
        delay: In samples; by default half the order, rounded down.
        weights: w, one for each frequency.
        tolerance: Singular values below this part of the largest are left out.
        misfit: Where the filter misses an uncertain response by more than that one's u, add the
            source `misfit`. With false, `apply_filter` counts the misfit in each record instead.

    Returns:
        filter: Its coefficients carry the uncertainty of the response.
        residual: The weighted RMS misfit, relative to the target.
    """
    target = Target.of(response, reciprocal, sampling_interval(interval, like), weights, lowpass)
    others = np.unique(np.linspace(0, order, _DELAYS_TRIED).round()).tolist()
    target, filter = target.usable(
        lambda target, delay: target.numerator(order, delay, np.ones(1), tolerance),
        [order // 2, *others] if delay is None else [delay],
        is_free=delay is None and weights is None,
    )
    return target.judged(filter, misfit)


@node(pydynamic="LSIIR", corrections={2: MISFIT, 3: _UNUSABLE})
def design_iir(
    response: Spectrum,
    zeros: Order,
    poles: Annotated[int, Field(ge=1, le=64)],
    like: Estimate[Signal] | None = None,
    lowpass: Estimate[DigitalFilter] | None = None,
    interval: Interval | None = None,
    reciprocal: bool = False,
    delay: float | None = None,
    weights: Numbers | None = None,
    stable: bool = True,
    misfit: bool = True,
) -> Design:
    """The IIR filter B/A that minimises Σ w² |B(f) − A(f) T(f) exp(−2πjf · delay · Δt)|².

    T is the response or its reciprocal; see `design_fir` for the ports, weights and outputs.

    Reference: Vuerinckx et al., IEEE Trans. Signal Process. 44 (1996) 2339.

    Args:
        zeros: The order of B.
        poles: The order of A.
        delay: In samples; by default 0.
        stable: If the fit is unstable, add up to 50 samples of delay until a stable filter fits
            well. Where the poles had to be mirrored, A is fixed and B is fitted again.
    """
    target = Target.of(response, reciprocal, sampling_interval(interval, like), weights, lowpass)

    def fit(target: Target, delay: float) -> DigitalFilter:
        return target.stable(zeros, poles, delay) if stable else target.both(zeros, poles, delay)

    target, filter = target.usable(fit, [delay or 0], is_free=delay is None and weights is None)
    return target.judged(filter, misfit)


@node
def kaiser_lowpass(
    cutoff: Frequency | None = None,
    like: Estimate[Signal] | None = None,
    interval: Interval | None = None,
    taps: Annotated[int, Field(ge=2, le=_MOST_TAPS)] | None = None,
    beta: Annotated[float, Field(ge=0, le=100)] = 8.0,
    at: Exact[Scalar] | None = None,
) -> Exact[DigitalFilter]:
    """A linear-phase FIR low-pass, b[k] ∝ sinc(2 · cutoff · Δt (k − delay)) · kaiser[k].

    Its gain at 0 Hz is 1, and its delay is (taps − 1)/2.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.

    Args:
        cutoff: Where the amplitude is one half.
        like: The signal to be filtered, in place of its `interval`.
        taps: By default an odd number, for a transition from 0.75 to 1.25 times the cutoff.
        beta: The window's shape; 8 gives about 80 dB of attenuation.
        at: The cutoff as a result, from `choose_cutoff`.
    """
    if (cutoff is None) == (at is None):
        raise DynflowError("give the low-pass a `cutoff`")
    cutoff = float(at.to("Hz").value) if at else cutoff or 0
    step = sampling_interval(interval, like)
    if not 10 / _MOST_TAPS < cutoff * step < 0.5:
        raise DynflowError(
            f"`cutoff` must lie between {10 / _MOST_TAPS / step:.3g} Hz and the Nyquist frequency, "
            f"{0.5 / step:g} Hz"
        )
    attenuation = max(beta / 0.1102 + 8.7, 21)  # Kaiser's rules, in dB
    taps = taps or int((attenuation - 7.95) / (2.285 * np.pi * cutoff * step) + 1) | 1
    delay = (taps - 1) / 2
    b = np.sinc(2 * cutoff * step * (np.arange(taps) - delay)) * np.kaiser(taps, beta)
    return DigitalFilter(UncertainArray(b / b.sum()), "1", taps, step, delay)
