"""The workflows that ship with dynflow, and their simulated examples."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from pathlib import Path

from ..errors import DynflowError, suggest
from .document import Document, read_document
from .fields import locate


@cache
def shipped_folder() -> Path:
    return Path(str(files("dynflow.workflows")))


@cache
def templates() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder().glob("*.yaml"))}


@cache
def parts() -> dict[str, Path]:
    """The workflows that are nested in the templates."""
    return {path.stem: path for path in sorted(shipped_folder().glob("parts/*.yaml"))}


def examples() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(shipped_folder().glob("examples/*/job.yaml"))}


def example(name: str) -> Path:
    if name not in examples():
        raise DynflowError(f"there is no example '{name}'. {suggest(name, examples())}")
    return examples()[name]


def starter_files(name: str) -> dict[str, bytes]:
    """An example, with the schema from which an editor completes its job."""
    job = example(name)
    schema = f"{'job' if name in templates() else 'workflow'}.schema.json"
    data = sorted(path for path in job.parent.iterdir() if path.suffix == ".csv")
    return {
        job.name: f"# yaml-language-server: $schema=./{schema}\n".encode() + job.read_bytes(),
        **{path.name: path.read_bytes() for path in data},
        schema: (files("dynflow.schemas") / schema).read_bytes(),
    }


def find_workflow(reference: str, folder: Path) -> Path:
    """A template by name, or else a file by its path from `folder`, or else a part by name."""
    if reference in templates():
        return templates()[reference]
    path = locate(reference, folder)
    if not path.suffix and not path.is_file() and path.name == reference:
        if reference in parts():
            return parts()[reference]
        hint = suggest(reference, templates() | parts(), suggest(reference, templates()))
        raise DynflowError(f"'{reference}' is neither a template nor a file. {hint}")
    return path


def open_document(reference: str, is_example: bool = False) -> Document:
    """A template or its example by name, or else a file by its path."""
    return read_document(example(reference) if is_example else find_workflow(reference, Path()))
