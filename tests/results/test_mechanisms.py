"""The kinds of fault behind the cases, on other numbers."""

import numpy as np
import pytest
from builders import scalar, signal, spectrum
from coverage_sweep import CASES, LEAST_COVERAGE, WIDEST, sweep
from numpy.testing import assert_allclose
from simulations import SIMULATIONS, Random

import dynflow
from dynflow import DynflowWarning, nodes

QUICK = [
    ("hydrophone_deconvolution", "pickup, observed"),
    ("hydrophone_deconvolution", "a cusp, bound"),
    ("ibp_deconvolution", "cusps"),
    ("ibp_deconvolution", "a filter that fits badly"),
    ("fiber_optic_compensation", "coloured noise"),
    ("shock_calibration", "a second mode above the band"),
    ("shock_validation", "slow sampling"),
    ("ibp_calibration", "a table with a second mode"),
    ("sensor_compensation", "a step"),
    ("step_response", "pickup"),
    ("ring_down", "a beat under the ringing"),
    ("frequency_response", "a second mode"),
    ("shock_analysis", "pickup"),
]


@pytest.mark.parametrize("case", QUICK, ids=" ".join)
def test_a_part_of_the_coverage_sweep(case):
    for name, figures in sweep(case, 20)[0].items():
        assert figures.coverage >= 0.85, name  # 95 % gives less than 17 of 20 once in sixty
        assert figures.width < WIDEST or case[1].endswith("bound"), name


def test_the_allowance_for_the_kinks_of_a_half_sine_spares_its_peak():
    for seed in (0, 2, 3):
        trial = CASES["sensor_compensation", "a half-sine"](np.random.default_rng(seed))
        corrected = dynflow.run("sensor_compensation", trial.inputs)["corrected"]
        error = np.abs(corrected.value - trial.truth["corrected"])
        kink, top = error.argmax(), corrected.value.argmax()
        pulse = slice(top - 40, top + 40)  # with both kinks; their very tips may be missed
        assert np.mean(error[pulse] < 2 * corrected.u[pulse]) >= LEAST_COVERAGE
        assert error[top] < 2 * corrected.u[top]
        assert corrected.u[top] < 0.4 * corrected.u[kink]


def test_the_sweep_tries_every_template():
    assert {template for template, _ in CASES} == set(dynflow.definition.templates.templates())


def test_the_peak_counts_that_another_sample_may_be_the_largest():
    """The first sample is well known, and the second is a little lower and vague."""
    shapes = {
        "vague": {"u": [0, 1], "correlation": "full"},
        "fine": {"u": [0.01, 0], "correlation": "full"},
    }
    x = dynflow.quantity("x", "Signal", values=[0, -1e-9], interval=1, unit="V", uncertainty=shapes)
    peak = nodes.maximum(x)
    assert peak.u == pytest.approx(np.sqrt(1 / 2 - 1 / (2 * np.pi)), rel=0.03)


def test_a_node_that_is_called_directly_warns_of_second_order_terms():
    with pytest.warns(DynflowWarning, match="second order"):
        nodes.power(scalar("0.001 V", 0.01), 2)


def test_a_product_with_an_amplitude_keeps_its_phase():
    x = signal(np.sin(np.arange(32.0)), 0.01, start=3)
    bins = nodes.dft(x)
    gain = nodes.amplitude(spectrum(bins.frequency, np.full(17, 2j)))
    back = nodes.idft(nodes.multiply(bins, gain))
    assert_allclose((back.value, back.time), (2 * x.value, x.time), atol=1e-12)


@pytest.mark.filterwarnings("error")
def test_a_mere_grid_holds_no_power_outside_a_table():
    table = spectrum([0.01, 0.05, 0.1], [1, 1, 1], 0.01)
    grid = nodes.dft_frequencies(length=64, interval=1)
    assert_allclose(nodes.interpolate_spectrum(table, grid).value, 1)


def test_a_temperature_in_celsius_has_a_derivative():
    x = signal(20 + 0.5 * np.arange(30), 0.01, unit="degC")
    assert_allclose(nodes.savitzky_golay(x, 5, 2, derivative=1).to("K/s").value, 0.5)


@pytest.mark.parametrize(("mode", "expected"), [("a", 4), ("b", 8)])
def test_a_parameter_of_a_step_can_depend_on_a_choice(mode, expected):
    exponent = {"$when": {"mode": "a"}, "then": 2, "else": 3}
    flow = {
        "dynflow": 1,
        "inputs": {"x": {"type": "Scalar", "value": 2, "unit": "1", "exact": True}},
        "params": {"mode": {"default": mode, "choices": ["a", "b"]}},
        "steps": {"y": {"node": "power", "a": "$x", "exponent": exponent}},
        "outputs": {"y": "$y"},
    }
    assert dynflow.run(flow)["y"].value == expected


def test_ids_are_compared_as_they_were_typed(write):
    def flow(first, second):
        entry = "{{type: Scalar, value: 1 V, uncertainty: {{e: {{u: 0.1, id: {}}}}}}}"
        text = f"dynflow: 1\ninputs: {{a: {entry.format(first)}, b: {entry.format(second)}}}\n"
        steps = "steps: {d: {node: subtract, a: $a, b: $b}}\noutputs: {d: $d}\n"
        return dynflow.run(write("flow.yaml", text + steps))["d"].u

    assert (flow("007", "007"), flow("007", "7")) == pytest.approx((0, 0.02**0.5))


def test_power_that_the_record_does_not_hold_is_covered():
    n, random = np.arange(4000), np.random.default_rng(0)
    pulse = np.exp(-(((n - 2000) / 60) ** 2))
    rounded = signal(np.round(16 * pulse) / 16, half_width=1 / 32, distribution="rectangular")
    overstated = signal(pulse + 0.05 * random.normal(size=n.size), 0.1)
    for x in (rounded, overstated):
        result = nodes.rms(x)
        assert abs(result.value - np.sqrt(np.mean(pulse**2))) <= 2 * result.u


def test_a_dead_channel_has_no_frequency():
    with pytest.raises(dynflow.DynflowError, match="constant"):
        nodes.fit_sine(signal(np.ones(200), 0.1))


def test_a_small_value_in_kelvin_may_be_a_difference():
    with pytest.warns(DynflowWarning, match="delta_degC"):
        scalar("1 K").to("degC")


def test_noise_within_one_step_of_the_converter_is_doubted():
    with pytest.warns(DynflowWarning, match="one step of the converter"):
        signal(np.round(0.2 * np.random.default_rng(0).normal(size=900)), from_window=[0, 900])


def test_a_few_wild_points_do_not_undo_a_real_sine_calibration(shared):
    table = {
        "file": shared / "data/shock/sine_calibration.txt",
        "unit": "1",
        "units": {"phase": "deg"},
    }
    table["columns"] = {"frequency": 1, "amplitude": 2, "phase": 3}
    table["uncertainty"] = {"amplitude": {"u": "0.5 %"}, "phase": {"u": "0.5 deg"}}
    assert 2 * dynflow.run("ibp_calibration", {"table": table})["f0"].u == pytest.approx(
        800, rel=0.1
    )


@pytest.mark.parametrize("name", ["hydrophone_deconvolution", "ibp_deconvolution"])
def test_an_automatic_cutoff_is_as_good_as_a_chosen_one(name):
    flow = dynflow.load(name, example=True)
    truth = SIMULATIONS[name](Random(2026)).truth["pressure"]

    def error(params):
        pressure = dynflow.run(flow, params=params)["pressure"]
        return np.std(
            pressure.value - truth[round(pressure.start / pressure.interval) :][: len(pressure)]
        )

    assert error({"cutoff": "auto"}) < 1.1 * error({})


def compensated(values, **keys):
    sensor = {"type": "SecondOrderSystem", "value": {"S0": 1, "delta": 0.1, "f0": 0.03}}
    inputs = {"measured": {"values": values, "interval": 1, "unit": "V", **keys}}
    return dynflow.run(
        "sensor_compensation", inputs | {"sensor": sensor | {"unit": "1", "exact": True}}
    )


def response_at(frequency):
    return 1 / (1 + 0.2j * frequency / 0.03 - (frequency / 0.03) ** 2)


@pytest.mark.parametrize("frequency", [0.0073, 0.0152])
def test_a_record_that_is_cut_off_while_it_moves_is_covered_at_its_ends(frequency):
    true = np.exp(1j * (2 * np.pi * frequency * np.arange(2000) + 1))
    noisy = (true * response_at(frequency)).imag + np.random.default_rng(0).normal(0, 2e-3, 2000)
    run = compensated(noisy, uncertainty={"noise": {"u": 2e-3}})
    errors = np.abs(run["corrected"].value - true.imag) / run["corrected"].u
    assert errors[np.r_[:50, -50:0]].max() < 3
    assert abs(run["peak"].value - 1) < 2 * run["peak"].u


def test_two_repeats_do_not_pass_their_noise_for_signal():
    true = np.exp(-0.5 * ((np.arange(2000) - 600) / 20) ** 2)
    clean = np.fft.irfft(np.fft.rfft(true) * response_at(np.fft.rfftfreq(2000)))
    rows = clean + np.random.default_rng(0).normal(0, 1e-3, (2, 2000))
    corrected = compensated(rows, repeats="average")["corrected"]
    assert np.median(corrected.u) < 2.5 * np.std(corrected.value - true)
