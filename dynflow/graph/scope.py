"""What the $names of one workflow stand for."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..definition.document import Place
from ..errors import DynflowError, suggest
from .plan import Wire, wires_in


class Missing(enum.Enum):
    ABSENT = "an optional input that is not bound, or a step that does not run"
    UNKNOWN = "not known yet, or at fault elsewhere"


@dataclass(frozen=True)
class Setting:
    """A parameter's value, and the place to blame for it."""

    value: Any
    place: Place


Outputs: TypeAlias = dict[str, "Wire | Missing"]
Meaning: TypeAlias = Wire | Setting | Missing


def is_reference(value: object) -> bool:
    return isinstance(value, str) and value.startswith("$")


def referenced_names(value: Any) -> Iterator[str]:
    if is_reference(value):
        yield value[1:].partition(".")[0]
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from referenced_names(item)


class Scope(dict[str, Meaning | Outputs]):
    def resolve(self, value: Any, place: Place) -> Meaning:
        """A reference, or a plain value, which may be a list with references in it."""
        if is_reference(value):
            return self._look_up(value)
        if not isinstance(value, list | tuple) or not any(referenced_names(value)):
            return Setting(value, place)
        items = [self.resolve(item, place) for item in value]
        if Missing.ABSENT in items:
            raise DynflowError(f"the list refers to {Missing.ABSENT.value}")
        if Missing.UNKNOWN in items:
            return Missing.UNKNOWN
        if any(isinstance(item, Setting) and wires_in("", item.value) for item in items):
            raise DynflowError("a list within a list cannot refer to inputs or results")
        return Setting([item.value if isinstance(item, Setting) else item for item in items], place)

    def _look_up(self, reference: str) -> Meaning:
        name, dot, port = reference[1:].partition(".")
        if name not in self:
            raise DynflowError(f"${name} is no input, parameter or step. {suggest(name, self)}")
        found = self[name]
        if isinstance(found, Missing):
            return found
        if not isinstance(found, dict):
            if dot:
                raise DynflowError(f"${name} has no ports. Write ${name} alone.")
            return found
        if dot and port not in found:
            raise DynflowError(f"step '{name}' has no output '{port}'. {suggest(port, found)}")
        if not dot:  # an output that exists only on request does not count
            found = {k: v for k, v in found.items() if v is not Missing.ABSENT} or found
        if not dot and len(found) != 1:
            choices = ", ".join(f"${name}.{port}" for port in found)
            raise DynflowError(f"step '{name}' has several outputs. Write one of {choices}.")
        return found[port] if dot else next(iter(found.values()))
