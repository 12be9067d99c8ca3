"""The plot of a result, on which windows, bands and cut-offs are chosen."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from ... import units
from ...errors import Key
from ...quantities.display.figure import Bars, Figure, Line, Points, Rule, Shade
from ..detail import Detail
from ..plotting import View, plotly_figure
from ..session import Session
from .parts import box, clickable, follow, handler, region, text, toggle

_COLOURS = ("#2e7d32", "#b26a00", "#7b1fa2")
_STEPS = 300  # across the plot, to which a dragged value is rounded


@dataclass(frozen=True)
class Choice:
    """An entry of the job that is a stretch of the plot's x, or a place on it."""

    key: Key
    label: str
    is_range: bool


def choices_on(session: Session, detail: Detail) -> list[Choice]:
    job = session.job
    if job is None or detail.axis is None or not isinstance(detail.subject, str):
        return []
    sources: Key = ("inputs", detail.subject, "uncertainty")
    windows = [
        Choice((*sources, name, "from_window"), f"window of {name}", True)
        for name in job.entries(sources)
        if "from_window" in job.entries((*sources, name)) and detail.axis == "s"
    ]
    parameters = (p for p in session.preview.parameters.values() if p.axis == detail.axis)
    return windows + [Choice(job.parameter_key(p.name), p.name, p.is_range) for p in parameters]


class Plot:
    """It keeps its zoom while the results change."""

    def __init__(self, session: Session, detail: Callable[[], Detail | None]) -> None:
        self.session, self.detail = session, detail
        self.span: tuple[float, float] | None = None
        self.revision, self.drawn = "", object()
        region(session, self._tools_shape, self._tools, "across tools")
        self.plot = ui.plotly({"data": [], "layout": {}}).classes("figure")
        self.plot.on("plotly_relayout", self._zoomed)
        self._on("plotly_selected", "(e) => e.range && emit(e.range.x)")
        # The point that Plotly reports is the last one hovered over, which may lag behind.
        where = "e.event.clientX - plot.getBoundingClientRect().left - x._offset"
        axis = f"const plot = getHtmlElement({self.plot.id}), x = plot._fullLayout.xaxis"
        self._on("plotly_click", f"(e) => {{ {axis}; emit([x.p2d({where})]); }}")
        follow(session, self._draw)

    def _on(self, event: str, script: str) -> None:
        handle = handler(self.session, self._chosen)
        self.plot.on(event, lambda e: handle(e.args), js_handler=script)

    @property
    def figure(self) -> Figure:
        return detail.figure if (detail := self.detail()) else Figure([])

    @property
    def choices(self) -> list[Choice]:
        return choices_on(self.session, detail) if (detail := self.detail()) else []

    @property
    def tool(self) -> Choice | None:
        return next((choice for choice in self.choices if choice.key == self.session.tool), None)

    @property
    def is_bode(self) -> bool:
        return any(panel.x.name == "frequency" for panel in self.figure.panels)

    @property
    def view(self) -> View:
        chosen, panels = self.session.choices, self.figure.panels
        is_positive = self.is_bode and all(
            mark.y.min() >= 0 < mark.y.max()
            for mark in panels[0].marks
            if isinstance(mark, Line | Points)
        )
        log_x = self.is_bode and chosen.get("log frequency", False)
        return View(self.span, log_x, is_positive and chosen.get("log amplitude", True))

    def _tools_shape(self) -> object:
        return self.choices, self.tool, self.is_bode

    def _tools(self) -> None:
        if self.choices:
            text("Mouse:", "help")
            for choice in (None, *self.choices):
                with clickable(self.session, lambda c=choice: self._arm(c), "chip") as chip:  # type: ignore[misc]
                    chip.props(f"aria-pressed={str(choice == self.tool).lower()}")
                    text(choice.label if choice else "zoom")
        if self.tool:
            text("Drag across the plot." if self.tool.is_range else "Click on the plot.", "help")
        box("grow")
        for name, default in (("log frequency", False), ("log amplitude", True)) * self.is_bode:
            switch = ui.checkbox(name, value=self.session.choices.get(name, default))
            switch.props("dense size=xs").classes("help")
            switch.on_value_change(lambda e, name=name: self.session.choose(name, e.value))

    def _arm(self, choice: Choice | None) -> None:
        session = self.session
        session.select(session.selected, session.port, choice.key if choice else None)

    def _marks(self) -> list[Rule | Shade]:
        job, detail, marks = self.session.job, self.detail(), list[Rule | Shade]()
        for index, choice in enumerate(self.choices):
            assert job and detail and detail.axis
            value, colour = job.value(choice.key), _COLOURS[index % len(_COLOURS)]
            with suppress(ValueError, TypeError):  # its field says what is wrong with it
                places = [
                    units.magnitude(end, detail.axis) / self.figure.panels[0].x.scale
                    for end in (value if choice.is_range else [value])
                ]
                if choice.is_range:
                    low, high = self._within_the_data(places)
                    marks.append(Shade(low, high, colour, choice.label))
                elif self._within_the_data(places) == places:
                    marks.append(Rule(places[0], colour, choice.label, 1.5, is_dashed=True))
        return marks

    def _within_the_data(self, places: list[float]) -> list[float]:
        x = next(m.x for m in self.figure.panels[0].marks if isinstance(m, Line | Points))
        first = x[1] if self.view.log_x and x[0] <= 0 and x.size > 1 else x[0]
        return [float(min(max(place, first), x[-1])) for place in places]

    def _draw(self) -> None:
        figure, detail, tool = self.figure, self.detail(), self.tool
        # Plotly raises an error when it is resized while it is not displayed.
        toggle(self.plot, "blank", not figure.panels)
        if not (detail and figure.panels):
            return
        titles = [(panel.x.title, panel.y.title) for panel in figure.panels[:1]]
        revision = repr(
            (detail.subject, detail.name, detail.remark, titles, replace(self.view, span=None))
        )
        if revision != self.revision:
            self.revision, self.span = revision, None
        marks = self._marks()
        if (state := (detail, self.view, marks, tool)) == self.drawn:
            return
        self.drawn, drawing = state, plotly_figure(figure, self.view, marks)
        drawing["layout"] |= {
            "uirevision": revision,
            "dragmode": "zoom" if tool is None else "select" if tool.is_range else False,
            "selectdirection": "h",
            "selections": [],
            "selectionrevision": id(drawing),
            "modebar": drawing["layout"]["modebar"] | {"uirevision": repr(tool)},
            "hovermode": "x" if tool else "closest",
            "hoverdistance": -1 if tool else 20,
        }
        bars = [len(m.names) for m in figure.panels[0].marks if isinstance(m, Bars)]
        least = f"min-height: {110 * len(figure.panels)}px"
        self.plot.style(replace=f"height: {70 + 24 * bars[0]}px" if bars else least)
        toggle(self.plot, "panels", len(figure.panels) > 1)
        self.plot.update_figure(drawing)

    def _zoomed(self, event: GenericEventArguments) -> None:
        """More points are sent for what is now in view."""
        ends = [event.args.get(f"xaxis.range[{index}]") for index in (0, 1)]
        if None not in ends:
            low, high = sorted(10**end if self.view.log_x else end for end in ends)
            self.span = low, high
        elif event.args.get("xaxis.autorange"):
            self.span = None
        self._draw()

    def _chosen(self, places: Any) -> None:
        tool, detail = self.tool, self.detail()
        if not (tool and detail and detail.axis) or len(places or ()) != 1 + tool.is_range:
            return
        low, high = self.span or self._within_the_data([-math.inf, math.inf])
        scale, texts = self.figure.panels[0].x.scale, []
        for place in self._within_the_data(sorted(places)):
            step = (place if self.view.log_x else high - low) / _STEPS
            rounded = round(place, -math.floor(math.log10(step))) if step > 0 else place
            (inside,) = self._within_the_data([rounded])
            texts.append(units.engineering(inside * scale + 0.0, detail.axis))
        self.session.edit({tool.key: texts if tool.is_range else texts[0]})
