import hashlib
import json
from importlib.resources import files

import jsonschema
import numpy as np
import pytest

import dynflow
from dynflow.definition.templates import example, parts, templates
from dynflow.quantities.display.rounding import statement

EXAMPLE = ("run", "hydrophone_deconvolution", "--example", "--no-report")


def test_the_record_holds_the_run(cli, here):
    cli(*EXAMPLE, "-p", "cutoff=90 MHz", "--out", "run")
    run = here / "run"
    record = json.loads((run / "record.json").read_text("utf-8"))
    jsonschema.validate(
        record, json.loads((files("dynflow.schemas") / "record.schema.json").read_text("utf-8"))
    )
    present = {p.relative_to(run).as_posix(): p for p in run.rglob("*") if p.is_file()}
    assert present.keys() - record["files"].keys() == {"record.json", "record.sha256"}
    for name, digest in record["files"].items():
        assert hashlib.sha256(present[name].read_bytes()).hexdigest() == digest
    original = example("hydrophone_deconvolution").with_name("voltage.csv")
    assert present["inputs/voltage.csv"].read_bytes() == original.read_bytes()
    template = templates()["hydrophone_deconvolution"]
    assert present[f"workflow/as_written/{template.name}"].read_bytes() == template.read_bytes()
    assert present["workflow/centred_dft.yaml"].read_bytes() == parts()["centred_dft"].read_bytes()
    steps = {step["name"]: step for step in record["steps"]}
    assert steps["filtered"]["params"].items() >= {"cutoff": 9e7, "shape": "damped"}.items()
    assert steps["filtered"]["node"]["package"] == "dynflow"
    assert record["versions"]["numpy"] == np.__version__
    assert record["started"] <= record["finished"]
    assert (
        present["results/pressure.csv"].read_text("utf-8").startswith("time (s),value (Pa),u (Pa),")
    )


def test_a_run_never_replaces_anything(cli, here):
    (here / "empty").mkdir()
    cli(*EXAMPLE, "--out", "empty")
    before = (here / "empty/record.json").read_bytes()
    for taken in ("empty", "empty/record.json", "."):
        assert "exists already" in cli(*EXAMPLE, "--out", taken, status=2).stderr
    assert (here / "empty/record.json").read_bytes() == before
    assert len({json.loads(cli(*EXAMPLE, "--json").stdout)["run"] for _ in range(3)}) == 3


def test_arrays_are_recorded_like_files_and_keep_every_digit(here):
    values, u = np.random.default_rng(0).random((2, 100))
    flow = dynflow.Workflow()
    flow.output(
        "x",
        flow.input("x", "Signal", values=values, interval=1, unit="V", uncertainty={"n": {"u": u}}),
    )
    dynflow.run(flow, out="run")
    table = np.loadtxt("run/results/x.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[:, 1], values)
    again = dynflow.run("run/workflow/job.yaml")["x"]
    assert np.array_equal(again.value, values)
    assert np.array_equal(again.u, table[:, 2])


@pytest.mark.parametrize(
    ("value", "u", "unit", "text"),
    [
        (5622971, 138472, "Pa", "(5.62 ± 0.28) MPa, k = 2, u = 0.14 MPa"),
        (100.02147, 0.00035, "g", "(100.02147 ± 0.00070) g, k = 2, u = 0.00035 g"),
        (1.2345, 0.0499, "1", "(1.23 ± 0.10), k = 2, u = 0.050"),
        (-0.001, 1, "V", "(0.0 ± 2.0) V, k = 2, u = 1.0 V"),
        (500, 120, "mV", "(0.50 ± 0.24) V, k = 2, u = 0.12 V"),
        (2.5e-7, 1e-9, "V/Pa", "(250.0 ± 2.0) × 10^-9 V/Pa, k = 2, u = 1.0 × 10^-9 V/Pa"),
        (3, 0, "V", "3 V, u = 0"),
    ],
)
def test_rounding(value, u, unit, text):
    assert statement(value, u, unit, 2) == text


def test_the_catalogue(cli):
    assert "deconvolve" in cli("nodes").stdout
    assert "Y(f) = X(f) / H(f)" in cli("nodes", "DFT_deconv").stdout
    assert "Did you mean 'dft'" in cli("nodes", "fft", status=2).stderr
    assert "hydrophone_deconvolution" in cli("templates").stdout
    assert "measured or minimum" in cli("templates", "hydrophone_deconvolution").stdout
