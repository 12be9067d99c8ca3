"""A job as far as it can be computed, with every step's result, and nothing written."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field

from ..definition.document import Document
from ..definition.input_model import Input
from ..errors import DynflowError, Fault, WorkflowError
from ..graph.draft import Draft
from ..graph.plan import Plan, Wire
from ..graph.registry import installed
from ..montecarlo.method import Method
from ..pools import Threads
from ..provenance.record import ConformityEntry
from ..quantities import Quantity, Scalar
from ..quantities.interface import axis_of
from ..report.chart import Chart
from ..report.results import Result, described
from ..running import stages
from ..running.conformity import conformity
from ..running.propagation import propagate
from ..running.request import Request
from ..running.stored import opener
from .parameters import Parameter, parameters_of

_AXES: dict[str | None, str] = {"Signal": "s", "Series": "s", "Spectrum": "Hz"}


@dataclass(eq=False)
class Preview:
    """`results` are there only if the job has no fault, as a run would have none otherwise."""

    document: Document | None = None
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    plan: Plan = field(default_factory=Plan)
    inputs: dict[str, Input] = field(default_factory=dict)  # as the workflow declares them
    parameters: dict[str, Parameter] = field(default_factory=dict)
    values: dict[str, Quantity] = field(default_factory=dict)  # by input, or by `step.port`
    results: list[Result] = field(default_factory=list)
    verdicts: dict[str, ConformityEntry] = field(default_factory=dict)
    chart: Chart | None = None

    @property
    def numbers(self) -> list[str]:
        """The outputs that can have limits."""
        return [name for name, wire in self.plan.outputs.items() if wire.type in (Scalar, None)]

    def values_of(self, box: str) -> dict[str, str]:
        """The keys of an input's or a step's values, by the names that people know them by."""
        outputs = {wire.key: name for name, wire in reversed(self.plan.outputs.items())}
        own = (key for key in self.values if box_of(key) == box)
        found: dict[str, str] = {}
        for key in own:
            name = outputs.get(key, re.split("[./]", key.removesuffix(".result"))[-1])
            found[key if name in found else name] = key
        return found

    def place_to_choose(self, parameter: Parameter) -> str | None:
        """The box whose plot shows best what the parameter acts on."""
        ports = [
            wire.key
            for step in self.plan.wired
            if step.name in parameter.steps
            for wire in step.ports.values()
            if isinstance(wire, Wire)
        ]
        for key in [*ports, *self.values]:
            axis = axis_of(self.values[key]) if key in self.values else None
            # An input has a plot before its uncertainty is stated.
            declared = _AXES.get(self.inputs[key].type) if key in self.inputs else None
            if (axis.unit if axis else declared) == parameter.axis:
                return box_of(key)
        return None


def box_of(key: str) -> str:
    return key.partition(".")[0]


def preview_of(document: Document) -> Preview:
    request = Request(document)
    try:
        computation = stages.estimates(request, opener(request))
    except WorkflowError as error:
        return Preview(document, error.faults)
    with suppress(WorkflowError):  # the computation holds the faults
        propagate(computation, Method(), Threads())
    plan, evaluation = computation.plan, computation.evaluation
    preview = Preview(document, computation.faults, evaluation.warnings, plan)
    preview.values = evaluation.values
    if plan.workflow is not None:
        draft = Draft(installed())
        workflow = draft.parse(plan.workflow).model
        preview.inputs = workflow.inputs if workflow else {}
        preview.parameters = parameters_of(plan.workflow, draft)
        preview.chart = _chart(plan, plan.workflow)
    if not preview.faults:
        preview.results = described(computation.outputs)
        preview.verdicts = conformity(computation)
    return preview


def _chart(plan: Plan, workflow: Document) -> Chart:
    """A plan with faults lacks boxes, so the workflow is then drawn as it stands alone."""
    if plan.faults:
        with suppress(DynflowError):
            return stages.chart_of(Request(workflow))
    return Chart.of(plan)
