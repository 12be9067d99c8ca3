"""Sensors beyond the paper's, and charts wired by hand. The truths are those of ../shared/cases."""

import correction_sweep
import numpy as np
import pytest

import dynflow
from dynflow import nodes


def column(shared, file):
    return np.loadtxt(shared / "data" / file, delimiter=",", skiprows=1).T


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("row", [row for row in correction_sweep.ROWS if "Long" not in row])
def test_a_drawn_measurement_is_covered(row):
    (_, points, _, width, _), story = correction_sweep.judged(row, 5)
    assert points >= 0.85, story
    assert width <= correction_sweep.USEFUL or not correction_sweep.ROWS[row][2], story


def test_seismometer(shared):
    run = dynflow.run(shared / "cases/sensors/seismometer.yaml")
    peak, corrected = run["peak"], run["corrected"]
    assert abs(peak.value - 11.30e-6) <= 2 * peak.u < 0.05 * 11.30e-6
    error = (corrected.value - 1e-9 * column(shared, "seismometer/record.csv")[1])[2000:-2000]
    assert rms(error) < 100e-9
    assert np.mean(np.abs(error) <= 2 * corrected.u[2000:-2000]) > 0.9
    assert run.warnings == []


def test_seismometer_without_a_band_is_told_to_give_one(shared):
    job = shared / "cases/sensors/seismometer.yaml"
    assert "`band`" in dynflow.run(job, params={"band": None}).warnings[0]
    restless = dynflow.run(job, params={"band": None, "baseline": [0, 100]})
    assert "does not rest" in restless.warnings[0]
    assert abs(restless["peak"].value - 11.30e-6) <= 2 * restless["peak"].u


@pytest.mark.parametrize("job", ["methane", "methane_table"])
def test_methane(job, shared):
    run = dynflow.run(shared / f"cases/sensors/{job}.yaml")
    assert 105 < run["peak"].value < 160
    assert 2 * run["peak"].u < 60
    fast = np.interp(run["corrected"].time, *column(shared, "methane_sensor/fast.csv"))
    assert rms(run["corrected"].value - fast) < 11.5
    assert 2e-3 < run["cutoff"].value < 16e-3


def test_a_fitted_model_is_not_trusted_beyond_its_band(shared):
    noise = {"noise": {"from_window": ["0 ms", "0.2 ms"]}}
    measured = {"file": shared / "data/shock/charge.txt", "interval": "100 ns", "unit": "1"}
    inputs = {
        "measured": measured | {"uncertainty": noise},
        "sensor": dynflow.run(shared / "jobs/shock_real.yaml")["model"],
    }
    run = dynflow.run("sensor_compensation", inputs, {"baseline": [0, 2e-4]})
    truth, trough = (
        np.loadtxt(shared / "data/shock/acceleration.txt"),
        nodes.minimum(run["corrected"]),
    )
    assert run["cutoff"].value == 30e3
    assert any("holds only up to 30000 Hz" in warning for warning in run.warnings)
    assert abs(trough.value - truth.min()) <= 2 * trough.u < 0.5 * abs(truth.min())
    assert abs(run["peak"].value - truth.max()) <= 2 * run["peak"].u < 0.03 * truth.max()
