"""A measured response, with what a fit to it has shown."""

from __future__ import annotations

import numpy as np

from dynflow import Scalar, Spectrum, algebra, node
from dynflow.algebra import Array

from ..common import moving_mean
from ..statistics.goodness import chance_limit, steady_variance

_STRETCHES = 8  # of the band; the errors within one are correlated


@node
def measured_response(
    response: Spectrum, fitted: Spectrum, delay: Scalar | None = None, misfit: bool = True
) -> Spectrum:
    """The response y = H · exp(2πjf · delay), without the delay between the channels.

    It assumes that what the fit cannot explain may be an error of the measurement. If the relative
    residuals H/fitted − 1 exceed their stated uncertainty by more than chance, it adds the source
    `misfit`. For amplitude and phase apart, its variance is their excess over an eighth of the
    band, plus that of the fit's own `misfit`, which stands for what the fit has absorbed. If the
    model is at fault and the measurement is not, the interval is wider than it need be.

    Reference: JCGM 100:2008.

    Args:
        response: The ratio H that was fitted.
        fitted: The curve that was fitted to it, with the delay.
        delay: By how much the output's channel lags.
        misfit: With false, the residuals add nothing.
    """
    response.require_phase()
    response = response.at_time_zero()
    ratio = (response / fitted).to("1").data + 0j
    data = response.data + 0j
    if delay is not None:
        data = data * algebra.exp(delay.to("s").data * (2j * np.pi * response.frequency))
    if misfit:
        curve = fitted.data / fitted.data.value + 0j
        of_fit = (key for key, source in curve.sources.items() if source.name == "misfit")
        absorbed = sum((curve.variances[key][:2] for key in of_fit), np.zeros((2, data.size)))
        stated = steady_variance(response.data / response.data.value * ratio.value)[:2]
        shapes = _shapes(ratio.value - 1, stated, absorbed)
        data = algebra.with_shapes(data, "misfit", shapes * data.value / ratio.value)
    return Spectrum(data, response.unit, response.frequency)


def _shapes(residual: Array, stated: Array, absorbed: Array) -> Array:
    """Relative errors: smooth hills along the band, whose squares add up to the variance."""
    squares, size = np.stack([residual.real, residual.imag]) ** 2, residual.size
    variance = absorbed
    if np.mean(squares / np.maximum(stated, 1e-18)) > chance_limit(2 * size, 2.33):
        reach = max(size // (2 * _STRETCHES), 1)
        variance = variance + moving_mean(squares - stated, reach, "symmetric").clip(0)
    distances = np.linspace(0, _STRETCHES, size) - np.arange(_STRETCHES + 1)[:, None]
    hills = np.cos(np.pi / 2 * distances) * (np.abs(distances) < 1)
    amplitude, phase = np.sqrt(variance)
    return np.concatenate([hills * amplitude, hills * phase * 1j])
