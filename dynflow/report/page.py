"""report.html: one file that needs no network and runs no script."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from importlib.resources import files
from typing import Any

from ..definition.fields import unit_of
from ..graph.plan import Plan, PlannedStep
from ..provenance.record import RunRecord
from ..quantities import Quantity, Spectrum
from ..quantities.display import plots
from ..quantities.display.rounding import typeset
from ..quantities.interface import (
    axis_of,
)
from ..text import printable
from ..units import engineering
from .chart import Chart
from .figures import Figures
from .fits import fits_in
from .graphviz import laid_out
from .results import described

_MOST_STEPS_DRAWN = 300


def _image(svg: bytes) -> str:
    """As an image, an SVG runs no script and shares no id with the page."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _spectra_between(plan: Plan, values: Mapping[str, Quantity]) -> dict[str, Spectrum]:
    """The results of steps that are neither outputs nor the mere residuals of a fit."""
    shown, spectra = {values[wire.key].data for wire in plan.outputs.values()}, {}
    names = plan.outer_names()
    for key in (wire.key for step in plan.steps for wire in step.outputs.values()):
        value = values[key]
        is_new = value.data not in shown and not key.endswith(".residual")
        if isinstance(value, Spectrum) and is_new and len(value) > 1 and not value.is_exact:
            spectra[names.get(key, key.removesuffix(".result"))] = value
            shown.add(value.data)
    return spectra


def _charts(plan: Plan) -> list[bytes]:
    """Closed, and then open if that differs."""
    if len(plan.steps) > _MOST_STEPS_DRAWN:
        return []
    dots = dict.fromkeys(Chart.of(plan, is_open).to_dot() for is_open in (False, True))
    return [svg.encode() for svg in laid_out(*dots)]


def _with_units(step: PlannedStep, params: Mapping[str, Any]) -> dict[str, Any]:
    def stated(value: Any, unit: str | None) -> Any:
        if isinstance(value, list | tuple):
            return [stated(item, unit) for item in value]
        return engineering(value, unit) if unit and isinstance(value, float) else value

    known = step.entry.node.parameters
    return {name: stated(value, unit_of(known[name].annotation)) for name, value in params.items()}


def _visible(value: Any) -> Any:
    """A direction override in a name would reorder the numbers beside it."""
    return printable(re.sub(r"[\n\t]", " ", value)) if isinstance(value, str) else value


def _as_typed(value: Any) -> str:
    """Metadata, with every digit."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_as_typed(item)}" for key, item in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_as_typed, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


def _shown(value: Any) -> str:
    """A setting in few words."""
    if isinstance(value, dict):
        text = ", ".join(
            f"{key}: {_shown(item)}" if not isinstance(item, dict) else f"{key}: ({_shown(item)})"
            for key, item in value.items()
            if item is not None
        )
    elif isinstance(value, list):
        text = f"[{', '.join(map(_shown, value[:24]))}{', …' * (len(value) > 24)}]"
    elif isinstance(value, float):
        text = f"{value:.10g}"
    else:
        text = value if isinstance(value, str) else json.dumps(value)
    return text


@cache
def _template() -> Any:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=_visible,
    )
    environment.filters |= {
        "shown": _shown,
        "as_typed": _as_typed,
        "typeset": typeset,
        "image": _image,
    }
    return environment.from_string((files(__package__) / "report.html.j2").read_text("utf-8"))


def render(
    record: RunRecord, plan: Plan, values: Mapping[str, Quantity], outputs: Mapping[str, Quantity]
) -> bytes:
    figures, spectra = Figures(), _spectra_between(plan, values)
    results = described(outputs, figures)
    fits = {
        name: figures.draw(partial(plots.figure_of_fit, data, rest, name=fitted))
        for name, fitted, data, rest in fits_in(plan, values)
    }
    inputs = {
        name: figures.draw(partial(plots.figure_of, replace(values[name]), name, brief=True))
        for name in record.inputs
        if axis_of(values[name]) is not None
    }
    page = _template().render(
        record=record,
        results=results,
        fits=fits,
        input_figures=inputs,
        spectra=figures.draw(partial(plots.figure_of_amplitudes, spectra)) if spectra else None,
        params={
            planned.name: _with_units(planned, step.params)
            for planned, step in zip(plan.steps, record.steps, strict=True)
        },
        charts=_charts(plan),
        left_out=figures.left_out,
    )
    return str(page).encode(errors="replace")
