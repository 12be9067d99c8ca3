"""Checks a run folder against its record. Nothing in it is executed, and no link is followed."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from pydantic import ValidationError

from ..confinement import require_allowed
from ..errors import DynflowError, VerificationError, note
from ..text import composed
from .countersigning import MOST_BYTES, Countersignature, is_countersignature, is_leftover
from .digests import sha256
from .handling import LINE_ENDINGS, differs_in_line_endings, is_litter
from .record import EXPRESSION, RECORD, RECORD_DIGEST, RECORD_FORMAT, SIGNATURE, RunRecord
from .signing import fingerprint, is_signed_by

_RECORD_BYTES = 2**30
_LEADS_OUT = "the path leads out of the run's folder or to no recorded file, so the run is refused"


class FailedRunError(VerificationError):
    """The folder of a run that broke off."""


@dataclass(frozen=True)
class Verified:
    """`digest` is that of record.json, and names the run. `litter` was passed over.

    `on_disk` holds the folder's own spelling of each path, which macOS may have decomposed.
    """

    folder: Path
    record: RunRecord
    digest: str
    on_disk: Mapping[str, str] = field(default_factory=dict)
    litter: tuple[str, ...] = ()
    countersignatures: tuple[Countersignature, ...] = ()

    @property
    def paths(self) -> list[str]:
        """All its files, the record's digest last."""
        return [*self.record.files, RECORD, *[SIGNATURE] * bool(self.record.signer), RECORD_DIGEST]

    def locate(self, path: str) -> Path:
        return self.folder / self.on_disk.get(composed(path), path)

    def read(self, path: str) -> bytes:
        require_allowed(self.locate(path), path)
        try:
            content = self.locate(path).read_bytes()
        except OSError as error:
            problem = f"unreadable: {path}: {error.strerror}"
            raise VerificationError(self.folder, [problem]) from None
        expected = self.digest if path == RECORD else self.record.files.get(path)
        if expected not in (None, sha256(content)):
            raise VerificationError(self.folder, [f"changed: {path}"])
        return content

    def files(self) -> dict[str, bytes]:
        further = {entry.path: entry.content for entry in self.countersignatures}
        return further | {path: self.read(path) for path in self.paths}

    def read_named(self, path: Path, limit: int) -> bytes:
        """A file that the run's own job names. It reaches recorded files and no others."""
        if (name := self._within(path)) not in self.record.files:
            raise DynflowError(_LEADS_OUT)
        if (file := self.locate(name)).is_file() and file.stat().st_size > limit:
            raise DynflowError(f"its size is beyond the limit of {limit} bytes")
        return self.read(name)

    def parent_named(self, path: Path) -> Verified:
        """A run that the run's own job names."""
        for digest, parent in self.record.parents.items():
            if parent.folder == self._within(path):
                return self.parent(digest)
        raise DynflowError(_LEADS_OUT)

    def _within(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path, self.folder)).as_posix()
        except ValueError:  # on another drive
            raise DynflowError(_LEADS_OUT) from None

    def parent(self, digest: str) -> Verified:
        parent = verify_folder(self.locate(self.record.parents[digest].folder), quietly=True)
        if parent.digest != digest:
            raise VerificationError(self.folder, [f"the parent run is not {digest}"])
        return parent


def digest_line(record: bytes) -> bytes:
    """As sha256sum writes and checks it."""
    return f"{sha256(record)}  {RECORD}\n".encode()


def verify_folder(folder: Path, keys: Collection[str] = (), quietly: bool = False) -> Verified:
    """Each of `keys` must have signed or countersigned it. Unless `quietly`, litter gets a note."""
    require_allowed(folder, folder)
    if not folder.is_dir():
        raise DynflowError(f"{folder} is not a folder. Name the folder that holds {RECORD}.")
    try:
        present = dict(_entries(folder))
        content = _read_record(folder, present)
        problems = _record_problems(folder, content) if present.get(RECORD_DIGEST) else []
        on_disk = {composed(path): path for path in sorted(present)}
        verified = Verified(folder, _parse(folder, content, problems), sha256(content), on_disk)
        problems += _file_problems(verified, present)
        signature = _head(folder / SIGNATURE) if present.get(SIGNATURE) else None
        further = _countersignatures(verified, present)
    except OSError as error:
        raise VerificationError(
            folder, [f"unreadable: {error.filename}: {error.strerror}"]
        ) from None
    signer = verified.record.signer
    if signer and signature is not None and not is_signed_by(signer, signature, content):
        is_converted = is_signed_by(signer, signature, content.replace(b"\r\n", b"\n"))
        problem = f"changed: the signature in {SIGNATURE} does not fit {RECORD}"
        problems.append(problem + ", until its line endings are restored" * is_converted)
    problems += [
        f"changed: {p} is no valid signature of this run" for p in further if not further[p]
    ]
    verified = replace(verified, countersignatures=tuple(filter(None, further.values())))
    signers = [key for key in (signer, *(c.key for c in verified.countersignatures)) if key]
    for key in (key for key in keys if key not in signers):
        others = ", ".join(map(fingerprint, signers))
        if set(keys) & set(signers):
            problems.append(f"the key {fingerprint(key)} has not signed or countersigned the run")
        else:
            found = f"is signed by another key, {others}" if signers else "is not signed"
            problems.append(f"the run {found}; expected was {fingerprint(key)}")
    unrecorded = _unrecorded(verified, present, further)
    litter = tuple(path for path in unrecorded if _is_litter(path, present[path]))
    remark = "" if problems else " (the recorded files are intact; move it out of the folder)"
    problems += [f"added: {path}{remark}" for path in unrecorded if path not in litter]
    if problems:
        raise VerificationError(folder, problems)
    if litter and not quietly:
        note(litter_note(folder, litter))
    return replace(verified, litter=litter)


def _countersignatures(
    run: Verified, present: dict[str, bool | None]
) -> dict[str, Countersignature | None]:
    paths = (path for path in sorted(present) if present[path] and is_countersignature(path))
    return {
        p: Countersignature.checked(p, _head(run.folder / p, MOST_BYTES), run.digest) for p in paths
    }


def _is_litter(path: str, is_file: bool | None) -> bool:
    """The folder that macOS puts into archives counts, though not any other file within it."""
    if is_file is None:
        return "__MACOSX" in path.split("/") or is_leftover(path, is_folder=True)
    return is_file and (is_litter(path) or is_leftover(path, is_folder=False))


def litter_note(folder: Path, litter: tuple[str, ...]) -> str:
    return (
        f"{folder}: passed over {', '.join(litter)}, left by a file manager, an office program or "
        "a countersignature that was cut off"
    )


def peek(folder: Path) -> Verified:
    """A run whose files are checked only if they are read."""
    require_allowed(folder, folder)
    try:
        is_plain = (folder / RECORD).is_file() and not (folder / RECORD).is_symlink()
        content = _read_record(folder, {RECORD: is_plain})
        return Verified(folder, _parse(folder, content, []), sha256(content))
    except OSError as error:
        raise VerificationError(folder, [f"unreadable: {RECORD}: {error.strerror}"]) from None


def _record_problems(folder: Path, content: bytes) -> list[str]:
    line = _head(folder / RECORD_DIGEST)
    if line == digest_line(content):
        return []
    if line.replace(b"\r\n", b"\n") == digest_line(content.replace(b"\r\n", b"\n")):
        return [f"changed: {RECORD} or {RECORD_DIGEST}: {LINE_ENDINGS}"]
    return [f"changed: {RECORD}, or its digest in {RECORD_DIGEST}"]


def _entries(folder: Path) -> Iterator[tuple[str, bool | None]]:
    """Each path, with True for a plain file, None for a folder, and False for anything else."""
    pending = [""]
    while pending:
        prefix = pending.pop()
        with os.scandir(folder / prefix) as entries:
            for entry in entries:
                is_folder = entry.is_dir(follow_symlinks=False)
                pending += [f"{prefix}{entry.name}/"] * is_folder
                yield (
                    prefix + entry.name,
                    None if is_folder else entry.is_file(follow_symlinks=False),
                )


def _head(path: Path, size: int = 1024) -> bytes:
    with path.open("rb") as stream:
        return stream.read(size)


def _read_record(folder: Path, present: dict[str, bool | None]) -> bytes:
    if not present.get(RECORD):
        raise VerificationError(folder, [f"missing: {RECORD}"])
    if (folder / RECORD).stat().st_size > _RECORD_BYTES:
        raise VerificationError(folder, [f"{RECORD} is beyond the limit of {_RECORD_BYTES} bytes"])
    return (folder / RECORD).read_bytes()


def _parse(folder: Path, content: bytes, problems: list[str]) -> RunRecord:
    kind = VerificationError
    try:
        data = json.loads(content)
        if data["status"] == "failed":
            problem = f"it is no result: the run failed in step '{data['failed_step']}'"
            kind = FailedRunError
        elif isinstance(data["format"], int) and data["format"] > RECORD_FORMAT:
            problem = f"its record has format {data['format']}, which needs a later dynflow"
        else:
            record = RunRecord.model_validate(data)
            if not (stray := _stray_paths(record)):
                return record
            problem = f"the record is refused: {stray[0]!r} is no file of its own folder"
    except (ValueError, TypeError, KeyError, RecursionError, ValidationError) as error:
        problem = f"{RECORD} is no record of a run ({type(error).__name__})"
    raise kind(folder, [*problems, problem])


def _stray_paths(record: RunRecord) -> list[str]:
    def is_inside(path: str) -> bool:
        return not re.search(r"[\\:\0]", path) and not {"", ".", ".."} & set(path.split("/"))

    named = [record.job, *(f"{parent.folder}/{RECORD}" for parent in record.parents.values())]
    named += [EXPRESSION] * (record.format > 1)
    named += [path for entry in record.inputs.values() for path in entry.files]
    named += [path for output in record.outputs.values() for path in output.paths()]
    return [p for p in record.files if not is_inside(p)] + [
        p for p in named if p not in record.files
    ]


def _file_problems(verified: Verified, present: dict[str, bool | None]) -> list[str]:
    problems = []
    for path in verified.paths:
        file, digest = verified.locate(path), verified.record.files.get(path)
        if composed(path) not in verified.on_disk:
            problems.append(f"missing: {path}")
        elif not present[verified.on_disk[composed(path)]]:
            problems.append(f"changed: {path} is no longer a plain file")
        elif digest is not None and _digest_of(file) != digest:
            is_short = file.stat().st_size <= _RECORD_BYTES
            is_converted = is_short and differs_in_line_endings(file.read_bytes(), digest)
            problems.append(f"changed: {path}" + f": {LINE_ENDINGS}" * is_converted)
    return problems


def _digest_of(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _unrecorded(
    verified: Verified, present: dict[str, bool | None], further: Collection[str]
) -> list[str]:
    recorded = {verified.on_disk.get(composed(path), path) for path in [*verified.paths, *further]}
    folders = {str(parent) for path in recorded for parent in PurePosixPath(path).parents}
    return sorted(present.keys() - recorded - {f for f in folders if present.get(f) is None})
