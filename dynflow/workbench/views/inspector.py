"""The pane that shows what was clicked: all results, one step, one input or one file."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from nicegui import ui

from ...graph.plan import lies_in
from ...inputs.readout import fitting_keys
from ...joining import joined
from ..preview import box_of
from ..problems import Problem
from ..session import Session
from .fields import LOOK, Form
from .files import file_contents, use_files
from .input_data import data_form
from .input_keys import type_of
from .parts import box, button, clickable, follow, heading, notes, region, tabs, text
from .plot import Plot
from .results import result_list, result_with_budget
from .uncertainty import uncertainty_table


def inspector(session: Session) -> None:
    def shape() -> object:
        return session.selected, session.selected in session.preview.inputs

    region(session, shape, partial(_build, session), "pane inspector")


def _build(session: Session) -> None:
    subject = session.selected
    if subject is None:
        _overview(session)
        return
    with box("across"):
        button(session, "All results", partial(session.select, None), "arrow_back")
        heading(session.folder.name_of(subject) if isinstance(subject, Path) else subject)
    if isinstance(subject, Path):
        file_view(session, subject)
    elif subject in session.preview.inputs:
        _input(session, subject)
    else:
        _step(session, subject)


def _overview(session: Session) -> None:
    chosen = tabs(session, "overview", ["Results", "Job as text"])
    with box("stack scroll"):
        region(session, lambda: session.problems, partial(_problems, session))
        region(session, chosen, lambda: (_results if chosen() == "Results" else _job_text)(session))


def _problems(session: Session) -> None:
    def go_to(problem: Problem) -> None:
        if any(field[2:3] in (("uncertainty",), ("exact",)) for field in problem.fields):
            session.choices["input"] = "Uncertainty"
        else:
            session.choices["input"] = "Data"
        if problem.box:
            session.select(problem.box)

    if session.problems:
        heading("To do before there are results")
    for problem in session.problems:
        with clickable(session, partial(go_to, problem), "entry"):
            text(problem.text, "fault")


def _results(session: Session) -> None:
    def show(output: str) -> None:
        session.select(box_of(session.preview.plan.outputs[output].key), output)

    def build() -> None:
        preview = session.preview
        if preview.plan.description:
            text(" ".join(preview.plan.description.split()), "help")
        for warning in joined(preview.warnings):
            text(session.folder.shortened(warning), "warning")
        result_list(session, preview.results, preview.verdicts, show)

    region(session, lambda: session.preview, build, "stack computed")


def _job_text(session: Session) -> None:
    job = session.job
    assert job is not None
    area = ui.textarea().props(
        f'{LOOK} autogrow debounce=500 spellcheck=false aria-label="job text"'
    )
    area.classes("code")

    def changed() -> None:
        typed = area.value or ""
        if typed != job.text.replace("\r\n", "\n"):
            job.replace_text(typed.replace("\n", "\r\n") if "\r\n" in job.text else typed)
            session.recompute()

    follow(session, lambda: area.set_value(job.text.replace("\r\n", "\n")))
    area.on_value_change(changed)


def _warnings(session: Session, subject: str) -> list[str]:
    within = (step.name for step in session.preview.plan.wired if lies_in(step.name, subject))
    names = [f"'{name}'" for name in (subject, *within, *session.preview.values_of(subject))]
    own = [w for w in session.preview.warnings if w.partition(": ")[0].endswith(tuple(names))]
    if detail := session.shown:
        own += [
            w for w in detail.warnings + detail.reading.warnings if not any(w in o for o in own)
        ]
    return [session.folder.shortened(warning) for warning in joined(own)]


def _budget(session: Session) -> None:
    def build() -> None:
        if (detail := session.shown) and detail.result:
            result_with_budget(detail.result)
        elif detail:
            text("It has no result yet. “All results” lists what is still to do.", "help")

    region(session, lambda: session.shown, build, "stack computed")


def _step(session: Session, name: str) -> None:
    def ports() -> list[str]:
        return list(session.preview.values_of(name))

    def shown_port() -> str | None:
        return detail.name if (detail := session.shown) else None

    def chips() -> None:
        for port in ports() if ports() != [name.rpartition("/")[2]] else ():
            with clickable(session, partial(session.select, name, port), "chip") as chip:
                chip.props(f"aria-pressed={str(port == shown_port()).lower()}")
                text(port)

    def about() -> list[str]:
        if part := session.preview.plan.parts.get(name):
            return [f"{part.workflow}: {' '.join(part.description.split())}".removesuffix(": ")]
        steps = (step for step in session.preview.plan.wired if step.name == name)
        return [f"{step.entry.node.name}: {step.entry.node.summary}" for step in steps]

    notes(session, about, "help")
    region(session, lambda: (ports(), shown_port()), chips, "across wrap")
    with box("stack computed"):
        Plot(session, lambda: session.shown)
    with box("stack scroll"):
        notes(session, lambda: [d.remark for d in [session.shown] if d and d.remark], "help")
        notes(
            session,
            lambda: [p.text for p in session.problems if lies_in(p.box or "", name)],
            "fault",
        )
        notes(session, partial(_warnings, session, name), "warning")
        _budget(session)


def _input(session: Session, name: str) -> None:
    form, declared = Form(session, "inputs", name), session.preview.inputs[name]

    def faults_of_the_other_tab() -> list[str]:
        on_sources = form.below("uncertainty").faults + form.below("exact").faults
        if chosen() == "Uncertainty":
            return [fault for fault in form.faults if fault not in on_sources]
        own = [p.cause for p in session.problems if form.key in p.fields]
        hint = ["Its uncertainty is not complete. See the tab “Uncertainty”."] * bool(on_sources)
        return (form.faults if chosen() == "Budget" else own) + hint

    def build() -> None:
        if chosen() == "Data":
            data_form(session, name)
        elif chosen() == "Uncertainty":
            region(
                session, partial(type_of, session, name), partial(uncertainty_table, session, name)
            )
        else:
            _budget(session)

    text(f"{' or '.join([str(declared.type), *declared.also])}. {declared.description}", "help")
    Plot(session, lambda: session.shown)
    chosen = tabs(session, "input", ["Data", "Uncertainty", "Budget"])
    with box("stack scroll"):
        notes(session, partial(_provisional, session), "help")
        notes(session, faults_of_the_other_tab, "fault")
        notes(session, partial(_warnings, session, name), "warning")
        region(session, chosen, build)


def _provisional(session: Session) -> list[str]:
    detail = session.shown
    if detail is None or detail.result or not (detail.reading.assumed and detail.figure.panels):
        return []
    return [f"The plot is provisional until the job states: {', '.join(detail.reading.assumed)}."]


def file_view(session: Session, file: Path) -> None:
    def build() -> None:
        if detail := session.shown:
            if detail.reading.refusal:
                look = "warning" if detail.figure.panels else "fault"
                text(session.folder.shortened(detail.reading.refusal), look)
            for warning in detail.warnings + detail.reading.warnings:
                text(session.folder.shortened(warning), "warning")
            file_contents(detail.reading)

    async def use(name: str) -> None:
        session.show("job")
        await use_files(session, name, [file])

    with box("across wrap"):
        for name in session.preview.inputs:
            if "file" in fitting_keys(type_of(session, name)):
                button(session, f"Use as {name}", partial(use, name), look="outline")
    Plot(session, lambda: session.shown)
    with box("stack scroll"):
        notes(session, partial(_provisional, session), "help")
        region(session, lambda: session.shown, build)
