"""The public surface, which is a promise, and what is installed and imported."""

import re
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest
from generate import ROOT

import dynflow
from dynflow import units
from dynflow.legacy.readers import first_readers
from dynflow.replacing import replaced
from dynflow.report.graphviz import laid_out

PUBLIC = """
AmplitudePhase AnalogFilter Band Channel Difference DigitalFilter Duration DynflowError
DynflowWarning Estimate Exact Fault FilterStage FirstOrderSystem Formula Frequency Interval Length
MonteCarloResult Quantity Record Replay ResponseFormula Run Scalar SecondOrderSystem SensorChain
Series Signal SignalSet Span Spectrum StoredRun Uncertain Unit
VerificationError WaveletBands Workflow WorkflowError __version__ affected algebra batch check
countersign diff export load model monte_carlo node nodes open_run quantity reader replay run save
scalar signal spectrum trace verify warn
"""


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    found = [
        ".".join(("dynflow",) * (top != "dynflow") + path.parent.relative_to(ROOT).parts)
        for top in ("dynflow", "nodes", "schemas", "workflows")
        for path in (ROOT / top).rglob("__init__.py")
    ]
    assert sorted(found) == listed["packages"]


def test_the_public_names():
    assert sorted(dynflow.__all__) == PUBLIC.split()
    assert all(getattr(dynflow, name) for name in dynflow.__all__)


def test_help_and_a_plain_run_import_nothing_heavy(tmp_path):
    def imported(*arguments):
        command = [sys.executable, "-X", "importtime", "-m", "dynflow", *arguments]
        lines = subprocess.run(
            command, capture_output=True, text=True, cwd=tmp_path, check=True
        ).stderr
        return set(re.findall(r"\| +(\S+)", lines))

    assert "numpy" not in imported("--help")
    heavy = {"pandas", "matplotlib", "networkx", "scipy.signal", "scipy.stats", "cryptography"}
    heavy |= {"pint", "dask"}
    assert not heavy & imported("run", "hydrophone_deconvolution", "--example")


def test_a_replacement_holds_in_its_own_thread_and_for_a_while():
    with first_readers(), ThreadPoolExecutor(1) as other:
        assert units.canonical("Grad") == "Grad"
        assert other.submit(units.canonical, "Grad").result() == "deg"
    assert units.canonical("Grad") == "deg"
    with (
        pytest.raises(TypeError, match="canonical is not marked"),
        replaced({units.canonical: str}),
    ):
        pass


HOST = """
import gc, os, sys, tracemalloc
from xml.etree import ElementTree
import numpy

def state():
    modules = [type(sys.modules.get(f"numpy.{name}", sys)) for name in ("f2py", "testing")]
    return gc.get_threshold(), dict(os.environ), dict(ElementTree._namespace_map), modules

before, os.dup2 = state(), None
tracemalloc.start()
import dynflow.algebra
assert tracemalloc.get_traced_memory()[1] < 16 * 2**20
tracemalloc.stop()
model = dynflow.open_run(sys.argv[1])["model"]
dynflow.save({"model": model}, "run")
assert state() == before
"""


def test_importing_and_running_leave_the_process_as_it_was(tmp_path):
    run = ROOT / "tests/fixtures/format_1/shock_calibration"
    done = subprocess.run([sys.executable, "-c", HOST, run], capture_output=True, cwd=tmp_path)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    assert b"flow chart" in (tmp_path / "run/report.html").read_bytes().lower()


def test_a_chart_is_the_same_where_python_is_embedded(monkeypatch):
    dot = 'digraph { "µ" -> b }'
    apart = laid_out.__wrapped__(dot)
    monkeypatch.setattr(sys, "executable", "LabVIEW.exe")
    monkeypatch.setattr(subprocess, "run", None)
    assert laid_out.__wrapped__(dot) == apart
