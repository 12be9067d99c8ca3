"""A run opens with its stored u, whichever way that was computed, then and now."""

import shutil

import numpy as np
import pytest
from conftest import FIXTURES
from forgery import reseal
from numpy.testing import assert_allclose

import dynflow
from dynflow import nodes
from dynflow.algebra.numerical import interpolation

NUMERICAL = FIXTURES / "release_0_2_0/numerical_u"
X = {"type": "Signal", "values": np.zeros(3000), "interval": 1, "unit": "V"}
FLOW = {
    "inputs": {"x": X | {"uncertainty": {"noise": {"u": 0.1}}}},
    "steps": {
        "passed": {"node": "butterworth", "signal": "$x", "cutoff": 0.05, "zero_phase": True},
        "area": {"node": "integrate", "signal": "$passed"},
    },
    "outputs": {"y": "$area.running"},
}


def without_closed_form():
    noise = dynflow.signal(X["values"], 1, unit="V", u=0.1)
    return nodes.integrate(nodes.butterworth(noise, 0.05, zero_phase=True)).running


def stored_u(run):
    return run.table("y").iloc[:, 2].to_numpy()


def test_a_numerical_u_opens_as_stored_after_the_numerical_path_has_changed(monkeypatch):
    monkeypatch.setattr(interpolation, "_FIRST_POINTS", 8)
    run = dynflow.open_run(NUMERICAL)
    assert_allclose(run["y"].u, stored_u(run), rtol=1e-15)
    assert_allclose(run["y"].budget["x.noise"], stored_u(run), rtol=1e-15)
    computed_now = (2 * run["y"]).u / 2
    assert 1e-5 < np.abs(computed_now - stored_u(run)).max() / computed_now.max() < 0.01
    replay = dynflow.replay(NUMERICAL)
    assert replay.outcome == "equal" or replay.corrections


def test_a_u_that_is_off_by_more_than_its_error_is_refused(here):
    run = shutil.copytree(NUMERICAL, here / "run")
    table = dynflow.open_run(run).table("y")
    table.iloc[:, 2:] *= 1.03
    table.to_csv(run / "results/y.csv", index=False, lineterminator="\n")
    reseal(run)
    with pytest.raises(dynflow.DynflowError, match="its column 'u"):
        dynflow.open_run(run)["y"]


def test_an_exact_run_is_exact_though_u_was_read_before(here):
    y = without_closed_form()
    numerical, exact = y.u, np.sqrt(np.diag(y.covariance()))
    assert np.abs(numerical - exact).max() > 1e-5 * exact.max()
    saved = dynflow.save({"y": y}, "run", exact=True, report=False)
    for run in (saved, dynflow.open_run("run")):
        assert_allclose(run["y"].u, exact, rtol=1e-9)
    assert np.array_equal(y.u, numerical)
    assert dynflow.replay("run").outcome == "identical"


@pytest.mark.parametrize("is_parent_exact", [True, False])
def test_an_output_is_passed_on_between_an_exact_run_and_a_plain_one(is_parent_exact, here):
    dynflow.run(FLOW, out="parent", exact=is_parent_exact, report=False)
    passed_on = {"y": {"type": "Signal", "run": "parent", "output": "y"}}
    flow = {"inputs": passed_on, "outputs": {"y": "$y"}}
    dynflow.run(flow, out="child", exact=not is_parent_exact, report=False)
    child = dynflow.open_run("child")
    assert_allclose(child["y"].u, np.sqrt(np.diag(child["y"].covariance())), rtol=1e-9)
    assert dynflow.replay("child").outcome == "identical"
