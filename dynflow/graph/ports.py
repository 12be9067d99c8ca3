"""What a node's annotations declare: the ports that carry quantities, and the parameters."""

from __future__ import annotations

import enum
import inspect
import types
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError

from ..definition.fields import unit_of
from ..definition.validation import describe
from ..errors import DynflowError
from ..quantities import TYPES, AmplitudePhase, Quantity, Spectrum
from .exact_results import as_typed

Q = TypeVar("Q")


class Kind(enum.Enum):
    """What a port does with uncertainty."""

    EITHER = "uncertain or exact"
    UNCERTAIN = "uncertain"
    EXACT = "exact"
    ESTIMATE = "estimate only"


Uncertain = Annotated[Q, Kind.UNCERTAIN]
"""A port that needs, or gives, a value with uncertainty."""
Exact = Annotated[Q, Kind.EXACT]
"""A port that refuses an uncertain value, or gives an exact one."""
Estimate = Annotated[Q, Kind.ESTIMATE]
"""A port whose axis or estimate decides something, and whose uncertainty does not pass on."""


@dataclass(frozen=True)
class Port:
    """`generic` types come from a TypeVar: such ports, and such a result, share one type."""

    name: str
    types: tuple[type[Quantity], ...]
    generic: tuple[type[Quantity], ...]
    kind: Kind
    optional: bool
    description: str

    @property
    def type_names(self) -> str:
        return " or ".join(dict.fromkeys(kind.__name__ for kind in self.generic + self.types))

    def arrives_as(self, given: type[Quantity]) -> type[Quantity] | None:
        """The type that the node receives, or None if the port refuses it."""
        accepted = self.types + self.generic
        if given is AmplitudePhase and given not in accepted:
            given = Spectrum
        return given if given in accepted else None

    def objection(self, given: type[Quantity] | None, uncertain: bool | None, what: str) -> str:
        """Why `what` cannot go here, or "". None stands for not yet known."""
        if given is not None and self.arrives_as(given) is None:
            return f"port '{self.name}' takes {self.type_names}, but {what} is {given.__name__}"
        if uncertain and self.kind is Kind.EXACT:
            return (
                f"port '{self.name}' is exact, but {what} is uncertain, and its uncertainty would "
                "be lost. Give it an exact value; the node `estimate` drops uncertainty on purpose."
            )
        if uncertain is False and self.kind is Kind.UNCERTAIN:
            return f"port '{self.name}' needs a value with uncertainty, but {what} is exact"
        return ""

    def receive(self, value: object) -> Quantity:
        if not isinstance(value, Quantity):
            raise DynflowError(
                f"port '{self.name}' takes {self.type_names}, not {type(value).__name__}. "
                "Make one with dynflow.quantity."
            )
        if objection := self.objection(type(value), not value.is_exact, "its value"):
            raise DynflowError(objection)
        if isinstance(value, AmplitudePhase) and self.arrives_as(AmplitudePhase) is Spectrum:
            return value.to_spectrum()
        # A node computes from the estimate, never from the mean of Monte Carlo trials.
        return value if value.monte_carlo is None else replace(value)


def _alternatives(annotation: Any) -> tuple[list[Any], Kind]:
    if get_origin(annotation) is Annotated:
        inner, *marks = get_args(annotation)
        options, kind = _alternatives(inner)
        return options, next((mark for mark in marks if isinstance(mark, Kind)), kind)
    if get_origin(annotation) in (Union, types.UnionType):
        parts = [_alternatives(option) for option in get_args(annotation)]
        marked = (kind for _, kind in parts if kind is not Kind.EITHER)
        return [option for options, _ in parts for option in options], next(marked, Kind.EITHER)
    return [annotation], Kind.EITHER


def _quantity_types(options: list[Any]) -> tuple[type[Quantity], ...]:
    classes = tuple(o for o in options if get_origin(o) is None and isinstance(o, type))
    return tuple(kind for kind in TYPES.values() if any(c in kind.__mro__[:-1] for c in classes))


def as_port(name: str, annotation: Any, description: str) -> Port | None:
    """The port that an annotation declares, or None if it is that of a parameter."""
    options, kind = _alternatives(annotation)
    variables = [option for option in options if isinstance(option, TypeVar)]
    bounds = [b for v in variables for b in v.__constraints__ or _alternatives(v.__bound__)[0]]
    fixed, generic = _quantity_types(options), _quantity_types(bounds)
    if not fixed and not generic:
        return None
    return Port(name, fixed, generic, kind, type(None) in options, description)


@dataclass(frozen=True)
class Parameter:
    name: str
    annotation: Any
    default: Any
    description: str

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @cached_property
    def adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.annotation, config=ConfigDict(allow_inf_nan=False))

    def read(self, value: Any) -> Any:
        """The value as the node receives it: times in s, frequencies in Hz."""
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        value = as_typed(self.name, value, unit_of(self.annotation))
        try:
            result = self.adapter.validate_python(value)
        except ValidationError as error:
            raise DynflowError(f"parameter '{self.name}': {describe(error.errors()[0])}") from None
        if isinstance(value, bool) and not isinstance(result, bool):
            raise DynflowError(f"parameter '{self.name}' takes a number, not {value}")
        return result
