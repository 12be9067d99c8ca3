"""The recorded runs in the folder, as the workbench lists and shows them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..audit.lineage import lineage
from ..errors import DynflowError, VerificationError
from ..provenance.record import RunRecord
from ..provenance.verification import Verified, peek, verify_folder
from ..report.results import Result, described
from ..running.stored import Opened
from ..text import printable_lines
from .detail import Detail, detail_of


@dataclass(frozen=True)
class Listed:
    """What its record says, which has not been verified. `record` is None if it is unreadable."""

    path: Path
    record: RunRecord | None = None
    digest: str = ""


@dataclass(eq=False)
class Examined:
    """A run that does not verify has `problems`, and shows no results."""

    path: Path
    run: Verified | None = None
    problems: list[str] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    output: Detail | None = None
    chain: str = ""


def listing(paths: list[Path]) -> list[Listed]:
    """The newest first."""
    runs = [_listed(path) for path in paths]
    return sorted(runs, key=lambda run: run.record.finished if run.record else "", reverse=True)


def _listed(path: Path) -> Listed:
    with suppress(DynflowError):
        run = peek(path)
        return Listed(path, run.record, run.digest)
    return Listed(path)


def examined(path: Path, output: str | None) -> Examined:
    try:
        run = verify_folder(path, quietly=True)
        opened = Opened(run)
        outputs = {name: opened.result(name) for name in run.record.outputs}
    except DynflowError as error:
        problems = error.problems if isinstance(error, VerificationError) else [str(error)]
        return Examined(path, problems=problems)
    name = output if output in outputs else next(iter(outputs), None)
    if name is None:
        return Examined(path, run)
    chain = printable_lines(lineage(run, name))
    return Examined(path, run, [], described(outputs), detail_of(path, name, outputs[name]), chain)
