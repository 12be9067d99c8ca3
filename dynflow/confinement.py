"""Keeps all reading and writing inside one folder, for as long as the workbench asks for it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from .errors import DynflowError

_allowed: ContextVar[tuple[Path, Path] | None] = ContextVar("dynflow_folders", default=None)


@contextmanager
def confined_to(folder: Path, shipped: Path) -> Iterator[None]:
    """In this thread. The files in `shipped` are dynflow's own, and may be read as well."""
    token = _allowed.set((folder.resolve(), shipped.resolve()))
    try:
        yield
    finally:
        _allowed.reset(token)


def is_inside(path: Path, folder: Path) -> bool:
    """With every link followed. `folder` has been resolved."""
    return Path(os.path.realpath(path)).is_relative_to(folder)


def require_allowed(path: Path, subject: object = "it", writing: bool = False) -> None:
    if (allowed := _allowed.get()) is None:
        return
    folder, shipped = allowed
    if not (is_inside(path, folder) or (not writing and is_inside(path, shipped))):
        raise DynflowError(
            f"{subject} leads outside the workbench's folder, {folder}. Copy it there, or start "
            "the workbench in a folder that holds it."
        )
