"""Results as text: their statements, budgets and verdicts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from ...provenance.record import ConformityEntry
from ...quantities.display.rounding import typeset
from ...report.results import Line, Result
from ..session import Session
from .parts import box, clickable, text


def result_list(
    session: Session,
    results: list[Result],
    verdicts: Mapping[str, ConformityEntry],
    choose: Callable[[str], object],
    chosen: str | None = None,
) -> None:
    with box("list"):
        for result in results:
            with clickable(session, partial(choose, result.name), "entry result") as entry:
                entry.props(f"aria-pressed={str(result.name == chosen).lower()}")
                text(result.name, "name")
                with box():
                    _statements(result, with_budgets=False)
                    if verdict := verdicts.get(result.name):
                        look = "good" if verdict.verdict == "pass" else "warning"
                        text(f"Conformity: {typeset(verdict.text())}", look)


def result_with_budget(result: Result) -> None:
    _statements(result, with_budgets=True)
    if any(line.budget for line in result.lines):
        text("± and the band are k·u. The shares are those of the variance.", "help")


def _statements(result: Result, with_budgets: bool) -> None:
    if result.extent:
        text(typeset(result.extent), "help")
    for line in result.lines:
        lead = f"{line.label}: " * bool(line.label)
        if line.linear:
            text(lead + typeset(line.linear), "statement")
        if line.sampled:
            text(f"{lead * (not line.linear)}Monte Carlo: {typeset(line.sampled)}", "statement")
        if with_budgets:
            _budget(line)
    if result.passband:
        text(result.passband, "help")
    if result.verdict:
        text(result.verdict, "warning" if result.is_rejected else "help")


def _budget(line: Line) -> None:
    if line.budget:
        with box("budget"):
            for title in ("Source", "u", "Share", ""):
                text(title, "title")
            for part in line.budget:
                for cell in (part.source, typeset(part.u), part.share):
                    text(cell)
                box("bar").style(f"width: {part.share.replace(' ', '') or 0}")
    if line.remark:
        text(typeset(line.remark), "help")
