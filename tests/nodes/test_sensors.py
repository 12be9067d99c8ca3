"""Each kind of sensor against a closed form, and on its way through a run."""

import json

import numpy as np
import pytest
import yaml
from builders import signal, spectrum
from numpy.testing import assert_allclose
from scipy import signal as scipy_signal

import dynflow
from dynflow import DynflowError, DynflowWarning, nodes

F = np.linspace(0, 500, 33)
S = 2j * np.pi * F
GRID = spectrum(F, np.ones(F.size))


def stated(u, of=None):
    return {"uncertainty": {"e": {"u": u} | ({"of": of} if of else {})}}


HIGH_PASS = scipy_signal.butter(3, 40, "high", fs=1000)
TABLE = {"frequency": F.tolist(), "real": (1 + F / 900).tolist(), "imag": (-F / 800).tolist()}
SENSORS = {
    "FirstOrderSystem": (
        {"value": {"S0": "2 mV/Pa", "tau": "1 ms"}, **stated("5 %", "tau")},
        2 / (1 + S * 1e-3),
    ),
    "AnalogFilter": (
        {
            "values": {"zeros": [0], "poles": [-60, "-2e3+1e3j", "-2e3-1e3j"], "gain": 5e6},
            "unit": "1",
            **stated("2 %", "poles"),
        },
        scipy_signal.freqs_zpk([0], [-60, -2e3 + 1e3j, -2e3 - 1e3j], 5e6, 2 * np.pi * F)[1],
    ),
    "DigitalFilter": (
        {
            "values": dict(zip("ba", (c.tolist() for c in HIGH_PASS), strict=True)),
            "interval": "1 ms",
            "unit": "1",
            "exact": True,
        },
        scipy_signal.freqz(*HIGH_PASS, F, fs=1000)[1],
    ),
    "Scalar": ({"value": "3 V/mV", **stated("1 %")}, np.full(F.size, 3)),
    "ResponseFormula": (
        {
            "formula": "sin(pi*f*T) / (pi*f*T) / (1 + fc/(1j*f))",
            "value": {"T": "1 ms", "fc": "0.02 kHz"},
            "unit": "1",
            **stated("1 Hz", "fc"),
        },
        np.sinc(F * 1e-3) * 1j * F / (1j * F + 20),
    ),
    "Spectrum": ({"values": TABLE, "unit": "1", **stated("1 %")}, 1 + F / 900 - 1j * F / 800),
}
CHAIN = {kind: keys for kind, (keys, _) in SENSORS.items()}
SENSORS["SensorChain"] = (
    {"chain": CHAIN, "unit": "V/Pa"},
    np.prod([response for _, response in SENSORS.values()], axis=0),
)


def made(kind, **keys):
    return dynflow.quantity("sensor", kind, **SENSORS[kind][0] | keys)


@pytest.mark.parametrize("kind", SENSORS)
def test_the_response_is_the_closed_form(kind):
    sensor, expected = made(kind), SENSORS[kind][1]
    response = nodes.sensor_response(sensor, GRID)
    assert_allclose(response.value, expected, 1e-10, 1e-13)
    assert np.isfinite(response.u).all()
    assert (response.value[0] == 0) == (abs(expected[0]) < 1e-12)
    static = nodes.static_sensitivity(sensor)
    assert (static.value, static.unit) == (pytest.approx(expected[0].real), sensor.unit)
    assert np.isfinite(static.u)
    of_signal = nodes.sensor_response(sensor, signal(np.arange(64.0), interval=1e-3))
    assert_allclose(of_signal.value, response.value)


def by_differences(response, value, u):
    slope = (response(value * (1 + 1e-6)) - response(value * (1 - 1e-6))) / (2e-6 * value)
    return np.abs(slope.real) * u + 1j * np.abs(slope.imag) * u


def low_pass(gain=5e6, corner=60, size=2000, damping=0.6):
    return gain * S / (S + corner) / (S**2 + 2 * damping * size * S + size**2)


@pytest.mark.parametrize(
    ("of", "u", "key", "value", "absolute"),
    [
        ("gain", "1 %", "gain", 5e6, 5e4),
        ("pole2", 3, "corner", 60, 3),
        ("pole2", "3 rad/s", "corner", 60, 3),
        ("pole1", "2 %", "size", 2000, 40),
        ("pole3", "2 %", "size", 2000, 40),
        ("pole1_damping", 0.01, "damping", 0.6, 0.01),
    ],
)
def test_an_uncertain_root_moves_with_its_conjugate(of, u, key, value, absolute):
    values = {"zeros": [0], "poles": [-1200 + 1600j, -60, -1200 - 1600j], "gain": 5e6}
    response = made("AnalogFilter", values=values, **stated(u, of)).response(F)
    expected = by_differences(lambda x: low_pass(**{key: x}), value, absolute)
    assert_allclose(response.u, expected, 1e-5, 1e-9)


def test_a_gain_at_a_frequency_stays_when_the_poles_move():
    values = {"zeros": [], "poles": [-600], "gain": 7, "gain_at": "10 Hz"}
    amplitude = abs(made("AnalogFilter", values=values).response([10, 1e5]))
    assert (amplitude.value[0], amplitude.u[0]) == pytest.approx((7, 0))
    assert amplitude.u[1] / amplitude.value[1] == pytest.approx(0.02, 0.02)


@pytest.mark.parametrize("seed", range(10))
def test_filters_of_high_order_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    corner, order = 10 ** random.uniform(-2, 8), int(random.integers(1, 17))
    zeros, poles, gain = scipy_signal.cheby2(order, 60, corner, analog=True, output="zpk")
    sensor = made("AnalogFilter", values={"zeros": zeros, "poles": poles, "gain": gain})
    omega = corner * np.geomspace(0.01, 10, 50)
    expected = scipy_signal.freqs_zpk(zeros, poles, gain, omega)[1]
    assert_allclose(sensor.response(omega / (2 * np.pi)).value, expected, 1e-7, 1e-10)


def test_each_part_has_its_line_and_the_relative_variances_add():
    chain = made("SensorChain")
    amplitude = abs(nodes.sensor_response(chain, GRID)[1:])
    parts = {kind: abs(nodes.sensor_response(made(kind), GRID)[1:]) for kind in CHAIN}
    del parts["DigitalFilter"]
    assert set(amplitude.budget) == {f"sensor.{kind}.e" for kind in parts}
    for kind, part in parts.items():
        line = amplitude.budget[f"sensor.{kind}.e"]
        assert_allclose(line / amplitude.value, part.u / part.value, 1e-8)


def test_a_chain_of_sensor_amplifier_and_filter():
    workflow = yaml.safe_load("""
inputs:
  voltage: {type: Signal, values: [0, 250, 0, -250], interval: 25 us, unit: mV, exact: true}
  sensor:
    chain:
      accelerometer:
        type: SecondOrderSystem
        value: {S0: 0.25, delta: 0.05, f0: 30 kHz}
        unit: pC/(m/s^2)
        uncertainty: {calibration: {u: 0.4 %, of: S0}}
      amplifier: {type: Scalar, value: 10 mV/pC, uncertainty: {calibration: {u: 0.3 %}}}
      filter:
        type: AnalogFilter
        values: {zeros: [0], poles: [-6283.185, -4e5+3e5j, -4e5-3e5j], gain: 2.5e11}
        unit: "1"
        exact: true
steps:
  spectrum: {node: dft, signal: $voltage, ends: periodic, band: [5 kHz, 15 kHz]}
  response: {node: sensor_response, sensor: $sensor, like: $spectrum}
  deconvolved: {node: deconvolve, spectrum: $spectrum, response: $response}
  acceleration: {node: idft, spectrum: $deconvolved}
  level: {node: rms, signal: $acceleration}
outputs:
  level: $level
""")
    level = dynflow.run(workflow)["level"]
    assert (level.value, level.u) == pytest.approx((63.49855, 0.31749), abs=1e-5)
    lines = {"sensor.accelerometer.calibration": 0.004, "sensor.amplifier.calibration": 0.003}
    assert level.budget == pytest.approx({name: u * level.value for name, u in lines.items()})


def passing(kind):
    return {
        "inputs": {
            "sensor": {"type": "Spectrum", "also": list(SENSORS)},
            "x": {"type": "Signal", "values": [1] * 50, "interval": 2e-3, "unit": 1, "exact": True},
        },
        "steps": {"h": {"node": "sensor_response", "sensor": "$sensor", "like": "$x"}},
        "outputs": {"sensor": "$sensor", "h": "$h"},
    }


@pytest.mark.parametrize("kind", SENSORS)
def test_it_is_stored_opened_replayed_and_chained(kind, tmp_path):
    first = dynflow.run(passing(kind), {"sensor": SENSORS[kind][0]}, out=tmp_path / "first")
    opened = dynflow.open_run(tmp_path / "first")["sensor"]
    assert type(opened).__name__ == kind and str(opened) == str(first["sensor"])
    earlier = {"run": tmp_path / "first", "output": "sensor"}
    later = dynflow.run(passing(kind), {"sensor": earlier}, out=tmp_path / "later")
    if kind == "SensorChain":
        assert [len(part.data.sources) for _, part in opened.parts] == [1, 1, 0, 1, 1, 1]
    assert_allclose(later["h"].u, first["h"].u, 1e-9, 1e-15)
    assert np.abs((later["h"] - first["h"]).u).max() < 1e-12
    dynflow.save({"sensor": made(kind)}, tmp_path / "saved", method="both", trials=2000, seed=1)
    dynflow.run(passing(kind), {"sensor": made(kind)}, out=tmp_path / "python")
    for name in ("first", "later", "saved", "python"):
        assert dynflow.replay(tmp_path / name)
    assert "data:image/svg" in (tmp_path / "first/report.html").read_text("utf-8")
    assert dynflow.open_run(tmp_path / "saved")["sensor"].monte_carlo or opened.is_exact


def test_parts_may_come_from_files_and_runs(here):
    dynflow.save({"model": made("FirstOrderSystem")}, "calibration")
    rows = "".join(f"{f},{1 + f / 900},{-f / 80},0.01,0.1\n" for f in F)
    heading = "frequency (Hz),amplitude,phase (deg),u_amplitude,u_phase (deg)"
    (here / "cable.csv").write_text(f"{heading}\n{rows}")
    chain = {
        "probe": {"run": "calibration", "output": "model"},
        "files": {"chain": {"cable": {"file": "cable.csv", "unit": 1}}},
    }
    workflow = passing("SensorChain")
    workflow["inputs"]["sensor"] = {"chain": chain}
    run = dynflow.run(workflow, out="run")
    assert {"sensor.e", "sensor.files.cable"} <= set(run["h"].budget)
    assert run["sensor"].band == (0, 500)
    (here / "cable.csv").unlink()
    assert dynflow.replay("run")
    lineage = str(dynflow.trace("run", "h"))
    assert "output model" in lineage and "inputs/cable.csv" in lineage
    assert "from the run" in (here / "run/report.html").read_text("utf-8")


def test_one_chain_is_one_source_in_all_runs():
    chain = made("SensorChain")
    a, b = (dynflow.run(passing(""), {"sensor": chain})["h"] for _ in range(2))
    assert np.abs((a - b).u).max() < 1e-12 < np.abs(a.u).max()


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("FirstOrderSystem", {"value": {"S0": "1 V", "tau": 0}}, "positive tau"),
        ("FirstOrderSystem", {"value": {"S0": "1 V", "tau": "1 V"}}, "cannot be converted"),
        ("FirstOrderSystem", stated("1 %"), "`of`: S0, tau"),
        ("FirstOrderSystem", {"band": [2, 1]}, "lower end first"),
        ("AnalogFilter", {"values": {"poles": ["-1+2j"], "gain": 1}}, "its conjugate -1-2j"),
        ("AnalogFilter", {"values": {"poles": ["3 kHz"], "gain": 1}}, "number in rad/s"),
        ("AnalogFilter", {"values": {"poles": [-1]}}, "is stated like"),
        ("AnalogFilter", {"values": {"poles": [0], "gain": 1}}, "not finite at 0 Hz"),
        ("AnalogFilter", stated("1 Hz", "pole1"), "cannot be converted"),
        ("ResponseFormula", {"formula": "__import__('os')"}, "cannot hold"),
        ("ResponseFormula", {"formula": "f*T + fc"}, "in f\\*T \\+ fc"),
        ("ResponseFormula", {"formula": "f*T"}, "'fc' is no parameter"),
        ("ResponseFormula", {"formula": "f*T*fc/x"}, "uses 'x'"),
        ("ResponseFormula", {"formula": "fc*T/(f*T)"}, "not finite at 0 Hz"),
        ("SensorChain", {"exact": True}, "for each part"),
        ("SensorChain", {"unit": "m"}, "cannot be converted"),
        ("SensorChain", {"chain": {"a": {"value": "1 V/Pa"}}}, "part 'a': it has no uncertainty"),
        ("SensorChain", {"chain": {"a": {"unit": "V"}}}, "part 'a': give it a `value`"),
    ],
)
def test_what_is_refused(kind, keys, message):
    with pytest.raises(DynflowError, match=message):
        nodes.sensor_response(made(kind, **keys), GRID)


def test_likely_slips_get_a_warning():
    with pytest.warns(DynflowWarning, match="unstable"):
        made("AnalogFilter", values={"poles": [100], "gain": 1})
    with pytest.warns(DynflowWarning, match="factor of 2\\*pi"):
        made("ResponseFormula", formula="1/(1 + 1j*f/fc)", value={"fc": "9 rad/s"}, **stated("1 %"))
    with pytest.warns(DynflowWarning, match="merely repeats"):
        nodes.sensor_response(made("DigitalFilter", interval="2 ms"), GRID)


def test_the_band_of_a_chain_is_what_its_parts_share():
    probe = made("FirstOrderSystem", band=["10 Hz", "2 kHz"])
    assert nodes.sensor_chain(a=made("Scalar"), b=made("AnalogFilter")).band is None
    assert nodes.sensor_chain(a=probe, b=made("Spectrum"), c=made("Scalar")).band == (10, 500)
    with pytest.raises(DynflowError, match="no frequency in common"):
        nodes.sensor_chain(a=made("AnalogFilter", band=[600, 700]), b=made("Spectrum"))


def test_a_fitted_model_remembers_its_band(tmp_path):
    truth = dynflow.model("1 V/Pa", 0.2, "400 Hz", u=0)
    table, sines = (spectrum(f, truth.response(f).value, 1e-3) for f in (F[2:], [5, 20, 90]))
    fit = nodes.fit_second_order(table)
    assert fit.model.band == nodes.second_order_filter(fit.model).band == (F[2], 500)
    assert nodes.fit_second_order(table, sine=sines).model.band == (5, 500)
    run = dynflow.save({"model": fit.model}, tmp_path / "run")
    assert dynflow.open_run(tmp_path / "run")["model"].band == (F[2], 500)
    record = json.loads((tmp_path / "run/record.json").read_text("utf-8"))
    assert record["outputs"]["model"]["axis"] == {"band_Hz": [F[2], 500]}
    for shown in (run, fit.model, (tmp_path / "run/report.html").read_text("utf-8")):
        assert "valid from 31.25 Hz to 500 Hz" in str(shown)


@pytest.mark.parametrize("name", ["ring_down", "step_response"])
def test_a_fit_in_time_knows_what_its_samples_can_show(name):
    run = dynflow.run(dynflow.load(name, example=True))
    assert run["model"].band == pytest.approx((0, 0.5 / run["fitted"].interval))


def step_test(seed, **options):
    """A record that ends before it has settled, so that S0 and tau are strongly correlated."""
    time = np.arange(300) * 0.01
    noise = np.random.default_rng(seed).normal(0, 0.01, time.size)
    values = 0.3 + 2 * (1 - np.exp(-(time - 0.503).clip(0) / 1.5)) + noise
    inputs = {"record": signal(values, 0.01, interval=0.01), "applied": dynflow.scalar("5 K", u=0)}
    return dynflow.run("step_response", inputs, {"model": "first_order"}, **options)


def test_the_covariance_of_a_first_order_model_is_that_of_repeated_step_tests():
    models = [step_test(seed)["model"] for seed in range(100)]
    distances = [
        (error := m.value - [0.4, 1.5]) @ np.linalg.solve(m.covariance(), error) for m in models
    ]
    assert 1.3 < np.mean(distances) < 2.5  # chi-squared with 2 degrees of freedom
    assert models[0].covariance()[0, 1] / models[0].u.prod() > 0.8


def test_a_first_order_model_chains_into_a_correction(tmp_path):
    calibration = step_test(0, out=tmp_path / "step")
    time = np.arange(2000) * 0.01
    pulse = 3 * np.exp(-(((time - 4) / 0.5) ** 2))
    output = scipy_signal.lsim(([0.4], [1.5, 1]), pulse, time)[1]
    measured = signal(output + np.random.default_rng(1).normal(0, 1e-4, 2000), 1e-4, interval=0.01)
    for sensor in (calibration["model"], {"run": tmp_path / "step", "output": "model"}):
        peak = dynflow.run("sensor_compensation", {"measured": measured, "sensor": sensor})["peak"]
        assert peak.unit == "K" and abs(peak.value - 3) < 2 * peak.u < 0.06
        # The true input is (y + tau dy/dt)/S0, which gives its sensitivities to S0 and tau.
        slopes = np.array([-3, np.gradient(output, time)[400]]) / 0.4
        expected = calibration["model"].covariance() @ slopes
        assert_allclose(calibration["model"].covariance(peak).ravel(), expected, 0.1)
