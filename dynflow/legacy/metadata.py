"""Metadata that release 0.1.0 recorded as numbers, such as the serial number 00123."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from ..definition.document import read_document, scalar_of
from ..errors import DynflowError
from ..provenance.verification import Verified


def metadata_as_typed(run: Verified) -> dict[str, Any]:
    """Those entries, from the run's copies of its files."""
    record, typed = run.record, dict[str, Any]()
    originals = [
        path for path, digest in record.files.items() if digest in record.documents.values()
    ]
    for path in sorted(originals, key=lambda path: "as_written" in path):
        with suppress(DynflowError):
            data = read_document(run.folder / path, run.read_named).data
            typed |= (data.get("metadata") or {}) if isinstance(data, dict) else {}
    return {key: text for key, text in typed.items() if _is_respelt(record.metadata.get(key), text)}


def _is_respelt(recorded: Any, typed: Any) -> bool:
    if isinstance(recorded, dict) and isinstance(typed, dict):
        return any(_is_respelt(recorded.get(key), item) for key, item in typed.items())
    if isinstance(recorded, list) and isinstance(typed, list):
        return any(map(_is_respelt, recorded, typed))
    is_number = isinstance(recorded, int | float) and isinstance(typed, str)
    return is_number and scalar_of(typed) == recorded


def mistyped(run: Verified) -> list[str]:
    return [
        f"metadata '{key}' was typed as {text}, but recorded as {run.record.metadata[key]}"
        for key, text in metadata_as_typed(run).items()
    ]
