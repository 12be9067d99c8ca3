"""Rebuilds the outputs of a run from its stored expression. It trusts nothing in the files."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, get_args

import numpy as np

from ... import limits
from ...algebra import Array, UncertainArray
from ...algebra.array import apply, components, exact
from ...algebra.history import set_history
from ...algebra.primitives.base import LinearMap, Primitive, is_repeated
from ...algebra.primitives.elementwise import ANALYTIC_FUNCTIONS
from ...algebra.primitives.model import MODEL_PRIMITIVES, Step, Steps
from ...algebra.sources import Distribution, Role, Source
from ...errors import DynflowError, VerificationError
from ...memory import require_memory
from ...quantities import Quantity
from ...quantities.assembly import assemble
from ...quantities.stages import Aim, FilterStage
from ..record import EXPRESSION, RunRecord
from ..verification import Verified
from .arrays import read_arrays
from .kinds import KINDS, Field

_PASS = 64  # bytes for each element of the longest array, to check the result
_LONGEST = 4 * limits.SAMPLES  # as the components of coloured noise for the longest record


def require_within_limits(size: int, work: int = 0) -> None:
    """The writer asks too, so that no run is stored that could not be opened."""
    if size > limits.EXPRESSION_BYTES or work > limits.EXPRESSION_WORK:
        raise DynflowError(
            f"the expression is beyond the limit of {limits.EXPRESSION_BYTES} bytes, or of "
            f"{limits.EXPRESSION_WORK} operations counted for each source. Split the workflow."
        )


def require_feasible_recursions(operations: list[dict[str, Any]]) -> None:
    """Their time grows with the product of two sizes, so the limits on memory do not bound it."""
    for entry in (entry for entry in operations if entry["kind"] == "recursion"):
        b, a, x = (_at(operations, place)["elements"] for place in entry["of"])
        if max(b, a) * x > limits.RECURSION_WORK:
            raise DynflowError(
                f"a recursive filter of {max(b, a)} coefficients on {x} samples is beyond the "
                f"limit of {limits.RECURSION_WORK} for their product. Use a lower order."
            )


@contextmanager
def damage_refused(run: Verified) -> Iterator[None]:
    """numpy and scipy raise whatever numbers that do not fit each other happen to provoke."""
    try:
        yield
    except VerificationError:
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, DynflowError) else f"it is damaged ({error!r:.200})"
        raise DynflowError(
            f"{run.folder / EXPRESSION} cannot be opened: {cause.rstrip('.')}. The stored numbers "
            "are still in results/, and `dynflow run` on its workflow/job.yaml makes a new run."
        ) from error


def read_expression(run: Verified) -> dict[str, Quantity]:
    """The outputs, not yet checked against the stored results."""
    stored, reader = _read(run)
    with damage_refused(run):
        return {
            name: reader.quantity(stored["outputs"][name], entry.type, entry.unit, entry.axis)
            for name, entry in run.record.outputs.items()
        }


def read_worked_out(run: Verified) -> dict[str, Quantity]:
    """The inputs that were computed outside any workflow."""
    if not any(entry.worked_out for entry in run.record.inputs.values()):
        return {}
    stored, reader = _read(run)
    with damage_refused(run):
        return {
            own["name"]: reader.quantity(own, own["type"], own["unit"], own["frame"])
            for own in stored["inputs"]
        }


def _read(run: Verified) -> tuple[Any, _Reader]:
    def read(path: str) -> bytes:
        if path not in run.record.files:
            raise ValueError(f"{path} is no file of the run")
        return run.read(path)

    with damage_refused(run), np.errstate(all="ignore"):
        require_within_limits(run.locate(EXPRESSION).stat().st_size)
        stored = json.loads(read(EXPRESSION))
        for entry in stored["operations"]:
            if entry["kind"] == "source":
                _require_recorded(_source(entry), run.record)
        return stored, _Reader(stored["operations"], read_arrays(stored["arrays"], read))


def _at(items: list[Any], place: Any) -> Any:
    if type(place) is not int or not 0 <= place < len(items):
        raise ValueError(f"{place!r} refers to nothing before it")
    return items[place]


def _whole(number: Any, least: float, most: float) -> int:
    if type(number) is not int or not least <= number <= most:
        raise ValueError(f"{number!r} is no whole number from {least} to {most}")
    return number


class _Reader:
    """Each operation states its size, so that the memory is known before any is computed."""

    def __init__(self, operations: list[dict[str, Any]], arrays: list[Array]) -> None:
        sizes = [_whole(entry["elements"], 1, _LONGEST) for entry in operations]
        require_feasible_recursions(operations)
        computed = (e["elements"] for e in operations if not e.keys() & {"value", "value_of"})
        require_memory(
            8 * sum(computed) + _PASS * max(sizes), "computing it", "Open it on a larger machine."
        )
        self.arrays, self.longest = arrays, 2 * max(sizes)  # a model may stack two parts
        self.results: list[UncertainArray] = []
        work = 0
        for entry, size in zip(operations, sizes, strict=True):
            self.results.append(result := self._operation(entry))
            if result.value.shape != (size,) or result.value.dtype.kind not in "fc":
                raise ValueError(f"operation {len(self.results) - 1} does not give {size} numbers")
            require_within_limits(0, work := work + len(result.sources))

    def quantity(self, own: Mapping[str, Any], kind: str, unit: str, frame: Any) -> Quantity:
        data, axis = (
            _at(self.results, own["operation"]),
            self.array(own["axis"]) if "axis" in own else None,
        )
        if "history" in own:
            set_history(data, str(own["history"]))
        if "stages" in own:
            frame = {**frame, "stages": tuple(map(self._stage, own["stages"]))}
        quantity = assemble(kind, data, unit, frame, axis, own.get("has_phase", True))
        return quantity.with_passband(own["passband_Hz"]) if "passband_Hz" in own else quantity

    def _stage(self, entry: Mapping[str, Any]) -> FilterStage:
        target = tuple(map(self.array, entry["target"]))
        if entry["aim"] not in get_args(Aim) or len(target) != 2 * (entry["aim"] != "itself"):
            raise ValueError("a filter has a stage of an unknown kind")
        b, a, delay = self.array(entry["b"]), self.array(entry["a"]), float(entry["delay"])
        flags = bool(entry["is_inverse"]), bool(entry["is_misfit_counted"])
        return FilterStage(b, a, delay, entry["aim"], target, *flags)

    def array(self, place: Any) -> Array:
        array: Array = _at(self.arrays, place)
        if is_repeated(array):  # it takes no memory yet, but computing with it will
            require_memory(array.nbytes, "one of its arrays", "Open it on a larger machine.")
        return array

    def _operation(self, entry: Mapping[str, Any]) -> UncertainArray:
        value = self.array(entry["value"]) if "value" in entry else None
        if "value_of" in entry:
            value = _at(self.results, entry["value_of"]).value
        if entry["kind"] == "constant" and value is not None:
            return exact(value)
        if entry["kind"] == "source":
            return components(_source(entry))
        arguments = [_at(self.results, place) for place in entry["of"]]
        primitive = self._primitive(entry)
        if len(arguments) != KINDS[entry["kind"]][1]:
            raise ValueError(f"'{entry['kind']}' has {len(arguments)} arguments")
        return apply(primitive, *arguments, value=value)

    def _primitive(
        self, entry: Mapping[str, Any], required: type | tuple[type, ...] = Primitive
    ) -> Any:
        if entry["kind"] not in KINDS:
            raise DynflowError(
                f"it holds the operation {entry['kind']!r:.60}, which this dynflow does not know. "
                "Upgrade dynflow if a later one made the run."
            )
        kind, _, fields = KINDS[entry["kind"]]
        if not issubclass(kind, required):
            raise ValueError(f"'{entry['kind']}' cannot stand there")
        return kind(**{key: self._field(field, entry[key]) for key, field in fields.items()})

    def _field(self, field: Field, value: Any) -> Any:
        match field:
            case Field.COUNT:
                return _whole(value, 1, self.longest)
            case Field.INDEX:
                return _whole(value, -math.inf, math.inf)
            case Field.NUMBER:
                return float(value)
            case Field.FUNCTION:
                return ANALYTIC_FUNCTIONS[ANALYTIC_FUNCTIONS.index(value)]
            case Field.ARRAY:
                return self.array(value)
            case Field.SPARSE:
                return self._sparse(value)
            case Field.CHAIN:
                return tuple(self._primitive(step, LinearMap) for step in value)
            case Field.MODEL:
                return Steps(tuple(map(self._step, value)))

    def _step(self, entry: Mapping[str, Any]) -> Step:
        given = (a if type(a) is int else self.array(a["value"]) for a in entry["of"])
        return Step(self._primitive(entry, MODEL_PRIMITIVES), tuple(given))

    def _sparse(self, entry: Mapping[str, Any]) -> Any:
        from scipy import sparse

        rows, columns = (_whole(n, 1, self.longest) for n in entry["shape"])
        data, indices, indptr = (
            np.array(self.array(entry[k])) for k in ("data", "indices", "indptr")
        )
        matrix: Any = sparse.csr_array((data, indices, indptr), (rows, columns))
        matrix.check_format(full_check=True)  # a wrong index would reach outside the memory
        return matrix


def _source(entry: Mapping[str, Any]) -> Source:
    dof = math.inf if entry["dof"] is None else float(entry["dof"])
    if entry["distribution"] not in get_args(Distribution) or not dof > 0:
        raise ValueError(f"the source {entry['name']!r} has an unknown distribution")
    return Source(
        str(entry["name"]),
        entry["elements"],
        str(entry["identity"]),
        entry["distribution"],
        dof,
        bool(entry["is_drawn"]),
        entry["role"] if entry["role"] in get_args(Role) else "",
        str(entry["estimate"]),
    )


def _require_recorded(source: Source, record: RunRecord) -> None:
    entry = record.sources.get(source.identity)
    recorded = entry and (entry.components, entry.distribution, entry.dof or math.inf)
    if recorded != (source.size, source.distribution, source.dof):
        raise ValueError(f"the source {source.name!r} is not as the record has it")
