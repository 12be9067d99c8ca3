"""The items of a batch: which files go together, and what each is called."""

from __future__ import annotations

import glob
import os
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple, TypeAlias

from ..errors import DynflowError
from ..provenance.handling import is_litter
from ..text import natural_order

Files: TypeAlias = "str | os.PathLike[str] | Sequence[str | os.PathLike[str]]"


class Item(NamedTuple):
    """`name` is the first file's path below the folder that all of them share."""

    name: str
    files: dict[str, Path]


def _is_item(path: Path, out: Path) -> bool:
    """A link that leads nowhere is one too, so that its row says so."""
    is_output = Path(os.path.realpath(path)).is_relative_to(out)
    return not (path.is_dir() or is_output or is_litter(path.name))


def _expand(key: str, files: Files, out: Path) -> list[Path]:
    if isinstance(files, str | os.PathLike):
        pattern = os.path.expanduser(files)  # noqa: PTH111 (a pattern is no path)
        found = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207 (it may be absolute)
        inside = out.resolve()
        paths = sorted((p for p in found if _is_item(p, inside)), key=natural_order)
    else:
        paths = list(map(Path, files))
    if not paths:
        raise DynflowError(
            f"no file matches {key}={files}. Patterns count from the current folder."
        )
    return paths


def _shared_length(texts: list[str]) -> int:
    return sum(
        1 for _ in takewhile(lambda column: len(set(column)) == 1, zip(*texts, strict=False))
    )


def _marks(paths: list[Path]) -> list[str]:
    """What sets each path apart from the others."""
    texts = list(map(str, paths))
    start = _shared_length(texts)
    end = _shared_length([text[start:][::-1] for text in texts])
    return [text[start : len(text) - end] for text in texts]


def find_items(each: Mapping[str, Files], out: Path) -> list[Item]:
    """Lists are paired in their order; patterns, only if the files are named alike."""
    if not each:
        raise DynflowError("name the input that changes, as in --each 'voltage=scan/*.csv'")
    found = {key: _expand(key, files, out) for key, files in each.items()}
    (first_key, first), *others = found.items()
    for key, paths in others:
        is_pattern = isinstance(each[key], str | os.PathLike)
        if len(paths) != len(first) or (is_pattern and _marks(paths) != _marks(first)):
            raise DynflowError(
                f"the {len(paths)} files of '{key}' do not pair with the {len(first)} of "
                f"'{first_key}'. Their names must differ in the same way, as a_1, a_2 and b_1, b_2."
            )
    absolute = [path.absolute() for path in first]
    root = os.path.commonpath([path.parent for path in absolute])
    return [
        Item(path.relative_to(root).as_posix(), {key: paths[index] for key, paths in found.items()})
        for index, path in enumerate(absolute)
    ]
