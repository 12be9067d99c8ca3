"""Scalars, models and filters whose numbers are typed into the job."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import units
from ..algebra import UncertainArray
from ..definition.input_model import Input
from ..errors import DynflowError, warn
from ..quantities import (
    AnalogFilter,
    DigitalFilter,
    FirstOrderSystem,
    Quantity,
    ResponseFormula,
    Scalar,
    SecondOrderSystem,
)
from ..quantities.formula_text import Formula
from .data_files import DataFiles
from .poles import PolesAndZeros


def required_unit(unit: str | None) -> str:
    if unit is None:
        raise DynflowError('state its `unit`, such as V, or "1" for none', key=("unit",))
    return unit


def _amount(stated: Any, unit: str | None) -> tuple[float, str]:
    if not isinstance(stated, float | str):
        raise DynflowError("expected one number, such as 2.5 or '2.5 V'")
    number, own = units.split(stated)
    if own is None:
        return number, required_unit(unit)
    own = units.canonical(own)
    return number * units.factor(own, unit or own) + units.offset(own, unit or own), unit or own


def _by_name(spec: Input, required: set[str], optional: set[str], example: str) -> dict[str, Any]:
    typed = spec.typed
    if not isinstance(typed, dict) or not required <= typed.keys() <= required | optional:
        raise DynflowError(f"a {spec.type} is stated like `values: {example}`", key=("values",))
    return typed


def typed_scalar(spec: Input) -> Scalar:
    number, unit = _amount(spec.typed, spec.unit)
    return Scalar(UncertainArray(number), unit)


def typed_filter(spec: Input, files: DataFiles) -> Quantity:
    example = "{b: [0.5, 0.5], a: [1, -0.2]}"
    if spec.type == "AnalogFilter":
        example = "{zeros: [0], poles: [-10, -3+4j, -3-4j], gain: 25}"
        if isinstance(spec.typed, dict) and spec.typed.keys() & {"zeros", "poles", "gain"}:
            typed = _by_name(spec, {"gain"}, {"zeros", "poles", "gain_at"}, example)
            return _poles_and_zeros(typed, spec, files)
        example += "` or `values: {b: [10], a: [1, 10]}"
    typed = _by_name(spec, {"b"}, {"a"}, example)
    b, a = (np.atleast_1d(files.numbers(part)) for part in (typed["b"], typed.get("a", 1.0)))
    if any(part.ndim != 1 or part.dtype.kind != "f" for part in (b, a)) or a[0] != 1:
        raise DynflowError("`b` and `a` are lists of real numbers, and `a` starts with 1")
    data, unit = UncertainArray(np.concatenate([b, a[1:]])), required_unit(spec.unit)
    if spec.type == "AnalogFilter":
        return AnalogFilter(data, unit, b.size, band=spec.band)
    if spec.interval is None:
        raise DynflowError(
            "state the sampling `interval` that the filter is made for", key=("interval",)
        )
    return DigitalFilter(data, unit, b.size, spec.interval, spec.delay or 0.0)


def _poles_and_zeros(typed: dict[str, Any], spec: Input, files: DataFiles) -> PolesAndZeros:
    zeros, poles = (np.atleast_1d(files.numbers(typed.get(key, []))) for key in ("zeros", "poles"))
    if any(roots.dtype.kind not in "fc" for roots in (zeros, poles)):
        raise DynflowError("`zeros` and `poles` are lists of numbers in rad/s, without a unit")
    gain_at = _amount(typed["gain_at"], "Hz")[0] if "gain_at" in typed else None
    stated = PolesAndZeros.of(zeros, poles, *_amount(typed["gain"], spec.unit), gain_at)
    return replace(stated, band=spec.band)


def typed_first_order(spec: Input) -> FirstOrderSystem:
    typed = _by_name(spec, {"S0", "tau"}, set(), "{S0: 0.2, tau: 5 ms}")
    gain, unit = _amount(typed["S0"], spec.unit)
    values = [gain, _amount(typed["tau"], "s")[0]]
    return FirstOrderSystem(UncertainArray(values), unit, band=spec.band)


def typed_second_order(spec: Input) -> SecondOrderSystem:
    typed = _by_name(spec, {"S0", "delta", "f0"}, set(), "{S0: 0.2, delta: 0.05, f0: 50 kHz}")
    gain, unit = _amount(typed["S0"], spec.unit)
    values = [gain, _amount(typed["delta"], units.ONE)[0], _amount(typed["f0"], "Hz")[0]]
    return SecondOrderSystem(UncertainArray(values), unit, band=spec.band)


def typed_formula(spec: Input) -> ResponseFormula:
    typed = {} if spec.typed is None else spec.typed
    is_named = isinstance(typed, dict) and all(isinstance(v, float | str) for v in typed.values())
    if spec.formula is None or not is_named:
        raise DynflowError(
            "a ResponseFormula is stated like `formula: S0 / (1 + 1j*f/fc)`, with "
            "`value: {S0: 2 mV/Pa, fc: 3 kHz}`",
            key=("formula",),
        )
    spelt = units.with_gravity if spec.measures == "acceleration" else str
    amounts = {name: Scalar.exact(amount) for name, amount in typed.items()}
    parameters = {name: replace(p, unit=spelt(p.unit)) for name, p in amounts.items()}
    stated = ResponseFormula.of(spec.formula, parameters, spec.unit and spelt(spec.unit))
    is_angular = any(units.compatible(p.unit, "rad/s") for p in parameters.values())
    if is_angular and "pi" not in Formula.parsed(spec.formula).names:
        warn(
            "a parameter is an angular frequency and f is in Hz, but the formula has no `pi`. It "
            "takes 1 rad/s as 1 Hz, so check for a missing factor of 2*pi."
        )
    return replace(stated, band=spec.band)
