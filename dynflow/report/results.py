"""The outputs of a run as lines of text with a plot, as a page or a certificate shows them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from ..quantities import Quantity, Scalar
from ..quantities.display import plots
from ..quantities.display.highlights import (
    BudgetLine,
    Element,
    elements,
    if_correlated,
    linear_result,
    sampled_result,
    verdict_text,
)
from ..quantities.interface import extent_of, is_sampled, trials_of
from ..quantities.passbands import passband_sentence
from .figures import Figures


@dataclass(frozen=True)
class Line:
    """One number of a result."""

    label: str
    linear: str
    sampled: str
    budget: list[BudgetLine]
    remark: str


@dataclass(frozen=True)
class Result:
    name: str
    extent: str
    lines: list[Line]
    verdict: str
    is_rejected: bool
    figure: bytes | None
    passband: str


def described(outputs: Mapping[str, Quantity], figures: Figures | None = None) -> list[Result]:
    return [_result(name, outputs, figures) for name in outputs]


def _result(name: str, outputs: Mapping[str, Quantity], figures: Figures | None) -> Result:
    quantity = outputs[name]
    summary = None if quantity.is_exact else trials_of(quantity)
    is_number = isinstance(quantity, Scalar)
    every = elements(quantity)
    own = [element for element in every if not _is_an_output(quantity, element, outputs)]
    elsewhere = ", ".join(element.label for element in every if element not in own)
    extent = f"{type(quantity).__name__}, {extent_of(quantity)}"
    extent += f"; see {elsewhere}" if elsewhere else " without an uncertainty" * quantity.is_exact
    is_drawn = bool(summary) or not is_number
    return Result(
        name,
        "" if is_number else extent,
        [_line(quantity, element) for element in own],
        verdict_text(summary) if summary else "",
        bool(summary and summary.verdict and summary.verdict.validated is False),
        figures.draw(partial(plots.figure_of, quantity, name)) if figures and is_drawn else None,
        passband_sentence(quantity),
    )


def _is_an_output(quantity: Quantity, element: Element, outputs: Mapping[str, Quantity]) -> bool:
    """As f0 of a model often is."""
    twin = outputs.get(element.label)
    return isinstance(twin, Scalar) and twin.data.value[0] == quantity.data.value[element.index]


def _line(quantity: Quantity, element: Element) -> Line:
    summary = None if quantity.is_exact else trials_of(quantity)
    sampled = sampled_result(summary, element) if summary else ""
    if summary and is_sampled(quantity):
        return Line(element.label, "", sampled, [], "")
    linear, budget = linear_result(quantity, element)
    # A statistic such as chi-squared has no uncertainty, but nobody would call it exact.
    linear = linear.removesuffix(", exact")
    return Line(element.label, linear, sampled, budget, if_correlated(quantity, element))
