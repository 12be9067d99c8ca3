"""The second-order model that fits a frequency response."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from dynflow import DynflowError, Exact, Scalar, SecondOrderSystem, Spectrum, algebra, node, warn
from dynflow.algebra import UncertainArray

from ..common import Numbers, exact
from ..corrections import MISFIT
from ..spectra.bins import refuse_zeros
from ..statistics.combination import combined
from ..statistics.goodness import chi_squared_of, warn_of_residuals, with_misfit
from .reciprocal_fit import Problem

_VAGUE = 0.25  # u(δ)/δ, beyond which δ is hardly known
_CONFOUNDED = 0.9  # a correlation


class SecondOrderFit(NamedTuple):
    model: SecondOrderSystem
    S0: Scalar
    delta: Scalar
    f0: Scalar
    delay: Scalar
    fitted: Spectrum
    residual: Spectrum
    chi_squared: Exact[Scalar]


@node(
    pydynamic=["fit_som", "fit_sos"],
    corrections={2: f"{MISFIT} Weights from the data biased the result (Peelle's puzzle)."},
)
def fit_second_order(
    response: Spectrum,
    weights: Literal["uncertainty", "covariance", "none"] | Numbers = "uncertainty",
    fit_delay: bool = False,
    delay: Scalar | None = None,
    misfit: bool = True,
    sine: Spectrum | None = None,
) -> SecondOrderFit:
    """Fit 1/S(f) = (1 + 2jδ f/f0 − (f/f0)²) exp(2πjf · delay) / S0 by least squares.

    It warns of negative damping, of residuals that the stated uncertainties do not explain, and of
    a damping that cannot be told from the delay.

    Reference: Esward et al., section 8.1.

    Args:
        weights: `uncertainty` takes each point's own 2 × 2 covariance, and `covariance` the whole
            matrix, both as they would be for the fitted values. A list multiplies the residual of
            each point. Whatever the weights, all correlation is carried into the result.
        fit_delay: Also fit a delay between the channels, which is no part of the model.
        delay: By how much the output's channel lags, exact or uncertain. Then it is not fitted.
        misfit: Add the source `misfit` for what the residuals show beyond the stated uncertainty.
        sine: A second response of the same sensor, without a delay. Both are fitted together, each
            weighted with its own uncertainty and misfit.

    Returns:
        fitted: The model's response at the given frequencies, with the delay.
        residual: The response less `fitted`.
        chi_squared: The reduced chi-squared: about 1 for a good fit, and 0 for exact data.
    """
    response.require_phase()
    refuse_zeros(response)
    response = response.at_time_zero()
    frequency, top = response.frequency, response.frequency[-1]
    if (count := int(np.count_nonzero(frequency))) < 2:
        raise DynflowError("the fit needs at least 2 frequencies above 0 Hz. Widen the band.")
    is_free = fit_delay and delay is None
    if is_free and count < 3:
        warn("two frequencies cannot give the delay too, so it is taken as 0. Widen the band.")
    lag = exact(0, "s") if delay is None else delay.to("s")
    problem = Problem(frequency / top, is_free and count >= 3)
    reciprocal = 1 / (response.data + 0j)
    turn = algebra.exp(lag.data * (-2j * np.pi * frequency))
    mu, whiten = problem.solved(reciprocal, turn, weights)
    fitted = turn / problem.model(mu)
    residual = response.data - fitted
    chi_squared = chi_squared_of(residual, np.abs(response.value).max(), mu.size)
    if misfit:
        residuals = problem.residuals(mu, reciprocal * turn, whiten)
        mu = with_misfit(mu, residuals.errors(problem.further_terms(mu.value)))
    if sine is not None:
        mu = combined(mu, _of_sines(sine.to(response.unit), top, weights, misfit))
    if not mu.value[0] * mu.value[2] > 0:
        raise DynflowError(
            "no second-order system fits: the response shows no sign of a resonance. Widen the "
            "band toward the resonance, or check that the ratio is output over input."
        )
    resonance = (mu[0] / mu[2]) ** 0.5
    parameters = algebra.concatenate(1 / mu[0], mu[1] * resonance / (2 * mu[0]), resonance * top)
    known = np.concatenate([frequency, frequency if sine is None else sine.frequency])
    model = SecondOrderSystem(parameters, response.unit, band=(known.min(), known.max()))
    if problem.has_delay:
        lag = Scalar(mu[3] / (2 * np.pi * top), "s")
    _judge_damping(model.delta, lag if problem.has_delay else None)
    hint = "Narrow the band, or state the uncertainty that is missing."
    warn_of_residuals(chi_squared, 2 * frequency.size - mu.size, misfit, hint)
    return SecondOrderFit(
        model,
        model.S0,
        model.delta,
        model.f0,
        lag,
        Spectrum(turn / problem.model(mu), response.unit, frequency),
        response.with_data(residual),
        exact(chi_squared),
    )


def _of_sines(
    sine: Spectrum, top: float, weights: str | list[float], misfit: bool
) -> UncertainArray:
    """μ of a table, for frequencies in units of `top`."""
    sine.require_phase()
    refuse_zeros(sine)
    if np.count_nonzero(sine.frequency) < 2:
        raise DynflowError("`sine` needs at least 2 frequencies above 0 Hz")
    own = sine.frequency[-1]
    problem, reciprocal = Problem(sine.frequency / own, False), 1 / (sine.at_time_zero().data + 0j)
    kind = weights if isinstance(weights, str) else "uncertainty"
    mu, whiten = problem.solved(reciprocal, UncertainArray(1), kind)
    chi_squared = chi_squared_of(reciprocal - problem.model(mu), np.abs(reciprocal.value).max(), 3)
    warn_of_residuals(chi_squared, 2 * len(sine) - 3, misfit, "That is in the table `sine`.")
    if misfit:
        residuals = problem.residuals(mu, reciprocal, whiten)
        mu = with_misfit(mu, residuals.errors(problem.further_terms(mu.value)))
    return mu * np.asarray((top / own) ** np.arange(3))


def _judge_damping(delta: Scalar, fitted_delay: Scalar | None) -> None:
    if delta.value < 0:
        remedy = "Check the convention of the phase." if fitted_delay else "Try `fit_delay: true`."
        is_clear = delta.value < -2 * delta.u
        warn(
            f"the fit gives negative damping, δ = {delta.value:.3g}, which no passive sensor has. "
            + (
                "The phase has the wrong sign, as a delay between the channels would cause. "
                f"{remedy}"
                if is_clear
                else "It is 0 within its uncertainty, but the model cannot serve as a filter."
            )
        )
    if fitted_delay is not None and delta.u > _VAGUE * abs(delta.value) and fitted_delay.u > 0:
        correlation = delta.covariance(fitted_delay).item() / (delta.u * fitted_delay.u)
        if abs(correlation) > _CONFOUNDED:
            warn(
                "the damping δ and the delay between the channels cannot be told apart: they are "
                f"correlated by {correlation:.3f}. Widen the band toward the resonance, or state "
                "the `delay`."
            )
