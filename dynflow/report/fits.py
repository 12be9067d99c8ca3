"""Finds the steps that are fits, so that their data, model and residuals can be drawn together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..graph.plan import Plan, Wire
from ..quantities import AmplitudePhase, Quantity, Series, Signal, Spectrum


class Fit(NamedTuple):
    """`subject` names what was fitted."""

    step: str
    subject: str
    data: Quantity
    residual: Quantity


def fits_in(plan: Plan, values: Mapping[str, Quantity]) -> Iterator[Fit]:
    """Any step whose output `residual` is shaped like its first port, or a part of it, is a fit."""
    for step in plan.steps:
        first, wire = next(iter(step.ports.values()), None), step.outputs.get("residual")
        if wire is None or wire.key not in values or not isinstance(first, Wire):
            continue
        data, residual = values[first.key], values[wire.key]
        data = data.to_spectrum() if isinstance(data, AmplitudePhase) else data
        is_record = isinstance(data, Signal | Series)
        if is_record and "fitted" in step.outputs:
            fitted = values[step.outputs["fitted"].key]
            if fitted.data.size == residual.data.size < data.data.size:
                data = fitted.with_data(fitted.data + residual.data)
        is_response = isinstance(data, Spectrum) and data.data.is_complex
        if (is_record or is_response) and _shape(data) == _shape(residual):
            yield Fit(step.name, first.key.removesuffix(".result"), data, residual)


def _shape(quantity: Quantity) -> tuple[type, str, int]:
    return type(quantity), quantity.unit, quantity.data.size
