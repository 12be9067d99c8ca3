"""Plots as SVG: they show the right numbers, and their texts are whole and apart."""

import base64
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot

import dynflow
from dynflow.definition.templates import templates
from dynflow.quantities.display.as_svg import to_svg
from dynflow.quantities.display.figure import Axis, Band, Figure, Line, Panel
from dynflow.quantities.display.plots import figure_of
from dynflow.quantities.display.ticks import limits, ticks

MARKUP = "</text><script>1</script>&amp;$\\frac$\x00\uffff"
TEXTS = """() => [...document.querySelectorAll('svg')].map(svg => {
    const page = svg.getBoundingClientRect();
    return [page.width, page.height, [...svg.querySelectorAll('text')].map(text => {
        const box = text.getBoundingClientRect();
        const [x, y] = [box.left - page.left, box.top - page.top];
        return [text.textContent, x, y, x + box.width, y + box.height];
    })];
})"""


def faults(browser, pictures):
    """The texts that the browser finds cut off, or on top of each other."""
    page, found = browser.new_page(), []
    page.set_content("".join(f"<p>{picture}</p>" for picture in pictures))
    measured = page.evaluate(TEXTS)
    page.close()
    assert len(measured) == len(pictures) > 0
    for width, height, texts in measured:
        found += [t for t in texts if min(t[1], t[2], width - t[3], height - t[4]) < 0]
        for a, b in combinations(texts, 2):
            if min(a[3], b[3]) > max(a[1], b[1]) and min(a[4], b[4]) > max(a[2], b[2]):
                found.append((a, b))
    return found


def parts(svg, tag):
    return list(ElementTree.fromstring(svg).iterfind(f".//{{*}}{tag}"))


@pytest.mark.parametrize("name", templates())
def test_the_plots_of_each_template_are_legible_and_named(name, browser, here):
    dynflow.run(dynflow.load(name, example=True), out="run")
    page = (here / "run/report.html").read_text("utf-8")
    found = re.findall(r'alt="(?!Flow chart)[^"]*" src="[^"]*base64,([^"]*)"', page)
    pictures = [base64.b64decode(text).decode() for text in found]
    assert faults(browser, pictures) == []
    assert "value" not in [text.text for svg in pictures for text in parts(svg, "text")]


def test_awkward_names_and_numbers_stay_legible(browser):
    sources = {f"{'W' * 45}{n}" if n % 2 else f"{n}{MARKUP}": {"u": 1e-9} for n in range(11)}
    wave, pictures = np.sin(np.arange(200) / 9), []
    for values in (0 * wave, 0 * wave + 3, 1 + 1e-8 * wave, 1e25 * wave, wave[:2]):
        for unit in ("V", "kg*m^2/(s^3*A*K*mol)", "degC"):
            x = dynflow.signal(values, interval=1e-3, start=1e6, unit=unit, uncertainty=sources)
            pictures += [to_svg(figure_of(x, name)) for name in (MARKUP, "a_long_name_" * 5)]
    pictures.append(to_svg(figure_of(x[0], MARKUP)))
    assert faults(browser, pictures) == []
    assert not any(parts(svg, "script") for svg in pictures)
    assert any("</text><script>" in text.text for text in parts(pictures[-1], "text"))


def test_a_reader_gets_the_data_back_from_the_numbers_on_the_axes():
    x, y = np.array([-2.0, 1, 2, 7]), np.array([310, np.nan, 295.5, 330])
    marks = [Band(x, y - 4, y + 9), Line(x, y)]
    svg = to_svg(Figure([Panel(Axis("time", "s"), Axis("level", "V"), marks, 2)]))
    strokes = parts(svg, "path")[-1].get("d")
    places = re.findall(r"M([\d.]+) [\d.]+V", strokes), re.findall(r" ([\d.]+)H", strokes)
    numbers = [t.text.replace("−", "-") for t in parts(svg, "text")]
    numbers = [float(number) for number in numbers if re.fullmatch(r"[-\d.]+", number)]
    along, up = numbers[: len(places[0])], numbers[len(places[0]) :]
    across, upwards = (
        np.poly1d(np.polyfit(np.array(at, float), shown, 1))
        for at, shown in zip(places, (along, up), strict=True)
    )
    band, line = (
        np.array(shape.get("points").split(","), float).reshape(-1, 2)
        for shape in parts(svg, "polyline")
    )
    assert across(line[:, 0]) == pytest.approx([-2, 2, 7], abs=0.01)
    assert upwards(line[:, 1]) == pytest.approx([310, 295.5, 330], abs=0.01)
    assert upwards(band[:, 1]) == pytest.approx([306, 291.5, 326, 339, 304.5, 319], abs=0.01)


def test_ticks_are_distinct_and_say_where_they_are():
    random = np.random.default_rng(0)
    for _ in range(2000):
        middle = random.normal() * 10.0 ** random.integers(-30, 30)
        values = middle * (1 + random.normal(size=2) * 10.0 ** random.integers(-17, 3))
        low, high = limits([values], 0.05, from_zero=False)
        found = ticks(low, high, int(random.integers(2, 10)))
        assert low < values.min() and values.max() < high and 2 <= len(found) <= 10
        assert [float(text.replace("−", "-")) for text in found.values()] == list(found)
        assert low - 1e-15 * abs(low) <= min(found) and max(found) <= high + 1e-15 * abs(high)


def test_the_band_is_the_expanded_uncertainty_in_the_unit_of_the_axis():
    values = 1e-3 * np.sin(np.arange(5000) / 99)
    x = dynflow.signal(values, interval=1e-6, unit="V", uncertainty={"noise": {"u": 1e-4}})
    curve, budget = figure_of(x, "voltage").panels
    band, line = curve.marks
    assert (curve.x.title, curve.y.title) == ("time (ms)", "voltage (mV)")
    assert line.y == pytest.approx(1e3 * values)
    assert band.high - line.y == pytest.approx(0.2) == line.y - band.low
    assert [mark.label for mark in budget.legend] == ["total", "signal.noise"]


def test_matplotlib_names_the_axes_of_a_run():
    run = dynflow.run(dynflow.load("shock_analysis", example=True))
    axes = run.plot()
    assert axes["response_spectrum"][0].get_ylabel() == "response_spectrum\n(m/s²)"
    assert axes["velocity"][1].get_xlim() == axes["velocity"][2].get_xlim()
    pyplot.close("all")
