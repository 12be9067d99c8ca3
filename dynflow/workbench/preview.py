"""A job as far as it can be computed, with every step's result, and nothing written."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from ..definition.document import Document
from ..definition.input_model import Input
from ..errors import DynflowError, Fault, WorkflowError
from ..graph.draft import Draft
from ..graph.execute import Evaluation, execute_steps
from ..graph.plan import Plan, Wire, lies_in
from ..graph.registry import installed
from ..montecarlo.method import Method
from ..pools import Threads
from ..provenance.record import ConformityEntry
from ..quantities import Quantity, Scalar, Series, Signal, Spectrum
from ..quantities.interface import axis_of
from ..report.chart import Chart
from ..report.results import Result, described
from ..running import stages
from ..running.conformity import conformity
from ..running.propagation import propagate
from ..running.request import Request
from ..stored.opening import opener
from .parameters import Parameter, parameters_of
from .watching import WatchedFiles

_AXES: dict[type[Quantity] | None, str] = {Signal: "s", Series: "s", Spectrum: "Hz"}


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
    open_chart: Chart | None = None  # with the steps of nested workflows
    is_complete: bool = True  # or else only the inputs are loaded so far

    @property
    def numbers(self) -> list[str]:
        """The outputs that can have limits."""
        return [name for name, wire in self.plan.outputs.items() if wire.type in (Scalar, None)]

    def values_of(self, box: str, among: Iterable[str] | None = None) -> dict[str, str]:
        """The keys of an input's or a step's values, by the names that people know them by."""
        keys = list(self.values if among is None else among)
        if part := self.plan.parts.get(box):
            return {name: wire.key for name, wire in part.outputs.items() if wire.key in keys}
        outputs = {wire.key: name for name, wire in reversed(self.plan.outputs.items())}
        own = (key for key in keys if box_of(key) == box)
        found: dict[str, str] = {}
        for key in own:
            name = outputs.get(key, re.split("[./]", key.removesuffix(".result"))[-1])
            found[key if name in found else name] = key
        return found

    def place_to_choose(self, parameter: Parameter) -> str | None:
        """The box whose plot shows best what the parameter acts on."""
        users = [step for step in self.plan.wired if step.name in parameter.steps]
        wires = [w for step in users for w in step.ports.values() if isinstance(w, Wire)]
        wires += [wire for step in users for wire in step.outputs.values()] * parameter.is_range
        # These count by their type, as an input has a plot before it has an uncertainty.
        typed = (wire.key for wire in wires if _AXES.get(wire.type) == parameter.axis)
        others = [*self.inputs, *(wire.key for wire in self.plan.outputs.values()), *self.values]
        axes = ((key, axis_of(self.values[key])) for key in others if key in self.values)
        computed = (key for key, axis in axes if axis and axis.unit == parameter.axis)
        return next(map(box_of, chain(typed, computed)), None)

    def unrestricted(self, parameter: Parameter, box: str) -> dict[str, Quantity]:
        """The values up to a box without that band or window, which shows what it leaves out."""
        steps, is_used = [], False
        last = max((n for n, s in enumerate(self.plan.wired, 1) if lies_in(s.name, box)), default=0)
        for step in self.plan.wired[:last]:
            if (use := parameter.steps.get(step.name)) and use.default is None:
                step, is_used = replace(step, params=step.params | {use.name: None}), True
            steps.append(step)
        if not is_used:
            return {}
        evaluation = Evaluation({k: v for k, v in self.values.items() if "." not in k})
        execute_steps(Plan(steps=steps), evaluation)
        return evaluation.values


def box_of(key: str) -> str:
    return key.partition(".")[0]


class Evaluating:
    """In two parts, so that the inputs of a long job can be seen before its steps have run."""

    def __init__(self, document: Document, files: WatchedFiles) -> None:
        self.request = Request(document, read_file=files.read)
        self.files = files

    def inputs(self) -> Preview:
        self.computation = stages.plan(self.request)
        plan = self.computation.plan
        for entry in (entry for item in plan.inputs for entry in item.spec.files or ()):
            self.files.watch(Path(entry.file or "").parent)  # a pattern may match a new file
        stages.load(self.computation, opener(self.request))
        preview = Preview(self.request.document, plan=plan, is_complete=False)
        if plan.workflow is not None:
            draft = Draft(installed())
            workflow = draft.parse(plan.workflow).model
            preview.inputs = workflow.inputs if workflow else {}
            preview.parameters = parameters_of(plan.workflow, draft)
            preview.chart, preview.open_chart = _charts(plan, plan.workflow)
        return self._so_far(preview)

    def results(self, loaded: Preview) -> Preview:
        stages.execute(self.computation)
        with suppress(WorkflowError):  # the computation holds the faults
            propagate(self.computation, Method(), Threads())
        preview = replace(self._so_far(loaded), is_complete=True)
        if not preview.faults:
            preview.results = described(self.computation.outputs)
            preview.verdicts = conformity(self.computation)
        return preview

    def _so_far(self, preview: Preview) -> Preview:
        found = self.computation.evaluation.copy()
        faults = self.computation.faults
        return replace(preview, faults=faults, warnings=found.warnings, values=found.values)


def _charts(plan: Plan, workflow: Document) -> tuple[Chart, Chart]:
    """A plan with faults lacks boxes, so the workflow is then drawn as it stands alone."""
    if plan.faults:
        with suppress(DynflowError):
            return stages.chart_of(Request(workflow)), stages.chart_of(Request(workflow), True)
    return Chart.of(plan), Chart.of(plan, True)
