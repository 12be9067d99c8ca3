"""The job that is being edited. Its text is all that there is of it, so what is seen is saved."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import limits
from ..definition.document import Document, dump_inline, read_document
from ..definition.models import FORMAT, is_job
from ..definition.rewriting import rewritten
from ..errors import DynflowError, Fault, Key, WorkflowError
from ..formats import encoding
from ..formats.access import read_bytes
from ..inputs.data_files import about
from ..provenance.folder import numbered, write_file
from .folder import YAML

REMOVED: Any = object()  # as a new value: take the entry out
_MOST_UNDONE = 200


class Job:
    """It may also be a workflow that states its own data. `saved` is the text on disk, if any."""

    def __init__(
        self, path: Path, text: str, saved: str | None = None, code: str = "utf-8"
    ) -> None:
        self.path, self.saved, self.code, self.history = path, saved, code, list[str]()
        self._take(text)

    @classmethod
    def open(cls, path: Path) -> Job:
        text, code = _text_of(path)
        return cls(path, text, text, code)

    @classmethod
    def new(cls, workflow: str, folder: Path) -> Job:
        paths = (folder / f"{name}.yaml" for name in numbered("job"))
        path = next(path for path in paths if not os.path.lexists(path))
        return cls(path, f"dynflow: {FORMAT}\nworkflow: {dump_inline(workflow)}\n")

    def _encoded(self, text: str) -> bytes:
        """As the file was, if that reads back. A code page is a guess, so its bytes stay."""
        with suppress(UnicodeError, DynflowError):
            content = text.encode(self.code)
            if encoding.decode(content, encoding.detect(content)) == text:
                return content
        return text.encode(errors="replace")

    def _read(self, text: str) -> Document:
        return read_document(self.path, lambda *_: self._encoded(text))

    def _take(self, text: str) -> None:
        self.text = text
        self.document: Document | None = None
        self.syntax_faults: list[Fault] = []
        try:
            self.document = self._read(text)
        except WorkflowError as error:
            self.syntax_faults = error.faults

    @property
    def is_saved(self) -> bool:
        return self.text == self.saved

    @property
    def is_workflow(self) -> bool:
        return self.document is not None and not is_job(self.document)

    def value(self, key: Key, otherwise: Any = None) -> Any:
        found = self.document.data if self.document else None
        for name in key:
            if not isinstance(found, dict) or name not in found:
                return otherwise
            found = found[name]
        return found

    def entries(self, key: Key) -> dict[str, Any]:
        return found if isinstance(found := self.value(key), dict) else {}

    def parameter_key(self, name: str) -> Key:
        """A workflow may state a parameter by its `default`, with a description."""
        is_declared = self.is_workflow and isinstance(self.value(("params", name)), dict)
        return ("params", name, "default") if is_declared else ("params", name)

    def change(self, changes: Mapping[Key, Any]) -> None:
        """One step for `undo`."""
        if (
            self.document is None
            or not isinstance(self.document.data, dict)
            or self.document.faults
        ):
            raise DynflowError("the job's text has a fault. Correct it under “Job as text” first.")
        data = _unshared(self.document.data)
        for key, value in changes.items():
            _put(data, key, copy.deepcopy(value) if value is not REMOVED else value)
        if repr(data) != repr(self.document.data):
            self.replace_text(rewritten(self.text, data, lambda text: self._read(text).data))

    def replace_text(self, text: str) -> None:
        if text != self.text:
            self.history = [*self.history[-_MOST_UNDONE:], self.text]
            self._take(text)

    def undo(self) -> None:
        if self.history:
            self._take(self.history.pop())

    def beside(self, name: str) -> Path:
        """A job stays in its own folder, since the paths that it holds start from there."""
        if not name.strip() or name[0] == "." or set(name) & set("/\\:") or not name.isprintable():
            raise DynflowError("give a plain file name, such as pulse.yaml, without a folder")
        return self.path.with_name(name if name.lower().endswith(YAML) else f"{name}.yaml")

    def question_before_saving(self, path: Path) -> str | None:
        """None if nothing would be overwritten."""
        if not os.path.lexists(path):
            return None
        if path != self.path or self.saved is None:
            return f"{path.name} exists already, and is another file. Replace it?"
        if _text_of(path)[0] != self.saved:
            return f"{path.name} was changed by someone else since you opened it. Replace it?"
        return f"Replace {path.name} with your edited version?"

    def save(self, path: Path, replacing: bool) -> None:
        write_file(path, self._encoded(self.text), replacing)
        self.path, self.saved = path, self.text
        self._take(self.text)


def _text_of(path: Path) -> tuple[str, str]:
    """With the name of its encoding."""
    with about(path):
        content = read_bytes(path, limits.YAML_BYTES)
        return encoding.decode(content, code := encoding.detect(content)), code


def _unshared(data: Any) -> Any:
    """A copy in which an alias is no longer the same object as its anchor."""
    if isinstance(data, dict):
        return {key: _unshared(value) for key, value in data.items()}
    return [_unshared(item) for item in data] if isinstance(data, list) else data


def _put(data: dict[Any, Any], key: Key, value: Any) -> None:
    """A mapping that has lost its last entry goes too."""
    name, below = key[0], key[1:]
    if below and (isinstance(data.get(name), dict) or value is not REMOVED):
        inner = data[name] = data[name] if isinstance(data.get(name), dict) else {}
        _put(inner, below, value)
        if not inner:
            del data[name]
    elif value is not REMOVED:
        data[name] = value
    elif not below:
        data.pop(name, None)
