"""The public functions on run folders. Each verifies the folder first."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

from ..audit.affected import survey
from ..audit.countersign import countersign_run
from ..audit.diff import Difference, diff_runs
from ..audit.export import Look, export_run
from ..audit.lineage import lineage
from ..audit.replay import Replay, replay_run
from ..errors import VerificationError
from ..graph.registry import AnyNode
from ..provenance.signing import Signer, read_public_key
from ..provenance.verification import Verified, verify_folder
from ..stored.opening import Opened
from ..text import printable_lines
from .results import StoredRun

PathLike: TypeAlias = "str | os.PathLike[str]"
Keys: TypeAlias = "PathLike | Sequence[PathLike] | None"


def _verified(folder: PathLike, key: Keys = None) -> Verified:
    files = [key] if isinstance(key, str | os.PathLike) else key or []
    return verify_folder(Path(folder), [read_public_key(Path(file)) for file in files])


def verify(folder: PathLike, *, key: Keys = None) -> list[str]:
    """List what was changed, lost or added in a run folder. The list is empty if it is intact.

    `key` is the file of a public key, or several. Each must have signed or countersigned the run.
    """
    try:
        _verified(folder, key)
    except VerificationError as error:
        return error.problems
    return []


def countersign(folder: PathLike, key: PathLike, *, name: str = "") -> None:
    """Add a signature by the private `key` of a second person. The run's digest stays the same."""
    countersign_run(_verified(folder), Signer.read(Path(key)), name)


def open_run(folder: PathLike, *, key: Keys = None, nodes: Sequence[AnyNode] = ()) -> StoredRun:
    """A stored run, whose results keep their sources.

    Only a run of format 1 needs its nodes. Give as `nodes` any that no package installs.
    """
    return StoredRun(Opened(_verified(folder, key), nodes))


def replay(folder: PathLike, *, nodes: Sequence[AnyNode] = ()) -> Replay:
    """Compute a stored run again from its folder alone, and compare the results."""
    return replay_run(_verified(folder), nodes)


def diff(first: PathLike, second: PathLike, *, nodes: Sequence[AnyNode] = ()) -> Difference:
    """What differs between two runs, with the uncertainty of each result's change."""
    return diff_runs(_verified(first), _verified(second), nodes)


def affected(folder: PathLike) -> dict[Path, list[str]]:
    """The runs in and below a folder that used something since corrected, each with the reasons.

    A run of which that cannot be told is listed too, with the cause.
    """
    return {run: reasons for run, reasons in survey(Path(folder)).items() if reasons}


def trace(folder: PathLike, output: str) -> str:
    """The tree from an output back through parent runs to the files."""
    return printable_lines(lineage(_verified(folder), output))


def export(
    folder: PathLike,
    format: Literal["prov", "rocrate", "dcc", "pdf"],
    path: PathLike,
    *,
    fields: Mapping[str, Any] | None = None,
    logo: PathLike | None = None,
    layout: PathLike | None = None,
) -> None:
    """Write a run in another format to the new `path`. A crate is a folder, or a .zip file.

    `fields` are the administrative ones of a certificate that the run's metadata lack. A `pdf`
    may have a `logo`, and a `layout` of its own in Typst.
    """
    look = Look(*(None if file is None else Path(file) for file in (logo, layout)))
    export_run(_verified(folder), format, Path(path), fields or {}, None, look)
