import os
import shutil
import textwrap
from pathlib import Path

# The tests run in parallel processes, where threads of BLAS only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from click.testing import CliRunner

import dynflow
from dynflow.cli import commands

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "tests/fixtures"


@pytest.fixture(scope="session")
def shared():
    """Real data by other people, which lie beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        if os.environ.get("CI") == "true":
            pytest.fail("../shared/data is missing")
        pytest.skip("the real data in ../shared/data are not there")
    return folder


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def write(here):
    def write(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        is_text = isinstance(content, str)
        path.write_bytes(textwrap.dedent(content).lstrip("\n").encode() if is_text else content)
        return path

    return write


@pytest.fixture
def cli(here):
    """Runs a command in an empty folder, and checks its exit status."""

    def cli(*arguments, status=0):
        result = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return cli


@pytest.fixture
def small_job(write):
    write(
        "job/record.csv", "time (ms),U (V)\n" + "".join(f"{n},{n * n / 7:.3f}\n" for n in range(20))
    )
    flow = """
    dynflow: 1
    name: small
    metadata: {laboratory: Example laboratory, conditions: {temperature: 23 °C}}
    inputs:
      x: {type: Signal, file: record.csv, uncertainty: {noise: {u: 0.1}}}
      gain: {type: Scalar, value: 2 Pa/V, uncertainty: {certificate: {u: 1 %}}}
    params: {exponent: 1}
    steps:
      scaled: {node: multiply, a: $x, b: $gain}
      curved: {node: power, a: $scaled, exponent: $exponent}
      mean: {node: mean, signal: $curved}
    outputs: {curved: $curved, mean: $mean}
    """
    return write("job/job.yaml", flow)


@pytest.fixture
def small_run(small_job, here):
    dynflow.run(small_job, out="run", report=False)
    return here / "run"


@pytest.fixture
def released(here):
    """Copies of the runs that releases stored, by format and name."""

    def released(format, name):
        return Path(shutil.copytree(FIXTURES / f"format_{format}" / name, here / name))

    return released


@pytest.fixture(scope="module")
def browser():
    program = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if os.environ.get("CI") != "true":
        pytest.importorskip("playwright", reason="needs the extra `dev`")
        program or pytest.skip("needs chromium on the PATH, or in CHROMIUM")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=quiet)
