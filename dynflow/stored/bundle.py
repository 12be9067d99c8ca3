"""The workflows and input files of a run, rewritten to refer only to each other."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from pydantic import BaseModel

from .. import limits
from ..definition.document import Document, dump
from ..definition.fields import ROOTS
from ..definition.input_model import Input
from ..definition.models import FORMAT
from ..errors import DynflowError
from ..formats import companions_of
from ..graph.plan import PlannedInput
from ..inputs.origins import EarlierRun, FromRun
from ..provenance.digests import sha256
from ..provenance.folder import numbered, safe_name
from ..provenance.record import RECORD
from ..running.computation import Computation
from .outputs import to_npy

JOB = "workflow/job.yaml"
_LONGEST_LIST = 64  # longer arrays go into files
_DECLARATION = ("type", "also", "description", "optional")
_ABSOLUTE = re.compile(r"[/\\~]|[A-Za-z]:")


def parent_folder(digest: str) -> str:
    return f"parents/{digest[:16]}"


class Bundle:
    """`files` by their path in the run folder. `JOB` runs the same work from them alone."""

    def __init__(self, computation: Computation) -> None:
        self.computation = computation
        self.files: dict[str, bytes] = {JOB: b""}
        digests = {
            run: self._add_parent(run) for run in dict.fromkeys(computation.parents.values())
        }
        self.parent_digests = {name: digests[run] for name, run in computation.parents.items()}
        self.stored: dict[Path | Document, str] = {}
        self.input_files: dict[str, list[str]] = {}
        self.statements = {item.name: self._statement(item) for item in computation.plan.inputs}
        plan = computation.plan
        assert plan.workflow is not None
        job = {
            "dynflow": FORMAT,
            "workflow": self._workflow(plan.workflow),
            "name": plan.name,
            "description": plan.description,
            "metadata": plan.metadata,
            "inputs": {name: s for name, s in self.statements.items() if "/" not in name},
            "params": plain_data(plan.params),
            "limits": plain_data({name: stated.limit for name, stated in plan.limits.items()}),
        }
        self.files[JOB] = _readable({key: value for key, value in job.items() if value})
        if plan.job is not None:
            self._keep_as_written(plan.job)

    def _add_parent(self, run: EarlierRun) -> str:
        files = run.files()
        digest = sha256(files[RECORD])
        self.files |= {f"{parent_folder(digest)}/{path}": files[path] for path in files}
        return digest

    def _add(self, folder: str, name: str, content: bytes) -> str:
        path, taken = PurePosixPath(safe_name(name)), {known.casefold() for known in self.files}
        candidates = (f"{folder}/{stem}{path.suffix}" for stem in numbered(path.stem))
        stored = next(candidate for candidate in candidates if candidate.casefold() not in taken)
        self.files[stored] = content
        return stored

    def _statement(self, item: PlannedInput) -> dict[str, Any]:
        """As the job gave it, with all that was detected spelt out."""
        self.input_files[item.name] = []
        stated = self._keys(item.spec, item.name, item.name)
        if isinstance(item.origin, FromRun):
            folder = parent_folder(self.parent_digests[item.name])
            stated |= {"run": f"../{folder}", "output": item.origin.output}
        statement = _laid_over(stated, self.computation.evaluation.inputs[item.name].settings)
        return {key: value for key, value in statement.items() if key not in _DECLARATION[1:]}

    def _keys(self, spec: Input, name: str, owner: str) -> dict[str, Any]:
        """Those of the input `owner`, or of the part `name` of its chain."""
        stated: dict[str, Any] = self._plain(
            spec.model_copy(update={"run": None, "chain": None}), owner
        )
        if spec.run is not None:
            stated["run"] = f"../{parent_folder(self.parent_digests[name])}"
        if spec.chain:
            parts = spec.chain.items()
            stated["chain"] = {key: self._keys(p, f"{name}.{key}", owner) for key, p in parts}
        return stated

    def _plain(self, value: Any, owner: str, key: str = "") -> Any:
        if isinstance(value, BaseModel):
            keys = [k for k in type(value).model_fields if k in value.model_fields_set]
            value = {k: getattr(value, k) for k in keys if getattr(value, k) is not None}
        if isinstance(value, Mapping):
            return {name: self._plain(item, owner, name) for name, item in value.items()}
        if isinstance(value, list):
            return [self._plain(item, owner, key) for item in value]
        if isinstance(value, Path):
            return self._data_file(value, owner, bare=key == "file")
        if key in ROOTS and np.iscomplexobj(value) and value.ndim == 1:
            return [str(z).strip("()") if z.imag else z.real for z in value.tolist()]
        if isinstance(value, np.ndarray) and (value.size > _LONGEST_LIST or np.iscomplexobj(value)):
            return self._reference(self._add("inputs", f"{owner}.{key}.npy", to_npy(value)), owner)
        return plain_data(value)

    def _data_file(self, path: Path, owner: str, bare: bool) -> Any:
        """A record of several files gets a folder, in which they keep the names that it uses."""
        contents = self.computation.files.contents
        others = [other for other in companions_of(contents[path], path) if other in contents]
        if path not in self.stored:
            folders = (f"inputs/{name}-record" for name in numbered(safe_name(path.stem)))
            taken = {known.casefold().rpartition("/")[0] for known in self.files}
            folder = next(f for f in folders if f.casefold() not in taken) if others else "inputs"
            self.files |= {f"{folder}/{other.name}": contents[other] for other in others}
            self.stored[path] = self._add(folder, path.name, contents[path])
        reference = self._reference(self.stored[path], owner, bare)
        for other in others:
            self._reference(
                PurePosixPath(self.stored[path]).with_name(other.name).as_posix(), owner
            )
        return reference

    def _reference(self, stored: str, owner: str, bare: bool = False) -> Any:
        if stored not in self.input_files[owner]:
            self.input_files[owner].append(stored)
        return f"../{stored}" if bare else {"file": f"../{stored}"}

    def _workflow(self, document: Document) -> str:
        if document not in self.stored:
            data = dict(document.data)
            data["inputs"] = {
                name: self._declaration(document, name, entry)
                for name, entry in (data.get("inputs") or {}).items()
            }
            data["steps"] = {
                name: self._step(document, name, entry)
                for name, entry in (data.get("steps") or {}).items()
            }
            data = plain_data({key: data[key] for key in document.data})
            is_same = document.content is not None and data == document.data
            content = document.content if is_same and document.content else _readable(data)
            self.stored[document] = self._add(
                "workflow", f"{Path(document.name).stem}.yaml", content
            )
            if not is_same:
                self._keep_as_written(document)
        return PurePosixPath(self.stored[document]).name

    def _declaration(self, document: Document, name: str, entry: Mapping[str, Any]) -> Any:
        if not _refers_to_data(entry):
            return entry
        declared = {key: entry[key] for key in _DECLARATION if key in entry}
        if "chain" in entry:
            declared.setdefault("type", "SensorChain")
        place = document.at("inputs", name)
        inputs = self.computation.plan.inputs
        nested = [item.name for item in inputs if item.declaration == place and "/" in item.name]
        return declared | self.statements[nested[0]] if nested else declared

    def _step(self, document: Document, name: str, entry: Mapping[str, Any]) -> Any:
        if entry.get("workflow") is None:
            return entry
        nested = self.computation.plan.nested.get(document.at("steps", name))
        unused = PurePosixPath(entry["workflow"].replace("\\", "/")).name
        return {**entry, "workflow": self._workflow(nested) if nested else unused}

    def _keep_as_written(self, document: Document) -> None:
        """With its comments; but an absolute path may say who ran it, and where."""
        if document.content is not None and not _has_absolute_path(document.data):
            self._add("workflow/as_written", Path(document.name).name, document.content)


def _readable(document: Mapping[str, Any]) -> bytes:
    """No run is stored that a replay would refuse for its size."""
    if len(content := dump(document).encode()) > limits.YAML_BYTES:
        raise DynflowError(
            f"the run cannot be recorded: spelt out, its job or a workflow is beyond the limit of "
            f"{limits.YAML_BYTES} bytes. Shorten its metadata, descriptions or parameters."
        )
    return content


def plain_data(value: Any) -> Any:
    """Nothing but the types of YAML and JSON."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, BaseModel):
        return plain_data(value.model_dump(exclude_unset=True))
    if isinstance(value, Mapping):
        return {str(key): plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain_data(item) for item in value]
    return value if value is None or type(value) in (str, int, float, bool) else str(value)


def _laid_over(stated: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(stated)
    for key, value in settings.items():
        if key == "chain":  # its parts may have any names
            merged[key] = {n: _laid_over(p, value.get(n, {})) for n, p in merged[key].items()}
        elif isinstance(value, Mapping) and key not in ("columns", "units"):
            merged[key] = _laid_over(merged.get(key, {}), value)
        elif key == "files":
            merged[key] = [_laid_over(*pair) for pair in zip(merged[key], value, strict=True)]
        elif value is None or value == {}:
            merged.pop(key, None)
        else:
            merged[key] = plain_data(value)
    return merged


def _refers_to_data(value: Any) -> bool:
    if isinstance(value, Mapping):
        return bool(value.keys() & {"file", "files", "run"}) or any(
            map(_refers_to_data, value.values())
        )
    return not (value is None or isinstance(value, str | int | float | list | tuple))


def _has_absolute_path(value: Any, key: str = "") -> bool:
    if isinstance(value, Mapping):
        return any(_has_absolute_path(item, name) for name, item in value.items())
    if isinstance(value, list):
        return any(_has_absolute_path(item, key) for item in value)
    return key in ("file", "files", "run", "workflow") and bool(_ABSOLUTE.match(str(value)))
