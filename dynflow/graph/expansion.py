"""Lays one workflow, and those nested in it, into a plan. It goes on after a fault."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import limits
from ..definition.document import Document, Place
from ..definition.input_model import Input
from ..definition.models import Param, Parsed, Step, WorkflowFile
from ..errors import Code, DynflowError, WorkflowError, suggest
from ..inputs.origins import FromQuantity, FromRun, FromStatement, Origin
from ..quantities import TYPES, AmplitudePhase, Spectrum
from .draft import Draft
from .order import order_steps
from .plan import PlannedInput, PlannedPart, Wire
from .scope import Meaning, Missing, Outputs, Scope, Setting, is_reference
from .switches import with_switches
from .wiring import takes_results, unknown_keys, wire_step


@dataclass(frozen=True)
class Binding:
    """What a job states for an input, or the quantity or result that is handed in for it."""

    value: Input | FromQuantity | FromRun
    place: Place


class Expansion:
    """One use of a workflow. `caller` is the job or the step that binds it."""

    def __init__(
        self,
        draft: Draft,
        parsed: Parsed[WorkflowFile],
        caller: Place | None,
        prefix: str = "",
        outer: tuple[Document, ...] = (),
    ) -> None:
        assert parsed.model is not None
        self.draft, self.plan, self.fault = draft, draft.plan, draft.fault
        self.workflow, self.broken, self.root = parsed.model, parsed.broken, parsed.document.at()
        self.caller, self.prefix, self.outer = caller, prefix, (*outer, parsed.document)
        self.may_be_open = draft.may_be_open and not outer
        self.replaced: dict[str, Meaning | Outputs] = {}  # by a step with `instead_of`
        self.scope = Scope(
            {
                name: Missing.UNKNOWN
                for kind, name in parsed.broken
                if kind not in ("outputs", "limits")
            }
        )

    def names(self, section: str) -> list[str]:
        return [
            *getattr(self.workflow, section),
            *(n for kind, n in self.broken if kind == section),
        ]

    def expand(self, given: Mapping[str, Meaning | Binding]) -> Outputs:
        self._refuse_shared_names()
        for name, declared in self.workflow.inputs.items():
            self.scope[name] = self._input(name, declared, given.get(name))
        for name, param in self.workflow.params.items():
            self.scope[name] = self._param(name, param, given.get(name))
        order, cycles = order_steps(self.workflow.steps)
        for cycle in cycles:
            self.fault(
                self.root.at("steps", cycle[0]),
                f"the steps form a cycle: {' → '.join([*cycle, cycle[0]])}. A step cannot need its "
                "own result.",
            )
        for name in order:
            self.scope.setdefault(name, Missing.UNKNOWN)
        steps = with_switches(self.workflow.steps, self._own_name, self._is_skipped)
        for name in order:
            self.scope[name] = self._step(name, steps[name])
        outputs = {name: self._output(name, ref) for name, ref in self.workflow.outputs.items()}
        return outputs | {name: Missing.UNKNOWN for kind, name in self.broken if kind == "outputs"}

    def _own_name(self, node: str) -> str:
        with suppress(DynflowError):
            return self.draft.registry.find(node).node.name
        return node

    def _is_skipped(self, step: Step) -> bool:
        """A fault in its condition is left for its turn."""
        count = len(self.plan.faults)
        runs = self._holds(step.when, self.root, "")
        del self.plan.faults[count:]
        return runs is False

    def _refuse_shared_names(self) -> None:
        seen: dict[str, str] = {}
        for section in ("inputs", "params", "steps"):
            for name in getattr(self.workflow, section):
                if seen.setdefault(name, section) != section:
                    message = f"'{name}' is in both {seen[name]} and {section}. Rename one."
                    self.fault(self.root.at(section, name), message)

    def _step_fault(self, place: Place, step_name: str, cause: DynflowError | str) -> None:
        self.plan.faults.append(place.step_fault(step_name, cause))

    def _resolve(self, value: Any, place: Place, step_name: str) -> Meaning:
        try:
            return self.scope.resolve(value, place)
        except DynflowError as error:
            self._step_fault(place, step_name, error)
            return Missing.UNKNOWN

    def _input(self, name: str, declared: Input, given: Meaning | Binding | None) -> Meaning:
        place = declaration = self.root.at("inputs", name)
        if declared.type is None:
            self.fault(place, f"input '{name}' needs a `type`: {', '.join(TYPES)}")
            return Missing.UNKNOWN
        if given is Missing.UNKNOWN:
            return Wire(self.prefix + name, TYPES[declared.type])
        if isinstance(given, Wire):
            return self._passed_in(name, declared, given)
        if isinstance(given, Setting):
            self.fault(given.place, f"'{name}' is an input. Give it a $reference, not a value.")
            return Missing.UNKNOWN
        if isinstance(given, Binding):
            place = given.place
        spec, origin = _bound(declared, given.value if isinstance(given, Binding) else None)
        if spec.type not in (accepted := [declared.type, *declared.also]):
            self.fault(place, f"input '{name}' takes {' or '.join(accepted)}, not {spec.type}")
            return Missing.UNKNOWN
        if not self.prefix and name in self.draft.each:
            spec, origin = spec.with_file(Path()), FromStatement()
        unit = None if declared.is_bound else declared.unit
        planned = PlannedInput(self.prefix + name, spec, origin, place, declaration, unit)
        if spec.is_bound or not isinstance(origin, FromStatement):
            self.plan.inputs.append(planned)
        elif declared.optional and not isinstance(given, Binding) and not self.may_be_open:
            return Missing.ABSENT
        elif self.may_be_open:
            self.plan.open_inputs.append(planned)
        else:
            remedy = f"`{name}: $name`" if self.prefix else "a `file` or `values` under `inputs`"
            blamed = place if isinstance(given, Binding) else self.caller or place
            blamed = blamed.at("inputs", name) if blamed.key == () else blamed
            subject = f"input '{name}'"
            message = f"{subject} is unbound. Give it {remedy}."
            self.plan.faults.append(blamed.fault(message, Code.UNBOUND_INPUT, subject))
        uncertain = True if spec.uncertainty else False if spec.exact else None
        is_settled = not (declared.also and isinstance(origin, FromRun))
        kind = TYPES[str(spec.type)] if is_settled else None
        return Wire(planned.name, kind, True if spec.repeats else uncertain)

    def _passed_in(self, name: str, declared: Input, wire: Wire) -> Meaning:
        assert self.caller is not None
        expected = TYPES[str(declared.type)]
        is_converted = (wire.type, expected) == (AmplitudePhase, Spectrum)
        if wire.type not in (None, expected, *map(TYPES.get, declared.also)) and not is_converted:
            given = wire.type.__name__ if wire.type else ""
            message = f"input '{name}' takes {declared.type}, but ${wire.key} is {given}"
            self.fault(self.caller.at(name), message.replace(".result ", " "))
            return Missing.UNKNOWN
        if declared.uncertainty and not declared.is_bound:
            self.fault(
                self.caller.at(name),
                f"the nested workflow states an uncertainty for '{name}', which would be ignored, "
                "as a wired value brings its own. Move it to the outer input.",
            )
        return wire

    def _param(self, name: str, param: Param, given: Meaning | Binding | None) -> Meaning:
        place = self.root.at("params", name)
        if given is Missing.UNKNOWN:
            return Missing.UNKNOWN
        if given is Missing.ABSENT:
            given = None
        if given is None and param.required:
            if self.may_be_open:
                self.plan.open_params.append(name)
            else:
                caller = self.caller or place
                blamed = caller.at("params", name) if caller.key == () else caller
                subject = f"parameter '{name}'"
                message = f"{subject} has no value. {param.description}".strip()
                self.plan.faults.append(blamed.fault(message, Code.MISSING_PARAMETER, subject))
            return Missing.UNKNOWN
        setting = Setting(param.default, place) if given is None else given
        assert isinstance(setting, Setting | Wire)
        try:
            if takes_results(name, setting) and param.choices is not None:
                raise DynflowError(
                    f"parameter '{name}' has `choices`, which are settled before the run. It takes "
                    "one of them, not an input or a result."
                )
        except DynflowError as error:
            self.fault((self.caller or place).at(name), str(error))
            return Missing.UNKNOWN
        if isinstance(setting, Wire):
            return setting
        if param.choices is not None and not _is_among(setting.value, param.choices):
            choices = " or ".join(
                str(choice).replace("True", "true").replace("False", "false")
                for choice in param.choices
            )
            self.fault(setting.place, f"parameter '{name}' is {choices}, not {setting.value!r}")
            return Missing.UNKNOWN
        if not self.prefix:
            self.plan.params[name] = setting.value
        return setting

    def _output(self, name: str, reference: str) -> Wire | Missing:
        place = self.root.at("outputs", name)
        try:
            found = self.scope.resolve(reference, place)
        except DynflowError as error:
            self.plan.faults.append(place.refusal(f"output '{name}'", error))
            return Missing.UNKNOWN
        if isinstance(found, Setting):
            self.fault(place, f"output '{name}' refers to a parameter. Name an input or a step.")
            return Missing.UNKNOWN
        return found

    def _step(self, name: str, step: Step) -> Meaning | Outputs:
        place, step_name = self.root.at("steps", name), self.prefix + name
        self.draft.step_count += 1
        if self.draft.step_count > limits.STEPS:
            message = (
                f"with nested workflows expanded, it is beyond the limit of {limits.STEPS} steps"
            )
            raise WorkflowError([place.fault(message)])
        arguments = {
            k: self._argument(v, place.at(k), step_name) for k, v in step.arguments.items()
        }
        runs = self._holds(step.when, place.at("when"), step_name)
        instead = self._instead(step, place.at("otherwise"), step_name)
        if name in self.replaced:
            runs, instead = False, self.replaced[name]
        if step.workflow is not None:
            outputs = (
                self._nested(name, step.workflow, arguments, place) if runs else Missing.UNKNOWN
            )
        else:
            outputs = self._node(name, str(step.node), arguments, place, bool(runs))
        self._replace(name, step, outputs if runs else None)
        if isinstance(instead, Wire) and isinstance(outputs, dict):
            is_open = any(
                item.name == instead.key and item.spec.optional for item in self.plan.open_inputs
            )
            self.plan.alternatives |= {
                w.key: instead for w in outputs.values() if is_open and isinstance(w, Wire)
            }
        if runs is not False:
            return outputs
        self.plan.skipped.append(self.prefix + name)
        if isinstance(instead, dict) and step.node:  # what only this step gives is absent
            with suppress(DynflowError):
                own = self.draft.registry.find(step.node).node.outputs
                return (dict.fromkeys(own, Missing.ABSENT) if len(own) > 1 else {}) | instead
        return instead

    def _replace(self, name: str, step: Step, outputs: Outputs | Missing | None) -> None:
        """Each step of `instead_of` becomes the output of its name, or else all the outputs."""
        place, known = self.root.at("steps", name, "instead_of"), self.names("steps")
        for old in step.instead_of:
            if old not in known:
                message = f"there is no step '{old}' to replace. {suggest(old, known)}"
                self._step_fault(place, self.prefix + name, message)
            elif outputs is not None and old in self.replaced:
                message = f"step '{old}' is replaced twice. Let the conditions exclude each other."
                self._step_fault(place, self.prefix + name, message)
            elif isinstance(outputs, dict) and old in outputs:
                self.replaced[old] = outputs[old]
            elif outputs is not None:
                self.replaced[old] = outputs

    def _instead(self, step: Step, place: Place, step_name: str) -> Meaning | Outputs:
        """What a step stands for when it does not run: a value, or all outputs of another step."""
        if step.otherwise is None:
            return Missing.ABSENT
        whole = self.scope.get(step.otherwise[1:])
        found = (
            whole if isinstance(whole, dict) else self._resolve(step.otherwise, place, step_name)
        )
        if isinstance(found, Setting):
            self._step_fault(place, step_name, "`otherwise` takes an input or a result")
            return Missing.UNKNOWN
        return found

    def _argument(self, value: Any, place: Place, step_name: str) -> Meaning:
        """`{$when: condition}` is true or false, or else its `then` or its `else`."""
        if not (isinstance(value, Mapping) and "$when" in value):
            return self._resolve(value, place, step_name)
        condition = value["$when"]
        if value.keys() - {"$when", "then", "else"} or not (
            isinstance(condition, dict) or is_reference(condition)
        ):
            self._step_fault(
                place, step_name, "write it like {$when: {name: value}, then: 1, else: 2}"
            )
            return Missing.UNKNOWN
        if (holds := self._holds(condition, place, step_name)) is None:
            return Missing.UNKNOWN
        return self._resolve(value.get("then" if holds else "else", holds), place, step_name)

    def _holds(
        self, when: str | dict[str, Any] | None, place: Place, step_name: str
    ) -> bool | None:
        """None if that cannot be told yet."""
        if when is None:
            return True
        wanted = when if isinstance(when, dict) else {when[1:]: ...}
        verdicts = []
        for name, value in wanted.items():
            found = self._resolve(f"${name}", place, step_name)
            if found is Missing.UNKNOWN:
                return None
            if value is ... and not isinstance(found, Setting):
                verdicts.append(found is not Missing.ABSENT)
            elif value is ... and isinstance(found, Setting):
                verdicts.append(found.value is not None and found.value is not False)
            elif value in (None, "auto") and name in self.workflow.params:  # any may be these
                verdicts.append(isinstance(found, Setting) and _is_among(found.value, [value]))
            else:
                choices = (
                    self.workflow.params[name].choices if name in self.workflow.params else None
                )
                # Without choices, a misspelt value would skip the step without a word.
                if not isinstance(found, Setting) or not _is_among(value, choices or []):
                    message = (
                        f"`when` needs a parameter '{name}' with {value!r} among its `choices`"
                    )
                    self._step_fault(place, step_name, message)
                    return None
                verdicts.append(_is_among(found.value, [value]))
        return all(verdicts)

    def _node(
        self, name: str, node: str, arguments: dict[str, Meaning], place: Place, runs: bool
    ) -> Outputs | Missing:
        name = self.prefix + name
        try:
            entry = self.draft.registry.find(node)
        except DynflowError as error:
            self._step_fault(place.at("node"), name, error)
            return Missing.UNKNOWN
        if runs or not entry.node.named:
            values = {k: v.value if isinstance(v, Setting) else v for k, v in arguments.items()}
            if any(values.get(key) is Missing.UNKNOWN for key in entry.node.named):
                return Missing.UNKNOWN
            try:
                entry = entry._replace(node=entry.node.used_with(values))
            except DynflowError as error:
                self._step_fault(place, name, error)
                return Missing.UNKNOWN
        unknown = unknown_keys(name, entry.node, arguments, place)
        self.plan.faults += unknown
        if not runs:
            return Missing.UNKNOWN
        step, is_complete = wire_step(name, entry, arguments, place, self.plan.faults)
        self.plan.wired.append(step)
        if is_complete and not unknown:
            self.plan.steps.append(step)
        return dict(step.outputs)

    def _nested(
        self, name: str, reference: str, arguments: dict[str, Meaning], place: Place
    ) -> Outputs | Missing:
        parsed = self.draft.find(reference, place.at("workflow"))
        if parsed is None:
            return Missing.UNKNOWN
        if parsed.document in self.outer or len(self.outer) > limits.NESTING:
            cause = "includes itself, in a cycle"
            if parsed.document not in self.outer:
                cause = f"is nested beyond the limit of {limits.NESTING} levels"
            self._step_fault(place.at("workflow"), name, f"the workflow '{reference}' {cause}")
            return Missing.UNKNOWN
        self.plan.nested[place] = parsed.document
        inner = Expansion(self.draft, parsed, place, f"{self.prefix}{name}/", self.outer)
        known = inner.names("inputs") + inner.names("params")
        for key in arguments.keys() - set(known):
            message = f"'{reference}' has no input or parameter '{key}'. {suggest(key, known)}"
            self._step_fault(place.at(key), name, message)
        outputs = inner.expand(arguments)
        self.plan.parts[self.prefix + name] = PlannedPart(
            inner.workflow.name or Path(parsed.document.name).stem,
            inner.workflow.description,
            {key: wire for key, wire in outputs.items() if isinstance(wire, Wire)},
        )
        return outputs


def _bound(declared: Input, given: Input | FromQuantity | FromRun | None) -> tuple[Input, Origin]:
    """What is handed in brings its own unit and uncertainty, so the declared ones lapse."""
    if isinstance(given, FromQuantity):
        return Input.model_validate({"type": type(given.quantity).__name__}), given
    if isinstance(given, FromRun):
        return Input(type=declared.type, also=declared.also), given
    spec = declared if given is None else declared.completed_by(given)
    return spec, FromStatement() if spec.run is None else FromRun(spec.run, str(spec.output))


def _is_among(value: Any, choices: list[Any]) -> bool:
    is_plain = value is None or isinstance(value, str | int | float)
    return is_plain and any(
        value == c and isinstance(value, bool) == isinstance(c, bool) for c in choices
    )
