"""A quantity in a line of text."""

from __future__ import annotations

from typing import Any

import numpy as np

from ... import units
from ...algebra.coverage import coverage_factor
from .. import Quantity, ResponseFormula, Scalar, SensorChain
from ..passbands import band_text
from ..systems import Model
from .highlights import BudgetLine, Element, elements, linear_result, sampled_result


def stated_result(quantity: Quantity, element: Element) -> tuple[str, list[BudgetLine]]:
    if quantity._sampled and not quantity.is_exact:
        return sampled_result(quantity._sampled._summary, element), []
    return linear_result(quantity, element)


def summary(quantity: Quantity) -> str:
    """One line."""
    band = quantity.passband
    return _figures(quantity) + (f"; within the band {band_text(band)}" if band else "")


def _figures(quantity: Quantity) -> str:
    if isinstance(quantity, Scalar) or quantity._axis() is None:
        shown = ((e.label, stated_result(quantity, e)[0]) for e in elements(quantity))
        texts = [f"{label} = {text}" if label else text for label, text in shown]
        if isinstance(quantity, ResponseFormula | SensorChain):
            return "; ".join([quantity._extent(), *texts])
        band = quantity.band if isinstance(quantity, Model) else None
        return "; ".join([*texts, f"valid {band_text(band)}"] if band else texts)
    names = ", ".join(dict.fromkeys(source.name for source in quantity.data.sources.values()))
    return f"{quantity._extent()}, in {quantity.unit}, " + (
        f"uncertain by {names}" if names else "exact"
    )


def formatted(quantity: Quantity, spec: str) -> str:
    """With each number in that format. If that would show an uncertainty as 0, it gives way."""

    def is_shown(u: Any) -> bool:
        return not u or bool(set(format(u, spec).partition("e")[0]) & set("123456789"))

    def error(u: Any) -> str:
        return format(u, spec if is_shown(u) else ".2g")

    unit = "" if quantity.unit == units.ONE else f" {quantity.unit}"
    value, u = quantity.value, quantity.u
    u_unit = f" {units.of_differences(quantity.unit)}" * bool(unit)
    if not isinstance(quantity, Scalar):
        unit, u_unit = (
            text * (len(quantity._parts()) == 1 or value.dtype.kind == "c")
            for text in (unit, u_unit)
        )
        values = np.array2string(value, threshold=8, formatter={"all": lambda x: format(x, spec)})
        errors = np.array2string(u, threshold=8, formatter={"all": error})
        return f"{values}{unit}, u = {errors}{u_unit}"
    if quantity.is_exact:
        return f"{value:{spec}}{unit}"
    if not is_shown(u):  # the rounded value could lie outside its own interval
        return summary(quantity)
    if quantity._sampled:
        return f"{value:{spec}}{unit}, u = {error(u)}{u_unit}"
    k = round(float(coverage_factor(quantity.data)[0]), 2)
    return f"({value:{spec}} ± {error(k * u)}){unit}, k = {k:g}, u = {error(u)}{u_unit}"
