"""The workflow and job files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from .. import units
from ..errors import Fault
from .document import Document
from .fields import Name, Text, plain
from .input_model import Input
from .validation import Strict, validate

FORMAT = 1


def _known_format(number: Any) -> Any:
    if number != FORMAT or isinstance(number, bool):
        raise ValueError(
            f"this dynflow reads format {FORMAT}, not {number!r}. Write `dynflow: {FORMAT}`, or "
            "upgrade dynflow if the file was made for a later one."
        )
    return number


def _reference(text: str) -> str:
    if not text.startswith("$"):
        raise ValueError(f"a reference starts with $. Did you mean ${text}?")
    return text


def _note(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _note(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_note(item) for item in value]
    is_plain = value is None or isinstance(value, str | int) or _is_finite_float(value)
    return value if is_plain else str(value)


def _is_finite_float(value: Any) -> bool:
    return isinstance(value, float) and abs(value) < float("inf")


def _with_type(declared: Input) -> Input:
    """A chain or a formula can be of one type only."""
    if declared.type is None and (declared.chain or declared.formula):
        return declared.model_copy(update={"type": declared.implied_type})
    return declared


Format = Annotated[Literal[1], BeforeValidator(_known_format)]
Reference = Annotated[
    str, AfterValidator(_reference), WithJsonSchema({"type": "string", "pattern": r"^\$"})
]
Metadata = Annotated[dict[str, Any], AfterValidator(_note)]


class Param(Strict):
    """A parameter of a workflow. Without a `default`, a job must give it."""

    default: Any = None
    choices: list[Any] | None = None
    description: str = ""

    @model_validator(mode="wrap")
    @classmethod
    def _plain_value_is_the_default(cls, data: Any, handler: Any) -> Any:
        return handler(data if isinstance(data, Mapping) else {"default": data})

    @property
    def required(self) -> bool:
        return "default" not in self.model_fields_set


class Step(Strict):
    """A node or a nested workflow. The other keys are its ports and parameters."""

    model_config = ConfigDict(extra="allow")

    node: str | None = None
    workflow: str | None = Field(default=None, description="A template, a part, or a path.")
    when: Reference | dict[str, Any] | None = Field(
        default=None,
        description="Run only if this input is bound, or these parameters have these values.",
    )
    otherwise: Reference | None = Field(
        default=None, description="Stands for the result if not run."
    )
    instead_of: list[Name] = Field(
        default=[], description="The steps whose place this nested workflow takes if it runs."
    )
    description: str = ""

    @property
    def arguments(self) -> dict[str, Any]:
        return self.model_extra or {}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.node is None) == (self.workflow is None):
            raise ValueError("give either `node` or `workflow`")
        if self.otherwise is not None and self.when is None:
            raise ValueError("`otherwise` needs a `when`")
        if self.instead_of and (self.workflow is None or self.when is None):
            raise ValueError("`instead_of` needs a `workflow` and a `when`")
        return self


def _bound(value: Any) -> float | str:
    value = plain(value)
    number, unit = units.split(value)
    return number if unit is None else str(value)


def _guard_band(value: Any) -> float | str:
    if value != "U" and units.split(plain(value))[0] < 0:
        raise ValueError("a guard band cannot be negative")
    return "U" if value == "U" else _bound(value)


_AMOUNT = WithJsonSchema({"type": ["number", "string"]})
Bound = Annotated[float | str, PlainValidator(_bound), _AMOUNT]


class Limit(Strict):
    """The tolerance of an output. A bare number is in the output's unit."""

    min: Bound | None = None
    max: Bound | None = None
    guard_band: Annotated[float | str, PlainValidator(_guard_band), _AMOUNT] = Field(
        default=0.0, description="A quantity, or U for the expanded uncertainty."
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give `min`, `max` or both")
        return self


class WorkflowFile(Strict):
    """Nodes wired into a graph."""

    dynflow: Format
    name: Text | None = None
    description: str = ""
    metadata: Metadata = Field(default={}, description="Kept in the record of a run.")
    inputs: dict[Name, Annotated[Input, AfterValidator(_with_type)]] = {}
    params: dict[Name, Param] = {}
    steps: dict[Name, Step] = {}
    outputs: dict[Name, Reference] = Field(min_length=1)
    limits: dict[Name, Limit] = Field(default={}, description="By output.")


class JobFile(Strict):
    """A workflow with its inputs and parameters bound."""

    dynflow: Format
    workflow: str = Field(description="A template's name, or a path.")
    name: Text | None = None
    description: str = ""
    metadata: Metadata = Field(
        default={}, description="Operator, laboratory, instrument and the like."
    )
    inputs: dict[Name, Input] = {}
    params: dict[Name, Any] = {}
    limits: dict[Name, Limit] = Field(default={}, description="By output.")


File = TypeVar("File", WorkflowFile, JobFile)
_SECTIONS = ("inputs", "params", "steps", "outputs", "limits")


@dataclass(frozen=True)
class Parsed(Generic[File]):
    """What is sound in a document. `broken` names the entries that were left out for faults."""

    document: Document
    model: File | None
    faults: list[Fault]
    broken: frozenset[tuple[str, str]] = frozenset()


def is_job(document: Document) -> bool:
    data = document.data
    return isinstance(data, Mapping) and "workflow" in data and "steps" not in data


def parse(model: type[File], document: Document) -> Parsed[File]:
    """Faulty entries are set aside, so that the rest can still be checked."""
    data, root = document.data, document.at()
    if isinstance(data, Mapping):  # a section with nothing under it is an empty one
        data = {k: v for k, v in data.items() if v is not None or k not in (*_SECTIONS, "metadata")}
    whole: File | None
    invalid: list[Fault]
    whole, invalid = validate(model, data, root)
    faults = [*document.faults, *invalid]
    if whole is not None or not isinstance(data, Mapping):
        return Parsed(document, whole, faults)
    least: dict[str, Any] = {"dynflow": FORMAT}
    least |= {"outputs": {"_": "$_"}} if model is WorkflowFile else {"workflow": ""}
    sound: dict[str, Any] = {}
    broken = set()
    for key in model.model_fields.keys() & data.keys():
        if key in _SECTIONS and isinstance(data[key], Mapping):
            sound[key] = {}
            for name, entry in data[key].items():
                if alone := validate(model, {**least, key: {name: entry}}, root)[0]:
                    sound[key] |= getattr(alone, key)
                else:
                    broken.add((key, name))
        elif alone := validate(model, {**least, key: data[key]}, root)[0]:
            sound[key] = getattr(alone, key)
        elif key in (*_SECTIONS, "workflow", "dynflow"):
            return Parsed(document, None, faults)
    if model is WorkflowFile:
        sound.setdefault("outputs", {})
    return Parsed(document, model.model_construct(**sound), faults, frozenset(broken))
