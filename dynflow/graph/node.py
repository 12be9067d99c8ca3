"""A node: a typed function over quantities, described by its signature and docstring."""

from __future__ import annotations

import functools
import inspect
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_origin, get_type_hints, overload

import numpy as np

from ..algebra.history import set_history, within_call
from ..algebra.sources import identity_of
from ..algebra.tape import ancestry
from ..errors import DynflowError, warn
from ..joining import joining_warnings
from ..montecarlo.doubts import nonlinear_steps, second_order_doubts
from ..quantities import Quantity
from ..quantities.departure import warn_if_trials_are_left
from ..quantities.interface import with_passbands
from .history import history_of_call
from .ports import Kind, Parameter, Port, as_port

P = ParamSpec("P")
R = TypeVar("R")

STEP_KEYS = ("node", "workflow", "when", "otherwise", "instead_of", "description")
SOLE_OUTPUT = "result"
_is_within_node = ContextVar("within a node", default=False)


class _NamedResults(tuple[Quantity, ...]):
    """Like a named tuple, but for any names."""

    def __new__(cls, results: Mapping[str, Quantity]) -> _NamedResults:
        return super().__new__(cls, results.values())

    def __init__(self, results: Mapping[str, Quantity]) -> None:
        vars(self).update(results)

    def _asdict(self) -> dict[str, Quantity]:
        return dict(vars(self))


class Node(Generic[P, R]):
    """Called like its function, it checks what goes in and what comes out."""

    def __init__(
        self,
        function: Callable[P, R],
        aliases: tuple[str, ...],
        version: int,
        corrections: Mapping[int, str],
        named: Mapping[str, type[Quantity]] | None = None,
    ) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.name: str = function.__name__
        self.aliases = aliases
        self.version = max([version, *corrections])
        self.corrections = dict(corrections)
        self.description, notes = _split_docstring(inspect.getdoc(function) or "")
        self.signature = inspect.signature(function)
        hints = get_type_hints(function, include_extras=True)
        self.named = dict(named or {})  # parameters that name further outputs, and their type
        self.any_port: Port | None = None  # of `**ports`
        self.general: Node[P, R] | None = None  # of which this is one use
        self.ports: dict[str, Port] = {}
        self.parameters: dict[str, Parameter] = {}
        for name, argument in self.signature.parameters.items():
            if name not in hints or name in STEP_KEYS:
                raise TypeError(
                    f"node '{self.name}': annotate argument '{name}' with its type, and name it "
                    f"other than {', '.join(STEP_KEYS)}"
                )
            note = notes.get(name, "")
            if argument.kind is argument.VAR_KEYWORD:
                self.any_port = as_port(name, hints[name], note)
            elif port := as_port(name, hints[name], note):
                self.ports[name] = port
            else:
                self.parameters[name] = Parameter(name, hints[name], argument.default, note)
        self.outputs = self._declared_outputs(hints.get("return"), notes)

    @property
    def summary(self) -> str:
        return " ".join(self.description.split("\n\n")[0].split())

    def used_with(self, arguments: Mapping[str, Any]) -> Node[P, R]:
        """With the ports and outputs that these arguments name, if it takes any."""
        if self.general or not (self.any_port or self.named):
            return self
        use = _with_state(self, {"general": self, "outputs": dict(self.outputs)})
        if self.any_port:
            further = [key for key in arguments if key not in (*self.ports, *self.parameters)]
            use.ports = self.ports | {key: replace(self.any_port, name=key) for key in further}
        for parameter, kind in self.named.items():
            names = arguments.get(parameter, self.parameters[parameter].default)
            if names is inspect.Parameter.empty:
                raise DynflowError(f"parameter '{parameter}' is missing")
            for name in self.parameters[parameter].read(names):
                if name in use.outputs or not name.isidentifier():
                    raise DynflowError(f"'{name}' cannot name a result here. Choose another name.")
                use.outputs[name] = Port(name, (kind,), (), Kind.EITHER, False, "")
        return use

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        given = self.signature.bind(*args, **kwargs).arguments
        given |= given.pop(self.any_port.name, {}) if self.any_port else {}
        return self.used_with(given).call(given)

    def call(self, given: Mapping[str, Any]) -> R:
        """With its ports and parameters by name."""
        ports = {k: v for k, v in given.items() if k in self.ports and v is not None}
        params = {k: self.parameters[k].read(v) for k, v in given.items() if k in self.parameters}
        if _is_within_node.get():
            return self._evaluate(ports, params)
        for value in ports.values():
            warn_if_trials_are_left(value)
        with joining_warnings():
            result = self._evaluate(ports, params)
        self._warn_of_curvature(ports, self._by_name(result))
        return result

    def _warn_of_curvature(self, ports: Mapping[str, Any], results: Mapping[str, Quantity]) -> None:
        """A run does this once for its outputs. What came before this call was judged then."""
        arrays = {f"its {name}": result.data for name, result in results.items()}
        before = set(ancestry(value.data for value in ports.values()))
        if not before.issuperset(nonlinear_steps(arrays.values())):
            for doubt in second_order_doubts(arrays):
                if doubt.array not in before:
                    warn(f"{self.name}: {doubt.text()} Check it with dynflow.monte_carlo.")

    @property
    def _is_importable(self) -> bool:
        module = self.function.__module__
        found = getattr(sys.modules.get(module), self.name, None)
        return module != "__main__" and found is (self.general or self)

    def _history(self, ports: Mapping[str, Quantity], parameters: Mapping[str, Any]) -> str | None:
        package = self.function.__module__.partition(".")[0]
        name = f"{package} {self.name} {self.version}" if self._is_importable else None
        defaults = {key: p.default for key, p in self.parameters.items() if not p.required}
        return history_of_call(name, ports, defaults | dict(parameters))

    def __reduce__(self) -> str | tuple[Any, ...]:
        """By name where a worker can import it; else cloudpickle sends the function along."""
        if self.general:
            shape = {"general": self.general, "ports": self.ports, "outputs": self.outputs}
            return _with_state, (self.general, shape)
        if self._is_importable:
            return str(self.name)
        return Node, (self.function, self.aliases, self.version, self.corrections, self.named)

    def evaluate(
        self, ports: Mapping[str, Quantity], parameters: Mapping[str, Any]
    ) -> dict[str, Quantity]:
        """The outputs by name, for parameters that have been read already."""
        return self._by_name(self._evaluate(ports, parameters))

    def _evaluate(self, ports: Mapping[str, Any], parameters: Mapping[str, Any]) -> R:
        received = {name: self.ports[name].receive(value) for name, value in ports.items()}
        absent = {name: None for name, port in self.ports.items() if port.optional}
        function: Callable[..., R] = self.function
        history = self._history(received, parameters)
        token = _is_within_node.set(True)
        try:  # what matters of numpy's errors shows as a result that is not finite
            with np.errstate(all="ignore"), within_call(history):
                result = function(**(absent | received), **parameters)
        finally:
            _is_within_node.reset(token)
        self._check(received, by_name := self._by_name(result))
        for name, made in by_name.items() if history else ():
            set_history(made.data, identity_of(str(history), name))
        used = [q for name, q in received.items() if self.ports[name].kind is not Kind.ESTIMATE]
        results = with_passbands(list(by_name.values()), used)
        if self.named:
            return cast(R, _NamedResults(dict(zip(by_name, results, strict=True))))
        if isinstance(result, tuple):
            return cast(R, getattr(result, "_make", tuple)(results))
        return cast(R, results[0])

    def _by_name(self, result: Any) -> dict[str, Quantity]:
        values = result if isinstance(result, tuple) else (result,)
        return dict(zip(self.outputs, values, strict=True))

    def _check(self, received: Mapping[str, Quantity], results: Mapping[str, Quantity]) -> None:
        for name, result in results.items():
            port = self.outputs[name]
            if type(result) not in port.types + port.generic:
                raise TypeError(f"it declares {port.type_names} but gave {type(result).__name__}")
            if port.kind is Kind.EXACT and not result.is_exact:
                raise TypeError(f"it declares '{name}' exact but gave an uncertain value")
            if not np.isfinite(result.data.value).all():
                raise DynflowError(
                    f"its {name} is not finite. Look for an overflow, or a root or logarithm of a "
                    "value that is not positive."
                )
        given = {identity for value in received.values() for identity in value.data.sources}
        made = (
            s for r in results.values() for key, s in r.data.sources.items() if key not in given
        )
        has_scatter = any(source.role == "noise" for source in made)
        kept = {s.name for result in results.values() for s in result.data.sources.values()}
        passed = {identity for result in results.values() for identity in result.data.sources}
        for name, value in received.items():
            is_used = self.ports[name].kind is not Kind.ESTIMATE
            sources = list(value.data.sources.values()) * is_used
            sources = [s for s in sources if not (has_scatter and s.role == "noise")]
            if lost := [s.name for s in sources if s.identity not in passed and s.name not in kept]:
                raise TypeError(
                    f"it loses the uncertainty '{lost[0]}' of port '{name}'. Compute with `.data`, "
                    "not `.value`, or declare the port as Exact[...] or Estimate[...]."
                )

    def _declared_outputs(self, annotation: Any, notes: Mapping[str, str]) -> dict[str, Port]:
        hints = {SOLE_OUTPUT: annotation}
        if self.named and get_origin(annotation) is tuple:
            hints = {}
        elif hasattr(annotation, "_fields"):
            hints = get_type_hints(annotation, include_extras=True)
        ports = {name: as_port(name, hint, notes.get(name, "")) for name, hint in hints.items()}
        if None in ports.values():
            raise TypeError(
                f"node '{self.name}': annotate its result as a quantity, or a NamedTuple of them"
            )
        return {name: port for name, port in ports.items() if port}


def _with_state(general: Node[P, R], state: Mapping[str, Any]) -> Node[P, R]:
    use: Node[P, R] = object.__new__(Node)
    vars(use).update(vars(general), **state)
    return use


def _split_docstring(text: str) -> tuple[str, dict[str, str]]:
    """The description, and the `name: text` lines under "Args:" and "Returns:"."""
    description, *sections = re.split(r"^(?:Args|Returns):\n", text, flags=re.MULTILINE)
    entries = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", "".join(sections), re.MULTILINE)
    return description.strip(), {name: " ".join(note.split()) for name, note in entries}


@overload
def node(function: Callable[P, R], /) -> Node[P, R]: ...
@overload
def node(
    *,
    pydynamic: str | Sequence[str] = (),
    version: int = 1,
    corrections: Mapping[int, str] | None = None,
    named: Mapping[str, type[Quantity]] | None = None,
) -> Callable[[Callable[P, R]], Node[P, R]]: ...
def node(
    function: Callable[P, R] | None = None,
    /,
    *,
    pydynamic: str | Sequence[str] = (),
    version: int = 1,
    corrections: Mapping[int, str] | None = None,
    named: Mapping[str, type[Quantity]] | None = None,
) -> Node[P, R] | Callable[[Callable[P, R]], Node[P, R]]:
    """Make a function a node.

    Arguments annotated as quantities are its ports, and the others its parameters. It also
    answers to the names in `pydynamic`. When its numbers change, add the new version and the
    reason to `corrections`, as in `{2: "It missed the last sample."}`; that raises `version`.

    A `**ports` argument takes ports of any names. `named={"start": Scalar}` adds, after the
    declared outputs, a Scalar for each name in the parameter `start`.
    """
    aliases = (pydynamic,) if isinstance(pydynamic, str) else tuple(pydynamic)

    def declare(function: Callable[P, R]) -> Node[P, R]:
        return Node(function, aliases, version, corrections or {}, named)

    return declare if function is None else declare(function)
