"""A later release changes one node's numbers, adds a source to another, and loses a plug-in."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import FIXTURES
from stored_runs import install_plug_in

import dynflow
from dynflow import Scalar, Signal, Spectrum, algebra, nodes
from dynflow.graph.registry import installed
from dynflow.legacy import nodes as superseded


@pytest.fixture
def archive(here, monkeypatch):
    """Two readings with one certificate, in both formats. The second needs a plug-in."""
    (site := here / "site").mkdir()
    install_plug_in(site)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(site)
        installed.cache_clear()
        for name in ("first_reading", "plug_in"):
            old = shutil.copytree(FIXTURES / "format_1" / name, here / "archive/1" / name)
            dynflow.run(old / "workflow/job.yaml", out=f"archive/2/{name}", report=False)
    del sys.modules["lab_nodes"]
    installed.cache_clear()
    yield here / "archive"
    installed.cache_clear()


@pytest.fixture
def correct(monkeypatch):
    def correct():
        @dynflow.node(corrections={nodes.maximum.version + 1: "It was 1 % too low."})
        def maximum(signal: Signal) -> Scalar:
            return Scalar(1.01 * signal.data.max(), signal.unit)

        @dynflow.node(corrections={nodes.divide.version + 1: "It lacked a source."})
        def divide(a: Scalar, b: Spectrum) -> Spectrum:
            return (ratio := a / b).with_data(algebra.with_error(ratio.data, "method", 0.5))

        for new in (maximum, divide):
            if (old := getattr(nodes, new.name)).version == 1:
                monkeypatch.setattr(superseded, new.name, old, raising=False)
            monkeypatch.setattr(nodes, new.name, new)
        installed.cache_clear()

    return correct


@pytest.mark.parametrize("formats", ["11", "12", "22"])
def test_stored_runs_outlive_the_corrections(formats, archive, correct):
    correct()
    folders = archive / formats[0] / "first_reading", archive / formats[1] / "plug_in"
    first, second = map(dynflow.open_run, folders)
    for run in (first, second):
        for name, entry in run.record["outputs"].items():
            if "value" in entry:
                assert (run[name].value, run[name].u) == pytest.approx((entry["value"], entry["u"]))
    assert first["pressure"].u == pytest.approx([np.hypot(0.02, 0.0005)])
    ratio = second["pressure"] / first["pressure"]
    assert ratio.value == pytest.approx([1.5])
    assert ratio.budget["sensor"] == pytest.approx([0], abs=1e-15)
    assert ratio.u == pytest.approx([1.5 * np.hypot(0.001 / 6, 0.001 / 4)])
    assert dynflow.diff(*folders).outputs["pressure"].budget["sensor"] == pytest.approx([0.01])
    replay = dynflow.replay(folders[0])
    assert (replay.outcome, replay.first_difference) == (
        "different",
        "step 'level': its estimate differs",
    )
    assert "corrected: node maximum" in str(replay) and "It was 1 % too low." in str(replay)
    assert "no version has changed" not in str(replay)


def test_format_2_keeps_the_correlations_of_a_missing_plug_in(archive):
    run = dynflow.open_run(archive / "2/plug_in")
    assert run["crest"].covariance(run["reading"]).shape == (1, 2)
    assert (run["crest"] / run["crest"]).u == 0


def test_affected_lists_the_runs_and_their_children(archive, correct, small_job, cli):
    flow = {"inputs": {"x": {"type": "Scalar"}}, "outputs": {"x": "$x"}}
    level = {"run": archive / "2/first_reading", "output": "level"}
    dynflow.run(flow, {"x": level}, out="archive/child", report=False)
    plain = {"value": "1 V", "exact": True}
    dynflow.run(flow, {"x": plain}, out="archive/untouched", report=False)
    assert "0 of the 1 runs" in cli("affected", "archive/child").stdout
    (archive / "broken").mkdir(), (archive / "broken/record.json").write_text("{")
    correct()
    found = json.loads(cli("affected", "archive", "--json").stdout)
    assert "not known" in found.pop("archive/broken")[0]
    assert len(found) == 5 and "archive/untouched" not in found
    for reasons in map(" ".join, found.values()):
        assert "node maximum" in reasons and "It lacked a source." in reasons
    assert "lab-nodes is not installed" in found["archive/2/plug_in"][-1]
    assert "in its parent run 'job': node maximum" in cli("affected", "archive").stdout
    replay = dynflow.replay("archive/child")
    assert replay.outcome == "identical"
    assert "It was 1 % too low." in " ".join(replay.corrections)
    cli("affected", "nowhere", status=2)
    shutil.copytree("archive/child", "links/sensor.failed")
    Path("links/archive").symlink_to(archive / "1"), Path("links/loop").symlink_to(".")
    cli("run", small_job, "-p", "exponent=-1", "--out", "links/broke_off", status=2)
    assert "3 of the 3 runs" in cli("affected", "links").stdout


def test_a_difference_without_a_correction_is_called_unexplained(small_run, monkeypatch):
    flow = {"inputs": {"x": {"type": "Scalar"}}, "outputs": {"x": "$x"}}
    dynflow.run(flow, {"x": {"run": small_run, "output": "mean"}}, out="child", report=False)
    function = nodes.mean.function
    monkeypatch.setattr(nodes.mean, "function", lambda signal: 1.01 * function(signal))
    for run, place in ((small_run, "step 'mean'"), ("child", "parent run 'small', step 'mean'")):
        text = str(dynflow.replay(run))
        assert text.startswith("different") and place in text
        assert "no version has changed" not in text


def test_the_record_holds_the_version_and_the_commit(small_run):
    import subprocess

    from conftest import ROOT

    versions = dynflow.open_run(small_run).record["versions"]
    assert versions["dynflow"] == dynflow.__version__
    if (ROOT / ".git").exists():
        head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
        assert versions["commit"].removesuffix("+modified") == head
    else:
        assert "commit" not in versions


@pytest.mark.parametrize(
    ("run", "words"),
    [
        ("shock_calibration", "took the noise as white"),
        ("ibp_deconvolution", "what the inverse filter misses"),
        ("fiber_optic_compensation", "zeroed bins"),
        ("shock_validation", "misses the model"),
    ],
)
def test_corrections_of_inputs_and_templates_are_named(run, words):
    (reasons,) = dynflow.affected(FIXTURES / "format_1" / run).values()
    assert words in " ".join(reasons)
    assert words not in " ".join(dynflow.affected(FIXTURES / "format_1/first_reading").popitem()[1])
