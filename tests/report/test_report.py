import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot

import dynflow
from dynflow import nodes
from dynflow.cli import commands
from dynflow.definition.templates import templates
from dynflow.quantities.display import thinning

SCRIPT = "<script>console.error('ran')</script>$\\frac$"


def opened(browser, run):
    """The page, once it has shown no error, asked for nothing, and fitted the width of A4."""
    page, events = browser.new_page(viewport={"width": 718, "height": 1000}), []
    address = (run.folder / "report.html").resolve().as_uri()
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", events.append)
    page.on(
        "request", lambda r: r.url == address or r.url.startswith("data:") or events.append(r.url)
    )
    page.goto(address)
    assert events == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 718
    assert page.locator("script").count() == 0
    return page


@pytest.mark.parametrize("name", templates())
def test_the_report_of_each_template(name, browser, here):
    run = dynflow.run(dynflow.load(name, example=True), out="run")
    page = opened(browser, run)
    assert all(output in page.inner_text("#results") for output in run)
    assert page.get_by_alt_text("Flow chart").count() == 1
    assert page.get_by_alt_text("with residuals").count() == name.endswith(
        ("calibration", "step_response", "ring_down")
    )
    assert page.locator("#warnings").count() == 0
    assert dynflow.verify("run") == []


def test_the_report_says_each_thing_once_and_with_its_unit(browser, here):
    page = opened(browser, dynflow.run(dynflow.load("shock_calibration", example=True), out="run"))
    results = page.inner_text("#results")
    assert results.count("49.9") == 1 and "exact" not in results
    assert "band: [2 kHz, 40 kHz]" in page.inner_text("body")
    assert page.get_by_alt_text("steps' spectra").count() == 1


@pytest.mark.parametrize("method", ["both", "mc"])
def test_users_text_stays_text(method, browser, here):
    entries = {SCRIPT: {"u": 1}, "=1+1;@a": {"u": 2}}
    flow = {
        "name": SCRIPT,
        "description": SCRIPT,
        "metadata": {SCRIPT: SCRIPT},
        "params": {"note": SCRIPT},
        "inputs": {
            "x": {
                "type": "Signal",
                "values": np.zeros(30),
                "interval": 1,
                "unit": "V",
                "uncertainty": entries,
            },
            "spare": {"type": "Scalar", "value": "1 V", "exact": True},
        },
        "steps": {
            "energy": {"node": "squared_integral", "signal": "$x"},
            "bins": {"node": "dft", "signal": "$x"},
            "one": {"node": "negate", "a": 1},
        },
        "outputs": {"x": "$x", "energy": "$energy", "bins": "$bins", "exact": "$one"},
    }
    page = opened(browser, dynflow.run(flow, out="run", method=method, trials=2000, seed=0))
    assert page.inner_text("h1") == page.title() == SCRIPT
    assert "'spare' is not used" in page.inner_text("#warnings")
    assert page.get_by_alt_text("Plot of energy").count() == 1
    assert ("do NOT confirm" in page.inner_text("body")) == (method == "both")
    for path in (here / "run/results").iterdir():
        assert not re.search(r'(^|[,;])"?[=+@-]', path.read_text("utf-8").splitlines()[0])


def test_a_million_samples_keep_their_peaks_in_a_small_report(here, monkeypatch):
    values = np.random.default_rng(0).normal(size=10**6)
    values[[123_457, 876_543]] = 50, -40
    x, y = thinning.line(np.arange(values.size), values)
    assert x.size < 2000 and (x[y.argmax()], y.max(), x[y.argmin()], y.min()) == (
        123_457,
        50,
        876_543,
        -40,
    )
    assert thinning.band(np.arange(values.size), values - 1, values + 1)[2].max() == 51
    entries = {"noise": {"u": 1}, "gain": {"u": "1 %", "correlation": "full"}}
    stated = {
        "type": "Signal",
        "values": values,
        "interval": 1,
        "unit": "V",
        "uncertainty": entries,
    }
    dynflow.run({"inputs": {"x": stated}, "outputs": {"x": "$x"}}, out="run")
    assert (here / "run/report.html").stat().st_size < 3e6


def test_charts_show_nested_workflows_closed_or_as_groups(cli, here):
    closed = cli("graph", "ibp_chain", "--example").stdout
    assert '["calibration<br>ibp_calibration"]' in closed
    assert "subgraph" not in closed and "fit_second_order" not in closed
    assert closed.count('"model: SecondOrderSystem"') == 1
    cli("graph", "ibp_chain", "--example", "--open", "-o", "chart.svg")
    svg = ElementTree.parse("chart.svg").getroot()
    assert {"calibration", "(fit_second_order)", "model: SecondOrderSystem"} <= {
        t.strip() for t in svg.itertext()
    }
    assert sum(group.get("class") == "cluster" for group in svg.iter()) == 3
    mermaid = cli("graph", "ibp_chain", "--example", "--open").stdout
    assert (
        mermaid.startswith("flowchart TD")
        and mermaid.count("subgraph") == mermaid.count("  end\n") == 3
    )
    assert '"or Spectrum"' in cli("graph", "ibp_calibration", "--format=dot").stdout.replace(
        " or Spectrum ", "or Spectrum"
    )
    (here / "job.yaml").write_text("")
    cli("graph", "ibp_calibration", "--format=dot", "-o", "job.yaml", status=2)


def test_in_a_notebook():
    flow = dynflow.load("ibp_chain", example=True)
    assert flow._repr_svg_().startswith("<svg") and dynflow.Workflow()._repr_svg_() is None
    run = dynflow.run(flow)
    assert repr(run["f0"]) == "<Scalar: (11.9995 ± 0.0032) Hz, k = 2.01, u = 0.0016 Hz>"
    assert "mean_pressure = (95.04 ± 0.40) mmHg" in repr(run)
    assert run.to_frame().loc["f0", "unit"] == "Hz"
    assert list(run.plot()) == list(run)
    pressure = run["pressure"]
    model = dynflow.quantity(
        "m",
        "SecondOrderSystem",
        value={"S0": 1, "delta": 0.1, "f0": 9},
        unit="1",
        uncertainty={"e": {"u": "0.1 Hz"}},
    )
    analog = nodes.second_order_filter(model)
    others = [
        model,
        analog,
        nodes.bilinear(analog, pressure),
        nodes.dft_amplitude_phase(pressure, [1, 9]),
    ]
    others += [nodes.wavelet_decompose(pressure, "haar", 2), nodes.interpolate(pressure, [1, 2])]
    for result in (*run.values(), *others):
        axes = result.plot()
        assert re.search(r"\(.+\)", axes[-1].get_xlabel())
        assert result is run["f0"] or all(
            re.search(r"\(.+\)", a.get_ylabel()) for a in axes if a.lines
        )
        assert type(result).__name__ in repr(result) and len(result.to_frame()) > 0
        pyplot.close("all")


@pytest.mark.parametrize("command", commands.commands)
def test_help_has_an_example(command, cli):
    assert re.search(rf"Example:\s+dynflow {command}\b", cli(command, "--help").stdout)


def test_a_long_csv_file_keeps_every_digit(here):
    values = np.random.default_rng(0).normal(size=70_000) * np.geomspace(1e-30, 1e30, 70_000)
    x = {"type": "Signal", "values": values, "interval": 1e-9, "unit": "V", "exact": True}
    dynflow.run({"inputs": {"x": x}, "outputs": {"x": "$x"}}, out="run", report=False)
    assert np.array_equal(np.loadtxt("run/results/x.csv", delimiter=",", skiprows=1)[:, 1], values)
    assert dynflow.replay("run").outcome == "identical"
