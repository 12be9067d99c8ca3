"""Fits whose uncertainty took no notice of their residuals."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from dynflow import (
    AmplitudePhase,
    Frequency,
    Scalar,
    SecondOrderSystem,
    Signal,
    SignalSet,
    Spectrum,
    algebra,
    node,
)
from dynflow.algebra import Array, UncertainArray
from dynflow.nodes.common import Numbers, exact, real_rows
from dynflow.nodes.models import sine_fit
from dynflow.nodes.models.reciprocal_fit import whitening
from dynflow.nodes.models.second_order import second_order_response
from dynflow.nodes.models.second_order_fit import SecondOrderFit
from dynflow.nodes.models.sine_fit import SineFit
from dynflow.nodes.statistics.goodness import chi_squared_of


@node(pydynamic=["fit_som", "fit_sos"])
def fit_second_order(
    response: Spectrum,
    weights: Literal["uncertainty", "covariance", "none"] | Numbers = "uncertainty",
    fit_delay: bool = False,
) -> SecondOrderFit:
    response = response.at_time_zero()
    top = response.frequency[-1]
    x = response.frequency / top
    reciprocal = 1 / (response.data + 0j)
    whiten = whitening(reciprocal, weights)
    basis = np.column_stack([np.ones(x.size), 1j * x, -(x**2)])
    y = algebra.matmul(whiten, real_rows(reciprocal))
    if fit_delay:
        mu = _fit_with_delay(basis, x, whiten, y)
    else:
        mu = algebra.matmul(np.linalg.pinv(whiten @ _stacked(basis)), y)
    resonance = (mu[0] / mu[2]) ** 0.5
    parameters = algebra.concatenate(1 / mu[0], mu[1] * resonance / (2 * mu[0]), resonance * top)
    model = SecondOrderSystem(parameters, response.unit)
    delay = Scalar(mu[3] / (2 * np.pi * top), "s") if fit_delay else exact(0, "s")
    fitted = second_order_response(model, like=response)
    fitted = fitted.with_data(
        fitted.data * algebra.exp(delay.data * (-2j * np.pi * response.frequency))
    )
    residual = response.with_data(response.data - fitted.data)
    chi_squared = exact(chi_squared_of(residual.data, np.abs(response.value).max(), mu.size))
    return SecondOrderFit(
        model, model.S0, model.delta, model.f0, delay, fitted, residual, chi_squared
    )


def _stacked(z: Array) -> Array:
    return np.concatenate([z.real, z.imag])


def _fit_with_delay(basis: Array, x: Array, whiten: Any, y: UncertainArray) -> UncertainArray:
    """The fourth parameter is the delay's phase at the highest frequency."""

    def weighted(z: Array) -> Array:
        """Complex (trials, points, …) to real (trials, 2 points, …)."""
        rows = _stacked(z.swapaxes(0, 1))
        return np.asarray(whiten @ rows.reshape(len(rows), -1)).reshape(rows.shape).swapaxes(0, 1)

    def model(theta: Array) -> tuple[Array, Array]:
        columns = np.exp(1j * theta[:, 3:] * x)[..., None] * basis
        values = (columns @ theta[:, :3, None])[..., 0]
        return weighted(values), weighted(np.dstack([columns, 1j * x * values]))

    def best_for(turn: float) -> tuple[float, list[float]]:
        design = whiten @ _stacked(np.exp(1j * turn * x)[:, None] * basis)
        mu = np.linalg.lstsq(design, y.value)[0]
        is_physical = mu[0] * mu[2] > 0
        return np.linalg.norm(y.value - design @ mu).item() if is_physical else np.inf, [*mu, turn]

    # The misfit has many minima in the delay, so the search starts from a scan.
    reach = min(np.pi / np.diff(x).max() / 2, 8 * np.pi)
    return algebra.curve_fit(model, min(map(best_for, np.arange(-reach, reach, 0.05)))[1], y)


@node
def fit_sine(
    signal: Signal, frequency: Frequency | None = None, fit_frequency: bool | None = None
) -> SineFit:
    return sine_fit.fit_sine(signal, frequency, fit_frequency, misfit=False)


@node
def sine_response(
    reference: SignalSet, device: SignalSet, frequencies: list[Frequency] | None = None
) -> AmplitudePhase:
    return sine_fit.sine_response(reference, device, frequencies, misfit=False)
