"""A figure in the form that Plotly draws. Only what is in view is sent, thinned to the screen."""

from __future__ import annotations

import html
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..algebra import Array
from ..quantities.display import thinning
from ..quantities.display.figure import (
    GRID,
    Axis,
    Band,
    Bars,
    Figure,
    Histogram,
    Line,
    Mark,
    Points,
    Rule,
    Shade,
)

Json: TypeAlias = dict[str, Any]
_GAP = 0.05
_PIXELS_PER_POINT = 1.5
_DECADES = 6  # of a logarithmic amplitude


@dataclass(frozen=True)
class View:
    """`span` is the stretch of x that the user has zoomed to."""

    span: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False  # of the first panel


def plotly_figure(figure: Figure, view: View, marked: Sequence[Rule | Shade] = ()) -> Json:
    """All panels share one x. What is `marked` runs through all of them."""
    data: list[Json] = []
    layout: Json = {"shapes": [_shape(mark, "paper") for mark in marked]}
    heights = np.array([panel.height for panel in figure.panels])
    tops = 1 + _GAP - (1 + _GAP) * np.r_[0, heights.cumsum()] / heights.sum()
    for index, panel in enumerate(figure.panels):
        number, is_log = str(index + 1) * (index > 0), view.log_y and index == 0
        domain = np.clip([tops[index + 1], tops[index] - _GAP], 0, 1).tolist()
        layout[f"yaxis{number}"] = _axis(panel.y, is_log) | {
            "domain": domain,
            "nticks": 3 if is_log else 5,
        }
        layout["xaxis"] = _axis(panel.x, view.log_x, room=80) | {"anchor": f"y{number}"}
        for mark in panel.marks:
            if isinstance(mark, Rule | Shade):
                layout["shapes"].append(
                    _shape(mark, f"y{number} domain") | _named(mark) | {"label": {}}
                )
            else:
                data += [t | {"yaxis": f"y{number}"} for t in _traces(mark, view, is_log)]
            if isinstance(mark, Bars):
                names = {"tickvals": list(range(len(mark.names))), "ticktext": _texts(mark.names)}
                layout[f"yaxis{number}"] |= names | {"showgrid": False, "fixedrange": True}
    layout |= {
        "margin": {"l": 60, "r": 10, "t": 24, "b": 40},
        "font": {"size": 11},
        "legend": {"traceorder": "normal", "y": 0, "yanchor": "bottom", "font": {"size": 10}},
        "showlegend": any(panel.legend for panel in figure.panels),
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": "#999", "activecolor": "#333"},
    }
    buttons = [["zoom2d", "pan2d", "autoScale2d", "toImage"]]
    config = {"displaylogo": False, "modeBarButtons": buttons, "showTips": False}
    return {"data": data, "layout": layout, "config": config | {"doubleClick": "autosize"}}


def _text(text: str) -> str:
    """Plotly takes some HTML, links included."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{")


def _texts(texts: list[str]) -> list[str]:
    return [_text(text) for text in texts]


def _axis(axis: Axis, is_log: bool, room: int = 11) -> Json:
    title = _text(axis.title)
    return {
        "title": {
            "text": title.replace(" (", "<br>(", 1) if len(title) > room else title,
            "standoff": 6,
        },
        "type": "log" if is_log else "linear",
        "rangemode": "tozero" if axis.starts_at_zero else "normal",
        "exponentformat": "power",  # Plotly's own prefixes would come on top of the unit's
        "minorloglabels": "complete",
        "tickformat": "~g" * is_log,
        "gridcolor": GRID,
        "zerolinecolor": GRID,
        "automargin": True,
    }


def _named(mark: Mark) -> Json:
    return {"name": _text(mark.label), "showlegend": bool(mark.label)}


def _shape(mark: Rule | Shade, height: str) -> Json:
    label = {"text": _text(mark.label), "font": {"size": 10, "color": mark.colour}, "textangle": 0}
    shape: Json = {"xref": "x", "yref": height, "y0": 0, "y1": 1}
    if isinstance(mark, Shade):
        return shape | {
            "type": "rect",
            "x0": mark.start,
            "x1": mark.end,
            "fillcolor": _faint(mark.colour, mark.opacity),
            "line": {"width": 0},
            "label": label | {"textposition": "top left", "yanchor": "bottom"},
        }
    line = {
        "color": mark.colour,
        "width": mark.width,
        "dash": "dash" if mark.is_dashed else "solid",
    }
    label |= {"textposition": "end", "yanchor": "top", "xanchor": "right"}
    if not mark.is_upright:
        level = {"xref": "paper", "x0": 0, "x1": 1, "y0": mark.at, "y1": mark.at}
        return level | {"type": "line", "yref": height.removesuffix(" domain"), "line": line}
    return shape | {"type": "line", "x0": mark.at, "x1": mark.at, "line": line, "label": label}


def _faint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _traces(
    mark: Line | Band | Points | Histogram | Bars, view: View, is_log: bool
) -> Iterator[Json]:
    named = _named(mark) | {"hoverinfo": "x+y"}
    match mark:
        case Line():
            x, y = _joined(thinning.line(mark.x[s], mark.y[s]) for s in _pieces(mark.x, view))
            line = {"color": mark.colour, "width": _PIXELS_PER_POINT * mark.width}
            line["dash"] = "dash" if mark.is_dashed else "solid"
            yield named | {"x": x, "y": _floored(y, mark.y, is_log), "mode": "lines", "line": line}
        case Band():
            pieces = _pieces(mark.x, view)
            x, low, high = _joined(
                thinning.band(mark.x[s], mark.low[s], mark.high[s]) for s in pieces
            )
            if is_log:  # a band that reaches zero ends at the foot of the plot
                low = np.maximum(low, max(high.min() / 10, high.max() / 10**_DECADES))
            edge = {"x": x, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
            yield edge | {"y": low, "showlegend": False}
            fill = {"fill": "tonexty", "fillcolor": _faint(mark.colour, mark.opacity)}
            yield named | edge | fill | {"y": _floored(high, mark.high, is_log)}
        case Points():
            bars = {"array": mark.high - mark.y, "arrayminus": mark.y - mark.low, "thickness": 1}
            marker = {"color": mark.colour, "size": 5}
            dots = {"x": mark.x, "y": mark.y, "mode": "markers", "marker": marker}
            yield named | dots | {"error_y": bars | {"color": mark.colour, "width": 2}}
        case Histogram():
            middles, widths = (mark.edges[1:] + mark.edges[:-1]) / 2, np.diff(mark.edges)
            marker = {"color": _faint(mark.colour, mark.opacity)}
            yield named | {
                "type": "bar",
                "x": middles,
                "y": mark.heights,
                "width": widths,
                "marker": marker,
            }
        case Bars():
            bars = {"type": "bar", "orientation": "h", "marker": {"color": mark.colour}}
            yield named | bars | {"x": mark.lengths, "hoverinfo": "x"}


def _floored(values: Array, whole: Array, is_log: bool) -> Array:
    """A bin that is zero but for rounding would stretch a logarithmic axis over many decades."""
    return np.maximum(values, whole.max() / 10**_DECADES) if is_log else values


def _pieces(x: Array, view: View) -> list[slice]:
    """Each is thinned by itself: what is in view, and what lies to either side for panning."""
    first, cuts = int(view.log_x and x[0] <= 0 and x.size > 1), set[int]()
    if view.span is not None:
        start, end = np.searchsorted(x, view.span)
        cuts = {max(int(start) - 1, first), min(int(end) + 1, x.size)}
    if view.log_x:
        cuts |= {10**n for n in range(3, 9) if 10**n < x.size}
    return [slice(*ends) for ends in itertools.pairwise(sorted({first, *cuts, x.size}))]


def _joined(pieces: Iterator[tuple[Array, ...]]) -> list[Array]:
    return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
