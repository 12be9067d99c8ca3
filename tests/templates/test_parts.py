"""The nested workflows of the templates, and a nested workflow in place of other steps."""

import shutil

import numpy as np
import pytest

import dynflow
from dynflow.definition.templates import example, parts, templates

HYDROPHONE = "hydrophone_deconvolution"
STEPS = ["spectrum", "response", "deconvolved", "filtered", "waveform", "pressure", "pulse"]


@pytest.mark.parametrize("name", parts())
def test_a_part_is_sound_and_described_but_not_listed(name, cli):
    assert name not in templates() and name not in cli("templates").stdout
    assert dynflow.check(name) == []
    assert "output" in cli("templates", name).stdout


@pytest.mark.parametrize(
    ("correlation", "steps"), [("tracked", STEPS), ("independent", ["published"])]
)
def test_a_copy_finds_its_parts_and_its_run_holds_them(correlation, steps, here, monkeypatch):
    shutil.copytree(example(HYDROPHONE).parent, here / "lab")
    shutil.copy(templates()[HYDROPHONE], "lab/mine.yaml")
    job = here / "lab/job.yaml"
    job.write_text(job.read_text("utf-8").replace(HYDROPHONE, "mine.yaml"), "utf-8")
    params = {"correlation": correlation, "band": ["1 MHz", "4 MHz"]}
    run = dynflow.run(job, params=params, out="run")
    assert run.warnings[0].startswith(("step 'response/interpolated'", "step 'published/interp"))

    monkeypatch.setattr("dynflow.definition.templates.parts", dict)
    dynflow.verify("run")
    assert dynflow.replay("run").outcome == "identical"
    stored = dynflow.open_run("run")
    assert np.array_equal(stored["pressure"].u, run["pressure"].u)
    assert list(dict.fromkeys(s["name"].split("/")[0] for s in stored.record["steps"])) == steps


def test_a_file_of_the_user_comes_before_a_part(write):
    write("centred_dft", "{dynflow: 1, inputs: {x: {type: Scalar}}, outputs: {own: $x}}")
    assert list(dynflow.run("centred_dft", {"x": dynflow.scalar(1, u=1)})) == ["own"]


OTHER = """
dynflow: 1
inputs: {x: {type: Scalar}}
steps:
  a: {node: multiply, a: $x, b: 10}
  b: {node: multiply, a: $x, b: 100}
outputs: {first: $a, total: $b}
"""


def flow(**changes):
    other = {"workflow": "other.yaml", "x": "$x", "when": "$other", "instead_of": ["first", "area"]}
    steps = {
        "first": {"node": "negate", "a": "$x"},
        "area": {"node": "integrate", "signal": "$y"},
        "last": {"node": "add", "a": "$first", "b": "$area.total"},
        "replacing": other | changes,
    }
    inputs = {
        "x": {"type": "Scalar", "value": "1 s", "exact": True},
        "y": {"type": "Signal", "values": [3, 3], "interval": 1, "unit": 1, "exact": True},
    }
    return {"inputs": inputs, "params": {"other": True}, "steps": steps, "outputs": {"z": "$last"}}


def test_later_steps_take_what_stands_instead(write):
    write("other.yaml", OTHER)
    assert dynflow.run(flow(), params={"other": False})["z"].value == 2
    assert dynflow.run(flow(), out="run")["z"].value == 110
    assert dynflow.open_run("run").record["skipped_steps"] == ["first", "area"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instead_of": ["frist"]}, "no step 'frist' to replace. Did you mean 'first'"),
        ({"instead_of": ["first", "first"]}, "replaced twice"),
        ({"when": None}, "needs a `workflow` and a `when`"),
        ({"x": "$first"}, "cycle"),
        ({"instead_of": ["replacing"]}, "cycle"),
    ],
)
def test_what_cannot_stand_instead_is_refused(write, changes, message):
    write("other.yaml", OTHER)
    assert any(message in fault.message for fault in dynflow.check(flow(**changes)))
