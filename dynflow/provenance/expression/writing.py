"""Turns the outputs of a run into the files of its expression."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from ...algebra import Array, UncertainArray
from ...algebra.array import apply
from ...algebra.history import history_of, set_history
from ...algebra.primitives.base import Primitive, is_repeated
from ...algebra.primitives.noise import Linearised
from ...algebra.tangents import edges_of
from ...algebra.tape import ancestry
from ...errors import DynflowError
from ...quantities import DigitalFilter, FilterStage, Quantity, Spectrum
from ...quantities.assembly import listed_axis
from ...quantities.interface import frame_of
from ...text import well_formed
from ..record import EXPRESSION
from .arrays import ArrayWriter, memory_key
from .kinds import KINDS, NAME_OF, Field
from .reading import require_feasible_recursions, require_within_limits


def storable(outputs: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """An operation that holds a Python function gives way to its derivative at the estimate."""
    order = ancestry(output.data for output in outputs.values())
    moving, new = set(order), dict[UncertainArray, UncertainArray]()
    for array in order:
        if array.primitive is not None and type(array.primitive) not in NAME_OF:
            new[array] = UncertainArray(array.value)
            for argument, chain in edges_of(array, moving):
                deviation = new.get(argument, argument) - argument.value
                new[array] = apply(Linearised(chain), new[array], deviation, value=new[array].value)
        elif array.primitive is not None and any(argument in new for argument in array.arguments):
            arguments = (new.get(argument, argument) for argument in array.arguments)
            new[array] = apply(array.primitive, *arguments, value=array.value)
    for output in outputs.values():
        if output.data in new:
            set_history(new[output.data], history_of(output.data))
    return {n: q.with_data(new[q.data]) if q.data in new else q for n, q in outputs.items()}


def expression_files(
    outputs: Mapping[str, Quantity], worked_out: Mapping[str, Quantity]
) -> Iterator[tuple[str, bytes]]:
    """`worked_out` are the inputs that nothing else could give again."""
    writer = _Writer()
    both = storable({**outputs, **{f"${name}": value for name, value in worked_out.items()}})
    order = ancestry(quantity.data for quantity in both.values())
    for array in order:
        writer.place_of(array)
    described = {name: writer.output(both[name]) for name in outputs}
    given = [
        {"name": name, "type": type(q).__name__, "unit": q.unit, "frame": frame_of(q)}
        | writer.output(both[f"${name}"])
        for name, q in worked_out.items()
    ]
    sections = {"operations": writer.operations, "arrays": writer.arrays.entries}
    sections |= {"inputs": given} if given else {}
    lines = (f'"{name}": [\n{_lines(entries)}\n],\n' for name, entries in sections.items())
    content = well_formed(f'{{\n{"".join(lines)}"outputs": {_line(described)}\n}}\n').encode()
    require_within_limits(len(content), sum(len(array.sources) for array in order))
    require_feasible_recursions(writer.operations)
    yield EXPRESSION, content
    yield from writer.arrays.files()


def _line(entry: Any) -> str:
    return json.dumps(entry, ensure_ascii=False, allow_nan=False)


def _lines(entries: list[dict[str, Any]]) -> str:
    return ",\n".join(map(_line, entries))


class _Writer:
    def __init__(self) -> None:
        self.operations: list[dict[str, Any]] = []
        self.arrays = ArrayWriter()
        self.places: dict[UncertainArray, int] = {}
        self.values: dict[Hashable, int] = {}

    def place_of(self, array: UncertainArray) -> int:
        """Its uncertain arguments must have their places already."""
        if array not in self.places:
            operation = self._operation(array) | {"elements": array.size}
            self.places[array] = len(self.operations)
            if not array.is_derived:  # or its memory may be freed, and then hold other numbers
                self.values.setdefault(memory_key(array.value), len(self.operations))
            self.operations.append(operation)
        return self.places[array]

    def _operation(self, array: UncertainArray) -> dict[str, Any]:
        if not array.sources:
            same = self.values.get(memory_key(array.value))
            value = {"value": self.arrays.add(array.value)} if same is None else {"value_of": same}
            return {"kind": "constant", **value}
        if array.primitive is None:
            (source,) = array.sources.values()
            stated = {key: value for key, value in asdict(source).items() if key != "size"}
            dof = source.dof if source.dof < math.inf else None
            return {"kind": "source", **stated, "dof": dof}
        entry = self._primitive(array.primitive)
        entry["of"] = [self.place_of(argument) for argument in array.arguments]
        # Values are computed again on opening, but for those that were given and cost nothing.
        if array.is_derived:
            entry |= {} if array.twin is None else {"value_of": self.places[array.twin]}
        elif (same := self.values.get(memory_key(array.value))) is not None:
            entry["value_of"] = same
        elif self.arrays.holds(array.value) or is_repeated(array.value):
            entry["value"] = self.arrays.add(array.value)
        return entry

    def _primitive(self, primitive: Primitive) -> dict[str, Any]:
        if (name := NAME_OF.get(type(primitive))) is None:
            raise DynflowError(
                f"the run cannot be recorded: its operation {type(primitive).__name__} is not one "
                "of dynflow.algebra. Write the node with those."
            )
        fields = KINDS[name][2].items()
        return {"kind": name} | {k: self._field(f, getattr(primitive, k)) for k, f in fields}

    def _field(self, field: Field, value: Any) -> Any:
        match field:
            case Field.ARRAY:
                return self.arrays.add(value)
            case Field.SPARSE:
                parts = {
                    k: self.arrays.add(getattr(value, k)) for k in ("data", "indices", "indptr")
                }
                return {"shape": list(map(int, value.shape)), **parts}
            case Field.CHAIN:
                return [self._primitive(step) for step in value]
            case Field.MODEL:
                return [
                    self._primitive(primitive) | {"of": [self._argument(a) for a in arguments]}
                    for primitive, arguments in value.steps
                ]
            case Field.COUNT | Field.INDEX:
                return int(value)
        return value

    def _argument(self, argument: int | Array) -> Any:
        return argument if isinstance(argument, int) else {"value": self.arrays.add(argument)}

    def output(self, output: Quantity) -> dict[str, Any]:
        entry: dict[str, Any] = {"operation": self.place_of(output.data)}
        entry["history"] = history_of(output.data)
        if (axis := listed_axis(output)) is not None:
            entry["axis"] = self.arrays.add(axis)
        if output.passband:
            entry["passband_Hz"] = list(output.passband)
        if isinstance(output, DigitalFilter) and output.stages:
            entry["stages"] = [self._stage(stage) for stage in output.stages]
        return entry | ({"has_phase": output.has_phase} if isinstance(output, Spectrum) else {})

    def _stage(self, stage: FilterStage) -> dict[str, Any]:
        places = {"b": self.arrays.add(stage.b), "a": self.arrays.add(stage.a)}
        return vars(stage) | places | {"target": [self.arrays.add(part) for part in stage.target]}
