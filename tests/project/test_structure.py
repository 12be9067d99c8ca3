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

PUBLIC = """
AmplitudePhase AnalogFilter Band Channel Difference DigitalFilter Duration DynflowError
DynflowWarning Estimate Exact Fault FirstOrderSystem Formula Frequency Interval Length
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
    heavy |= {"pint", "dask", "numpy.f2py.crackfortran"}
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
