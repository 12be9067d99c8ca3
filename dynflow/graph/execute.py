"""Loads a plan's inputs and runs its steps. Variances are computed later, when asked for."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .. import units
from ..algebra import UncertainArray
from ..algebra.estimates import is_long, let_go
from ..algebra.slow_path import ManyPasses, exact_passes, watch_passes
from ..algebra.tape import ancestry
from ..definition.document import Place
from ..errors import DynflowError, Fault, MismatchError, UnitError, collect_warnings, note
from ..inputs.load import EntryError, Loaded
from ..progress import Progress, announce, progress
from ..quantities import Quantity, Scalar, Signal, Spectrum
from .plan import Plan, PlannedInput, PlannedStep, Wire

_MANY_COMPONENTS = 4000  # more than any table has


@dataclass
class Evaluation:
    """`values` holds the inputs by name and the results as `step.port`."""

    values: dict[str, Quantity] = field(default_factory=dict)
    inputs: dict[str, Loaded] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)  # of the steps that ran
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    is_exact: bool = False  # no variance is computed numerically
    failed_step: str | None = None
    crash: Exception | None = None  # what a node raised that was no refusal

    def maker_of(self, array: UncertainArray) -> str | None:
        """The input or step in which an array arose, unless that is still running."""
        for key, value in self.values.items():
            if array in ancestry([value.data]):
                return f"input '{key}'" if key in self.inputs else f"step '{key.partition('.')[0]}'"
        return None

    def _tell_of_passes(self, subject: str, work: ManyPasses) -> Progress:
        cause = "has many components"
        if work.passes > _MANY_COMPONENTS:
            cause = f"has no closed form after {self.maker_of(work.culprit) or subject}"
        note(
            f"{subject} needs {work.passes} passes over the record, as the variance from "
            f"'{work.source}' {cause}. This is slow; scalar outputs and Monte Carlo are not."
        )
        return progress(f"{subject}, {work.source}", work.passes, "passes")

    def copy(self) -> Evaluation:
        lists = {name: copy.copy(value) for name, value in vars(self).items() if name != "crash"}
        return replace(self, **lists)

    @contextmanager
    def attempt(self, subject: str, place: Place, step: str | None = None) -> Iterator[None]:
        """Turns an error into a fault, so that what does not depend on it is still checked."""
        announce(subject)
        watcher = partial(self._tell_of_passes, subject)
        with collect_warnings() as messages, watch_passes(watcher), exact_passes(self.is_exact):
            try:
                yield
            except DynflowError as error:
                fault = replace(place.refusal(subject, error), step=step)
                if isinstance(error, EntryError):
                    fault = replace(fault, subject=f"{subject}: {error.subject}")
                self.faults.append(fault)
        self.warnings += [f"{subject}: {message}" for message in dict.fromkeys(messages)]


def load_inputs(
    inputs: Iterable[PlannedInput], load: Callable[[PlannedInput], Loaded], evaluation: Evaluation
) -> None:
    """Those that the evaluation does not hold yet."""
    for item in (item for item in inputs if item.name not in evaluation.inputs):
        with evaluation.attempt(f"input '{item.name}'", item.place):
            loaded = load(item)
            unit = loaded.quantity.unit
            if not units.compatible(unit, item.declared_unit or unit):
                raise UnitError(f"it is in {unit}, but the workflow takes {item.declared_unit}")
            evaluation.inputs[item.name], evaluation.values[item.name] = loaded, loaded.quantity


def execute_steps(plan: Plan, evaluation: Evaluation) -> None:
    """Those that have not run yet, and have all that they need."""
    for step in plan.steps:
        if step.name not in evaluation.seconds and _is_ready(step, evaluation.values):
            _run_step(step, evaluation)
            _free_memory(plan, evaluation)
    if plan.open_inputs:
        evaluation.faults += _unit_faults_on_stand_ins(plan, evaluation)


def _free_memory(plan: Plan, evaluation: Evaluation) -> None:
    """Of the results that are no outputs, and that no later step takes. They can still be read."""
    if any(is_long(value.data) for value in evaluation.values.values()):
        later = (step for step in plan.steps if step.name not in evaluation.seconds)
        wires = [*plan.outputs.values(), *(wire for step in later for wire in step.wires.values())]
        keys = {wire.key for wire in wires}
        arrays = {key: value.data for key, value in evaluation.values.items()}
        let_go(arrays.values(), [arrays[key] for key in arrays if key in keys])


def unused_inputs(plan: Plan) -> list[str]:
    """None while the plan is incomplete."""
    if plan.faults or plan.open_inputs or plan.open_params:
        return []
    wires = [*plan.outputs.values(), *(wire for step in plan.steps for wire in step.wires.values())]
    used = {wire.key for wire in wires}
    return [item.name for item in plan.inputs if item.name not in used]


def _is_ready(step: PlannedStep, values: dict[str, Quantity]) -> bool:
    return all(wire.key in values for wire in step.wires.values())


def _evaluate(step: PlannedStep, values: dict[str, Quantity]) -> dict[str, Quantity]:
    ports = {k: values[v.key] if isinstance(v, Wire) else v for k, v in step.ports.items()}
    results = step.entry.node.evaluate(ports, step.params_with(values))
    return {wire.key: results[port] for port, wire in step.outputs.items()}


def _run_step(step: PlannedStep, evaluation: Evaluation) -> None:
    start = time.perf_counter()
    with evaluation.attempt(f"step '{step.name}'", step.place, step.name):
        try:
            evaluation.values |= _evaluate(step, evaluation.values)
        except Exception as error:
            if not isinstance(error, MismatchError):  # that is a fault of the workflow, not the run
                evaluation.failed_step = evaluation.failed_step or step.name
            if isinstance(error, DynflowError):
                raise
            evaluation.crash = evaluation.crash or error
            cause = f"{type(error).__name__}: {error}"
            raise DynflowError(f"the node '{step.entry.node.name}' failed. {cause}") from error
        evaluation.seconds[step.name] = time.perf_counter() - start


def _stand_in(item: PlannedInput) -> Quantity | None:
    if item.spec.unit is None:
        return None
    ramp = np.arange(1.0, 65)
    match item.spec.type:
        case "Scalar":
            return Scalar(UncertainArray(1.5), item.spec.unit)
        case "Signal":
            return Signal(UncertainArray(ramp), item.spec.unit, item.spec.interval or 1.0)
        case "Spectrum":
            return Spectrum(UncertainArray(ramp + 1j), item.spec.unit, ramp)
    return None


def _unit_faults_on_stand_ins(plan: Plan, evaluation: Evaluation) -> list[Fault]:
    """Units follow from the declared ones whatever the numbers, so made-up numbers show them."""
    values = dict(evaluation.values)
    values |= {
        item.name: value for item in plan.open_inputs if (value := _stand_in(item)) is not None
    }
    faults = []
    for step in plan.steps:
        if step.name not in evaluation.seconds and _is_ready(step, values):
            with collect_warnings(), suppress(Exception):
                try:
                    values |= _evaluate(step, values)
                except UnitError as error:
                    faults.append(step.place.step_fault(step.name, error))
    return faults
