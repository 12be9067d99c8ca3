"""The first page: a template, an example or a job to start from, and the folder's files."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from ...definition.document import read_document
from ...definition.models import is_job
from ...definition.templates import examples, templates
from ...errors import DynflowError
from ...report.reference import template_model
from ..folder import YAML
from ..session import Session
from .files import file_list, general_drop_zone
from .inspector import file_view
from .parts import box, button, confirmed, heading, region, text

_MOST_JOBS = 200


def start_page(session: Session) -> None:
    with box("start"):
        with box("pane scroll"):
            region(session, lambda: session.contents.ending_in(*YAML), partial(_jobs, session))
            _templates(session)
        with box("pane scroll"):
            heading("Files")
            general_drop_zone()
            file_list(session)
        region(session, lambda: session.selected, partial(_file, session), "pane inspector")


async def _leaving(session: Session, start: Callable[[], None]) -> None:
    job = session.job
    has_edits = job is not None and not job.is_saved and bool(job.history)
    if not has_edits or await confirmed(
        "The open job has edits that are not saved.", "Discard them"
    ):
        start()


def _offer(session: Session, label: str, subject: str, start: Callable[[], None]) -> None:
    made = button(session, label, partial(_leaving, session, start), look="outline")
    made.props["aria-label"] = f"{label}: {subject}"


def _jobs(session: Session) -> None:
    if files := session.contents.ending_in(*YAML):
        heading("Jobs and workflows in this folder")
    for file in files[:_MOST_JOBS]:
        name = session.folder.name_of(file)
        with box("across offer"):
            text(name, "name grow")
            if _is_workflow(session, file):
                _offer(session, "New job", name, partial(session.start_job, name))
            _offer(session, "Open", name, partial(session.open_job, file))


def _is_workflow(session: Session, file: Path) -> bool:
    try:
        with session.folder.confining():
            return not is_job(read_document(file))
    except DynflowError:  # opening it shows why
        return False


def _templates(session: Session) -> None:
    heading("Templates")
    text("An example has simulated data, and is copied into a new folder.", "help")
    for name in dict.fromkeys([*templates(), *examples()]):
        if name in templates():
            description = template_model(name).description
        else:
            description = read_document(examples()[name]).data["description"]
        with box("across offer"):
            with box("grow"):
                text(name, "name")
                text(description.split(". ")[0].strip().rstrip(".") + ".", "help")
            if name in templates():
                _offer(session, "New job", name, partial(session.start_job, name))
            _offer(session, "Example", name, partial(session.start_example, name))


def _file(session: Session) -> None:
    if isinstance(file := session.selected, Path):
        heading(session.folder.name_of(file))
        file_view(session, file)
    else:
        text("Click a file to see how it is read.", "help")
