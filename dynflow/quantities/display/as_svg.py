"""Lays a `Figure` out as SVG. matplotlib would take most of the time of a run with a report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from . import svg_marks
from .figure import BLACK, GRID, WIDTH, Bars, Figure, Mark, Panel
from .svg_elements import FONT, element, rectangle, text, width_of, wrapped
from .svg_marks import Placement
from .ticks import limits, ticks

# In points.
_WIDTH = 72 * WIDTH
_SIZE, _SMALL = 8.5, 7.1  # of the letters
_ROW = 11.0  # from one line of text to the next
_TICK, _GAP = 3.5, 3.0
_SAMPLE = 15.0  # the width of a mark in a legend
_MARGIN = 16.0  # on the right
_TEXTS = 18.0  # the part of a panel's height that does not go to its frame


def to_svg(figure: Figure) -> str:
    """As wide as the text of a page, and as high as it needs."""
    sides = [[_Side.of(panel) for panel in group] for group in figure.groups]
    left = max(side.width for group in sides for side in group)
    parts: list[str] = []
    y = 0.0
    for panels, group in zip(figure.groups, sides, strict=True):
        across, numbers = _x_axis(panels, left)
        for panel, side in zip(panels, group, strict=True):
            y += _GAP * (2 if y and panel.legend else 1)
            for line in wrapped(panel.heading, _WIDTH - left, _SMALL):
                parts.append(text(line, left, y + _SMALL, _SMALL, "start"))
                y += _ROW
            for row in _legend_rows(panel.legend, _WIDTH - left):
                parts += _legend_row(row, left, y + _SMALL)
                y += _ROW
            up = Placement(side.limits, (y + _GAP + side.height, y + _GAP))
            parts += _framed(panel, across, numbers, up, side.numbers)
            parts += side.title(up)
            y = up.ends[0] + _TICK + _ROW + 1
        y += _ROW
        parts.append(text(panels[-1].x.title, sum(across.ends) / 2, y, _SIZE, "middle"))
        y += _GAP
    height = math.ceil(y + _GAP)
    return element(
        "svg",
        rectangle([0, _WIDTH], [0, height], fill="white") + "\n".join(parts),
        xmlns="http://www.w3.org/2000/svg",
        width=f"{_WIDTH:g}pt",
        height=f"{height}pt",
        viewBox=f"0 0 {_WIDTH:g} {height}",
        font_family=FONT,
        stroke_linejoin="round",
    )


@dataclass(frozen=True)
class _Side:
    """The y axis of a panel, with the texts that stand left of its frame."""

    height: float
    limits: tuple[float, float]
    numbers: dict[float, str]
    lines: list[str]  # of its title

    @classmethod
    def of(cls, panel: Panel) -> _Side:
        height, axis = 72 * panel.height - _TEXTS, panel.y
        values = (part for mark in panel.marks for part in svg_marks.reach(mark)[1])
        ends = limits(values, 0.05, axis.starts_at_zero)
        names = [name for mark in panel.marks if isinstance(mark, Bars) for name in mark.names]
        most = min(max(int(height / (1.3 * _ROW)), 2), 6)
        numbers = {float(n): name for n, name in enumerate(names)} or ticks(*ends, most)
        parts = (axis.name, f"({axis.unit})" * bool(axis.unit))
        lines = [line for part in parts for line in wrapped(part, height + _TEXTS, _SIZE)]
        return cls(height, ends, numbers, lines)

    @property
    def width(self) -> float:
        widest = max(width_of(number, _SIZE) for number in self.numbers.values())
        return _ROW * len(self.lines) + widest + _TICK + 3 * _GAP

    def title(self, up: Placement) -> Iterator[str]:
        for index, line in enumerate(self.lines, start=1):
            yield text(line, index * _ROW - 1, sum(up.ends) / 2, _SIZE, "middle", is_upright=True)


def _x_axis(panels: list[Panel], left: float) -> tuple[Placement, dict[float, str]]:
    """With as many numbers as have room beside each other, and within the page."""
    values = (part for panel in panels for m in panel.marks for part in svg_marks.reach(m)[0])
    ends = limits(values, 0.01, panels[0].x.starts_at_zero)
    for most in range(9, 1, -1):
        numbers = ticks(*ends, most)
        widest = max(width_of(number, _SIZE) for number in numbers.values())
        across = Placement(ends, (left, _WIDTH - max(_MARGIN, widest / 2)))
        first, second = across(list(numbers)[:2])
        if second - first > widest + _ROW:
            break
    return across, numbers


def _framed(
    panel: Panel,
    across: Placement,
    below: dict[float, str],
    up: Placement,
    beside: dict[float, str],
) -> Iterator[str]:
    """The grid, the marks, and the frame with its ticks and their numbers."""
    (left, right), (bottom, top) = across.ends, up.ends
    xs, ys = across(list(below)).tolist(), up(list(beside)).tolist()

    def strokes(
        x_from: float, x_to: float, y_from: float, y_to: float, colour: str, width: float
    ) -> str:
        upright = (f"M{x:.2f} {y_from:.2f}V{y_to:.2f}" for x in xs)
        level = (f"M{x_from:.2f} {y:.2f}H{x_to:.2f}" for y in ys)
        return element("path", d="".join([*upright, *level]), stroke=colour, stroke_width=width)

    yield strokes(left, right, bottom, top, GRID, 0.4)
    yield from (svg_marks.drawn(mark, across, up) for mark in panel.marks)
    yield rectangle(across.ends, up.ends, fill="none", stroke=BLACK, stroke_width=0.8)
    yield strokes(left - _TICK, left, bottom, bottom + _TICK, BLACK, 0.8)
    for x, number in zip(xs, below.values(), strict=True):
        yield text(number, x, bottom + _TICK + _ROW, _SIZE, "middle")
    for y, number in zip(ys, beside.values(), strict=True):
        yield text(number, left - _TICK - _GAP, y + 0.36 * _SIZE, _SIZE, "end")


def _legend_width(mark: Mark) -> float:
    return _SAMPLE + _GAP + width_of(mark.label, _SMALL) + _ROW


def _legend_rows(marks: list[Mark], room: float) -> list[list[Mark]]:
    """A legend stands above its panel, where it hides nothing."""
    rows: list[list[Mark]] = []
    for mark in marks:
        if not rows or sum(map(_legend_width, [*rows[-1], mark])) > room:
            rows.append([])
        rows[-1].append(mark)
    return rows


def _legend_row(marks: list[Mark], x: float, baseline: float) -> Iterator[str]:
    for mark in marks:
        yield svg_marks.sample(mark, x, x + _SAMPLE, baseline - 0.36 * _SMALL)
        yield text(mark.label, x + _SAMPLE + _GAP, baseline, _SMALL, "start")
        x += _legend_width(mark)
