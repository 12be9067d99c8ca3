"""Checks one step against the ports and parameters of its node."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..definition.document import Place
from ..definition.fields import plain
from ..errors import DynflowError, Fault, suggest
from ..quantities import Quantity, Scalar
from .exact_results import objection
from .plan import PlannedStep, Wire, wires_in
from .ports import Kind, Port
from .registry import AnyNode, Entry
from .scope import Meaning, Missing, Setting


def constant(value: Any) -> Scalar:
    """A number or "2 V" written where a quantity belongs is exact."""
    return Scalar.exact(plain(value))


def unknown_keys(name: str, node: AnyNode, keys: Mapping[str, Any], place: Place) -> list[Fault]:
    known = [*node.ports, *node.parameters]
    return [
        place.at(key).step_fault(
            name, f"node '{node.name}' has no port or parameter '{key}'. {suggest(key, known)}"
        )
        for key in keys
        if key not in known and not node.any_port
    ]


def wire_step(
    name: str, entry: Entry, arguments: Mapping[str, Meaning], place: Place, faults: list[Fault]
) -> tuple[PlannedStep, bool]:
    """The step, and whether it has all it needs to run. What is wrong goes into `faults`."""
    node, before = entry.node, len(faults)
    ports: dict[str, Wire | Quantity] = {}
    params: dict[str, Any] = {}
    for key in (*node.ports, *node.parameters):
        given = arguments.get(key)
        blamed = place.at(key)
        try:
            if given is Missing.UNKNOWN:
                continue
            if key in node.ports:
                if (value := _port_value(node.ports[key], given)) is not None:
                    ports[key] = value
            else:
                blamed = given.place if isinstance(given, Setting) else blamed
                params[key] = _parameter_value(node, key, given)
        except DynflowError as error:
            is_here = blamed.key[: len(place.key)] == place.key
            faults.append(blamed.step_fault(name, error) if is_here else blamed.fault(str(error)))
    is_complete = Missing.UNKNOWN not in arguments.values() and len(faults) == before
    shared = _shared_types(node, ports)
    if len(shared) > 1:
        kinds = " and ".join(f"{kind.__name__} at port '{key}'" for kind, key in shared.items())
        faults.append(place.step_fault(name, f"the types do not fit together: {kinds}"))
        is_complete = False
    has_types = len(shared) < 2 and all(key in ports for key, p in node.ports.items() if p.generic)
    outputs = {
        key: _output(f"{name}.{key}", port, node, ports, has_types)
        for key, port in node.outputs.items()
    }
    return PlannedStep(name, entry, ports, params, outputs, place), is_complete


def _port_value(port: Port, given: Meaning | None) -> Wire | Quantity | None:
    if (
        given is None
        or given is Missing.ABSENT
        or (isinstance(given, Setting) and given.value is None)
    ):
        if port.optional:
            return None
        if given is Missing.ABSENT:
            raise DynflowError(
                f"port '{port.name}' is unbound: it refers to {Missing.ABSENT.value}. Bind the "
                "inputs that go together."
            )
        raise DynflowError(
            f"port '{port.name}' is unbound. Give it a {port.type_names}, as in "
            f"`{port.name}: $name`."
        )
    if isinstance(given, Wire):
        if refusal := port.objection(given.type, given.uncertain, given.reference):
            raise DynflowError(refusal)
        return given
    assert isinstance(given, Setting)
    if isinstance(given.value, str) and given.value.isidentifier():
        raise DynflowError(f"a reference starts with $. Did you mean ${given.value}?")
    if wires_in(port.name, given.value):
        raise DynflowError(f"port '{port.name}' takes one {port.type_names}, not a list")
    if refusal := port.objection(Scalar, False, repr(given.value)[:40]):
        raise DynflowError(refusal)
    return constant(given.value)


def takes_results(name: str, given: Wire | Setting) -> bool:
    """Whether a parameter has to wait for the run. What cannot be an exact Scalar is refused."""
    wires = wires_in(name, given.value if isinstance(given, Setting) else given).values()
    for wire in wires:
        if refusal := objection(name, wire.type, wire.uncertain, wire.reference):
            raise DynflowError(refusal)
    return bool(wires)


def _parameter_value(node: AnyNode, key: str, given: Meaning | None) -> Any:
    parameter = node.parameters[key]
    if isinstance(given, Wire | Setting):
        value = given.value if isinstance(given, Setting) else given
        return value if takes_results(key, given) else parameter.read(value)
    if parameter.required and given is Missing.ABSENT:
        raise DynflowError(f"parameter '{key}' has no value: it refers to {Missing.ABSENT.value}")
    if parameter.required:
        raise DynflowError(f"parameter '{key}' is missing. {parameter.description}".strip())
    return parameter.default


def _type_of(value: Wire | Quantity) -> type[Quantity] | None:
    return value.type if isinstance(value, Wire) else type(value)


def _shared_types(node: AnyNode, ports: Mapping[str, Wire | Quantity]) -> dict[type[Quantity], str]:
    """The types that the generic ports give to the node's type variable."""
    shared = {}
    for key, value in ports.items():
        port, given = node.ports[key], _type_of(value)
        if given and (kind := port.arrives_as(given)) and kind not in port.types:
            shared[kind] = key
    return shared


def _output(
    key: str, port: Port, node: AnyNode, ports: Mapping[str, Wire | Quantity], has_types: bool
) -> Wire:
    kind: type[Quantity] | None = port.types[0] if len(port.types) == 1 else None
    if port.generic:
        generic = [_type_of(value) for name, value in ports.items() if node.ports[name].generic]
        shared = list(_shared_types(node, ports)) or generic[:1]
        kind = shared[0] if has_types and None not in generic and shared else None
    passing = [
        value.uncertain if isinstance(value, Wire) else False
        for name, value in ports.items()
        if node.ports[name].kind is not Kind.ESTIMATE
    ]
    # Exact inputs do not prove an exact result, as a node may add an error of its own.
    uncertain = True if any(passing) and len(node.outputs) == 1 else None
    return Wire(key, kind, {Kind.EXACT: False, Kind.UNCERTAIN: True}.get(port.kind, uncertain))
