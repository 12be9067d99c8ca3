"""A checked workflow, with nested ones laid flat and every reference resolved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..definition.document import Document, Place
from ..definition.input_model import Input
from ..definition.models import Limit
from ..errors import Fault
from ..inputs.origins import Origin
from ..quantities import Quantity
from .registry import Entry


@dataclass(frozen=True)
class Wire:
    """A value that the run will have under `key`. None stands for not yet known."""

    key: str
    type: type[Quantity] | None = None
    uncertain: bool | None = None

    @property
    def reference(self) -> str:
        return "$" + self.key.removesuffix(".result")


def wires_in(name: str, value: Any) -> dict[str, Wire]:
    """The argument under its name if it is a wire; those in a list as `name[1]` and so on."""
    if isinstance(value, list):
        return {f"{name}[{n}]": item for n, item in enumerate(value, 1) if isinstance(item, Wire)}
    return {name: value} if isinstance(value, Wire) else {}


@dataclass(frozen=True)
class PlannedInput:
    """`declaration` is the workflow's entry; `place` is that of the job, if one binds it."""

    name: str
    spec: Input
    origin: Origin
    place: Place
    declaration: Place
    declared_unit: str | None = None  # of an input that the workflow leaves open


@dataclass(frozen=True)
class PlannedStep:
    """The steps of a nested workflow are named `outer/inner`.

    A port may hold a constant. A parameter may hold a wire, or a list with wires in it.
    """

    name: str
    entry: Entry
    ports: dict[str, Wire | Quantity]
    params: dict[str, Any]
    outputs: dict[str, Wire]
    place: Place

    @property
    def wires(self) -> dict[str, Wire]:
        """All that it waits for, by port or parameter."""
        given = (self.ports | self.params).items()
        return {key: wire for name, value in given for key, wire in wires_in(name, value).items()}

    def params_with(self, values: Mapping[str, Quantity]) -> dict[str, Any]:
        """As the node receives them, once the results that they take are among the `values`."""

        def filled(value: Any) -> Any:
            if isinstance(value, list):
                return [filled(item) for item in value]
            return values[value.key] if isinstance(value, Wire) else value

        known = self.entry.node.parameters
        return {
            name: known[name].read(filled(value)) if wires_in(name, value) else value
            for name, value in self.params.items()
        }


class PlannedPart(NamedTuple):
    """A step that is a nested workflow."""

    workflow: str
    description: str
    outputs: dict[str, Wire]


def lies_in(name: str, step: str) -> bool:
    """Whether a step or an input is that step, or belongs to the workflow nested in it."""
    return f"{name}/".startswith(f"{step}/")


class PlannedLimit(NamedTuple):
    limit: Limit
    place: Place


@dataclass
class Plan:
    name: str = "workflow"
    description: str = ""
    metadata: dict[str, Any] = field(default_factory=dict)
    job: Document | None = None
    workflow: Document | None = None
    nested: dict[Place, Document] = field(default_factory=dict)  # by the step that names it
    parts: dict[str, PlannedPart] = field(default_factory=dict)  # by the name of that step
    inputs: list[PlannedInput] = field(default_factory=list)
    params: dict[str, Any] = field(default_factory=dict)
    steps: list[PlannedStep] = field(default_factory=list)  # in an order in which they can run
    wired: list[PlannedStep] = field(default_factory=list)  # also those that await a parameter
    alternatives: dict[str, Wire] = field(default_factory=dict)  # open inputs that may stand in
    skipped: list[str] = field(default_factory=list)
    outputs: dict[str, Wire] = field(default_factory=dict)
    limits: dict[str, PlannedLimit] = field(default_factory=dict)  # by output
    open_inputs: list[PlannedInput] = field(default_factory=list)  # left for a job to bind
    open_params: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def outer_names(self) -> dict[str, str]:
        """The results of nested workflows by their keys, as `step` or as `step.output`."""
        return {
            wire.key: name if len(part.outputs) == 1 else f"{name}.{output}"
            for name, part in self.parts.items()
            for output, wire in reversed(part.outputs.items())
            if "/" not in name and wire.key.startswith(f"{name}/")
        }
