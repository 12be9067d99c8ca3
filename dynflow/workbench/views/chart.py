"""The flow chart, whose boxes can be clicked."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from nicegui import ui

from ...graph.plan import lies_in
from ...report.chart import Arrow, Box, Chart
from ..preview import box_of
from ..session import Session
from .parts import follow, handler, region, text

_NODE = re.compile(r'<g id="node\d+" class="node">\s*<title>(n\d+)</title>')
_TITLE = re.compile(r"<title>[^<]*</title>")


_OPEN = "open nested workflows"


def flow_chart(session: Session) -> None:
    region(session, lambda: _shown(session), lambda: _build(session), "chart")


def _shown(session: Session) -> Chart | None:
    return session.preview.open_chart if session.choices.get(_OPEN) else session.preview.chart


def _compact(chart: Chart) -> Chart:
    """To fit a window. The step that gives an output stands for it, and its colour says so."""
    outputs = {box.key for box in chart.boxes if box.role == "output"}
    makers = {arrow.start for arrow in chart.arrows if arrow.end in outputs}
    boxes = [
        replace(
            box, note="", role="output" if box.key in makers and box.role == "step" else box.role
        )
        for box in chart.boxes
        if box.key not in outputs
    ]
    arrows = (replace(arrow, label="") for arrow in chart.arrows if arrow.end not in outputs)
    return Chart(boxes, list(dict.fromkeys(arrows)))


@lru_cache(maxsize=16)
def _picture(boxes: tuple[Box, ...], arrows: tuple[Arrow, ...]) -> str:
    svg = Chart(list(boxes), list(arrows)).to_svg()
    svg = _NODE.sub(r'<g class="node" data-box="\1" tabindex="0" role="button">', svg)
    return _TITLE.sub("", svg)


def _build(session: Session) -> None:
    if (shown := _shown(session)) is None:
        return
    chart = _compact(shown)
    # The boxes for the repeats of an input, such as voltage.average, stand for that input.
    names = {box.key: box_of(box.name) for box in chart.boxes}
    select = handler(session, lambda key: session.select(names.get(key)))
    picture = ui.html(_picture(tuple(chart.boxes), tuple(chart.arrows)))
    emit = "{ const box = e.target.closest('[data-box]'); if (box) emit(box.dataset.box); }"
    for event in ("click", "keydown.enter"):
        picture.on(event, lambda e: select(str(e.args)), js_handler=f"(e) => {emit}")
    text("Click a box to see its result. Blue is an input, and green gives an output.", "help")
    if session.preview.chart != session.preview.open_chart:
        switch = ui.checkbox(_OPEN, value=bool(session.choices.get(_OPEN)))
        switch.props("dense size=xs").classes("help")
        switch.on_value_change(lambda e: session.choose(_OPEN, e.value))
    styles = ui.html("", sanitize=False, tag="style")  # it holds only keys such as n3

    def around(steps: Iterable[object]) -> set[str]:
        """The boxes that are these steps, or hold them."""
        known = {step for step in steps if isinstance(step, str)}
        return {name for name in names.values() if any(lies_in(step, name) for step in known)}

    def colour() -> None:
        computed = around(box_of(key) for key in session.preview.values)
        faulty = around(problem.box for problem in session.problems)
        selected = around([session.selected])
        rules = []
        for key, name in names.items():
            look = "opacity: 0.45;" * (name not in computed | faulty | selected)
            look += "--edge: var(--red); --width: 2;" * (name in faulty)
            look += "--width: 3; font-weight: bold;" * (name in selected)
            rules.append(f"[data-box={key}] {{{look}}}")
        styles.content = "".join(rules)

    follow(session, colour)
