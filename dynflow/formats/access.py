"""Reads a user's file whole, so that the bytes that are used are the bytes that are recorded."""

from __future__ import annotations

import stat
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from ..confinement import require_allowed
from ..errors import DynflowError, suggest
from ..text import composed

ReadBytes: TypeAlias = Callable[[Path, int], bytes]


def read_bytes(path: Path, limit: int) -> bytes:
    """The message of a refusal does not repeat the file's name."""
    try:
        require_allowed(path)
        require_allowed(path := _as_spelt_on_disk(path))
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise DynflowError("it is not a regular file")
        if status.st_size > limit:
            raise DynflowError(f"its size of {status.st_size} bytes is beyond the limit of {limit}")
        data = path.read_bytes()
    except FileNotFoundError:
        if path.is_symlink():
            raise DynflowError("it is a link to a file that does not exist") from None
        neighbours = [p.name for p in path.parent.glob("*")]
        hint = suggest(path.name, neighbours, "Paths are relative to the file that holds them.")
        raise DynflowError(f"the file does not exist. {hint}") from None
    except OSError as error:
        raise DynflowError(f"it cannot be read: {error.strerror}") from None
    if not data or (len(data) < 4096 and not data.strip(b" \t\r\n\xef\xbb\xbf")):
        raise DynflowError("the file is empty")
    return data


def _as_spelt_on_disk(path: Path) -> Path:
    """A name that has been to macOS and back may be decomposed, though it looks the same."""
    if str(path).isascii() or path.exists():
        return path
    folder = _as_spelt_on_disk(path.parent)
    alike = (other for other in folder.glob("*") if composed(other.name) == composed(path.name))
    return next(alike, folder / path.name)
