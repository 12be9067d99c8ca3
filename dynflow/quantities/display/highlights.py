"""The few numbers that stand for a result: all of a short one, the peak of a long one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...algebra import Array
from ...algebra.coverage import coverage_factor
from ...algebra.full_correlation import tables_of, u_if_correlated
from ...montecarlo.summary import Summary
from ...units import engineering
from .. import Quantity, ResponseFormula, Scalar, SensorChain
from ..base import stacked
from .rounding import Scale, statement

_MOST_PARAMETERS = 6


@dataclass(frozen=True)
class Element:
    """One of a quantity's real numbers. `index` counts them, real parts first."""

    label: str
    index: int
    unit: str


@dataclass(frozen=True)
class BudgetLine:
    source: str
    u: str
    share: str  # of the variance


def elements(quantity: Quantity) -> list[Element]:
    parts, axis = quantity._parts(), quantity._axis()
    if isinstance(quantity, Scalar):
        return [Element("", 0, quantity.unit)]
    if axis is None:
        labels = quantity._labels()
        every = [Element(labels[i], i, p.unit) for p in parts for i in range(len(labels))[p.span]]
        if isinstance(quantity, ResponseFormula | SensorChain):  # not each point of a table
            return [Element(p.name, p.span.start, p.unit) for p in parts if _is_single(p.span)]
        largest = int(np.abs(quantity.data.value).argmax())
        return every if len(every) <= _MOST_PARAMETERS else [every[largest]]
    if quantity.is_exact:
        return []
    peak = int(np.abs(quantity.data.value[: axis.values.size]).argmax())
    where = f"at the peak ({engineering(axis.values[peak], axis.unit)})"
    return [
        Element(
            where if len(parts) == 1 else f"{part.name} {where}", part.span.start + peak, part.unit
        )
        for part in parts
    ]


def _is_single(span: slice) -> bool:
    return bool(span.stop - span.start == 1)


def linear_result(quantity: Quantity, element: Element) -> tuple[str, list[BudgetLine]]:
    data, index = quantity.data, element.index
    value, u = float(stacked(data.value)[index]), float(stacked(data.u)[index])
    if quantity.is_exact:
        return statement(value, 0, element.unit, 2).removesuffix("u = 0") + "exact", []
    k = float(coverage_factor(data)[index])
    scale = Scale.fitting(value, k * u, element.unit)
    parts = {name: float(stacked(part)[index]) for name, part in data.budget.items()}
    budget = [
        # What cancels leaves a trace of rounding.
        BudgetLine(
            name,
            scale.uncertainty(part * (part > 1e-10 * u)),
            f"{100 * (part / u) ** 2:.1f} %" if u else "",
        )
        for name, part in sorted(parts.items(), key=lambda item: -item[1])
    ]
    return statement(value, u, element.unit, k), budget


def if_correlated(quantity: Quantity, element: Element) -> str:
    """A sentence, where the result rests on tables whose points count as independent."""
    data = quantity.data
    if not (names := dict.fromkeys(data.sources[key].name for key in tables_of(data))):
        return ""
    value, u = (float(stacked(part)[element.index]) for part in (data.value, data.u))
    other = Scale.fitting(value, 2 * u, element.unit).uncertainty(
        float(u_if_correlated(data)[element.index])
    )
    return (
        f"The points of {', '.join(names)} count as independent, as no correlation_length is "
        f"stated. With full correlation, u would be {other}."
    )


def sampled_result(summary: Summary, element: Element) -> str:
    """5.63 MPa, u = 0.14 MPa, 95 % interval [5.37, 5.89] MPa"""
    index = element.index
    mean, u = float(summary.mean[index]), float(summary.u[index])
    low, high = summary.interval[:, index]
    # A heavy tail can make u so large that its digits would not resolve the interval.
    resolution = min(u, (high - low) / 2)
    scale = Scale.fitting(max(abs(low), abs(high)), resolution, element.unit)

    def interval(ends: Array) -> str:
        return f"[{', '.join(scale.digits(end, resolution) for end in ends)}]{scale.suffix}"

    text = f"{scale.digits(mean, resolution)}{scale.suffix}, u = {scale.uncertainty(u)}, "
    text += f"{100 * summary.coverage:g} % interval {interval(summary.interval[:, index])}"
    if summary.shortest is not None:
        text += f", shortest {interval(summary.shortest[:, index])}"
    return text


def verdict_text(summary: Summary) -> str:
    trials = f"{summary.trials + summary.failed} trials"
    trials += f", of which {summary.failed} failed," if summary.failed else ""
    if summary.verdict is None:
        return f"from {trials.rstrip(',')}"
    outcome = {True: "confirm", False: "do NOT confirm", None: "cannot decide on"}
    text = f"{trials} {outcome[summary.verdict.validated]} the linear result"
    if summary.mean.size > 1:
        text += f" ({math.floor(1000 * summary.verdict.share) / 10:g} % of the points pass)"
    return text
