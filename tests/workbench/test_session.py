"""The workbench without its views."""

import asyncio
import functools
from pathlib import Path

import numpy as np
import pytest

import dynflow
from dynflow import limits
from dynflow.definition.templates import examples
from dynflow.montecarlo.method import Method
from dynflow.quantities.display.figure import Line
from dynflow.quantities.display.plots import figure_of
from dynflow.workbench.detail import detail_of_box, detail_of_file
from dynflow.workbench.folder import Folder
from dynflow.workbench.job import REMOVED, Job
from dynflow.workbench.plotting import View, plotly_figure
from dynflow.workbench.session import Session


def in_a_loop(test):
    return functools.wraps(test)(lambda **fixtures: asyncio.run(test(**fixtures)))


async def settled(session):
    while not session.is_idle:
        await asyncio.sleep(0.005)
    return session.preview


@pytest.fixture
def session(here):
    (here / "bench").mkdir()
    return Session(Folder(here / "bench"))


@pytest.mark.parametrize("name", examples())
@in_a_loop
async def test_each_example_gives_the_numbers_of_a_run_and_each_box_a_plot(session, name):
    session.start_example(name)
    preview, run = await settled(session), dynflow.run(session.job.path)
    assert (session.problems, preview.warnings) == ([], run.warnings)
    for output, wire in preview.plan.outputs.items():
        assert np.array_equal(preview.values[wire.key].u, run[output].u)
    for box in (box.name for box in preview.chart.boxes if box.role != "output"):
        for port in preview.values_of(box):
            detail = detail_of_box(preview, box, port)
            assert detail.result.name == port
            assert all(panel.x.unit for panel in detail.figure.panels)
            assert not detail.figure.panels or plotly_figure(detail.figure, View())["data"]


@in_a_loop
async def test_parameters_are_known_by_their_nodes_also_when_nested(session):
    session.start_example("ibp_chain")
    found = (await settled(session)).parameters
    assert (found["cutoff"].axis, found["cutoff"].is_range) == ("Hz", False)
    assert (found["frequencies"].axis, *found["cutoff"].steps) == (None, "correction/lowpass")
    session.start_example("hydrophone_deconvolution")
    preview = await settled(session)
    places = {p.name: preview.place_to_choose(p) for p in preview.parameters.values() if p.axis}
    assert places == {"band": "calibration", "cutoff": "deconvolved"}


@in_a_loop
async def test_a_band_is_chosen_on_a_plot_that_it_does_not_cut(session):
    session.start_example("shock_calibration")
    for band in (["2 kHz", "40 kHz"], REMOVED):
        session.edit({("params", "band"): band})
        preview = await settled(session)
        place = preview.place_to_choose(preview.parameters["band"])
        session.select(place, tool=("params", "band"))
        await settled(session)
        panel, nyquist = session.detail.figure.panels[0], 0.5 / preview.values["output"].interval
        assert (place, panel.marks[-1].x[-1] * panel.x.scale) == ("excitation", nyquist)
        assert (session.detail.result is None) == (band is REMOVED)
    session.start_example("frequency_response")
    session.edit({("params", "mode"): REMOVED})
    preview = await settled(session)
    assert preview.place_to_choose(preview.parameters["mode"]) == "ratio"


@in_a_loop
async def test_the_results_follow_a_file_that_changes(session, write):
    write("bench/a.csv", "time (s),U (V)\n0,1\n1,3\n")
    flow = """
    dynflow: 1
    inputs: {x: {type: Signal, file: a.csv, exact: true}}
    steps: {mean: {node: mean, signal: $x}}
    outputs: {mean: $mean}
    """
    session.open_job(write("bench/job.yaml", flow).resolve())
    assert (await settled(session)).values["mean.result"].value == 2
    session.follow_the_files()
    assert session.is_idle
    write("bench/a.csv", "time (s),U (V)\n0,10\n1,30\n")
    session.follow_the_files()
    assert not session.is_current
    assert (await settled(session)).values["mean.result"].value == 20
    assert session.is_current


NOISE = ("inputs", "voltage", "uncertainty", "noise")


@pytest.mark.parametrize(
    ("key", "value", "field"),
    [
        (("params", "cutoff"), "3 kg", None),
        (("params", "cutoff"), REMOVED, None),
        (("params", "phase"), "other", None),
        (("params", "band"), ["1 Hz", "2 Hz"], None),
        (("inputs", "voltage", "unit"), "parsnips", None),
        (("inputs", "voltage", "uncertainty"), REMOVED, None),
        ((*NOISE, "u"), "1 kg", NOISE),
        (NOISE, {"from_record": {"file": "lost.csv"}}, (*NOISE, "from_record")),
        (("limits", "peak_compression", "max"), "1 kg", ("limits", "peak_compression")),
    ],
)
@in_a_loop
async def test_a_fault_is_put_at_its_field_and_leaves_no_results(session, key, value, field):
    session.start_example("hydrophone_deconvolution")
    session.edit({key: value})
    preview = await settled(session)
    assert session.problems
    assert all(problem.concerns(field or key) for problem in session.problems)
    assert (preview.results, bool(preview.chart.boxes)) == ([], True)
    session.job.undo()
    session.recompute()
    assert (await settled(session)).results


@pytest.mark.parametrize(
    "entry",
    [
        "{file: ../outside/secret.csv}",
        "{file: OUTSIDE/secret.csv}",
        "{file: link.csv}",
        "{file: linked/secret.csv}",
        "{file: ../outside/secrets.csv}",
        "{files: ../outside/*.csv, repeats: average}",
        "{files: '*/*.csv', repeats: average}",
        "{values: {file: link.csv}, unit: V, interval: 1}",
        "{values: [1, 2], unit: V, interval: 1, uncertainty: {n: {from_record: {file: link.csv}}}}",
        "{run: ../outside/run, output: result}",
        "{run: linked/run, output: result}",
        "{}\nworkflow: ../outside/flow.yaml",
    ],
)
@in_a_loop
async def test_a_job_reads_nothing_outside_the_folder(session, write, here, entry):
    write("outside/secret.csv", "time (s),U (V)\n0,1\n1,2\n2,4\n")
    write(
        "outside/flow.yaml", "dynflow: 1\ninputs: {record: {type: Signal}}\noutputs: {x: $record}"
    )
    dynflow.save(dynflow.signal([1, 2], interval=1, unit="V", u=1), "outside/run", report=False)
    Path("bench/link.csv").symlink_to(here / "outside/secret.csv")
    Path("bench/linked").symlink_to(here / "outside")
    text = f"dynflow: 1\ninputs:\n  record: {entry.replace('OUTSIDE', str(here / 'outside'))}\n"
    write("bench/job.yaml", text + "workflow: ring_down\n" * ("workflow" not in entry))
    session.open_job(here / "bench/job.yaml")
    session.select("record")
    assert not (await settled(session)).values
    (problem,) = session.problems
    assert "outside the workbench's folder" in problem.text
    assert "Did you mean" not in problem.text
    assert not session.detail.reading.first_lines
    assert (session.data_files, session.runs) == ([], [])


@in_a_loop
async def test_nothing_is_written_through_a_link(session, write, here):
    kept = write("outside/job.yaml", "kept")
    Path("bench/runs").symlink_to(here / "outside")
    Path("bench/link.yaml").symlink_to(here / kept)
    session.start_example("room_temperature")
    await settled(session)
    with pytest.raises(dynflow.DynflowError, match="outside"):
        await session.record(session.job, Method(), None, None)
    with pytest.raises(dynflow.DynflowError, match="outside"), session.folder.confining():
        session.job.save(here / "bench/link.yaml", replacing=True)
    with pytest.raises(dynflow.DynflowError, match="outside"):
        session.open_job(here / "bench/link.yaml")
    with pytest.raises(dynflow.DynflowError, match="plain file name"):
        session.job.beside("../../outside/new.yaml")
    assert (list(Path("outside").iterdir()), kept.read_text()) == ([kept], "kept")


def test_saving_asks_before_it_replaces_anything(write):
    job = Job.open(write("job.yaml", "dynflow: 1\nworkflow: ring_down  # mine\n"))
    job.change({("params", "colour"): "white"})
    assert job.question_before_saving(job.beside("new")) is None
    assert "edited version" in job.question_before_saving(job.path)
    assert "another file" in job.question_before_saving(write("other.yaml", "a: 1"))
    write("job.yaml", "changed: true")
    assert "someone else" in job.question_before_saving(job.path)
    with pytest.raises(dynflow.DynflowError, match="nothing is overwritten"):
        job.save(job.path, replacing=False)
    job.save(job.beside("new"), replacing=False)
    assert Path("new.yaml").read_text().endswith("# mine\nparams:\n  colour: white\n")


@pytest.mark.parametrize("code", ["cp1251", "utf-16", "utf-8-sig"])
def test_a_job_keeps_its_encoding(write, code):
    text = "# Давление\ndynflow: 1\nworkflow: ring_down\n"
    job = Job.open(write("job.yaml", text.encode(code)))
    job.change({("workflow",): "step_response"})
    job.save(job.path, replacing=True)
    assert job.path.read_bytes() == text.replace("ring_down", "step_response").encode(code)


@in_a_loop
async def test_monte_carlo_tells_its_progress_and_leaves_nothing_when_cancelled(session):
    session.start_example("room_temperature")
    await settled(session)
    recording = asyncio.create_task(
        session.record(session.job, Method.checked("mc", 10**8), None, None)
    )
    while not any(work.share for work in session.recording.pending):
        assert not recording.done()
        await asyncio.sleep(0.005)
    assert "of at most 100000000 trials" in session.recording.pending[0].activity
    session.recording.cancel()
    await recording
    assert [path.name for path in session.folder.path.iterdir()] == ["room_temperature_example"]


@in_a_loop
async def test_an_upload_without_a_length_ends_at_the_limit(session, monkeypatch):
    async def chunks():
        while True:
            yield b"1\n" * 100

    monkeypatch.setattr(limits, "UPLOAD_BYTES", 1000)
    with pytest.raises(dynflow.DynflowError, match="beyond the limit"):
        await session.folder.receive("long.csv", chunks(), session.place)
    assert not list(session.folder.path.iterdir())


def test_a_bare_file_is_plotted_without_a_made_up_unit(write):
    detail = detail_of_file(write("bare.txt", "0.5\n0.25\n0.75\n0.5\n").resolve())
    (panel,) = detail.figure.panels
    assert (panel.x.title, panel.y.title) == ("sample", "in the file")
    assert (detail.axis, detail.result, detail.reading.assumed) == (
        None,
        None,
        ["interval", "unit"],
    )
    assert panel.marks[0].y.tolist() == [0.5, 0.25, 0.75, 0.5]


def test_a_long_record_keeps_its_peaks_and_zooms_to_its_samples():
    values = np.random.default_rng(0).normal(size=10**6)
    values[[123_457, 876_543]] = 40, -30
    figure = figure_of(dynflow.signal(values, interval=1e-4, unit="V", u=1), "x", True, False)
    (line,) = (mark for mark in figure.panels[0].marks if isinstance(mark, Line))
    low, high, whole = plotly_figure(figure, View())["data"]
    assert len(whole["y"]) < 1500
    assert (whole["y"].max(), whole["y"].min(), high["y"].max(), low["y"].min()) == (
        40,
        -30,
        42,
        -32,
    )
    zoomed = plotly_figure(figure, View((line.x[5000], line.x[5500])))["data"][-1]
    assert set(values[5000:5501]) <= set(zoomed["y"])


def test_a_name_is_no_markup_in_a_plot():
    name = "<a href='x'>%{x}</a>"
    drawn = str(
        plotly_figure(figure_of(dynflow.signal([1, 2], interval=1, unit="V", u=1), name), View())
    )
    assert ("<a" in drawn, "%{" in drawn, "&lt;a href" in drawn) == (False, False, True)
