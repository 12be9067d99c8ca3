"""Puts a run's folder together."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from ..errors import DynflowError
from ..provenance.digests import Hashed, sha256
from ..provenance.expression.writing import expression_files
from ..provenance.folder import (
    Content,
    FolderTakenError,
    PartialFolder,
    default_folders,
    numbered,
    pieces_of,
    require_free,
    write_folder,
)
from ..provenance.handling import GIT_ATTRIBUTES, KEEP_BYTES
from ..provenance.record import (
    RECORD,
    RECORD_DIGEST,
    RECORD_FORMAT,
    REPORT,
    SIGNATURE,
    RunRecord,
    SupersededEntry,
    to_json,
)
from ..provenance.signing import Signer
from ..provenance.verification import Verified, digest_line, peek
from ..running.computation import Computation, now
from ..version import versions
from .bundle import JOB, Bundle
from .description import describe_run
from .outputs import output_entries, result_files

_ABSOLUTE_FOLDER = re.compile(r"(?<![\w/)])(?:[A-Za-z]:)?[/\\]+(?:[^\s/\\'\"]+[/\\]+)+")


@dataclass(frozen=True)
class Finish:
    """What a run gets beside its results."""

    report: bool = True
    signer: Signer | None = None
    supersedes: SupersededEntry | None = None

    @classmethod
    def of(cls, report: bool, key: str | os.PathLike[str] | None) -> Finish:
        return cls(report, None if key is None else Signer.read(Path(key)))

    def superseding(self, folder: str | os.PathLike[str] | None, reason: str | None) -> Finish:
        if folder is None and reason is None:
            return self
        if folder is None or not (reason or "").strip():
            raise DynflowError("the run that is superseded and the reason for that go together")
        old = peek(Path(folder))  # that it no longer verifies may be the very reason
        entry = SupersededEntry(name=old.record.name, digest=old.digest, reason=str(reason).strip())
        return replace(self, supersedes=entry)

    @property
    def public_key(self) -> str | None:
        return self.signer.public_key if self.signer else None

    def sealed(self, files: dict[str, bytes]) -> dict[str, bytes]:
        """The record's digest comes last, so that a folder without the rest cannot verify."""
        signature = {SIGNATURE: self.signer.key.sign(files[RECORD])} if self.signer else {}
        return files | signature | {RECORD_DIGEST: digest_line(files[RECORD])}


@dataclass(frozen=True)
class Recording:
    """Where and how a run is recorded. Without `out`, in a new folder under runs/."""

    out: Path | None
    finish: Finish

    def __post_init__(self) -> None:
        if self.out is not None:  # before any work is done
            require_free(self.out)

    def _folders(self, computation: Computation) -> Iterator[Path]:
        return default_folders(computation.plan.name) if self.out is None else iter([self.out])

    def record(self, computation: Computation) -> Verified:
        """Each file goes to the disk as it is made, so they are never all in memory."""
        finish, folders = self.finish, self._folders(computation)
        folder = next(folders)
        with PartialFolder(folder) as partial:
            content, record = _make_files(
                computation, partial.add, finish.report, finish.public_key, None, finish.supersedes
            )
            for path, part in finish.sealed({RECORD: content}).items():
                partial.add(path, part)
            while True:
                try:
                    partial.finish(folder)
                    return Verified(folder, record, sha256(content))
                except FolderTakenError:
                    if self.out is not None:
                        raise
                    folder = next(folders)

    def record_failure(self, computation: Computation) -> Path | None:
        return _write_failure(computation, next(self._folders(computation)))


def run_files(
    computation: Computation,
    report: bool,
    signer: str | None = None,
    batch_key: str | None = None,
) -> tuple[dict[str, bytes], RunRecord]:
    """All but the seal, which needs the private key and so is never left to a worker."""
    files: dict[str, bytes] = {}

    def keep(path: str, content: Content) -> None:
        files[path] = b"".join(pieces_of(content))

    files[RECORD], record = _make_files(computation, keep, report, signer, batch_key, None)
    return files, record


def _make_files(
    computation: Computation,
    store: Callable[[str, Content], None],
    report: bool,
    signer: str | None,
    batch_key: str | None,
    supersedes: SupersededEntry | None,
) -> tuple[bytes, RunRecord]:
    """Hands all files to `store` but for the record, whose bytes it gives."""
    bundle, outputs = Bundle(computation), output_entries(computation)
    digests = {}
    for path, content in chain(
        bundle.files.items(),
        result_files(computation, outputs),
        expression_files(computation.outputs, computation.worked_out),
        [(GIT_ATTRIBUTES, KEEP_BYTES)],
    ):
        store(path, hashed := Hashed(pieces_of(content)))
        digests[path] = hashed.sha256
        del content, hashed  # before the next one is made
    record = describe_run(computation, bundle, outputs, digests, signer)
    if batch_key is not None:
        record.batch_key = batch_key
    if supersedes is not None:
        record.supersedes = supersedes
    if report:
        from ..report.page import render

        page = render(record, computation.plan, computation.evaluation.values, computation.outputs)
        store(REPORT, page)
        record.files[REPORT] = sha256(page)
    return to_json(record.model_dump(mode="json", exclude_unset=True)), record


def _write_failure(computation: Computation, folder: Path) -> Path | None:
    """Records a run that broke off in a step, beside the `folder` that it would have had."""
    evaluation = computation.evaluation
    if (
        evaluation.failed_step is None
        or computation.plan.faults
        or len(evaluation.inputs) < len(computation.plan.inputs)
    ):
        return None
    files = Bundle(computation).files
    record = {
        "format": RECORD_FORMAT,
        "status": "failed",
        "failed_step": evaluation.failed_step,
        "errors": [_ABSOLUTE_FOLDER.sub("…/", fault.message) for fault in evaluation.faults],
        "name": computation.plan.name,
        "metadata": computation.plan.metadata,
        "started": computation.started,
        "finished": now(),
        "job": JOB,
        "completed_steps": list(evaluation.seconds),
        "versions": versions(),
        "files": {path: sha256(content) for path, content in files.items()},
    }
    beside = (
        folder.resolve().with_name(f"{name}.failed") for name in numbered(folder.resolve().name)
    )
    target = next(path for path in beside if not path.exists())
    write_folder(target, files | {RECORD: to_json(record)})
    return folder.parent / target.name
