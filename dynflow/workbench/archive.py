"""The recorded runs in the folder, as the workbench lists and shows them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..audit.lineage import lineage
from ..errors import DynflowError, VerificationError
from ..progress import announce
from ..provenance.record import RECORD, RunRecord
from ..provenance.verification import Verified, peek, verify_folder
from ..report.results import Result, described
from ..stored.opening import Opened
from ..text import printable_lines
from .detail import Detail, detail_of


@dataclass(frozen=True)
class Listed:
    """What its record says, which has not been verified. `record` is None if it is unreadable."""

    path: Path
    record: RunRecord | None = None
    digest: str = ""
    changed: int = 0  # when the record's file was, in ns


@dataclass(eq=False)
class Examined:
    """A run that does not verify has `problems`, and shows no results."""

    path: Path
    run: Verified | None = None
    problems: list[str] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    output: Detail | None = None
    chain: str = ""


def listing(paths: list[Path], earlier: list[Listed]) -> list[Listed]:
    """The newest first. A batch leaves thousands, so only new and changed records are read."""
    known = {run.path: run for run in earlier}
    runs = [_listed(path, known.get(path)) for path in paths]
    return sorted(runs, key=lambda run: run.record.finished if run.record else "", reverse=True)


def _listed(path: Path, known: Listed | None) -> Listed:
    announce(path.name)
    with suppress(DynflowError, OSError):
        changed = (path / RECORD).lstat().st_ctime_ns
        if known and known.changed == changed:
            return known
        run = peek(path)
        return Listed(path, run.record, run.digest, changed)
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
