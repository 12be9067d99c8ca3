"""Writes a folder that appears whole or not at all, and replaces nothing."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from ..confinement import require_allowed
from ..errors import DynflowError
from ..text import composed, well_formed

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class FolderTakenError(DynflowError):
    def __init__(self, folder: Path) -> None:
        super().__init__(f"{folder} exists already, and nothing is overwritten. Name a new folder.")


def safe_name(name: str) -> str:
    """A file name that every system accepts."""
    name = re.sub(r"[^\w.+-]", "_", composed(well_formed(name)))[-100:].strip(".") or "_"
    return f"_{name}" if _RESERVED_ON_WINDOWS.fullmatch(name) else name


def numbered(name: str) -> Iterator[str]:
    """name, name-2, name-3, …"""
    return (name if n == 1 else f"{name}-{n}" for n in count(1))


def default_folders(name: str) -> Iterator[Path]:
    stamp = datetime.now(UTC).strftime("%Y%m%d-%H%M%S")
    return (Path("runs", n) for n in numbered(f"{safe_name(name)}-{stamp}"))


def require_free(folder: Path) -> None:
    """An empty folder is free, unless the program runs in it."""
    require_allowed(folder, folder, writing=True)
    try:
        if os.path.lexists(folder) and (
            not folder.is_dir() or any(folder.iterdir()) or folder.samefile(Path())
        ):
            raise FolderTakenError(folder)
        if earlier := [p for p in folder.resolve().parents if (p / "record.sha256").is_file()]:
            raise DynflowError(
                f"{folder} lies in the run {earlier[0].name}, which would no longer verify. Name a "
                "folder outside it."
            )
    except OSError as error:
        raise DynflowError(f"cannot write to {folder}: {error.strerror}") from None


def write_folder(
    folder: Path, files: Mapping[str, bytes], twins: Mapping[str, Path] | None = None
) -> None:
    """`files` are written in their order into a hidden folder, which is then renamed.

    One that has a twin elsewhere becomes a hard link to it, where the file system can do that.
    """
    require_free(folder)
    target = folder.resolve()
    partial = _hidden_twin(target)
    try:
        for name, content in files.items():
            (partial / name).parent.mkdir(parents=True, exist_ok=True)
            if not (twins and name in twins and _linked(twins[name], partial / name)):
                write_durably(partial / name, content)
        with suppress(FileNotFoundError):
            target.rmdir()  # fails unless it is still empty
        partial.rename(target)
    except OSError as error:
        require_free(folder)  # another run may have got there first
        raise DynflowError(
            f"cannot write to {folder}: {error.strerror}. Nothing was recorded."
        ) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _linked(twin: Path, path: Path) -> bool:
    try:
        path.hardlink_to(twin)
    except OSError:
        return False
    return True


def write_durably(path: Path, content: bytes) -> None:
    with path.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def write_file(path: Path, content: bytes, replacing: bool = False) -> None:
    """One file, whole or not at all."""
    require_allowed(path, path, writing=True)
    partial = _hidden_twin(path.resolve())
    try:
        if os.path.lexists(path) and not replacing:
            raise DynflowError(
                f"{path} exists already, and nothing is overwritten. Name a new file."
            )
        partial.parent.mkdir(parents=True, exist_ok=True)
        write_durably(partial, content)
        partial.replace(path)
    except OSError as error:
        raise DynflowError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _hidden_twin(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.partial-{os.urandom(4).hex()}")
