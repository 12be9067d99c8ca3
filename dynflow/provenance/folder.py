"""Writes a folder that appears whole or not at all, and replaces nothing."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Self, TypeAlias

from ..confinement import require_allowed
from ..errors import DynflowError
from ..text import composed, well_formed

# Of a file. A long one comes in pieces, which are made as they are written.
Content: TypeAlias = bytes | Iterable[bytes]

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class FolderTakenError(DynflowError):
    def __init__(self, folder: Path) -> None:
        super().__init__(f"{folder} exists already, and nothing is overwritten. Name a new folder.")


def pieces_of(content: Content) -> Iterable[bytes]:
    return [content] if isinstance(content, bytes) else content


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


class PartialFolder:
    """A hidden folder beside `folder`, which is filled and then renamed, or else removed."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, _hidden_twin(folder.resolve())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            require_free(self.folder)  # another run may have got there first
            raise DynflowError(
                f"cannot write to {self.folder}: {error.strerror}. Nothing was recorded."
            ) from None

    def add(self, name: str, content: Content, twin: Path | None = None) -> None:
        """With a `twin` elsewhere it becomes a hard link, where the file system can do that."""
        with self._writing():
            (path := self.path / name).parent.mkdir(parents=True, exist_ok=True)
            if not (twin and _linked(twin, path)):
                write_durably(path, content)

    def finish(self, folder: Path) -> None:
        """If that `folder` is taken, another one beside it may be tried."""
        require_free(folder)
        self.folder, target = folder, folder.resolve()
        with self._writing():
            with suppress(FileNotFoundError):
                target.rmdir()  # fails unless it is still empty
            self.path.rename(target)


def write_folder(
    folder: Path, files: Mapping[str, bytes], twins: Mapping[str, Path] | None = None
) -> None:
    """`files` are written in their order."""
    require_free(folder)
    with PartialFolder(folder) as partial:
        for name, content in files.items():
            partial.add(name, content, twins.get(name) if twins else None)
        partial.finish(folder)


def _linked(twin: Path, path: Path) -> bool:
    try:
        path.hardlink_to(twin)
    except OSError:
        return False
    return True


def write_durably(path: Path, content: Content) -> None:
    with path.open("xb") as stream:
        stream.writelines(pieces_of(content))
        stream.flush()
        os.fsync(stream.fileno())


def write_file(path: Path, content: bytes, replacing: bool = False) -> None:
    """One file, whole or not at all."""
    require_allowed(path, path, writing=True)
    partial = _hidden_twin(path.resolve())
    new_folders = [folder for folder in partial.parents if not os.path.lexists(folder)]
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
        with suppress(OSError):
            for folder in new_folders:
                folder.rmdir()  # fails if the file got there


def _hidden_twin(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.partial-{os.urandom(4).hex()}")
