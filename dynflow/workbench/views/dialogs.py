"""The dialogs that write something: saving the job, recording a run, and its certificate."""

from __future__ import annotations

import os
import shlex
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from ...audit.export import ENDINGS, Look, export_run
from ...audit.export_pdf import PICTURES, REQUIRED
from ...audit.fields import BASIC, FIELDS, stated_fields
from ...errors import DynflowError, collect_warnings
from ...montecarlo.method import Method
from ...provenance.folder import numbered
from ...provenance.verification import Verified, verify_folder
from ..session import Session
from ..work import Work
from .fields import LOOK, select, value_of
from .parts import box, button, confirmed, dialog, handler, shown, tell, text, toggle

_METHODS = {
    "linear": "Linear propagation",
    "both": "Linear, and checked by Monte Carlo",
    "mc": "Monte Carlo alone",
}
_OF_THE_LABORATORY = ("country", "laboratory", "laboratory_address", "logo", "layout")


def _labelled(name: str, help: str = "") -> ui.element:
    with box("field"):
        text(name, "name")
        row = box("across")
        if help:
            text(help, "help")
    return row


def _entry(name: str, value: str = "", help: str = "") -> ui.input:
    with _labelled(name, help):
        return ui.input(value=value).props(f'{LOOK} aria-label="{name}"')


def _footer(session: Session, window: ui.dialog, label: str, action: Any) -> None:
    with box("across end"):
        button(session, "Cancel", window.close)
        button(session, label, action, look="unelevated")


def ask_to_save(session: Session) -> None:
    job = session.job
    assert job is not None

    async def save() -> None:
        path = job.beside(name.value.strip())
        question = job.question_before_saving(path)
        if question is None or await confirmed(question, "Replace"):
            job.save(path, replacing=question is not None)
            window.close()
            tell(f"Saved. It runs with: dynflow run {shlex.quote(session.folder.name_of(path))}")
            session.show("job")
            session.recompute()

    with dialog("Save the job") as window:
        name = _entry("file name", job.path.name).props("autofocus")
        handle = handler(session, save)
        name.on("keydown.enter", lambda: handle(), [])
        _footer(session, window, "Save", save)


def ask_to_record(session: Session) -> None:
    job = session.job
    assert job is not None
    if session.problems and session.is_current:
        session.select(None)
        raise DynflowError("the job is not complete. The list under “Results” says what is to do.")

    async def record() -> None:
        trials, seed = (
            value_of(c.value.strip()) if method.value != "linear" else None for c in numbers
        )
        how = Method.checked(method.value, trials, seed)
        old, why = runs.get(superseded.value), reason.value.strip() or None
        if (old is None) != (why is None):
            raise DynflowError("the run that is superseded and the reason for that go together")
        window.close()
        await session.record(job, how, old, why)

    runs = {session.folder.name_of(run.path): run.path for run in session.runs if run.record}
    with dialog(f"Record a run of {session.folder.name_of(job.path)}") as window:
        text("The run gets a new folder under runs/, with a copy of the job and its data.", "help")
        with _labelled("method"):
            method = select("method", _METHODS).set_value("linear")
        with box("stack").bind_visibility_from(method, "value", lambda name: name != "linear"):
            numbers = [
                _entry("trials", help="Without a number, they go on until the results are stable."),
                _entry("seed", help="Without one, a new seed is drawn and recorded."),
            ]
        with box("stack").set_visibility(bool(runs)):
            with _labelled("supersedes", "An earlier run that this one replaces, if any."):
                superseded = select("supersedes", {name: name for name in runs}, optional=True)
            reason = _entry("reason")
        _footer(session, window, "Record", record)


def ask_for_certificate(session: Session, run: Verified) -> None:
    """What is typed is remembered for this run, and the laboratory's own details for all."""
    stated = stated_fields(run, {})

    def remembered(key: str) -> tuple[str, str]:
        return (key, "") if key in _OF_THE_LABORATORY and key not in stated else (key, run.digest)

    def keep(key: str, event: Any) -> None:
        session.choices[remembered(key)] = event.value
        if key in marks:
            toggle(marks[key], "faulty", False)

    def typed(key: str) -> str:
        return str(session.choices.get(remembered(key), stated.get(key)) or "").strip()

    async def write(format: str) -> None:
        missing = [key for key in (REQUIRED if format == "pdf" else BASIC) if not typed(key)]
        for key, mark in marks.items():
            toggle(mark, "faulty", key in missing)
        lacking.text = f"It lacks {', '.join(missing)}." * bool(missing)
        if missing:
            return
        files = (
            session.folder.path / typed(k) if typed(k) and format == "pdf" else None
            for k in Look._fields
        )
        export = partial(
            _export, run.folder, format, {key: typed(key) for key in FIELDS}, Look(*files)
        )
        if written := await session.auditing.run(Work("Writing the certificate"), export):
            path, warnings = written
            lacking.text = shown(" ".join(warnings))
            if not warnings:
                window.close()
            tell(f"Wrote {session.folder.name_of(path)}")
            ui.download.content(path.read_bytes(), path.name)

    marks: dict[str, ui.input] = {}
    with dialog("Certificate") as window:
        text("Nothing is made up. What the job states under metadata is filled in.", "help")
        with box("certificate scroll"):
            for key, meaning in FIELDS.items():
                with box("field stacked"):
                    text(key + " (optional)" * (key not in (*REQUIRED, *BASIC)), "name")
                    control = ui.input(
                        placeholder=meaning, value=typed(key), on_change=partial(keep, key)
                    )
                    control.props(f"{LOOK} autogrow aria-label={key}")
                    marks[key] = control
            for key, endings in (("logo", PICTURES), ("layout", (".typ",))):
                with box("field stacked"):
                    text(f"{key} (optional, a file in this folder)", "name")
                    names = [
                        session.folder.name_of(f) for f in session.contents.ending_in(*endings)
                    ]
                    chosen = select(key, {name: name for name in names}, optional=True)
                    chosen.set_value(typed(key) if typed(key) in names else None)
                    chosen.on_value_change(partial(keep, key))
        with box("across end"):
            lacking = text("", "fault grow")
            button(session, "Cancel", window.close)
            button(session, "Write the DCC", partial(write, "dcc"), look="outline")
            button(session, "Write the PDF", partial(write, "pdf"), look="unelevated")


def _export(run: Path, format: str, fields: dict[str, str], look: Look) -> tuple[Path, list[str]]:
    """Beside the run, under a name that is free."""
    paths = (run.with_name(name + ENDINGS[format]) for name in numbered(run.name))
    path = next(path for path in paths if not os.path.lexists(path))
    with collect_warnings() as warnings:
        export_run(verify_folder(run, quietly=True), format, path, fields, None, look)
    return path, warnings
