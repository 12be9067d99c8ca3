"""What is shown of the box or the file that was clicked."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from ..definition.input_model import Input
from ..errors import DynflowError, collect_warnings
from ..quantities import Quantity
from ..quantities.display.figure import Figure
from ..quantities.display.plots import figure_of, figure_of_fit
from ..quantities.interface import axis_of
from ..report.fits import fits_in
from ..report.results import Result, described
from .parameters import Parameter
from .preview import Preview
from .reading import FileReading, reading_of


@dataclass(eq=False)
class Detail:
    """`axis` is the unit of the plot's x, if places can be chosen on it."""

    subject: str | Path
    name: str = ""
    figure: Figure = field(default_factory=lambda: Figure([]))
    axis: str | None = None
    result: Result | None = None
    remark: str = ""
    made_for: object = None  # the selection, which may have changed by the time that it is ready
    warnings: list[str] = field(default_factory=list)
    reading: FileReading = field(default_factory=FileReading)


def detail_of(subject: str | Path, name: str, quantity: Quantity, brief: bool = False) -> Detail:
    detail = Detail(subject, name)
    with collect_warnings() as warnings:
        try:
            detail.figure = figure_of(quantity, name, brief, zoomed=False)
            (detail.result,) = described({name: quantity})
        except DynflowError as error:
            warnings.append(str(error))
    axis = axis_of(quantity)
    detail.axis, detail.warnings = axis.unit if axis else None, list(dict.fromkeys(warnings))
    return detail


def detail_of_box(
    preview: Preview, box: str, port: str | None, choosing: Parameter | None = None
) -> Detail:
    """`choosing` is the band or window that the mouse is about to set."""
    values = preview.values_of(box)
    name = port if port in values else next(iter(values), None)
    is_input = box in preview.inputs  # its form needs the room
    detail = detail_of(box, name, preview.values[values[name]], is_input) if name else Detail(box)
    if name and values[name].endswith(".residual"):
        for fit in (fit for fit in fits_in(preview.plan, preview.values) if fit.step == box):
            detail.figure = figure_of_fit(fit.data, fit.residual, fit.subject)
    wider = preview.unrestricted(choosing, box) if choosing else {}
    if choosing and (keys := preview.values_of(box, wider)):
        label = name if name in keys else next(iter(keys))
        whole = detail_of(box, label, wider[keys[label]])
        if whole.axis == choosing.axis and whole.figure.panels:
            detail = replace(whole, result=detail.result, warnings=detail.warnings)
            detail.remark = (
                f"While you choose {choosing.name}, the plot also shows what lies outside."
            )
    if is_input and preview.document is not None:
        stated = preview.document.data.get("inputs")
        entry = stated.get(box) if isinstance(stated, dict) else None
        if isinstance(entry, dict):
            reading = reading_of(entry, preview.inputs[box], preview.document.folder)
            detail = detail if name else _of_bare_values(box, box, reading)
            detail.reading = reading
    return detail


def detail_of_file(path: Path) -> Detail:
    reading = reading_of({"file": path}, Input(), path.parent)
    detail = _of_bare_values(path, "as read", reading)
    detail.reading = reading
    return detail


def _of_bare_values(subject: str | Path, name: str, reading: FileReading) -> Detail:
    """No uncertainty is attached yet, so no figures are stated."""
    if reading.quantity is None:
        return Detail(subject)
    detail = detail_of(subject, name, reading.quantity)
    detail.result = None
    if "interval" in reading.assumed:
        detail.figure, detail.axis = _relabelled(detail.figure, "x", "sample"), None
    if "unit" in reading.assumed:
        detail.figure = _relabelled(detail.figure, "y", "in the file")
    return detail


def _relabelled(figure: Figure, which: str, name: str) -> Figure:
    """Without the unit that was made up. A phase keeps its own."""
    panels = list(figure.panels)
    for index, panel in enumerate(panels if which == "x" else panels[:1]):
        axis = getattr(panel, which)
        power = f"× {axis.scale:g}" * (axis.scale != 1)
        panels[index] = replace(panel, **{which: replace(axis, name=name, unit=power)})
    return Figure(panels)
