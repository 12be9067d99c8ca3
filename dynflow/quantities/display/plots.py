"""What the plot of each kind of quantity shows, as a `Figure`. Nothing is drawn here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...algebra import Array
from ...algebra.coverage import coverage_factor
from ...text import printable
from .. import (
    AmplitudePhase,
    Quantity,
    Scalar,
    SensorChain,
    Series,
    Signal,
    SignalSet,
    Spectrum,
)
from ..systems import System
from . import thinning
from .curves import Curve, curve_of, polar_curves, response_of
from .figure import (
    BLACK,
    BLUE,
    GREY,
    RED,
    Axis,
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
from .rounding import Scale, typeset

_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#17becf")
_MOST_SOURCES = len(_COLOURS) - 1
_MOST_PANELS = 4
_MOST_BARS = 20
_FEW_POINTS = 80


def figure_of(
    quantity: Quantity, name: str = "value", brief: bool = False, zoomed: bool = True
) -> Figure:
    """It has no panel for an exact number. `brief` leaves the budget out.

    If `zoomed`, a short event in a long record gets a panel of its own.
    """
    match quantity:
        case Scalar():
            return Figure(_scalar(quantity, name))
        case Signal() | Series():
            return Figure(_signal(quantity, name, brief, zoomed))
        case SignalSet():
            return Figure(_signal_set(quantity, name))
        case Spectrum() | AmplitudePhase():
            return Figure(_bode(quantity, name, points=True))
        case System() | SensorChain():
            band = getattr(quantity, "band", None)
            return Figure(_bode(response_of(quantity), name, points=False, band=band))
    return Figure([])


def figure_of_fit(data: Quantity, residual: Quantity, name: str) -> Figure:
    """Data and fit, and the residuals within the uncertainty of the data."""
    if isinstance(data, Signal | Series):
        measured = [(name, data.unit, curve_of(data, data.time))]
        fitted, across = [data.data.value - residual.data.value], _Ruler.of("time", "s", data.time)
    else:
        assert isinstance(data, Spectrum | AmplitudePhase)
        spectrum = (data.to_spectrum() if isinstance(data, AmplitudePhase) else data).at_time_zero()
        measured, model = polar_curves(spectrum), spectrum.data.value - residual.data.value
        phase = measured[1][2].value + np.angle(model / spectrum.data.value, deg=True)
        fitted, across = [np.abs(model), phase], _Ruler.of("frequency", "Hz", data.frequency)
    panels: list[Panel] = []
    for (part, unit, curve), fit in zip(measured, fitted, strict=True):
        rest = Curve(curve.x, curve.value - fit, curve.low - fit, curve.high - fit)
        up, rest_up = _Ruler.along(part, unit, curve), _Ruler.along("residual", unit, rest)
        labels = ("", "") if panels else ("data", "fit")
        above = _marks(curve, across, up, points=True, label=labels[0])
        above.append(Line(across.read(curve.x), up.read(fit), RED, labels[1]))
        below = _marks(rest, across, rest_up, points=True)
        below.append(Rule(0, RED, width=0.8, is_upright=False))
        panels.append(Panel(across.axis, up.axis, above, 1.4, shares_x=bool(panels)))
        panels.append(Panel(across.axis, rest_up.axis, below, 0.95, shares_x=True))
    return Figure(panels)


def figure_of_amplitudes(spectra: Mapping[str, Spectrum]) -> Figure:
    """On a logarithmic scale and without bands, in a panel for each unit."""
    across = _Ruler.of("frequency", "Hz", *(spectrum.frequency for spectrum in spectra.values()))
    panels: list[Panel] = []
    for unit in list(dict.fromkeys(spectrum.unit for spectrum in spectra.values()))[:_MOST_PANELS]:
        alike = [item for item in spectra.items() if item[1].unit == unit][:_MOST_SOURCES]
        lines: list[Mark] = []
        for (name, spectrum), colour in zip(alike, _COLOURS, strict=False):
            size = np.abs(spectrum.data.value)
            level = 20 * np.log10(np.maximum(size, 1e-7 * size.max() or 1))
            lines.append(Line(across.read(spectrum.frequency), level, colour, _short(name), 0.8))
        up = Axis("amplitude", f"dB re 1{'' if unit == '1' else ' ' + typeset(unit)}")
        panels.append(Panel(across.axis, up, lines, 1.45, shares_x=bool(panels)))
    return Figure(panels)


def _short(text: str) -> str:
    text = printable(" ".join(text.split()))
    return text if len(text) <= 40 else f"{text[:38]}…"


@dataclass(frozen=True)
class _Ruler:
    """An axis whose unit has a prefix that suits the numbers."""

    axis: Axis

    @property
    def divisor(self) -> float:
        return self.axis.scale

    @classmethod
    def of(cls, name: str, unit: str, *values: Array) -> _Ruler:
        size = max(float(np.abs(part).max()) for part in values)
        scale = Scale.fitting(size, 0, unit) if unit != "deg" else Scale(0, " °")
        shown = typeset(scale.suffix.replace("× ", "").strip())
        return cls(Axis(_short(name), shown or "1", scale=10.0**scale.exponent))

    @classmethod
    def along(cls, name: str, unit: str, curve: Curve) -> _Ruler:
        return cls.of(name, unit, curve.low, curve.high)

    def read(self, values: Array) -> Array:
        return values / self.divisor


def _marks(curve: Curve, across: _Ruler, up: _Ruler, points: bool, label: str = "") -> list[Mark]:
    x, y, low, high = across.read(curve.x), *map(up.read, (curve.value, curve.low, curve.high))
    if points and x.size <= _FEW_POINTS:
        return [Points(x, y, low, high, label=label)]
    line = Line(x, y, label=label)
    return [Band(x, low, high), line] if (high > low).any() else [line]


def _signal(signal: Signal | Series, name: str, brief: bool, zoomed: bool) -> list[Panel]:
    whole = curve_of(signal, signal.time)
    across, up = _Ruler.of("time", "s", whole.x), _Ruler.along(name, signal.unit, whole)
    span, panels = thinning.eventful(whole.value, signal.u), []
    if zoomed and span.stop - span.start < 0.6 * whole.x.size:
        x = across.read(whole.x)
        overview: list[Mark] = [Shade(*x[span][[0, -1]]), Line(x, up.read(whole.value), GREY)]
        heading = "whole record; the shaded part follows"
        # It is too low for a name.
        panels.append(Panel(across.axis, replace(up.axis, name=""), overview, 0.75, heading))
    else:
        span = slice(None)
    marks = _marks(whole[span], across, up, points=isinstance(signal, Series))
    panels.append(Panel(across.axis, up.axis, marks, 1.3 if brief else 2.1))
    if not (brief or signal.is_exact):
        panels.append(_budget_over_time(signal, across, span))
    return panels


def _budget_over_time(signal: Signal | Series, across: _Ruler, span: slice) -> Panel:
    x, up = across.read(signal.time[span]), _Ruler.of("u", signal.unit, signal.u[span])
    parts = sorted(signal.budget.items(), key=lambda item: -item[1].max())
    if len(parts) > _MOST_SOURCES + 1:
        others = np.linalg.norm([u for _, u in parts[_MOST_SOURCES:]], axis=0)
        parts[_MOST_SOURCES:] = [("others", others)]
    lines: list[Mark] = [Line(x, up.read(signal.u[span]), BLACK, "total", 1.4)]
    for (name, u), colour in zip(parts, _COLOURS, strict=False):
        lines.append(Line(x, up.read(u[span]), colour, _short(name)))
    if signal.monte_carlo and not signal._sampled:
        sampled = up.read(signal.monte_carlo.u[span])
        lines.append(Line(x, sampled, GREY, "Monte Carlo", 0.7, is_dashed=True))
    return Panel(across.axis, replace(up.axis, starts_at_zero=True), lines, 1.6, shares_x=True)


def _signal_set(signals: SignalSet, name: str) -> list[Panel]:
    curve = curve_of(signals, np.arange(signals.data.size))
    across = _Ruler(Axis("sample, record after record", "1"))
    up = _Ruler.along(name, signals.unit, curve)
    firsts = np.cumsum([record.samples for record in signals.records[:-1]])[:100]
    marks = _marks(curve, across, up, points=False)
    marks += [Rule(first - 0.5, GREY, width=0.5) for first in firsts]
    return [Panel(across.axis, up.axis, marks, 1.5)]


def _bode(
    spectrum: Spectrum | AmplitudePhase,
    name: str,
    points: bool,
    band: tuple[float, float] | None = None,
) -> list[Panel]:
    """The frequencies outside a model's `band` are shaded."""
    across, panels = _Ruler.of("frequency", "Hz", spectrum.frequency), []
    for index, (part, unit, curve) in enumerate(polar_curves(spectrum)):
        up = _Ruler.along(name if part == "value" else part, unit, curve)
        marks = _marks(curve, across, up, points)
        outside = [(curve.x[0], band[0]), (band[1], curve.x[-1])] if band else []
        for ends in (np.clip(ends, *curve.x[[0, -1]]) for ends in outside if ends[0] < ends[1]):
            start, end = across.read(ends)
            marks.insert(0, Shade(start, end, GREY))
        panels.append(Panel(across.axis, up.axis, marks, 1.35, shares_x=index > 0))
    return panels


def _scalar(scalar: Scalar, name: str) -> list[Panel]:
    """Monte Carlo's histogram beside the linear result, or else the budget as bars."""
    summary = scalar.monte_carlo._summary if scalar.monte_carlo else None
    if summary is None or summary.histogram is None:
        return [_budget_bars(scalar)] if scalar.budget else []
    edges, density = summary.histogram
    across = _Ruler.of(name, scalar.unit, edges)
    low, high = across.read(summary.interval[:, 0])
    marks: list[Mark] = [
        Histogram(across.read(edges), density * across.divisor, label="Monte Carlo"),
        Rule(low, BLUE, f"its {100 * summary.coverage:g} % interval"),
        Rule(high, BLUE),
    ]
    if not scalar._sampled:
        value, u = scalar.value / across.divisor, scalar.u / across.divisor
        reach = float(coverage_factor(scalar.data, summary.coverage)[0]) * u
        marks.append(Rule(value - reach, RED, "linear interval", is_dashed=True))
        marks.append(Rule(value + reach, RED, is_dashed=True))
        if scalar.u > (edges[-1] - edges[0]) / 100:
            z = np.linspace(-3.5, 3.5, 141)
            height = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / u
            marks.append(Line(value + u * z, height, RED, "linear", 1.0))
    unit = across.axis.unit
    up = Axis("density", "1" if unit == "1" else f"per {unit}", starts_at_zero=True)
    return [Panel(across.axis, up, marks, 1.5)]


def _budget_bars(scalar: Scalar) -> Panel:
    parts = sorted(scalar.budget.items(), key=lambda item: item[1])[-_MOST_BARS:]
    across = _Ruler.of("u", scalar.unit, np.array(scalar.u))
    bars = Bars([_short(name) for name, _ in parts], across.read(np.array([u for _, u in parts])))
    x = replace(across.axis, starts_at_zero=True)
    return Panel(x, Axis("", ""), [bars], 0.3 * len(parts) + 0.3)
