"""The page of the recorded runs: verify, look, compare, follow the chain, and use a result."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from ...api import auditing
from ...definition.input_model import DECLARING_KEYS
from ...provenance.record import REPORT
from ...provenance.signing import fingerprint
from ...provenance.verification import Verified
from ..archive import Examined, Listed
from ..session import Session
from ..work import Work
from .dialogs import ask_for_certificate
from .fields import Form, select
from .parts import box, button, clickable, handler, heading, region, tabs, text
from .plot import Plot
from .results import result_list, result_with_budget

_MOST_LISTED = 500
_METHODS = {"linear": "linear", "mc": "Monte Carlo", "both": "linear and Monte Carlo"}


def runs_page(session: Session) -> None:
    def listed() -> object:
        return [(run.path, run.digest) for run in session.runs], session.run and session.run.path

    with box("runs"):
        region(session, listed, partial(_list, session), "pane scroll")
        region(session, lambda: session.run, partial(_run, session), "pane")


def _list(session: Session) -> None:
    heading("Runs in this folder")
    if not session.runs:
        text("There is none yet. Open a job, and record a run.", "help")
    superseded = {
        r.record.supersedes.digest for r in session.runs if r.record and r.record.supersedes
    }
    with box("list"):
        for run in session.runs[:_MOST_LISTED]:
            with clickable(session, partial(session.examine, run.path), "entry") as entry:
                is_open = session.run is not None and session.run.path == run.path
                entry.props(f"aria-pressed={str(is_open).lower()}")
                text(session.folder.name_of(run.path), "name")
                text(_summary(run) + ", superseded" * (run.digest in superseded), "help")
    if more := len(session.runs[_MOST_LISTED:]):
        text(f"{more} older runs are not listed.", "help")


def _summary(run: Listed) -> str:
    if (record := run.record) is None:
        return "no readable record of a result"
    when = f"{record.finished[:16].replace('T', ' ')} UTC"
    return f"{when}, {_METHODS[record.method.name]}" + ", with warnings" * bool(record.warnings)


def _run(session: Session) -> None:
    if (shown := session.run) is None:
        text("Click a run. It is verified each time that you open it.", "help")
        return
    with box("across"):
        heading(session.folder.name_of(shown.path))
        box("grow")
        button(session, "Verify again", partial(session.examine, shown.path), "verified_user")
        if run := shown.run:
            if REPORT in run.record.files:
                address = (
                    f"report?run={quote(session.folder.name_of(shown.path), errors='replace')}"
                )
                ui.link("Report", address, new_tab=True)
            button(
                session,
                "Certificate",
                partial(ask_for_certificate, session, run),
                "description",
                "unelevated",
            )
    if run is None:
        text("This run does NOT verify, so its results are not shown.", "fault")
        text(session.folder.shortened("\n".join(shown.problems)), "verbatim")
        return
    _seal(session, run)
    views = {"Results": _results, "Chain": _chain, "Compare": _compare}
    chosen = tabs(session, "run", list(views))
    region(session, chosen, lambda: views[chosen()](session, shown, run), "stack scroll")


def _seal(session: Session, run: Verified) -> None:
    text(f"Verified: all {len(run.paths)} files agree with the record {run.digest}.", "good")
    keys = [run.record.signer, *(entry.key for entry in run.countersignatures)]
    if signers := ", ".join(fingerprint(key) for key in keys if key):
        text(
            f"It is signed by {signers}. To check whose that is, use dynflow verify --key.", "help"
        )
    if old := run.record.supersedes:
        text(
            f"It supersedes the run {_named(session, old.digest, old.name)}. Reason: {old.reason}",
            "help",
        )
    for later in session.runs:
        if later.record and (entry := later.record.supersedes) and entry.digest == run.digest:
            name = session.folder.name_of(later.path)
            text(f"The run {name} supersedes it. Reason: {entry.reason}", "warning")


def _named(session: Session, digest: str, name: str) -> str:
    found = (session.folder.name_of(run.path) for run in session.runs if run.digest == digest)
    return next(found, f"{name} {digest[:16]}")


def _results(session: Session, shown: Examined, run: Verified) -> None:
    detail, outputs = shown.output, run.record.outputs
    verdicts = {name: entry.conformity for name, entry in outputs.items() if entry.conformity}
    with box("halves"):
        with box("stack scroll"):
            for warning in run.record.warnings:
                text(warning, "warning")
            choose = partial(session.examine, shown.path)
            result_list(session, shown.results, verdicts, choose, detail.name if detail else None)
        if detail is None:
            return
        with box("stack scroll"):
            with box("across wrap"):
                heading(detail.name)
                for name, declared in session.preview.inputs.items():
                    accepted = {declared.type, *declared.also}
                    accepted |= {"AmplitudePhase"} if "Spectrum" in accepted else set()
                    if outputs[detail.name].type in accepted:
                        use = partial(_use, session, name, shown.path, detail.name)
                        button(session, f"Use as {name} in the open job", use, look="outline")
            Plot(session, lambda: detail)
            if detail.result:
                result_with_budget(detail.result)
            if session.job is None:
                text("To use this result as an input, open a job first.", "help")


def _use(session: Session, name: str, run: Path, output: str) -> None:
    form = Form(session, "inputs", name)
    declaring = DECLARING_KEYS * form.job.is_workflow
    kept = {key: value for key, value in form.entries.items() if key in declaring}
    form.set(kept | {"run": session.folder.name_of(run, form.job.path.parent), "output": output})
    session.show("job")
    session.select(name)


def _chain(session: Session, shown: Examined, run: Verified) -> None:
    def link(label: str, other: Listed) -> None:
        name = session.folder.name_of(other.path)
        button(session, f"{label} {name}", partial(session.examine, other.path), "link")

    with box("across wrap"):
        for other in session.runs:
            if other.digest in run.record.parents:
                link("It uses", other)
            elif other.record and run.digest in other.record.parents:
                link("It is used by", other)
    text("The way back from the result that is chosen under “Results” to the files:", "help")
    text(shown.chain, "verbatim")


def _compare(session: Session, shown: Examined, run: Verified) -> None:
    others = {session.folder.name_of(r.path): r.path for r in session.runs if r.path != shown.path}

    async def compare(name: str) -> None:
        result.text = ""
        difference = await session.auditing.run(
            Work("Comparing"), lambda: str(auditing.diff(others[name], shown.path))
        )
        settings, mark, results = (difference or "").partition("results, second − first")
        result.text = f"{mark}{results}\n\n{settings}".strip()

    handle = handler(session, compare)
    with box("field"):
        text("first run", "name")
        select("compare with", {name: name for name in others}).on_value_change(
            lambda e: handle(e.value)
        )
        text("This run is the second. Sources that both share cancel in the changes.", "help")
    result = text("", "verbatim")
