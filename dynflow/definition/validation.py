"""Validates a document against a model, and words what is wrong."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from ..errors import Code, Fault, Key, suggest
from .document import Place


class Strict(BaseModel):
    """Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def stated(self) -> dict[str, Any]:
        """The keys that were given, without those that have their default."""
        return {key: getattr(self, key) for key in self.model_fields_set}

    @model_validator(mode="before")
    @classmethod
    def _explain_unknown_keys(cls, data: Any) -> Any:
        # pydantic's own error does not say which keys would do, but it carries the value.
        if isinstance(data, Mapping) and cls.model_config.get("extra") == "forbid":
            known = cls.model_fields
            stated = {k: v for k, v in data.items() if v is not None or k != "description"}
            return {k: v if k in known else _Hint(suggest(k, known)) for k, v in stated.items()}
        return data


class _Hint(str):
    pass


Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "model_type": "`key: value` entries",
    "dict_type": "`key: value` entries",
    "list_type": "a list, like [1, 2]",
    "tuple_type": "a list, like [1, 2]",
    "string_type": "text",
}


def describe(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors as a cause."""
    kind, given = error["type"], error.get("input")
    if kind == "extra_forbidden":
        return f"unknown key '{error['loc'][-1]}'. {given}"
    if kind == "missing":
        last = error["loc"][-1]
        return f"the key '{last}' is missing" if isinstance(last, str) else "a value is missing"
    if kind == "value_error":
        return str(error["ctx"]["error"])
    shown = "nothing" if given is None else repr(given)
    wanted = f"expected {_EXPECTED[kind]}" if kind in _EXPECTED else error["msg"]
    return f"{wanted.replace('Input should be', 'expected')}, not {shown[:60]}"


def validate(model: type[Model], data: Any, place: Place) -> tuple[Model | None, list[Fault]]:
    """The model, or every fault in the data."""
    try:
        return model.model_validate(data, context=place.document.folder), []
    except ValidationError as error:
        return None, [_fault(details, place) for details in error.errors()]


def _fault(error: Mapping[str, Any], place: Place) -> Fault:
    key: Key = tuple(part for part in error["loc"] if part != "[key]")
    named = place.key + (key[:-1] if error["type"] in ("extra_forbidden", "missing") else key)
    path = ".".join(map(str, named))
    code = getattr(error.get("ctx", {}).get("error"), "code", Code.INVALID)
    message = f"{path}: {describe(error)}" if path else describe(error)
    return place.at(*key).fault(message, code, path)
