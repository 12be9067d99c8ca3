"""A plot as plain data, which any renderer can draw. `plots.py` makes these from quantities.

Numbers are in the unit of their axis, and arrays are whole: a renderer thins them with
`thinning.py`. Texts may come from users, so a renderer escapes them. A mark with a label goes into
the legend of its panel.
"""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra import Array

BLUE, RED, GREY, BLACK, GRID = "#1f5fa8", "#c0392b", "#666666", "#000000", "#dddddd"
WIDTH = 7.0  # inches: the text width of an A4 page


@dataclass(frozen=True)
class Line:
    x: Array
    y: Array
    colour: str = BLUE
    label: str = ""
    width: float = 0.9  # in points
    is_dashed: bool = False


@dataclass(frozen=True)
class Band:
    x: Array
    low: Array
    high: Array
    colour: str = BLUE
    label: str = ""
    opacity: float = 0.25


@dataclass(frozen=True)
class Points:
    """Each has an error bar from `low` to `high`."""

    x: Array
    y: Array
    low: Array
    high: Array
    colour: str = BLUE
    label: str = ""


@dataclass(frozen=True)
class Histogram:
    edges: Array
    heights: Array
    colour: str = BLUE
    label: str = ""
    opacity: float = 0.35


@dataclass(frozen=True)
class Bars:
    """Level bars, of which the first is the lowest. Their names take the place of the y axis."""

    names: list[str]
    lengths: Array
    colour: str = BLUE
    label: str = ""


@dataclass(frozen=True)
class Rule:
    """A straight line through the whole panel: upright at x = `at`, or level at y = `at`."""

    at: float
    colour: str = BLUE
    label: str = ""
    width: float = 1.0
    is_dashed: bool = False
    is_upright: bool = True


@dataclass(frozen=True)
class Shade:
    """A stretch of x, over the whole height of the panel."""

    start: float
    end: float
    colour: str = BLUE
    label: str = ""
    opacity: float = 0.12


Mark = Line | Band | Points | Histogram | Bars | Rule | Shade


@dataclass(frozen=True)
class Axis:
    name: str
    unit: str
    starts_at_zero: bool = False
    scale: float = 1.0  # one of its units, in that of the quantity: 1e-6 for µs

    @property
    def title(self) -> str:
        """Such as "time (µs)". It is empty for the axis along which bars are named."""
        return f"{self.name} ({self.unit})".strip() if self.unit else self.name


@dataclass(frozen=True)
class Panel:
    """Later marks cover earlier ones."""

    x: Axis
    y: Axis
    marks: list[Mark]
    height: float  # in inches, with its share of the texts
    heading: str = ""
    shares_x: bool = False  # its range of x with the panel above

    @property
    def legend(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.label]


@dataclass(frozen=True)
class Figure:
    """Panels from top to bottom."""

    panels: list[Panel]

    @property
    def groups(self) -> list[list[Panel]]:
        """The runs of panels that share their x axis. The last of each carries its title."""
        groups: list[list[Panel]] = []
        for panel in self.panels:
            if not (groups and panel.shares_x):
                groups.append([])
            groups[-1].append(panel)
        return groups
