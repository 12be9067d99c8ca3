"""The public surface, which is a promise, and what is installed and imported."""

import re
import subprocess
import sys
import tomllib

from generate import ROOT

import dynflow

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
