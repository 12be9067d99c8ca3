"""The folder that the workbench was started in: what it holds, and how files get into it."""

from __future__ import annotations

import filecmp
import os
from collections.abc import AsyncIterable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from .. import limits
from ..confinement import confined_to, is_inside, require_allowed
from ..definition.templates import shipped_folder
from ..errors import DynflowError
from ..provenance.folder import numbered, safe_name
from ..provenance.record import RECORD
from ..text import natural_order

YAML = (".yaml", ".yml")
UPLOAD_LIMIT = f"{limits.UPLOAD_BYTES // 2**20} MiB"
_NO_DATA = (*YAML, ".schema.json", ".pdf", ".key", ".pub", ".typ", ".png", ".jpg", ".jpeg", ".svg")
_MOST_ENTRIES = 20_000  # someone may start it in their home


@dataclass
class Contents:
    files: list[Path] = field(default_factory=list)
    runs: list[Path] = field(default_factory=list)
    is_cut_short: bool = False

    def ending_in(self, *endings: str) -> list[Path]:
        return [file for file in self.files if file.name.lower().endswith(endings)]

    @property
    def data(self) -> list[Path]:
        return [file for file in self.files if not file.name.lower().endswith(_NO_DATA)]


class Folder:
    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise DynflowError(f"{path} is not a folder. Make it, or name one that exists.")
        self.path = path.resolve()

    def confining(self) -> AbstractContextManager[None]:
        return confined_to(self.path, shipped_folder())

    def name_of(self, path: Path, start: Path | None = None) -> str:
        """From the folder, or from `start` as a job there would write it."""
        return Path(os.path.relpath(path, start or self.path)).as_posix()

    def shortened(self, message: str) -> str:
        return message.replace(f"{self.path}{os.sep}", "")

    def contents(self) -> Contents:
        """What is hidden, lies within a run or leads outside is left out."""
        found, count = Contents(), 0
        for place, below, names in os.walk(self.path):
            is_run = RECORD in names and Path(place) != self.path
            below[:] = sorted(name for name in below if name[0] != "." and not is_run)
            found.runs += [Path(place)] * is_run
            files = (
                Path(place, name)
                for name in sorted(names, key=natural_order)
                if name[0] != "." and not is_run
            )
            found.files += [f for f in files if not f.is_symlink() or is_inside(f, self.path)]
            if (count := count + len(below) + len(names) * (not is_run)) > _MOST_ENTRIES:
                found.is_cut_short = True
                break
        return found

    async def receive(self, name: str, chunks: AsyncIterable[bytes], place: Path) -> Path:
        """A file that is there already is used if it is the same, and never replaced."""
        wanted = PurePosixPath(safe_name(name.replace("\\", "/").rpartition("/")[2]))
        partial = place / f".upload.partial-{os.urandom(4).hex()}"
        with self.confining():
            require_allowed(partial, name, writing=True)
        try:
            with partial.open("xb") as stream:
                async for chunk in chunks:
                    require_upload_size(name, stream.tell() + len(chunk))
                    stream.write(chunk)
            names = (place / f"{stem}{wanted.suffix}" for stem in numbered(wanted.stem))
            target = next(path for path in names if _is_free_for(path, partial))
            return target if target.exists() else partial.rename(target)
        except OSError as error:
            raise DynflowError(f"cannot write {wanted}: {error.strerror}") from None
        finally:
            with suppress(OSError):
                partial.unlink()


def require_upload_size(name: str, size: int) -> None:
    if size > limits.UPLOAD_BYTES:
        raise DynflowError(
            f"{name} is beyond the limit of {UPLOAD_LIMIT} for an upload. Copy it into the folder."
        )


def _is_free_for(path: Path, content: Path) -> bool:
    if path.is_symlink() or path.name == RECORD:  # that name would turn its folder into a run
        return False
    return not path.exists() or (path.is_file() and filecmp.cmp(path, content, shallow=False))
