"""Notices when a file that the results rest on has changed, as when an instrument writes anew."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ..formats.access import read_bytes


class WatchedFiles:
    def __init__(self) -> None:
        self.stamps: dict[Path, object] = {}

    def watch(self, path: Path) -> None:
        self.stamps.setdefault(path, _stamp(path))

    def read(self, path: Path, limit: int) -> bytes:
        self.watch(path)
        return read_bytes(path, limit)

    def changed(self) -> list[Path]:
        return [path for path, stamp in dict(self.stamps).items() if _stamp(path) != stamp]


def _stamp(path: Path) -> object:
    with suppress(OSError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None
