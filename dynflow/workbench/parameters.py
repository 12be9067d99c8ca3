"""What a workflow's parameters are, which the nodes that take them declare."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..definition.document import Document
from ..definition.fields import unit_of
from ..definition.models import Param, WorkflowFile
from ..errors import DynflowError
from ..graph.draft import Draft
from ..graph.ports import Parameter as NodeParameter


@dataclass(frozen=True)
class Parameter:
    """`axis` is s or Hz where it is a place, or with `is_range` a stretch, on a plot."""

    name: str
    declared: Param
    steps: dict[str, NodeParameter]  # as what each takes it
    axis: str | None
    is_range: bool

    @property
    def unit(self) -> str | None:
        """Of a number that is written without one."""
        return next(filter(None, (unit_of(use.annotation) for use in self.steps.values())), None)


def parameters_of(document: Document, draft: Draft) -> dict[str, Parameter]:
    if (workflow := draft.parse(document).model) is None:
        return {}
    found = {}
    for name, declared in workflow.params.items():
        uses = list(_uses(name, workflow, document, draft, ()))
        axis, is_range = next(
            filter(None, (_place_on_a_plot(use) for _, use in uses)), (None, False)
        )
        found[name] = Parameter(name, declared, dict(uses), axis, is_range)
    return found


def _uses(
    name: str, workflow: WorkflowFile, document: Document, draft: Draft, outer: tuple[Document, ...]
) -> Iterator[tuple[str, NodeParameter]]:
    for step_name, step in workflow.steps.items():
        for key in (key for key, value in step.arguments.items() if f"${name}" in _choices(value)):
            if step.node is not None:
                with suppress(DynflowError, KeyError):  # the plan tells of these
                    yield step_name, draft.registry.find(step.node).node.parameters[key]
                continue
            nested = draft.find(str(step.workflow), document.at("steps", step_name))
            if nested and nested.model and nested.document not in outer:
                inner = _uses(key, nested.model, nested.document, draft, (*outer, nested.document))
                yield from ((f"{step_name}/{below}", use) for below, use in inner)


def _choices(argument: Any) -> list[Any]:
    is_chosen = isinstance(argument, dict) and "$when" in argument
    return [argument.get("then"), argument.get("else")] if is_chosen else [argument]


def _place_on_a_plot(parameter: NodeParameter) -> tuple[str, bool] | None:
    if (unit := unit_of(parameter.annotation)) is None:
        return None
    schema = parameter.adapter.json_schema()
    forms: list[dict[str, Any]] = schema.get("anyOf", [schema])
    if any(len(form.get("prefixItems", ())) == 2 for form in forms):
        return unit, True
    # One time is more often a delay or a width than a moment.
    is_one_frequency = any(form.get("title") == "frequency" for form in forms)
    return (unit, False) if is_one_frequency else None
