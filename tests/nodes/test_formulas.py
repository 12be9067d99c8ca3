"""Formulas, fits of them, and systems with several channels."""

import numpy as np
import pandas as pd
import pytest
from builders import scalar, series, signal, spectrum
from numpy.testing import assert_allclose
from scipy import signal as dsp

import dynflow
from dynflow import DynflowError, nodes
from dynflow.quantities.formula_text import FUNCTIONS


def random_formula(random, depth):
    """Its text, and the same as a function of numpy."""
    if depth == 0:
        number = round(random.uniform(0.2, 0.9), 2)
        return [("a", lambda a: a), (str(number), lambda a: number + 0 * a)][random.integers(2)]
    (left, f), (right, g) = (random_formula(random, random.integers(depth)) for _ in range(2))
    if random.random() < 0.4:
        name = random.choice(FUNCTIONS)
        return f"{name}({left})", lambda a: getattr(np, name)(f(a))
    sign, apply = [
        ("+", np.add),
        ("-", np.subtract),
        ("*", np.multiply),
        ("/", np.divide),
        ("**", np.power),
    ][random.integers(5)]
    return f"({left}) {sign} ({right})", lambda a: apply(f(a), g(a))


def test_random_formulas_agree_with_numpy_and_finite_differences():
    checked = 0
    for seed in range(300):
        text, function = random_formula(np.random.default_rng(seed), 4)
        with np.errstate(all="ignore"):
            low, value, high = function(0.4 + np.array([-1e-6, 0, 1e-6]))
        try:
            result = nodes.formula(f"{text} + 0*a", a=scalar("0.4 1", 1e-9))
            u = result.u
        except DynflowError:
            continue
        checked += 1
        assert result.value == pytest.approx(value, rel=1e-9), text
        assert u / 1e-9 == pytest.approx(abs(high - low) / 2e-6, rel=1e-4, abs=1e-6), text
    assert checked > 200


def test_random_text_is_a_formula_or_a_refusal():
    random = np.random.default_rng(0)
    parts = [*"a1.e()+-*/^,[]: _%@<=", "**", "exp", "1j", "1e400", "lambda", "if", "\0", "é", "\n"]
    refused = 0
    for _ in range(1500):
        try:
            nodes.formula("".join(random.choice(parts, random.integers(1, 8))), a=scalar("2 1"))
        except DynflowError:
            refused += 1
    assert 1000 < refused < 1500


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a.real", "cannot hold a.real"),
        ("open(a)", "cannot hold open"),
        ("a^2", r"power with \*\*"),
        ("2a", "cannot be read"),
        ("a*b", "uses 'b'"),
        ("exp(a)", r"in exp\(a\): exp takes a plain number"),
        ("a + 1", "units do not convert"),
        ("a*9**9**9", "too large"),
        ("-" * 1500 + "a", "nested beyond|cannot be read"),
        ("a+" * 1500 + "a", "2000 characters"),
        ("pi", "does not use the port 'a'"),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_formula_is_refused(text, words):
    with pytest.raises(DynflowError, match=words):
        nodes.formula(text, a=scalar("2 V", 0.1))


def test_units_angles_and_series():
    x = series([0, 1, 3], [1, 2, 3], [0.1] * 3)
    ports = {"x": x, "w": scalar("2 rad/s"), "phi": scalar("90 deg")}
    result = nodes.formula("x*sin(w*t + phi)", "mV", **ports)
    assert_allclose((result.value, result.time), (1e3 * x.value * np.cos(2 * x.time), x.time))
    assert nodes.formula("arctan(a)", "deg", a=scalar("1 1")).value == pytest.approx(45)


@pytest.mark.parametrize(
    "problem", ["ENSO", "Eckerle4", "Gauss1", "MGH17", "Misra1a", "Rat43", "Thurber"]
)
@pytest.mark.parametrize("start", ["near_start", "far_start"])
@pytest.mark.filterwarnings("ignore:fit. it .* second order")
def test_certified_fits(problem, start, shared):
    folder = shared / "data/certified_fits"
    rows = pd.read_csv(folder / "expected.csv").query("problem == @problem")
    data = dynflow.quantity("y", "Series", file=folder / f"{problem}.csv", unit="1", exact=True)
    guess = dict(zip(rows.parameter, rows[start], strict=True))
    result = nodes.fit(data, rows.formula.iloc[0], guess, colour="white")
    found = [getattr(result, name) for name in rows.parameter]
    assert_allclose([p.value for p in found], rows.value, rtol=1e-6)
    assert_allclose([p.u for p in found], rows.u, rtol=1e-3)


def test_a_fit_says_what_the_data_do_not_determine():
    x = signal(np.arange(9.0), 0.1)
    with pytest.raises(DynflowError, match="do not determine a and b"):
        nodes.fit(x, "a*b*t + c", {"a": 1, "b": 2, "c": 0})
    with pytest.raises(DynflowError, match="log is not finite"):
        nodes.fit(x, "log(a - t)", {"a": 1})
    with pytest.raises(DynflowError, match="cannot name a result"):
        nodes.fit(x, "curve*t", {"curve": 1})


def test_a_complex_fit_with_units():
    f = np.linspace(0, 900, 20)
    h = spectrum(f, 3 / (1 + 1j * f / 200), 0.01, unit="mV/Pa")
    result = nodes.fit(h, "s/(1 + 1j*f/fc)", {"s": "0.001 V/Pa", "fc": "0.1 kHz"})
    assert (result.s.value, result.fc.value, result.fc.unit) == (
        pytest.approx(0.003),
        pytest.approx(0.2),
        "kHz",
    )


@pytest.mark.parametrize("pole", [0, 0.8])
def test_exact_data_are_covered_with_their_colour(pole):
    t, hits = np.arange(400.0), 0
    for seed in range(100):
        noise = dsp.lfilter([1], [1, -pole], np.random.default_rng(seed).normal(size=500))[100:]
        slope = nodes.fit(signal(2 * t + noise), "a + b*t", {"a": 0, "b": 1}).b
        hits += abs(slope.value - 2) <= dynflow.algebra.coverage_factor(slope.data)[0] * slope.u
    assert hits >= 89


def test_a_fit_is_stored_and_chains(here):
    t = np.arange(30.0)
    y = {
        "type": "Signal",
        "values": 2 * np.exp(-t / 9) + 0.01 * np.sin(t**2),
        "interval": 1,
        "unit": "V",
        "exact": True,
    }
    step = {
        "node": "fit",
        "data": "$y",
        "formula": "a*exp(-t/tau)",
        "start": {"a": "1 V", "tau": "5 s"},
    }
    flow = {
        "dynflow": 1,
        "inputs": {"y": y},
        "steps": {"fit": step},
        "outputs": {"tau": "$fit.tau"},
    }
    run = dynflow.run(flow, out="run")
    opened = dynflow.open_run("run")["tau"]
    assert (opened - run["tau"]).u < 1e-9 * opened.u
    assert dynflow.replay("run").outcome == "identical"


@pytest.mark.parametrize("discrete", [False, True])
def test_state_space_agrees_with_scipy(discrete):
    random = np.random.default_rng(1)
    a = random.normal(size=(4, 4)) / 5 - 0.3 * np.eye(4)
    b, c, d, x = (random.normal(size=shape) for shape in ((4, 2), (3, 4), (3, 2), (200, 2)))
    if discrete:
        expected = dsp.dlsim((a, b, c, d, 0.5), x)[1]
    else:
        expected = dsp.lsim((a, b, c, d), x, 0.5 * np.arange(200))[1]
    ports = {
        "p": signal(x[:, 0], interval=0.5, unit="N"),
        "q": signal(x[:, 1], interval=0.5, unit="N"),
    }
    names = {"inputs": ["p", "q"], "outputs": ["u", "v", "w"], "units": ["m", "mm", "kg"]}
    result = nodes.state_space(a, b, c, direct=d, discrete=discrete, **names, **ports)
    assert_allclose([r.value for r in result], expected.T * [[1], [1e3], [1]], atol=1e-8)


def test_an_uncertain_state_space_is_the_second_order_system():
    x = signal(np.sin(np.arange(300) / 9) ** 2, 0.01, interval=1e-6, unit="m")
    w, delta = scalar("2e5 1/s", 1e3), scalar("0.05 1", 0.002)
    system = {"state": [[0, 1], ["-w**2", "-2*d*w"]], "input": [[0], ["w**2"]], "output": [[1, 0]]}
    (y,) = nodes.state_space(**system, inputs=["x"], outputs=["y"], units=["m"], x=x, w=w, d=delta)
    parameters = dynflow.algebra.concatenate(1, delta.data, w.data / (2 * np.pi))
    difference = y - nodes.system_response(x, dynflow.SecondOrderSystem(parameters, "1"))
    assert np.abs(difference.value).max() < 1e-9 and difference.u.max() < 1e-6 * y.u.max()


def test_cross_sensitivity_is_undone():
    true = np.random.default_rng(2).normal(size=(3, 20))
    matrix = np.array([[2, 0.1, 0], [0.05, 2, 0.1], [0, 0.2, 2]])
    channels = [signal(row, 0.01) for row in matrix @ true]
    entries = [[f"{value}*s" for value in row] for row in matrix]
    axes = nodes.undo_cross_sensitivity(*channels, entries, s=scalar("1 V/g_n", 0.01))
    assert_allclose([axis.to("g_n").value for axis in axes], true, atol=1e-12)
    assert_allclose(nodes.resultant(*axes).value, np.linalg.norm(true, axis=0))


def test_turns_and_radians_are_not_mixed_up():
    with pytest.raises(DynflowError, match="turns or radians"):
        nodes.formula("n", "Hz", n=scalar("3000 rpm"))
    with pytest.warns(dynflow.DynflowWarning, match="2\\*pi"):
        nodes.formula("w", "Hz", w=scalar("100 rad/s"))
    assert nodes.formula("w/(2*pi)", "Hz", w=scalar("100 rad/s")).value == pytest.approx(50 / np.pi)
    assert nodes.formula("2*pi*a", "rad/s", a=scalar("1 kHz")).value == pytest.approx(2e3 * np.pi)


def test_a_state_space_does_not_mix_temperature_scales():
    with pytest.raises(DynflowError, match="different zeros"):
        nodes.state_space([[-1]], [[1]], [[1]], ["x"], ["y"], ["K"], x=signal([1, 2], unit="degC"))
