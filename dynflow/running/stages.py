"""The stages that lead to the estimates: plan, load, execute. Faults are collected, not raised."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TypeAlias

from ..algebra.sources import new_identity
from ..definition.input_model import Input
from ..definition.models import is_job
from ..errors import WorkflowError
from ..graph.draft import Draft
from ..graph.execute import execute_steps, load_inputs, unused_inputs
from ..graph.plan import PlannedInput
from ..graph.planner import make_plan
from ..inputs.chaining import result_of
from ..inputs.load import Loaded, load_input
from ..inputs.origins import EarlierRun, FromQuantity, FromRun, FromStatement, Origin
from ..inputs.sensor_chain import load_chain
from ..report.chart import Chart
from .computation import Computation, now
from .conformity import check_limits
from .request import Request

_WORKED_OUT = "worked out in Python; the run holds its expression, but not the code or the files"
OpenRun: TypeAlias = Callable[[Path], EarlierRun]


def plan(request: Request, may_be_open: bool = False) -> Computation:
    """With `may_be_open`, what a workflow leaves to a job is no fault."""
    started, registry = now(), request.registry.with_nodes(request.nodes)
    is_open = may_be_open and not is_job(request.document)
    draft = Draft(registry, is_open, request.read, request.each)
    planned = make_plan(request.document, draft, *request.arguments())
    nonce = request.nonce or new_identity()
    computation = Computation(
        planned, nonce, request.data_files(read=request.read), request.conventions, started
    )
    computation.evaluation.is_exact = request.exact
    unused = unused_inputs(planned)
    computation.evaluation.warnings += [f"input '{n}' is not used by any step" for n in unused]
    return computation


def load(computation: Computation, open_run: OpenRun, later: Collection[str] = ()) -> None:
    """All inputs but those that a batch gives `later`."""
    open_once = cache(open_run)

    def from_origin(name: str, spec: Input, origin: Origin) -> Loaded:
        given = None
        match origin:
            case FromQuantity(quantity):
                return Loaded(replace(quantity), facts={"origin": _WORKED_OUT})
            case FromRun(run, output):
                computation.parents[name] = open_once(run) if isinstance(run, Path) else run
                given = result_of(computation.parents[name], output, spec)
        files, nonce = computation.files, computation.nonce
        return load_input(name, spec, files, nonce, given, computation.conventions)

    def part(name: str, spec: Input) -> Loaded:
        origin = FromStatement() if spec.run is None else FromRun(spec.run, str(spec.output))
        return from_origin(name, spec, origin)

    def loaded(item: PlannedInput) -> Loaded:
        if item.spec.chain:
            return load_chain(item.name, item.spec, part)
        return from_origin(item.name, item.spec, item.origin)

    inputs = (item for item in computation.plan.inputs if item.name not in later)
    load_inputs(inputs, loaded, computation.evaluation)
    if not later:
        computation.files.tables.clear()  # the quantities hold their own numbers


def execute(computation: Computation) -> None:
    execute_steps(computation.plan, computation.evaluation)
    check_limits(computation)


def estimates(request: Request, open_run: OpenRun, may_be_open: bool = False) -> Computation:
    """A run as far as its estimates, to check it, or to compare it with a record."""
    computation = plan(request, may_be_open)
    load(computation, open_run, request.each)
    execute(computation)
    return computation


def chart_of(request: Request, is_open: bool = False) -> Chart:
    """The flow chart, which needs the plan alone."""
    planned = plan(request, may_be_open=True).plan
    if planned.faults:
        raise WorkflowError(planned.faults)
    return Chart.of(planned, is_open)
