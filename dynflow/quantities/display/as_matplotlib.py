"""Draws a `Figure` with matplotlib, for users who go on to work with the axes."""

from __future__ import annotations

import math
from typing import Any, assert_never

import numpy as np

from . import thinning
from .figure import (
    GRID,
    WIDTH,
    Band,
    Bars,
    Figure,
    Histogram,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    Shade,
)

_LEGEND_CHARACTERS = 104  # in a row, with the lines that stand beside them


def draw(figure: Figure) -> list[Any]:
    """The axes of a new pyplot figure, which is not made if there is no panel."""
    from matplotlib import pyplot

    if not figure.panels:
        return []
    heights = [panel.height for panel in figure.panels]
    canvas = pyplot.figure(figsize=(WIDTH, sum(heights) + 0.5), layout="constrained")
    stack = list(canvas.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    for index, (axes, panel) in enumerate(zip(stack, figure.panels, strict=True)):
        axes.set_xlabel(_literal(panel.x.title))
        if panel.shares_x:
            axes.sharex(stack[index - 1])
            stack[index - 1].set_xlabel("")
        _fill(axes, panel)
    canvas.align_ylabels()
    return stack


def _literal(text: str) -> str:
    """Between two $ matplotlib would typeset a formula, and it hides a label that starts with _."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def _fill(axes: Any, panel: Panel) -> None:
    axes.ticklabel_format(useOffset=False)
    axes.margins(x=0.01)
    if panel.y.title:
        axes.set_ylabel(_literal(f"{panel.y.name}\n({panel.y.unit})".strip()))
        axes.locator_params(axis="y", nbins=5 if panel.height > 0.8 else 2)
        axes.grid(True, lw=0.4, color=GRID)
        axes.set_axisbelow(True)
    for mark in panel.marks:
        _add(axes, mark)
    if panel.y.starts_at_zero:
        axes.set_ylim(bottom=0)
    axes.set_title(_literal(panel.heading), fontsize="small", loc="left")
    if labels := [mark.label for mark in panel.legend]:
        most = min(4, max(_LEGEND_CHARACTERS // (max(map(len, labels)) + 8), 1))
        # Above the plot, where it hides nothing.
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=math.ceil(len(labels) / math.ceil(len(labels) / most)),
            frameon=False,
            fontsize="small",
            borderaxespad=0.1,
        )


def _add(axes: Any, mark: Mark) -> None:
    style: dict[str, Any] = {"color": mark.colour, "label": _literal(mark.label) or None}
    if isinstance(mark, Line | Rule):
        style |= {"lw": mark.width, "ls": "--" if mark.is_dashed else "-"}
    elif isinstance(mark, Band | Histogram | Shade):
        style |= {"lw": 0, "alpha": mark.opacity}
    match mark:
        case Line():
            axes.plot(*thinning.line(mark.x, mark.y), **style)
        case Band():
            axes.fill_between(*thinning.band(mark.x, mark.low, mark.high), **style)
        case Points():
            errors = np.abs([mark.y - mark.low, mark.high - mark.y])
            axes.errorbar(mark.x, mark.y, errors, fmt="o", ms=2.5, lw=0.8, **style)
        case Histogram():
            axes.stairs(mark.heights, mark.edges, fill=True, **style)
            axes.locator_params(axis="x", nbins=6)
        case Bars():
            names = [_literal(name) for name in mark.names]
            axes.barh(range(len(names)), mark.lengths, tick_label=names, **style)
        case Rule():
            (axes.axvline if mark.is_upright else axes.axhline)(mark.at, **style)
        case Shade():
            axes.axvspan(mark.start, mark.end, **style)
        case _:
            assert_never(mark)
