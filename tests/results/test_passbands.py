"""The band that filters leave: where it lies, how it passes on, and who states it."""

import json
import math
from xml.etree import ElementTree

import builders
import numpy as np
import pytest
from pypdf import PdfReader
from scipy import signal as reference

import dynflow
from dynflow import nodes
from dynflow.audit.export_pdf import REQUIRED

VALUES = np.exp(-(((np.arange(1000) - 500) / 20) ** 2))
X = builders.signal(VALUES, 0.01, interval=1e-3)
LOW = nodes.butterworth(X, "100 Hz")
SENSOR = builders.model(1, 0.3, 150)
BOX = np.ones(10) / 10


def inverse():
    response = nodes.second_order_response(SENSOR, like=X)
    passed = nodes.kaiser_lowpass(100, like=X)
    return passed, nodes.design_fir(response, 8, X, passed, reciprocal=True, misfit=False).filter


def fir(b, unit="1"):
    return dynflow.DigitalFilter(dynflow.algebra.UncertainArray(b), unit, len(b), 1e-3)


FILTERS = {
    "butterworth": lambda x: nodes.butterworth(x, 100, order=4),
    "both ways": lambda x: nodes.butterworth(x, [50, 200], zero_phase=True),
    "high-pass": lambda x: nodes.bessel(x, 30, "highpass"),
    "class": lambda x: nodes.cfc_filter(x, 60),
    "kaiser": lambda x: nodes.apply_filter(x, nodes.kaiser_lowpass(50, like=x)),
    "typed": lambda x: nodes.apply_filter(x, fir(reference.firwin(51, 0.2, pass_zero=False))),
    "convolve": lambda x: nodes.convolve(x, builders.signal(BOX, interval=1e-3, unit="1")),
    "smoother": lambda x: nodes.savitzky_golay(x, 21, 4),
    "long smoother": lambda x: nodes.savitzky_golay(x, 101, 2),
    "decimate": lambda x: nodes.decimate(x, 4),
    "wavelet": lambda x: nodes.wavelet_reconstruct(nodes.wavelet_decompose(x, "db8", 3), 2),
    "damped": lambda x: nodes.idft(nodes.lowpass(nodes.dft(x), 80, regularization=False)),
    "slope": lambda x: nodes.savitzky_golay(x, 21, 3, 1),
}


@pytest.mark.parametrize("name", FILTERS)
def test_a_sine_at_an_edge_comes_out_3_db_down(name):
    edges = [f for f in FILTERS[name](X).passband if 0 < f < 500]
    assert edges
    for f in edges:
        sines = (np.sin(2 * np.pi * f * np.arange(8000) / 1000 + p) for p in (0.3, 0.3 + np.pi / 2))
        outputs = [FILTERS[name](builders.signal(s, interval=1e-3)).value for s in sines]
        size = np.sqrt(np.mean(np.sum(np.square(outputs), axis=0)[500:-500]))
        assert size / (2 * np.pi * f if name == "slope" else 1) == pytest.approx(0.707, abs=0.01)


@pytest.mark.parametrize("cutoff", [0.01, (0.1, 0.2), (200, 200.1), (1, 400)])
@pytest.mark.parametrize("order", [1, 6])
def test_the_corners_of_a_butterworth_are_its_band(cutoff, order):
    band = cutoff if isinstance(cutoff, tuple) else (0, cutoff)
    assert nodes.butterworth(X, cutoff, order=order).passband == pytest.approx(band, 1e-5)


def test_what_is_counted_or_stands_for_a_sensor_leaves_no_band():
    z, (passed, undoing) = nodes.dft(X), inverse()
    both = nodes.cascade(passed, undoing)
    assert nodes.idft(nodes.lowpass(z, 80)).passband is None
    assert nodes.apply_filter(X, both).passband is None
    assert nodes.apply_filter(X, fir([5, -4], "Pa/V")).passband is None
    alone = nodes.apply_filter(X, passed).passband
    assert nodes.apply_filter(X, both, errors=False).passband == alone
    high = fir(reference.firwin(201, 0.04, pass_zero=False))
    assert nodes.apply_filter(X, nodes.cascade(both, high)).passband == (
        nodes.apply_filter(X, high).passband
    )


@pytest.mark.parametrize("x", [X, nodes.butterworth(X, 300)])
def test_a_later_step_that_counts_the_loss_gives_the_band_back(x):
    z, (passed, undoing) = nodes.dft(x), inverse()
    y = nodes.idft(nodes.lowpass(z, 80, regularization=False))
    assert nodes.lowpass_error(y, z, 80).passband == x.passband
    assert nodes.regularization_error(y, z, 80, published=True).passband == x.passband
    both = nodes.cascade(passed, undoing)
    y = nodes.undo_delay(nodes.apply_filter(x, both, errors=False), both)
    assert nodes.inverse_filter_error(y, x, SENSOR, undoing, passed).passband == x.passband


@pytest.mark.parametrize(
    "compute",
    [
        nodes.maximum,
        nodes.estimate,
        nodes.decorrelate,
        lambda x: nodes.power_spectrum(x, segment=64),
        nodes.shock_response_spectrum,
        lambda x: nodes.integrate(x).total,
        lambda x: nodes.idft(nodes.dft(x).to_amplitude_phase()),
        lambda x: nodes.formula(formula="a*b", a=X, b=x),
        lambda x: np.fft.irfft(np.fft.rfft(X * x)),
        lambda x: 2 * np.mean(x[10:]) + x[3] + x[[1, 5]][0],
        lambda x: x - nodes.mean(X),
        lambda x: builders.signal(VALUES, 0.02, interval=1e-3, name="other") + x,
    ],
)
def test_it_passes_on(compute):
    assert compute(X).passband is None
    assert compute(LOW).passband == (0, 100)


def test_bands_overlap():
    assert nodes.butterworth(LOW, 10, "highpass").passband == (10, 100)
    assert nodes.idft(nodes.dft(LOW, band=[20, 300])).passband == (20, 100)
    assert nodes.apply_filter(LOW, nodes.kaiser_lowpass(300, like=X)).passband == (0, 100)
    assert nodes.butterworth(LOW, 200, "highpass").passband is None


def test_where_it_does_not_pass_on():
    assert (X / nodes.mean(LOW)).passband is None
    assert nodes.resample(X, like=LOW).passband is None
    rest = nodes.subtract(X, LOW)
    assert rest.passband is None and nodes.mean(rest).passband is None
    assert nodes.formula(formula="2*(a - b)", a=X, b=LOW).passband is None
    assert nodes.butterworth(rest, 300).passband == (0, 300)
    assert nodes.transfer_function(*(nodes.dft(x, band=[0, 9]) for x in (X, LOW))).passband is None
    run = dynflow.run(dynflow.load("shock_calibration", example=True))
    assert [name for name in run if run[name].passband] == []


def test_a_passband_is_two_frequencies():
    for band in [(2, 1), (-1, 1), (0, math.inf), (0, math.nan)]:
        with pytest.raises(dynflow.DynflowError, match="two frequencies"):
            X.with_passband(band)


SENTENCE = "this result is that of the signal within the band from 0 Hz to 100 Hz."


@pytest.mark.parametrize("method", ["linear", "mc"])
def test_it_is_stored_and_passes_through_a_chain(here, method):
    dynflow.save({"x": LOW}, "first")
    flow = {
        "inputs": {"x": {"type": "Signal", "run": "first", "output": "x"}},
        "steps": {"peak": {"node": "maximum", "signal": "$x"}},
        "outputs": {"peak": "$peak"},
    }
    flow["inputs"]["x"]["uncertainty"] = {"gain": {"u": 0.01}}
    trials = {"trials": 200} if method == "mc" else {}
    run = dynflow.run(flow, out="second", method=method, **trials)
    assert SENTENCE in str(run) and SENTENCE in (here / "second/report.html").read_text("utf-8")
    record = json.loads((here / "second/record.json").read_bytes())
    assert record["outputs"]["peak"]["passband_Hz"] == [0, 100]
    peak = dynflow.open_run("second")["peak"]
    assert peak.passband == (0, 100) and "from 0 Hz to 100 Hz" in str(peak)
    assert dynflow.replay("first").outcome == dynflow.replay("second").outcome == "identical"


def test_a_template_behind_a_filter_says_so():
    run = dynflow.run("sensor_compensation", {"measured": LOW, "sensor": SENSOR})
    assert run["corrected"].passband == run["peak"].passband == (0, 100)
    assert run["cutoff"].passband is None


def test_both_certificates_state_it(here):
    model = builders.model(1, 0.3, 150, [0.01, 0.01, 1])
    dynflow.save({"model": model, "peak": nodes.maximum(LOW), "plain": nodes.maximum(X)}, "run")
    fields = dict.fromkeys(REQUIRED, "x") | {"date": "2026-01-02", "country": "DE"}
    dynflow.export("run", "dcc", "c.xml", fields=fields)
    dynflow.export("run", "pdf", "c.pdf", fields=fields)
    results = ElementTree.parse("c.xml").iterfind(".//{*}result")
    assert [SENTENCE in "".join(result.itertext()) for result in results] == [False, True, False]
    assert " ".join(PdfReader("c.pdf").pages[0].extract_text().split()).count(SENTENCE) == 1
