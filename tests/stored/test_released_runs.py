"""Runs that releases stored open whole. The fixtures are never changed."""

import json
import shutil

import numpy as np
import pytest
from conftest import FIXTURES
from forgery import edit, reseal
from numpy.testing import assert_allclose

import dynflow
from dynflow.legacy.marginals import without_correlations
from dynflow.montecarlo.program import Program
from dynflow.provenance.verification import verify_folder
from dynflow.stored.tables import StoredOutput

RUNS = sorted(path.parent for path in FIXTURES.glob("*/*/record.json"))
OLD = FIXTURES / "format_1"
SECOND = FIXTURES / "release_0_2_0"


def assert_as_stored(run):
    for name, result in run.items():
        stored, opened = run.table(name), result.to_frame()
        assert len(stored.columns) == len(opened.columns)
        for (heading, a), (title, b) in zip(stored.items(), opened.items(), strict=True):
            assert heading.startswith(title)
            if title not in ("parameter", "unit"):
                scale = np.abs(a).max() + 1e-6 * np.abs(stored.select_dtypes(float)).max().max()
                assert_allclose(b, a, rtol=0, atol=1e-7 * scale, err_msg=f"{name}: {heading}")


@pytest.mark.parametrize("folder", RUNS, ids=lambda p: f"{p.parent.name}-{p.name}")
def test_it_opens_with_its_numbers_and_chains(folder, here):
    before = sorted(folder.rglob("*"))
    run = dynflow.open_run(folder)
    assert_as_stored(run)
    assert run.name in repr(run)
    whole = [name for name in run if (folder.parent, name) != (OLD, "crest")]
    inputs = {n: {"type": type(run[n]).__name__, "run": folder, "output": n} for n in whole}
    flow = {"inputs": inputs, "outputs": {name: f"${name}" for name in whole}}
    dynflow.run(flow, out="child", report=False)
    for name, result in dynflow.open_run("child").items():
        new, old = (q.data[:: 1 + q.data.size // 500] for q in (result, run[name]))
        assert_allclose(new.covariance(), old.covariance(), rtol=1e-9, atol=1e-30)
    assert dynflow.replay("child").outcome != "different"
    assert sorted(folder.rglob("*")) == before
    assert dynflow.verify(folder) == []


@pytest.mark.parametrize("folder", [p for p in RUNS if p.parent == SECOND], ids=lambda p: p.name)
def test_a_replay_agrees_or_names_the_correction_of_the_step_that_differs(folder):
    replay = dynflow.replay(folder)
    if replay.outcome == "different":
        steps = dynflow.open_run(folder).record["steps"]
        (node,) = (s["node"] for s in steps if f"step '{s['name']}'" in replay.first_difference)
        assert any(line.startswith(f"node {node['name']} ") for line in replay.corrections)


def test_a_countersigned_run_and_the_items_of_a_batch_keep_what_ties_them():
    for key in ("author", "reviewer"):
        assert dynflow.verify(SECOND / "countersigned", key=SECOND / f"{key}.key.pub") == []
    a, b = (dynflow.open_run(SECOND / f"batch_item_{name}")["p"] for name in "ab")
    # The gain and the sensor cancel, which leaves the noise of two means of 8 samples.
    assert (a / b).u == pytest.approx(0.01 * (2 / 8) ** 0.5, rel=0.02)


@pytest.mark.parametrize(
    ("folder", "output", "given_by_release_0_2_0"),
    [
        (SECOND / "sensor_compensation", "peak", "f61be35b32ad033c25c22528cad7bd49"),
        (SECOND / "hydrophone_deconvolution", "pressure", "633a814c625e290e1939d96492fe1699"),
        (OLD / "ibp_calibration", "f0", "60ed4366ebbcc469325bfb8d5ab088cb"),
    ],
)
def test_children_of_two_releases_share_the_drift_that_they_add(
    folder, output, given_by_release_0_2_0
):
    drift = {"drift": {"u": "1 %", "correlation": "full"}}
    kind = dynflow.open_run(folder).record["outputs"][output]["type"]
    entry = {"type": kind, "run": folder, "output": output, "uncertainty": drift}
    sources = dynflow.run({"inputs": {"x": entry}, "outputs": {"x": "$x"}})["x"].data.sources
    (identity,) = (key for key, source in sources.items() if source.name == "x.drift")
    assert identity.startswith(given_by_release_0_2_0)


def test_the_first_fixture_opens_verifies_and_replays():
    folder = FIXTURES / "run_format_1"
    assert dynflow.verify(folder, key=FIXTURES / "run_format_1.pub") == []
    assert dynflow.replay(folder).outcome != "different"
    stored = dynflow.open_run(folder)
    assert (stored["mean"].value, stored["mean"].u) == pytest.approx((7, np.hypot(0.07, 0.1)))
    assert stored["mean"].budget.keys() == {"x.noise", "gain.certificate"}


def test_a_signed_run_exports_and_a_chain_keeps_its_correlation(here):
    calibration = dynflow.open_run(OLD / "shock_calibration", key=OLD / "lab.key.pub")
    predicted = dynflow.open_run(OLD / "shock_validation")["predicted"]
    assert np.abs(predicted.covariance(calibration["S0"])).max() > 0
    fields = dict.fromkeys(["certificate", "laboratory", "laboratory_address", "operator"], "x")
    fields |= dict.fromkeys(["customer", "customer_address", "instrument", "serial_number"], "x")
    fields |= {"country": "DE", "date": "2026-01-02"}
    dynflow.export(OLD / "shock_calibration", "dcc", "c.xml", fields=fields)
    model = dynflow.quantity("m", "SecondOrderSystem", file="c.xml")
    assert_allclose(model.u, calibration["model"].u, rtol=1e-9)


def test_a_certificate_is_one_source_in_an_old_run_and_a_new_one(here):
    shutil.copy(OLD / "certificate.csv", "renamed.csv")
    sensor = dynflow.quantity("other name", "Spectrum", file="renamed.csv")
    product = dynflow.open_run(OLD / "first_reading")["pressure"] * sensor
    assert product.value == pytest.approx([4])
    assert product.u == pytest.approx([0.001])


def test_without_its_plug_in_only_the_correlations_of_its_result_are_refused(here):
    run = dynflow.open_run(OLD / "plug_in")
    crest, entry = run["crest"], run.record["outputs"]["crest"]
    assert (crest.value, crest.u, crest.budget) == (entry["value"], entry["u"], entry["budget"])
    assert crest.to("%").u == pytest.approx(100 * crest.u)
    assert crest.covariance() == pytest.approx(crest.u**2)
    passing = {"inputs": {"x": {"type": "Scalar"}}, "outputs": {"x": "$x"}}
    for needs_them in (
        lambda: crest / run["level"],
        lambda: run["level"].covariance(crest),
        lambda: dynflow.monte_carlo(crest),
        lambda: dynflow.run(passing, {"x": crest}),
        lambda: (2 * crest) ** 2,
        lambda: dynflow.replay(OLD / "plug_in"),
    ):
        with pytest.raises(dynflow.DynflowError, match=r"package lab-nodes 1\.0"):
            needs_them()
    assert "lab-nodes" in dynflow.diff(OLD / "plug_in", OLD / "plug_in").outputs["crest"]
    ratio = run["pressure"] / dynflow.open_run(OLD / "first_reading")["pressure"]
    assert ratio.u == pytest.approx(1.5 * np.hypot(0.001 / 6, 0.001 / 4))


@pytest.mark.parametrize("folder", [p for p in RUNS if p.parent == OLD], ids=lambda p: p.name)
def test_every_type_gives_its_stored_numbers_when_nothing_can_be_computed(folder, released):
    folder = released(1, folder.name)
    (folder / "workflow/job.yaml").write_text("dynflow: 1\nworkflow: gone.yaml\n")
    reseal(folder, lambda record: record.update(signer=None))
    (folder / "record.sig").unlink(missing_ok=True)
    run = dynflow.open_run(folder)
    assert_as_stored(run)
    assert repr(run) == repr(dynflow.open_run(OLD / folder.name))


def test_the_stored_numbers_are_given_where_two_inputs_share_a_source(here):
    entry = {"type": "Scalar", "value": "1 V", "uncertainty": {"gain": {"u": 0.1, "id": "one"}}}
    flow = {"inputs": {"a": entry, "b": entry}, "outputs": {"a": "$a", "b": "$b"}}
    dynflow.run(flow, out="run", report=False)
    for name in "ab":
        stored = without_correlations(StoredOutput(verify_folder(here / "run"), name), "No.")
        assert stored.budget == pytest.approx({f"{name}.gain": 0.1})


def test_a_result_that_comes_out_otherwise_keeps_its_numbers_but_does_not_chain(released):
    folder = released(1, "first_reading")
    edit(folder / "results/level.csv", "0.001", "0.002")
    reseal(folder)
    level = dynflow.open_run(folder)["level"]
    assert level.u == 0.002
    with pytest.raises(dynflow.DynflowError, match="now comes out otherwise"):
        level * level


@pytest.mark.parametrize("format", [1, 2])
def test_monte_carlo_opens_as_stored_whatever_the_random_stream(format, here, monkeypatch):
    folder = OLD / "monte_carlo"
    if format == 2:
        options = {"method": "mc", "trials": 2000, "seed": 1, "report": False}
        folder = dynflow.run(folder / "workflow/job.yaml", out="run", **options).folder
    shortest = dynflow.open_run(folder)["model"].monte_carlo.shortest_interval
    assert shortest[0] == pytest.approx([0.98, 0.18, 11.8], rel=0.01)
    draw = Program.draw
    monkeypatch.setattr(Program, "draw", lambda self, seed, *rest: draw(self, seed + 1, *rest))
    run = dynflow.open_run(folder)
    entry = json.loads((folder / "record.json").read_text("utf-8"))["outputs"]["square"]
    sampled = run["square"].monte_carlo
    assert (run["square"].value, run["square"].u) == (entry["value"], entry["u"])
    assert list(sampled.interval) == entry["monte_carlo"]["interval"]
    assert list(sampled.shortest_interval) == entry["monte_carlo"]["shortest_interval"]
    assert np.sqrt(np.diag(run["model"].covariance())) == pytest.approx(run["model"].u)
    assert_as_stored(run)
    assert dynflow.replay(folder).outcome == "different"


def test_a_stored_run_is_saved_as_a_copy_or_with_a_new_signature(small_run, cli):
    dynflow.open_run(small_run).save("copy")
    assert dynflow.open_run("copy").record == dynflow.open_run(small_run).record
    cli("keygen", "lab.key")
    dynflow.open_run(OLD / "first_reading").save("signed", sign="lab.key")
    assert dynflow.open_run("signed", key="lab.key.pub")["level"].value == 4


def test_a_run_of_misread_files_keeps_its_readings_and_names_their_correction():
    run = dynflow.open_run(OLD / "misread_files")
    assert (run["current"].unit, len(run["footer"]), len(run["headed"])) == ("Pa", 3, 32)
    assert run["excitation"].value.tolist() == [5, 50]
    for name, result in run.items():
        assert result.covariance()[0, 1] == pytest.approx(1e-4 * np.prod(result.value[:2])), name
    replay = dynflow.replay(OLD / "misread_files")
    named = {line.split("'")[1] for line in replay.corrections if "the reading of" in line}
    assert named == set(run) - {"sound", "torque", "travel", "charge"}
    assert any("Nm, mil and ms^-2" in line for line in replay.corrections)
