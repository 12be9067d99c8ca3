"""The workbench in Chromium, worked by mouse and keyboard alone."""

import json
import re
from pathlib import Path

import pytest
from bench import User, served
from pypdf import PdfReader

import dynflow
from dynflow import units
from dynflow.audit.export_pdf import REQUIRED
from dynflow.definition.document import read_document
from dynflow.quantities.display.rounding import statement

MARKUP = "<img src=x onerror=console.error(1)>{{7*7}}`${x}`"


@pytest.fixture
def user(browser, here):
    with served(here) as address:
        yield (user := User(browser, address))
        user.page.close()
    assert user.mishaps == []


def save(user):
    user.click("Save")
    user.field("file name").press("Enter")


def record(user):
    user.click("Record a run")
    user.click("Record")
    user.sees("Verified: all")


def test_from_an_empty_folder_and_real_files_to_a_certificate(user, shared, cli):
    data = shared / "data/hydrophone"
    user.click("New job: hydrophone_deconvolution")
    user.sees("input 'voltage': it has no data yet")
    files = ("M3_MH44.DAT", "M3_MH44_noise.DAT", "MH44_calibration.csv")
    user.give_files("Drop files here", *(data / name for name in files))
    user.sees("The plot is provisional")
    user.click("Use as voltage")
    user.page.locator(".field", has_text="skip_rows").get_by_text("looks like a header").wait_for()
    for key, text in (("skip_rows", "4"), ("interval", "2 ns"), ("unit", "V")):
        user.type(key, text)
    user.sees("voltage (V)")

    user.tab("Uncertainty")
    user.click("Add a source")
    user.sees("Noise, from a quiet stretch").click()
    user.drag(3.5, 4.5)
    user.sees("window of noise")
    window = [user.await_text(f"noise {end}") for end in ("from", "to")]
    assert [units.magnitude(end, "s") for end in window] == pytest.approx([3.5e-6, 4.5e-6], 0.01)
    user.choose("noise stated as", "quiet record")
    user.choose("file of noise", "M3_MH44_noise.DAT")
    user.type("skip_rows", "4")

    user.click("input calibration")
    user.tab("Data")
    user.choose("file", "MH44_calibration.csv")
    for column, role in ((4, "var_real"), (5, "var_imag"), (6, "cov_real_imag")):
        user.choose(f"role of column {column}", role)
    user.click("Choose band on a plot")
    user.drag(10, 60)
    assert units.magnitude(user.await_text("band to"), "Hz") == pytest.approx(60e6, 0.01)
    user.click("Choose cutoff on a plot")
    user.sees("deconvolve: ")
    user.point_at(100)
    assert units.magnitude(user.await_text("cutoff"), "Hz") == pytest.approx(100e6, 0.02)
    for key, text in (("band from", "1 MHz"), ("band to", "60 MHz"), ("cutoff", "100 MHz")):
        user.type(key, text)
    user.choose("phase", "minimum")
    user.type("advance", "1.902350436 ns")

    # The same job, as it was written by hand.
    expected = dynflow.run(shared / "jobs/hydrophone_M3_MH44.yaml")["peak_compression"]
    stated = statement(expected.value, expected.u, "Pa", 2)
    user.box("pulse").click()
    user.page.locator(".chip").get_by_text("peak_rarefaction").wait_for()
    user.page.get_by_text("open nested workflows").click()
    user.box("highest").click()
    user.sees(stated)
    user.page.reload()
    user.await_connection()
    user.sees(stated)
    user.sees("job.yaml, not saved")
    save(user)
    user.sees("Saved.")
    record(user)

    user.click("Certificate")
    user.click("Write the PDF")
    user.sees("It lacks certificate, laboratory,")
    for key in REQUIRED:
        user.type(key, "2026-01-02" if key == "date" else f"<b>{key}</b>")
    with user.page.expect_download() as download:
        user.click("Write the PDF")
    (run,) = (path for path in Path("runs").iterdir() if path.is_dir())
    (pdf,) = Path("runs").glob("*.pdf")
    assert download.value.path().read_bytes() == pdf.read_bytes()
    printed = " ".join(page.extract_text() for page in PdfReader(pdf).pages)
    assert ("<b>customer</b>" in printed, stated in printed) == (True, True)
    cli("verify", run)
    repeated = json.loads(cli("run", "job.yaml", "--json", "--no-report").stdout)["outputs"]
    assert repeated == dynflow.open_run(run).record["outputs"]
    assert repeated["peak_compression"]["u"] == pytest.approx(expected.u, 1e-12)


def test_a_job_by_hand_is_edited_recorded_compared_and_chained(user, cli):
    cli("new", "ibp_calibration", "mine")
    job = Path("mine/job.yaml")
    job.write_text(written := job.read_text().replace("scale:", f"'{MARKUP}':"))
    user.click("Look at the folder again")
    user.click("Open: mine/job.yaml")
    user.box("fit").press("Enter")
    user.sees(f"reference.{MARKUP}")
    record(user)

    user.tab("Job")
    user.click("input device")
    user.tab("Uncertainty")
    user.type("size of noise", "1 kg")
    user.page.locator(".source .fault", has_text="kg").wait_for()
    user.click("Undo")
    user.sees("Stated as")
    assert user.await_text("size of noise", "0.3 mmHg")
    user.type("size of noise", "0.6")
    user.sees("0.6 has no unit, so it counts as 0.6 mmHg.")
    user.type("size of noise", "0.6 mmHg")
    user.click("Save")
    user.page.get_by_role("dialog").get_by_role("button", name="Cancel").click()
    user.page.get_by_role("dialog").wait_for(state="hidden")
    save(user)
    user.sees("Replace job.yaml with your edited version?")
    assert job.read_text() == written
    user.click("Replace")
    user.sees("Saved.")
    assert job.read_text() == written.replace("0.3 mmHg", "0.6 mmHg")

    user.click("Record a run")
    user.choose("method", "Linear, and checked by Monte Carlo")
    user.type("trials", "100000000")
    user.click("Record")
    user.sees("of at most 100000000 trials")
    user.page.get_by_role("status").get_by_role("button", name="Cancel").click()
    user.page.get_by_role("status").wait_for(state="hidden")
    (first,) = Path("runs").iterdir()
    user.click("Record a run")
    user.choose("supersedes", first.as_posix())
    user.type("reason", MARKUP)
    user.click("Record")
    user.sees(f"It supersedes the run {first.as_posix()}. Reason: {MARKUP}")
    user.tab("Compare")
    user.choose("compare with", first.as_posix())
    user.sees("0.3 mmHg → 0.6 mmHg")

    user.tab("Start")
    user.click("Example: ibp_deconvolution")
    user.sees("at the peak")
    user.tab("Runs")
    user.tab("Results")
    user.click("Use as model in the open job")
    user.box("pressure").click()
    user.sees("device.noise")
    record(user)
    user.tab("Chain")
    user.sees("step fit.model = fit_second_order")
    user.sees(re.compile("It uses runs/ibp_calibration")).click()
    user.sees("It is used by runs/ibp_deconvolution")

    next(first.glob("results/*.csv")).write_text("changed")
    user.page.locator(".entry", has_text=", superseded").click()
    user.sees("This run does NOT verify")


def test_a_file_is_dropped_on_its_input_of_a_workflow_that_no_template_has(user, write):
    flow = """
    dynflow: 1
    inputs: {x: {type: Signal}}
    params: {stretch: {default: null, description: The times to average.}}
    steps:
      part: {node: trim_or_pad, signal: $x, span: $stretch}
      level: {node: mean, signal: $part}
    outputs: {level: $level}
    """
    write("own.yaml", flow)
    user.click("Look at the folder again")
    user.click("New job: own.yaml")
    rows = "time (s),A (V),B (V)\n" + "".join(f"{n},0,{1 + (n >= 50)}\n" for n in range(100))
    script = """rows => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([rows], "a b.csv"));
        return transfer;
    }"""
    dropped = {"dataTransfer": user.page.evaluate_handle(script, rows)}
    user.field("input x").dispatch_event("drop", dropped)
    user.choose("role of column 2", "value")
    user.type("unit of value", "V")
    user.choose("role of column 2", "u")
    user.await_text("unit of u", "V")
    user.click("Undo")
    user.click("Undo")
    user.click("Undo")
    user.sees("Choose one with")
    user.choose("channel", "B")
    user.tab("Uncertainty")
    user.click("Add a source")
    user.sees("Gain or offset").click()
    user.type("size of gain", "1 %")
    user.page.locator(".entry.input:not(.faulty)").wait_for()
    user.click("Choose stretch on a plot")
    user.drag(60, 90)
    user.await_text("stretch to")
    user.click("All results")
    user.sees("(2.000 ± 0.040) V")
    save(user)
    user.sees("Saved.")
    stated = read_document(Path("job.yaml")).data["inputs"]["x"]
    gain = {"u": "1 %", "correlation": "full"}
    assert stated == {"file": "a_b.csv", "channel": "B", "uncertainty": {"gain": gain}}
