"""Models that the user writes down: a formula, and its fit to data."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple, TypeAlias, cast

import numpy as np
from pydantic import Field

from dynflow import DynflowError, Exact, Formula, Scalar, Series, Signal, Spectrum, Unit, node, warn
from dynflow.algebra import UncertainArray

from ..common import exact
from ..corrections import TEMPERATURES, WEIGHTS_AND_DRIFT
from .curve_fitting import Colour, fitted_curve

Term: TypeAlias = Scalar | Signal | Series | Spectrum

_ANGULAR_RATE = re.compile(r"[km]?(?:rad|deg)/")


@node(corrections={2: TEMPERATURES})
def formula(
    formula: str, unit: Unit | None = None, **ports: Scalar | Signal | Series | Spectrum
) -> Scalar | Signal | Series | Spectrum:
    """Compute y = f(a, b, …) element by element, from ports of any names, with units checked.

    A formula has numbers, + - * / **, `pi`, exp, log, log10, sqrt, abs, sin, cos, tan, sinh, cosh,
    tanh and their inverses, such as arcsin. `t` or `f` is the axis of the ports, and `1j` works
    with a spectrum. Angles count as plain numbers in radians, and rpm is refused.

    Reference: JCGM 100:2008.

    Args:
        formula: Such as `a*exp(-t/tau)`.
        unit: To which the result is converted.
        ports: An input, a result, or an exact constant such as `2 V`.
    """
    parsed = Formula.parsed(formula)
    if unused := [name for name in ports if Formula.spelt(name) not in parsed.names]:
        raise DynflowError(f"the formula does not use the port '{unused[0]}'. Remove it.")
    along = [port for port in ports.values() if not isinstance(port, Scalar)]
    if any(type(port) is not type(along[0]) for port in along):
        raise DynflowError("beside scalars, the ports of a formula must be of one type")
    axes = {"f" if isinstance(first, Spectrum) else "t": _axis(first) for first in along[:1]}
    result = parsed.evaluated(axes | ports)
    units = [port.unit for port in ports.values()] + [unit or ""]
    is_mixed = any("Hz" in u for u in units) and any(_ANGULAR_RATE.match(u) for u in units)
    if is_mixed and "pi" not in parsed.names:
        warn(
            "the formula joins an angular frequency and one in Hz, but has no `pi`. It takes "
            "1 rad/s as 1 Hz, so check for a missing factor of 2*pi."
        )
    return result if unit is None else _in_unit(result, unit)


def _in_unit(result: Term, unit: str) -> Term:
    """The formula has dropped the radian, which `unit` may ask for again."""
    if unit in ("rad", "deg", "°") and result.unit == "1":
        return replace(result, unit="rad").to(unit)
    if _ANGULAR_RATE.match(unit):
        return replace(result.to("1/s"), unit="rad/s").to(unit)
    return result.to(unit)


def _axis(data: Signal | Series | Spectrum) -> Term:
    if isinstance(data, Spectrum):
        return Spectrum(UncertainArray(data.frequency), "Hz", data.frequency, None, data.has_phase)
    return data.with_data(UncertainArray(data.time), "s")


class Fit(NamedTuple):
    curve: Signal | Series | Spectrum
    residual: Signal | Series | Spectrum
    chi_squared: Exact[Scalar]


@node(named={"start": Scalar}, corrections={2: WEIGHTS_AND_DRIFT})
def fit(
    data: Signal | Series | Spectrum,
    formula: str,
    start: Annotated[dict[str, float | str], Field(min_length=1, max_length=64)],
    colour: Colour = "estimated",
    weights: Literal["uncertainty", "none"] = "uncertainty",
    misfit: bool = True,
) -> Fit:
    """Fit a formula in `t` or `f` to data, by minimising Σ ((y − f(θ))/u)². See `formula`.

    Each parameter is an output. Exact data get their uncertainty from the residuals, as the source
    `misfit`; for uncertain data, that source counts what the residuals show beyond it.

    It assumes that the formula describes the data. Otherwise `misfit` counts the scatter and the
    slow drift that the residuals show, but it cannot count an error that has the very shape of the
    formula. A u that rises with the values, such as `10 %`, is taken at the fitted curve.

    Reference: JCGM 100:2008, H.3.

    Args:
        formula: Such as `a*exp(-t/tau)`.
        start: A first guess for each parameter, such as {a: 2 V, tau: 3 ms}. If none has a unit,
            the formula works on bare numbers: t in s, f in Hz, and the data in their own unit.
        colour: `white` takes the residuals as independent. For exact data, the covariance is then
            s² (JᵀJ)⁻¹ with n − p degrees of freedom.
        weights: `uncertainty` takes the u of each point, without its common errors.
        misfit: With false, the residuals add nothing.

    Returns:
        residual: The data less the curve.
        chi_squared: The reduced chi-squared: about 1 for a good fit, and 0 for exact data.
    """
    parsed, guesses = Formula.parsed(formula), [Scalar.exact(guess) for guess in start.values()]
    data = data.at_time_zero() if isinstance(data, Spectrum) else data
    axis, variable = _axis(data), "f" if isinstance(data, Spectrum) else "t"
    if unused := [name for name in start if Formula.spelt(name) not in parsed.names - {variable}]:
        raise DynflowError(f"'{unused[0]}' in `start` is no parameter of the formula")
    is_bare = all(guess.unit == "1" for guess in guesses)

    def parameters(theta: UncertainArray) -> dict[str, Term]:
        return {name: Scalar(theta[i], guesses[i].unit) for i, name in enumerate(start)}

    def model(theta: UncertainArray) -> UncertainArray:
        along = replace(axis, unit="1") if is_bare else axis
        curve = parsed.evaluated({variable: along} | parameters(theta))
        if curve.data.is_complex and not data.data.is_complex:
            raise DynflowError("the formula is complex, and the data are real. Take its abs().")
        zeros = np.zeros_like(data.data.value)
        return (curve if is_bare else curve.to(data.unit)).data + zeros

    first = {name: guess.value for name, guess in zip(start, guesses, strict=True)}
    result = fitted_curve(model, first, data.data, colour, weights == "uncertainty", misfit)
    curve, residual = data.with_data(result.curve), data.with_data(data.data - result.curve)
    found = parameters(result.parameters).values()
    return cast(Fit, (curve, residual, exact(result.chi_squared), *found))
