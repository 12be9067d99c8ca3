import json
import shutil

import numpy as np
import pytest
from forgery import edit, reseal
from numpy.testing import assert_allclose

import dynflow


@pytest.fixture
def chain(cli, here):
    """A calibration, and two measurements with it."""
    cli("new", "ibp_chain", "data")
    cli("run", "ibp_calibration", "--example", "--out", "calibration", "--no-report")
    table = np.loadtxt("data/record.csv", delimiter=",", skiprows=2)
    np.savetxt(
        "data/later.csv",
        table + np.array([0, 0.5]),
        delimiter=",",
        header="time (s),p (mmHg)",
        comments="",
    )
    for name in ("record", "later"):
        flow = {
            "inputs": {
                "measured": {
                    "type": "Signal",
                    "file": f"data/{name}.csv",
                    "uncertainty": {"noise": {"u": 0.3}},
                },
                "model": {"type": "SecondOrderSystem", "run": "calibration", "output": "model"},
            },
            "steps": {
                "p": {
                    "workflow": "ibp_deconvolution",
                    "measured": "$measured",
                    "model": "$model",
                    "cutoff": "25 Hz",
                },
                "mean": {"node": "mean", "signal": "$p"},
            },
            "outputs": {"pressure": "$p", "mean_pressure": "$mean"},
        }
        dynflow.run(flow, out=name, report=False)
    return here


def test_two_chained_runs_equal_one_workflow(chain):
    whole = dynflow.run("data/job.yaml")
    shutil.rmtree("calibration"), shutil.rmtree("data")
    assert dynflow.replay("record").outcome == "identical"
    for name, result in dynflow.open_run("record").items():
        assert_allclose(result.value, whole[name].value, rtol=1e-12)
        assert_allclose(result.u, whole[name].u, rtol=1e-9)
        assert (
            result.budget.keys() == whole[name].budget.keys() > {"reference.scale", "device.noise"}
        )
        for source, u in result.budget.items():
            assert_allclose(u, whole[name].budget[source], rtol=1e-9)


def test_a_shared_calibration_cancels_in_a_difference(chain, cli):
    first, second = (dynflow.open_run(name)["mean_pressure"] for name in ("record", "later"))
    change = dynflow.diff("record", "later").outputs["mean_pressure"]
    assert change.value == pytest.approx(0.5, rel=0.002)
    assert change.u == (second - first).u < 0.1 * first.u
    assert change.budget["reference.scale"] == pytest.approx(0.002 * 0.5, rel=0.01)
    assert change.budget["measured.noise"] == pytest.approx(2**0.5 * first.budget["measured.noise"])
    printed = cli("diff", "record", "later").stdout
    assert "measured.file: ../inputs/record.csv → ../inputs/later.csv" in printed
    assert "mean_pressure: 0.500 mmHg, u = 0.014 mmHg" in printed
    assert (
        json.loads(cli("diff", "calibration", "calibration", "--json").stdout)["outputs"]["model"][
            0
        ]["u"]
        == 0
    )


def test_trace_reaches_the_calibrations_files(chain, cli):
    lines = cli("trace", "record", "mean_pressure").stdout
    assert "of run 'ibp_calibration'" in lines
    assert lines.count("file inputs/sines.csv, SHA-256") == 2
    assert "Did you mean" in cli("trace", "record", "presure", status=2).stderr


def test_a_parent_is_verified_and_its_warnings_are_pointed_to(small_job, here):
    edit(small_job, "  gain:", "  spare: {type: Scalar, value: 1 V, exact: true}\n  gain:")
    parent = dynflow.run(small_job)
    flow = {"inputs": {"x": {"type": "Scalar"}}, "outputs": {"x": "$x"}}
    child = dynflow.run(flow, {"x": parent["mean"]}, out="child", report=False)
    (pointer,) = child.warnings
    assert "comes from has 1 warning." in pointer and "spare" not in pointer
    assert dynflow.open_run("child")["x"].covariance(parent["mean"]) == pytest.approx(
        parent["mean"].u ** 2
    )
    parent.save("parent", report=False)
    drift = {"run": "parent", "output": "mean", "uncertainty": {"drift": {"u": "1 %"}}}
    assert dynflow.run(flow, {"x": drift})["x"].budget.keys() == {
        "x.noise",
        "gain.certificate",
        "x.drift",
    }
    for stated, message in [
        ("curved", "takes Scalar, but 'curved' is Signal"),
        ("men", "Did you mean 'mean'"),
    ]:
        assert message in str(dynflow.check(flow, {"x": {"run": "parent", "output": stated}})[0])
    edit(here / "parent/inputs/record.csv", "0.143", "0.144")
    assert "changed: inputs/record.csv" in str(dynflow.check(flow, {"x": drift})[0])


PASS_ON = {"inputs": {"x": {"type": "Scalar"}}, "outputs": {"x": "$x"}}


def square(x, **options):
    flow = {
        "inputs": {"x": {"type": "Scalar", "value": x, "uncertainty": {"e": {"u": 0.01}}}},
        "steps": {"y": {"node": "multiply", "a": "$x", "b": "$x"}},
        "outputs": {"y": "$y"},
    }
    return dynflow.run(flow, trials=20_000, seed=1, **options)


@pytest.mark.parametrize("method", ["mc", "both"])
def test_a_chain_from_a_nonlinear_result_gives_both_figures(method, here):
    parent = square("0 V", method=method, out="parent", report=False)
    sampled = parent["y"].monte_carlo
    for given in (parent["y"], {"run": "parent", "output": "y"}):
        (warning,) = [w for w in dynflow.run(PASS_ON, {"x": given}).warnings if "goes on" in w]
        assert f"{sampled.value:.6g} V^2 with u = {sampled.u:.3g} V^2" in warning
        assert "the linear method gives 0 V^2 with u = 0 V^2" in warning
    assert dynflow.run(PASS_ON, {"x": square("3 V", method=method)["y"]}).warnings == []


def test_a_chain_does_not_take_another_u_than_the_stored_one(small_run):
    edit(small_run / "results/mean.csv", ",0.35", ",0.25")
    reseal(small_run)
    (fault,) = dynflow.check(PASS_ON, {"x": {"run": small_run, "output": "mean"}})
    assert "is not the stored one, as its column 'u (Pa)' differs" in fault.message


@dynflow.node
def decay_rate(x: dynflow.Signal) -> dynflow.Scalar:
    def model(theta):
        values = np.exp(-theta * np.arange(len(x)))
        return values, (-np.arange(len(x)) * values)[..., None]

    return dynflow.Scalar(dynflow.algebra.curve_fit(model, [0.5], x.data), "1")


def test_a_fit_with_a_python_function_is_stored_linearised(here):
    flow = dynflow.Workflow()
    keys = {"interval": 1, "unit": "1", "uncertainty": {"e": {"u": 0.01}}}
    x = flow.input("x", "Signal", values=np.exp(-0.4 * np.arange(9)), **keys)
    flow.output("rate", flow.step("rate", decay_rate, x=x))
    parent = dynflow.run(flow, out="parent", report=False)["rate"]
    stored = dynflow.open_run("parent")["rate"]
    assert (stored.value, stored.u) == pytest.approx((0.4, parent.u), rel=1e-12)
    assert (stored - parent).u < 1e-12
    child = dynflow.run(PASS_ON, {"x": parent}, method="mc", trials=999, out="child", report=False)
    assert "take that fit as linear" in child.warnings[0]
    replay = dynflow.replay("child")
    assert replay.outcome == "identical"
    assert "not run again without the node 'decay_rate'" in str(replay)
