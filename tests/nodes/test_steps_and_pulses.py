"""Levels and times on records that break an assumption, against their formulas."""

import warnings

import numpy as np
import pytest
from builders import scalar, series, signal
from truths import steps

import dynflow
from dynflow import DynflowError, DynflowWarning, nodes

T = np.arange(2000.0)
STEP, RISE = (1 + np.tanh((T - 600) / 20)) / 2, 40 * np.arctanh(0.8)


def noisy(wave, u=0.005, seed=0):
    return signal(wave + np.random.default_rng(seed).normal(0, u, wave.size), u)


def assert_right(result, truth, most):
    assert abs(result.value - truth) <= 3 * result.u <= 3 * most


@pytest.mark.parametrize("row", [r for r in steps.DRAWN if r.endswith(("plain", "quantised"))])
def test_drawn_truths_are_covered(row):
    hits = 0
    for seed in range(10):
        feature = steps.DRAWN[row](np.random.default_rng(seed))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DynflowWarning)
            ((name, result),) = feature.measure().items()
            hits += abs(result.value - feature.truth[name]) <= 2 * result.u
    assert hits >= 8


@pytest.mark.parametrize("at", [0, 300, 1500, 1999])
def test_a_spike_is_no_level(at):
    with pytest.warns(DynflowWarning, match="spike"):
        assert_right(nodes.transition_duration(noisy(STEP + 5 * (at == T))), RISE, 0.6)


def test_a_pulse_of_two_samples_is_no_spike():
    assert_right(nodes.pulse_width(noisy(1.0 * (abs(T - 500.5) < 1))), 2, 0.5)


def test_a_pulse_without_a_plateau_has_its_peak_as_its_top():
    with pytest.warns(DynflowWarning, match="no plateau"):
        width = nodes.pulse_width(noisy(np.exp(-0.5 * ((T - 900) / 50) ** 2)))
    assert_right(width, 100 * np.sqrt(2 * np.log(2)), 0.4)


def test_a_peak_beside_a_jump():
    blast = np.exp(-(T - 500.5).clip(0) / 100) * (T > 500)
    assert_right(nodes.pulse_width(noisy(blast), of="peak"), 100 * np.log(2), 1.5)


def test_a_pulse_that_does_not_return_to_its_start():
    wave = STEP - 0.7 * (1 + np.tanh((T - 1700) / 10)) / 2
    assert_right(nodes.pulse_width(noisy(wave)), 1100 + 10 * np.arctanh(3 / 7), 0.3)


def test_a_square_wave():
    assert_right(nodes.pulse_width(noisy(np.tanh(20 * np.sin(T / 50 - 1.5)))), 50 * np.pi, 0.1)


def test_hum_is_counted():
    rise = nodes.transition_duration(noisy(STEP + 0.03 * np.sin(T / 11), 0.001))
    assert_right(rise, RISE, 6)
    assert "unrest" in rise.budget


def test_a_drift_at_either_end_is_doubted():
    with pytest.warns(DynflowWarning, match="does not rest"):
        nodes.state_levels(noisy(1 - np.exp(-T / 100)))
    with pytest.warns(DynflowWarning, match="not settled"):
        amplitude = nodes.state_levels(noisy(1 - np.exp(-(T - 500).clip(0) / 500))).amplitude
    assert_right(amplitude, 1, 0.1)


def test_noise_alone_is_refused():
    with pytest.raises(DynflowError, match="no step"):
        nodes.state_levels(noisy(0 * T))


def test_noise_makes_no_first_crossing():
    wave = 1 - np.exp(-(np.arange(20_000) - 8000).clip(0) / 2000)
    time = nodes.crossing_time(noisy(wave, 0.03), scalar("0.1 V"))
    assert_right(time, 8000 - 2000 * np.log(0.9), 10)


def test_rounding_is_found_from_the_grid():
    coded = signal(np.round(STEP * 50.4) / 50.4, 0.001)
    assert_right(nodes.state_levels(coded).amplitude, 1, 0.01)


def test_uneven_times():
    random = np.random.default_rng(0)
    time = np.sort(random.uniform(0, 2000, 3000))
    values = (1 + np.tanh((time - 600) / 20)) / 2 + random.normal(0, 0.005, time.size)
    assert_right(nodes.transition_duration(series(time, values, [0.005] * time.size)), RISE, 0.6)


def test_trials_follow_a_level_beyond_the_fitted_window():
    time = nodes.crossing_time(noisy(STEP, 1e-5), scalar("0.5 V", 0.05))
    assert dynflow.monte_carlo(time, trials=2000, seed=1).u == pytest.approx(time.u, rel=0.1)


def test_the_incident_shock_of_a_real_tube(shared):
    values = np.loadtxt(shared / "data/shock_tube/pressure.csv", delimiter=",", skiprows=1)[
        :8270, 1
    ]
    assert_right(nodes.state_levels(signal(values, 0.0139)).amplitude, 0.1117, 0.004)


@pytest.mark.parametrize("shift", [0.3, 0.5])
def test_a_peak_between_the_samples(shift):
    wave = np.exp(-0.5 * ((T[:100] - 50 - shift) / 1.5) ** 2)
    for node, sign in ((nodes.maximum, 1), (nodes.minimum, -1), (nodes.absolute_peak, -1)):
        with pytest.warns(DynflowWarning, match="few samples"):
            node(noisy(sign * wave, 1e-4))
    assert_right(nodes.peak_time(noisy(wave, 1e-4)), 50 + shift, 0.2)


def test_the_time_of_a_broad_noisy_peak():
    assert_right(nodes.peak_time(noisy(np.exp(-(((T - 900) / 300) ** 2)), 0.02)), 900, 5)
    with pytest.warns(DynflowWarning, match="another peak"):
        nodes.peak_time(noisy(np.sin(T / 50)))


def test_a_level_on_one_code_keeps_its_rounding():
    stated = {"resolution": {"half_width": 0.5, "distribution": "rectangular"}}
    x = dynflow.signal(np.full(1001, 7.0), 1, unit="V", uncertainty=stated)
    assert nodes.mean(x).u == pytest.approx(12**-0.5, rel=1e-2)
    assert nodes.integrate(x).total.u == pytest.approx(1000 * 12**-0.5, rel=1e-2)
    ramp = dynflow.signal(np.round(T / 50), 1, unit="V", uncertainty=stated)
    assert nodes.mean(ramp).u < 0.01


@pytest.mark.parametrize("shift", [0, 0.25, 0.5])
def test_the_area_of_a_coarse_half_sine_is_covered(shift):
    wave = np.sin(np.pi * ((T[:100] - 50 - shift) / 6).clip(0, 1))
    assert_right(nodes.integrate(noisy(wave, 1e-4)).total, 12 / np.pi, 0.3)
