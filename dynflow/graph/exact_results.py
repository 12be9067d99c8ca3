"""An exact result, given where a parameter is expected."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .. import units
from ..errors import MismatchError, UnitError
from ..quantities import Quantity, Scalar


def objection(name: str, kind: type[Quantity] | None, uncertain: bool | None, what: str) -> str:
    """Why `what` cannot set the parameter, or "". None stands for not yet known."""
    if kind is not None and kind is not Scalar:
        return f"parameter '{name}' takes a value or an exact Scalar, but {what} is {kind.__name__}"
    if uncertain:
        return (
            f"parameter '{name}' is exact, but {what} is uncertain, and its uncertainty would be "
            "lost. Give it an exact value; the node `estimate` drops uncertainty on purpose."
        )
    return ""


def as_typed(name: str, value: Any, unit: str | None = None) -> Any:
    """`value` with each Scalar in it as a user would type it. It must convert to `unit`."""
    if isinstance(value, list | tuple) and any(isinstance(item, Quantity) for item in value):
        return [as_typed(name, item, unit) for item in value]
    if not isinstance(value, Quantity):
        return value
    if refusal := objection(name, type(value), not value.is_exact, "its value"):
        raise MismatchError(refusal)
    if unit and not units.compatible(value.unit, unit):
        raise UnitError(f"parameter '{name}' is in {unit}, but its value has the unit {value.unit}")
    return value.value if value.unit == units.ONE else f"{value.value!r} {value.unit}"


def all_as_typed(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: as_typed(name, value) for name, value in arguments.items()}
