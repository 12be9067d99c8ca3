"""The flow chart, whose boxes can be clicked."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache

from nicegui import ui

from ...report.chart import Arrow, Box, Chart
from ..preview import box_of
from ..session import Session
from .parts import follow, handler, region, text

_NODE = re.compile(r'<g id="node\d+" class="node">\s*<title>(n\d+)</title>')
_TITLE = re.compile(r"<title>[^<]*</title>")


def flow_chart(session: Session) -> None:
    region(session, lambda: session.preview.chart, lambda: _build(session), "chart")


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
    if session.preview.chart is None:
        return
    chart = _compact(session.preview.chart)
    # The boxes for the repeats of an input, such as voltage.average, stand for that input.
    names = {box.key: box_of(box.name) for box in chart.boxes}
    select = handler(session, lambda key: session.select(names.get(key)))
    picture = ui.html(_picture(tuple(chart.boxes), tuple(chart.arrows)))
    emit = "{ const box = e.target.closest('[data-box]'); if (box) emit(box.dataset.box); }"
    for event in ("click", "keydown.enter"):
        picture.on(event, lambda e: select(str(e.args)), js_handler=f"(e) => {emit}")
    text("Click a box to see its result. Blue is an input, and green gives an output.", "help")
    styles = ui.html("", sanitize=False, tag="style")  # it holds only keys such as n3

    def colour() -> None:
        computed = {box_of(key) for key in session.preview.values}
        faulty = {problem.box for problem in session.problems}
        rules = []
        for key, name in names.items():
            look = "opacity: 0.45;" * (name not in computed | faulty and name != session.selected)
            look += "--edge: var(--red); --width: 2;" * (name in faulty)
            look += "--width: 3; font-weight: bold;" * (name == session.selected)
            rules.append(f"[data-box={key}] {{{look}}}")
        styles.content = "".join(rules)

    follow(session, colour)
