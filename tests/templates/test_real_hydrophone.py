"""Published results of real measurements, and PyDynamic on the same data."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

import dynflow

CASES = [f"{mode}_{h}" for mode in ("M3", "M6", "pD3", "pD7") for h in ("MH44", "ON1704")]


@pytest.mark.parametrize("case", CASES)
def test_published_waveform_budget_and_uncertainty(case, shared, cli, here):
    job, data = shared / f"jobs/hydrophone_{case}.yaml", shared / "data/hydrophone"
    published = np.loadtxt(data / f"{case}_published.dat", delimiter=";")
    expected = pd.read_csv(data / "expected.csv", index_col=0).loc[case]

    printed = json.loads(cli("run", job, "--json", "--no-report", "--out", "tracked").stdout)
    time, value, _ = np.loadtxt("tracked/results/pressure.csv", delimiter=",", skiprows=1).T[:3]
    assert_allclose(time, published[:, 0], rtol=1e-12)
    assert_allclose(value, published[:, 3], rtol=0, atol=1e-6 * published[:, 3].max())
    peak = printed["outputs"]["peak_compression"]
    assert peak["unit"] == "Pa"
    assert printed["warnings"] == []
    assert printed["outputs"]["peak_rarefaction"]["value"] == pytest.approx(-published[:, 3].min())

    quiet = {"file": data / f"{case}_noise.DAT", "skip_rows": 4}
    white = {"voltage": {"uncertainty": {"noise": {"from_record": quiet, "colour": "white"}}}}
    budget = dynflow.run(job, white)["peak_compression"].budget
    assert budget["voltage.noise"] == pytest.approx(expected.u_noise_Pa, rel=1e-4)
    assert budget["calibration"] == pytest.approx(expected.u_calibration_Pa, rel=1e-4)
    assert budget["regularization"] >= expected.u_regularization_Pa * (1 - 1e-4)

    independent = dynflow.run(job, white, {"correlation": "independent"})
    budget = independent["peak_compression"].budget
    assert budget.keys() == {"voltage.noise", "calibration", "regularization"}
    assert budget["regularization"] == pytest.approx(expected.u_regularization_Pa, rel=1e-4)
    assert_allclose(independent["pressure"].u, published[:, 4], rtol=0.01)
    calibration = independent["peak_compression"].budget["calibration"]
    assert calibration == pytest.approx(expected.u_calibration_independent_Pa, rel=1e-4)


def test_round_trip_job(shared):
    run = dynflow.run(shared / "jobs/round_trip.yaml")
    voltage = np.loadtxt(shared / "data/hydrophone_2016/measured_signal.dat")[:, 1]
    assert np.abs(run["residual"].value).max() < 1e-15
    assert run["residual"].u.max() < 1e-15
    assert_allclose(run["back"].value, voltage, atol=1e-15)
    assert_allclose(run["back"].u, np.hypot(4e-4, 0.01 * voltage), rtol=1e-12)


def test_chain_agrees_with_pydynamic_for_a_full_covariance(shared):
    from PyDynamic.uncertainty import propagate_DFT as oracle

    # Every eighth bin belongs to a DFT of 512 points; the pulse lies within these samples.
    voltage = np.loadtxt(shared / "data/hydrophone_2016/measured_signal.dat")[350:650, 1]
    table = np.loadtxt(shared / "data/hydrophone_2016/calibration.dat")[::8]
    frequency, amplitude, u_amplitude, phase, u_phase = table.T
    covariance = 4e-4**2 * toeplitz(0.7 ** np.arange(300)) + 1e-4 * np.outer(voltage, voltage)

    flow = dynflow.Workflow()
    x = flow.input(
        "x",
        "Signal",
        values=voltage,
        interval="2 ns",
        unit="V",
        uncertainty={"all": {"covariance": covariance}},
    )
    roles = ["frequency", "amplitude", "u_amplitude", "phase", "u_phase"]
    h = flow.input(
        "h",
        "Spectrum",
        values=dict(zip(roles, table.T, strict=True)),
        unit="V/MPa",
        units={"phase": "rad", "u_phase": "deg"},
    )
    spectrum = flow.step("spectrum", "GUM_DFT", signal=x, length=512)
    divided = flow.step("divided", "DFT_deconv", spectrum=spectrum, response=h)
    keys = {"corner": "80 MHz", "advance": 0, "regularization": False}
    filtered = flow.step("filtered", "lowpass", spectrum=divided, **keys)
    flow.output("pressure", flow.step("back", "GUM_iDFT", spectrum=filtered))
    pressure = dynflow.run(flow)["pressure"]

    polar = np.concatenate([u_amplitude, np.radians(u_phase)]) ** 2
    response, u_response = oracle.AmpPhase2DFT(amplitude, phase, np.diag(polar))
    bins, u_bins = oracle.GUM_DFT(np.pad(voltage, (0, 212)), np.pad(covariance, (0, 212)))
    bins, u_bins = oracle.DFT_deconv(response, bins, u_response, u_bins)
    lowpass = 1 / (1 + 1j * frequency / 80e6) ** 2
    bins, u_bins = oracle.DFT_multiply(bins, np.r_[lowpass.real, lowpass.imag], u_bins)
    value, expected = oracle.GUM_iDFT(bins, u_bins)

    expected = expected[:300, :300]
    assert pressure.unit == "MPa"
    assert_allclose(pressure.value, value[:300], rtol=0, atol=1e-9 * value.max())
    assert_allclose(pressure.covariance(), expected, rtol=0, atol=1e-9 * expected.max())
    assert_allclose(pressure.u**2, np.diag(expected), rtol=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_the_linear_method_agrees_with_monte_carlo(case, shared):
    run = dynflow.run(shared / f"jobs/hydrophone_{case}.yaml", method="both", trials=4000, seed=1)
    for name, result in run.items():
        assert np.all(np.abs(result.monte_carlo.value - result.value) <= result.u), name
        # The duration jumps by half a period in a few trials, whose share is known only roughly.
        assert_allclose(
            result.monte_carlo.u,
            result.u,
            rtol=0.5 if name == "pulse_duration" else 0.2,
            err_msg=name,
        )
