"""The output `response` of shock_calibration, against the sensor that made the records."""

import numpy as np
import pytest
from truths import calibration

import dynflow
from dynflow.algebra import coverage_factor


def in_intervals(response, truth):
    """The share of the amplitudes and phases that U covers, and the largest relative U."""
    relative = response.data / truth
    expanded = np.max(coverage_factor(relative)) * np.array([relative.u.real, relative.u.imag])
    errors = np.abs([relative.value.real - 1, relative.value.imag])
    return np.mean(errors <= expanded), expanded.max()


@pytest.mark.parametrize("echo", [0, 0.01])
def test_it_covers_the_sensor_despite_a_delay_and_an_echo_in_one_channel(echo):
    shares = []
    for seed in range(5):
        trial = calibration.shock(np.random.default_rng(seed), delay=0.4e-6)
        values = trial.inputs["output"]["values"]
        values += echo * np.roll(values, 150)
        response = dynflow.run("shock_calibration", trial.inputs, trial.params)["response"]
        x = response.frequency / 30e3
        share, widest = in_intervals(response, 0.25 / (1 + 0.16j * x - x**2))
        shares.append(share)
        assert widest < 0.003 + 4 * echo
    assert np.mean(shares) >= 0.9


def test_the_real_shock_agrees_with_its_model_and_with_the_sines(shared):
    run = dynflow.run(shared / "jobs/shock_real.yaml")
    response = run["response"]
    assert in_intervals(response, run["model"].response(response.frequency).value)[0] >= 0.9
    phase = np.angle(response, deg=True)
    at = abs(response.frequency - 5e3).argmin()
    assert abs(phase.value[at] + 0.88) <= 2 * phase.u[at]
    assert phase.u[at] < 1.2 * 360 * 5e3 * run["delay"].u  # the shock hardly tells the delay
