"""The marks of a figure as SVG elements."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, assert_never

import numpy as np
from numpy.typing import ArrayLike

from ...algebra import Array
from . import thinning
from .figure import Band, Bars, Histogram, Line, Mark, Points, Rule, Shade
from .svg_elements import element, polyline, rectangle

_HALF_BAR = np.array([-0.4, 0.4])


@dataclass(frozen=True)
class Placement:
    """Where on the page the two `limits` of an axis lie."""

    limits: tuple[float, float]
    ends: tuple[float, float]

    def __call__(self, values: ArrayLike) -> Array:
        (low, high), (start, end) = self.limits, self.ends
        share: Array = (np.asarray(values) - low) / (high - low)
        return start + share * (end - start)


def reach(mark: Mark) -> tuple[list[ArrayLike], list[ArrayLike]]:
    """The values of x, and those of y, that the axes must hold."""
    match mark:
        case Line():
            return [mark.x], [mark.y]
        case Band():
            return [mark.x], [mark.low, mark.high]
        case Points():
            return [mark.x], [mark.y, mark.low, mark.high]
        case Histogram():
            return [mark.edges], [0, mark.heights]
        case Bars():
            return [0, mark.lengths], [_HALF_BAR, len(mark.names) - 1 + _HALF_BAR]
        case Rule():
            return ([mark.at], []) if mark.is_upright else ([], [mark.at])
        case Shade():
            return [mark.start, mark.end], []
        case _:
            assert_never(mark)


def drawn(mark: Mark, across: Placement, up: Placement) -> str:
    style = _style(mark)
    match mark:
        case Line():
            x, y = thinning.line(mark.x, mark.y)
            return polyline(across(x), up(y), **style)
        case Band():
            x, low, high = thinning.band(mark.x, mark.low, mark.high)
            return polyline(across(np.r_[x, x[::-1]]), up(np.r_[low, high[::-1]]), **style)
        case Points():
            return _points(across(mark.x), up(mark.y), up(mark.low), up(mark.high), mark)
        case Histogram():
            heights = np.r_[0, mark.heights.repeat(2), 0]
            return polyline(across(mark.edges.repeat(2)), up(heights), **style)
        case Bars():
            return "".join(
                rectangle(across([0, length]), up(index + _HALF_BAR), **style)
                for index, length in enumerate(mark.lengths)
            )
        case Rule() if mark.is_upright:
            return polyline(across([mark.at] * 2), up.ends, **style)
        case Rule():
            return polyline(across.ends, up([mark.at] * 2), **style)
        case Shade():
            return rectangle(across([mark.start, mark.end]), up.ends, **style)
        case _:
            assert_never(mark)


def sample(mark: Mark, left: float, right: float, y: float) -> str:
    """What stands for it in a legend."""
    if isinstance(mark, Points):
        return _points([(left + right) / 2], [y], [y - 3.5], [y + 3.5], mark)
    if isinstance(mark, Line | Rule):
        return polyline([left, right], [y, y], **_style(mark))
    return rectangle([left, right], [y - 2.5, y + 2.5], **_style(mark))


def _style(mark: Mark) -> dict[str, Any]:
    if isinstance(mark, Line | Rule):
        dashes = f"{3.7 * mark.width:.1f} {1.6 * mark.width:.1f}" if mark.is_dashed else None
        stroke = {"stroke": mark.colour, "stroke_width": mark.width, "stroke_dasharray": dashes}
        return {"fill": "none", **stroke}
    opacity = None if isinstance(mark, Points | Bars) else mark.opacity
    return {"fill": mark.colour, "fill_opacity": opacity}


def _points(x: ArrayLike, y: ArrayLike, low: ArrayLike, high: ArrayLike, mark: Points) -> str:
    points = np.column_stack([x, y, low, high])
    shapes = "".join(
        f'<path d="M{at:.2f} {start:.2f}V{end:.2f}"/><circle cx="{at:.2f}" cy="{dot:.2f}" r="1.3"/>'
        for at, dot, start, end in points[np.isfinite(points).all(axis=1)].tolist()
    )
    return element("g", shapes, fill=mark.colour, stroke=mark.colour, stroke_width=0.8)
