"""A workflow or job in Python: loaded from a file, or built step by step."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from ..definition.document import Document
from ..definition.models import FORMAT, is_job
from ..definition.templates import open_document
from ..errors import DynflowError
from ..graph.exact_results import all_as_typed
from ..graph.node import Node
from ..graph.registry import AnyNode
from ..running.request import Request
from ..running.stages import chart_of


class Workflow:
    """The content of a workflow file. Each method adds one entry and returns its `$name`.

    The keys are those of the YAML syntax, and numpy arrays may stand for lists.
    """

    def __init__(self, name: str = "workflow") -> None:
        self._document = Document({"dynflow": FORMAT, "name": name}, name, Path())
        self._nodes: list[AnyNode] = []

    def input(self, name: str, /, type: str, **keys: Any) -> str:
        """Declare an input. `type` is a name such as "Signal"."""
        return self._add("inputs", name, {"type": type, **keys})

    def param(self, name: str, /, **keys: Any) -> str:
        """Declare a parameter, with any of `default`, `choices` and `description`."""
        return self._add("params", name, all_as_typed(keys))

    def step(self, name: str, action: str | AnyNode | Workflow, /, **arguments: Any) -> str:
        """Add a node, by itself or by name, or a workflow. Append `.port` to pick an output."""
        arguments = all_as_typed(arguments)
        if isinstance(action, Workflow):
            includes = {**self._document.includes, name: action._document}
            self._document = replace(self._document, includes=includes)
            self._nodes += action._nodes
            return self._add("steps", name, {"workflow": name, **arguments})
        if isinstance(action, Node):
            self._nodes.append(action)
        node = action.name if isinstance(action, Node) else action
        return self._add("steps", name, {"node": node, **copy.deepcopy(arguments)})

    def output(self, name: str, reference: str, /) -> None:
        """Name a result of the workflow."""
        self._add("outputs", name, reference)

    def _add(self, section: str, name: str, entry: Any) -> str:
        data = self._document.data
        if is_job(self._document):
            raise DynflowError("a job cannot be extended. Load its workflow instead.")
        entries = data.get(section) or {}
        if name in entries:
            raise DynflowError(f"'{name}' is in {section} already. Choose another name.")
        data = {**data, section: {**entries, name: entry}}
        self._document = replace(self._document, data=data, content=None)
        return f"${name}"

    def __repr__(self) -> str:
        return f"<Workflow {Path(self._document.name).name}>"

    def _repr_svg_(self) -> str | None:
        """For notebooks. One that is not yet sound has no picture; `check` says why."""
        try:
            return chart_of(request_for(self)).to_svg()
        except DynflowError:
            return None


WorkflowLike: TypeAlias = "Workflow | str | os.PathLike[str] | Mapping[str, Any]"


def load(source: WorkflowLike, *, example: bool = False) -> Workflow:
    """A template by name, a workflow or job file, or the content of one as a dict.

    With `example`, the simulated example of that name.
    """
    if isinstance(source, Workflow):
        return source
    workflow = Workflow()
    if isinstance(source, Mapping):
        workflow._document = Document({"dynflow": FORMAT, **source}, "workflow", Path())
    else:
        workflow._document = open_document(os.fspath(source), example)
    return workflow


def request_for(
    source: WorkflowLike,
    inputs: Mapping[str, Any] | None = None,
    params: Mapping[str, Any] | None = None,
    metadata: Mapping[str, Any] | None = None,
) -> Request:
    workflow = load(source)
    return Request(workflow._document, inputs or {}, params or {}, metadata or {}, workflow._nodes)
