"""The frame of the page: its bar, the three views, and the progress of long work."""

from __future__ import annotations

import time
from functools import partial
from importlib.resources import files

from nicegui import ui

from ... import limits
from ..session import Page, Session
from .chart import flow_chart
from .dialogs import ask_to_record, ask_to_save
from .files import take_uploads
from .inspector import inspector
from .parts import box, button, clickable, follow, handler, icon_button, region, shown, text, toggle
from .runs import runs_page
from .settings import settings
from .start import start_page

_PATIENCE = 0.7  # seconds, before work gets a progress bar


def build_page(session: Session) -> None:
    own = files(__package__)
    ui.add_css((own / "workbench.css").read_text("utf-8"))
    ui.add_body_html(f"<script>{(own / 'workbench.js').read_text('utf-8')}</script>")
    ui.colors(primary="#1f5fa8")
    uploaded = handler(session, partial(take_uploads, session))
    ui.on("uploaded", lambda event: uploaded(event.args))
    ui.timer(1, session.follow_the_files)
    views = {"start": start_page, "job": _job_page, "runs": runs_page}
    with box("workbench") as frame:
        frame.props["data-upload-limit"] = limits.UPLOAD_BYTES
        region(session, lambda: (session.page, session.job), partial(_bar, session), "across top")
        region(
            session,
            lambda: (session.page, session.job),
            lambda: views[session.page](session),
            "view",
        )
        _progress(session)
        follow(session, partial(_show_state, session, frame))


def _show_state(session: Session, frame: ui.element) -> None:
    toggle(frame, "stale", not session.is_current)
    frame.props(f"aria-busy={str(not session.is_idle).lower()}")


def _bar(session: Session) -> None:
    text("dynflow", "brand")
    pages: list[Page] = ["start", "job", "runs"] if session.job else ["start", "runs"]
    for page in pages:
        with clickable(session, partial(session.show, page), "tab") as tab:
            tab.props(f"role=tab aria-selected={str(page == session.page).lower()}")
            text(page.capitalize())
    if (job := session.job) is None or session.page != "job":
        text(str(session.folder.path), "help grow place")
        icon_button(
            session, "refresh", "Look at the folder again", partial(session.show, session.page)
        )
        return

    def undo() -> None:
        job.undo()
        session.recompute()

    def read_again() -> None:
        session.show("job")
        session.recompute()

    def update() -> None:
        title.text = shown(session.folder.name_of(job.path) + ", not saved" * (not job.is_saved))
        back.enabled = bool(job.history)

    title = text("", "grow place")
    back = icon_button(session, "undo", "Undo", undo)
    icon_button(session, "refresh", "Read the files again", read_again)
    button(session, "Save", partial(ask_to_save, session), "save", "outline")
    button(session, "Record a run", partial(ask_to_record, session), "play_arrow", "unelevated")
    follow(session, update)


def _job_page(session: Session) -> None:
    with box("job"):
        with box("pane scroll"):
            settings(session)
        with box("pane scroll"):
            flow_chart(session)
        inspector(session)


def _progress(session: Session) -> None:
    def cancel() -> None:
        next((lane for lane in session.lanes if lane.pending), session.previewing).cancel()

    with box("across progress").props("role=status") as strip:
        label = text("", "grow")
        bar = ui.linear_progress(show_value=False).props("instant-feedback")
        stop = button(session, "Cancel", cancel, look="outline")

    def update() -> None:
        work = next((work for lane in session.lanes for work in lane.pending), None)
        if work is None:
            is_abandoned = not session.is_current and session.is_idle and session.page == "job"
            label.text = "The results are out of date. Change the job, or read the files again."
            strip.visible, bar.visible, stop.visible = is_abandoned, False, False
            return
        strip.visible = bar.visible = stop.visible = time.monotonic() - work.started > _PATIENCE
        label.text = shown(f"{work.title}: {'cancelling' if work.is_cancelled else work.activity}")
        bar.props["indeterminate"], bar.value = work.share is None, work.share or 0

    strip.visible = False
    ui.timer(0.2, update)
