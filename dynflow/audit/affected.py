"""Finds the runs in a folder, and the corrections that concern each."""

from __future__ import annotations

import os
from pathlib import Path

from ..errors import DynflowError, VerificationError
from ..graph.registry import installed
from ..provenance.record import RECORD
from ..provenance.verification import FailedRunError, peek
from ..version import VERSION
from .corrections import corrections_since


def survey(folder: Path) -> dict[Path, list[str]]:
    """Every run in and below the folder, also behind links, with its reasons if it has any."""
    if not folder.is_dir():
        raise DynflowError(f"{folder} is not a folder. Name one that holds runs.")
    found: dict[Path, list[str]] = {}
    seen = set()

    def unreadable(error: OSError) -> None:
        found[Path(error.filename)] = [f"not known, as it cannot be read: {error.strerror}"]

    for place, below, files in os.walk(folder, onerror=unreadable, followlinks=True):
        is_new, is_run = (real := os.path.realpath(place)) not in seen, RECORD in files
        seen.add(real)
        # A run's parents lie within it, and count as part of it.
        below[:] = sorted(name for name in below if is_new and not (is_run or _is_partial(name)))
        if is_new and is_run and (reasons := _reasons(Path(place))) is not None:
            found[Path(place)] = reasons
    return found


def _is_partial(name: str) -> bool:
    return name.startswith(".") and ".partial-" in name


def _reasons(folder: Path) -> list[str] | None:
    """None for a run that broke off, as it has no results."""
    try:
        run = peek(folder)
    except FailedRunError:
        return None
    except VerificationError as error:
        return [f"not known, as its record cannot be read: {'; '.join(error.problems)}"]
    registry = installed()
    reasons = corrections_since(run, registry)
    reasons += [
        f"not known for the node {node.name}, as {node.package or 'it'} is not installed"
        for node in run.record.nodes()
        if not registry.versions_of(node.name, node.package)
    ]
    reasons += [
        f"not known for the input {name}, as it was worked out by hand with dynflow {version}"
        for name, entry in run.record.inputs.items()
        if entry.worked_out and (version := run.record.versions.get("dynflow")) != VERSION
    ]
    for parent in run.record.parents.values():
        place = folder / parent.folder
        is_within = Path(os.path.realpath(place)).parent == Path(
            os.path.realpath(folder), "parents"
        )
        inherited = _reasons(place) if is_within else ["not known, as its copy is a link"]
        reasons += [f"in its parent run '{parent.name}': {reason}" for reason in inherited or []]
    return list(dict.fromkeys(reasons))
