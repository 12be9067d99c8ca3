"""How an input is stated: its data, its unit and its uncertainty."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, ValidationInfo, model_validator

from ..algebra.sources import HALF_WIDTH_PER_U, Distribution
from ..confinement import require_allowed
from ..errors import Code, DynflowError
from ..formats.layout import Layout
from ..text import natural_order
from .fields import (
    Amounts,
    Band,
    ColumnKey,
    Duration,
    FilePath,
    Interval,
    Name,
    Numbers,
    Reach,
    Span,
    Text,
    Unit,
    Values,
    locate,
)
from .validation import Strict

Positive = Annotated[float, Field(gt=0, strict=True)]
TypeName = Literal[
    "Scalar",
    "Signal",
    "Spectrum",
    "AmplitudePhase",
    "DigitalFilter",
    "SecondOrderSystem",
    "AnalogFilter",
    "Series",
    "SignalSet",
    "WaveletBands",
    "FirstOrderSystem",
    "ResponseFormula",
    "SensorChain",
]


class Reading(Strict):
    """Which numbers of which file. What is left out is detected."""

    file: FilePath | None = Field(
        default=None, description="Relative to the file that holds this entry."
    )
    skip_rows: int | None = Field(
        default=None, ge=0, strict=True, description="Lines to pass over."
    )
    first_line: int | None = Field(
        default=None, ge=1, strict=True, description="Where the numbers start."
    )
    last_line: int | None = Field(default=None, ge=1, strict=True, description="Where they end.")
    delimiter: Literal[",", ";", "|", "tab", "\t", "space", " "] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = Field(default=None, description="Such as utf-8 or cp1252.")
    sheet: ColumnKey | None = Field(default=None, description="A sheet, group, segment or table.")
    channel: ColumnKey | None = Field(default=None, description="By name, or by number from 1.")
    columns: dict[str, ColumnKey | None] = Field(
        default={}, description="Role: name, or number from 1."
    )
    units: dict[str, Text] = Field(default={}, description="Role: unit of that column.")
    unit: Unit | None = Field(default=None, description='Of the values; "1" for none.')
    scale: float | None = Field(
        default=None, strict=True, description="`unit` per number in the file."
    )
    interval: Interval | None = Field(default=None, description="The time between samples.")

    @property
    def layout(self) -> Layout:
        return Layout(*(getattr(self, key) for key in Layout._fields))


def _one_file(entry: Any) -> Any:
    if isinstance(entry, Mapping) and "file" not in entry:
        raise ValueError("the key 'file' is missing")
    return entry if isinstance(entry, Mapping | Reading) else {"file": entry}


OneFile = Annotated[Reading, BeforeValidator(_one_file, json_schema_input_type=str | Reading)]


def _expanded(entries: Any, info: ValidationInfo) -> Any:
    """A pattern stands for the files that match it, in the order of the numbers in their names."""
    files = []
    for entry in entries if isinstance(entries, list | tuple) else [entries]:
        name = entry.get("file") if isinstance(entry, Mapping) else entry
        folder = info.context or Path()
        if not (isinstance(name, str) and set(name) & set("*?")) or locate(name, folder).exists():
            files.append(entry)
            continue
        matches = _matches(name.replace("\\", "/"), folder)
        if not matches:
            raise ValueError(f"no file matches {name}")
        keys = entry if isinstance(entry, Mapping) else {}
        files += [{**keys, "file": match} for match in sorted(matches, key=natural_order)]
    return files


def _matches(pattern: str, folder: Path) -> list[str]:
    path = Path(pattern).expanduser()
    root = Path(path.anchor) if path.anchor else folder
    require_allowed(folder / path, pattern)
    found = list(root.glob(str(path.relative_to(path.anchor))))
    for match in found:
        require_allowed(match, pattern)
    return [str(p if path.anchor else p.relative_to(folder)) for p in found if p.name[0] != "."]


Files = Annotated[
    list[OneFile],
    Field(min_length=1),
    BeforeValidator(_expanded, json_schema_input_type=str | list[str | Reading]),
]
Parts = Annotated[int, Field(ge=1, strict=True)]
Stretches = Annotated[list[Span], Field(min_length=1)]


class Arma(Strict):
    """e[n] = Σ ar[k] e[n − k] + w[n] + Σ ma[k] w[n − k], with k from 1 and white noise w."""

    ar: list[float] = []
    ma: list[float] = []
    u: Amounts = Field(description="The standard deviation of w.")


_SIZES = ("u", "expanded", "half_width")
_ESTIMATES = ("from_record", "from_window")
_STRUCTURES = ("autocovariance", "arma", "covariance")


class Statement(Strict):
    """One source of uncertainty."""

    u: Amounts = Field(
        default=None, description="Standard uncertainty: absolute, or relative in %."
    )
    expanded: Amounts = Field(default=None, description="Expanded uncertainty; needs `k`.")
    k: Positive | None = Field(default=None, description="The coverage factor of `expanded`.")
    half_width: Amounts = Field(default=None, description="A bound; needs `distribution`.")
    distribution: Distribution | None = None
    dof: Positive | None = Field(default=None, description="Degrees of freedom.")
    from_record: Reading | None = Field(default=None, description="A record of noise alone.")
    from_window: Span | None = Field(
        default=None, description="Times between which there is only noise."
    )
    autocovariance: Numbers = Field(default=None, description="At lags 0, 1, …, in `unit` squared.")
    arma: Arma | None = None
    covariance: Numbers = Field(default=None, description="A matrix, or {file: PATH}.")
    correlation: Literal["none", "full"] = Field(
        default="none", description="Between the elements."
    )
    correlation_length: Reach | None = Field(
        default=None, description="The distance over which the correlation falls to 1/e."
    )
    colour: Literal["estimated", "white"] | None = Field(
        default=None, description="Of `from_record` or `from_window`; by default estimated."
    )
    per_record: StrictBool = Field(
        default=False, description="In a batch, each item has this gain or offset anew."
    )
    of: str | None = Field(default=None, description="The part it concerns, such as phase or f0.")
    included: StrictBool = Field(
        default=False, description="It is part of the uncertainty columns."
    )
    id: Text | None = Field(default=None, description="Entries with one id are one source.")
    description: str = ""

    @property
    def form(self) -> str:
        return self._forms()[0]

    def _forms(self) -> list[str]:
        return [key for key in _SIZES + _ESTIMATES + _STRUCTURES if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if len(self._forms()) != 1:
            raise DynflowError(
                f"give exactly one of {', '.join(_SIZES + _ESTIMATES + _STRUCTURES)}",
                code=Code.INVALID if self._forms() else Code.NO_SIZE,
            )
        if (self.expanded is None) != (self.k is None):
            raise ValueError("`expanded` and its coverage factor `k` go together; none is assumed")
        if self.half_width is not None and self.distribution not in HALF_WIDTH_PER_U:
            raise ValueError(f"`half_width` needs a `distribution`: {', '.join(HALF_WIDTH_PER_U)}")
        if self.distribution == "t" and self.dof is None:
            raise ValueError("`distribution: t` needs its degrees of freedom, `dof`")
        if self.form in _STRUCTURES and self.correlation == "full":
            raise ValueError(f"`{self.form}` states the correlation itself. Remove `correlation`.")
        if self.form in _STRUCTURES and self.distribution in HALF_WIDTH_PER_U:
            raise ValueError(f"`{self.form}` cannot be {self.distribution}; it is normal or t")
        if self.form in _ESTIMATES and self.dof is not None:
            raise ValueError(f"`{self.form}` counts its degrees of freedom itself. Remove `dof`.")
        if self.colour is not None and self.form not in _ESTIMATES:
            raise ValueError("`colour` goes with `from_record` or `from_window`")
        if self.correlation_length and (self.form not in _SIZES or self.correlation == "full"):
            raise ValueError(
                f"`correlation_length` goes with {', '.join(_SIZES)}, and no `correlation`"
            )
        if self.from_record is not None and self.from_record.file is None:
            raise ValueError("`from_record` needs a `file`")
        return self


DECLARING_KEYS = ("type", "also", "description", "optional")
_DATA = ("file", "files", "value", "values", "run", "chain")
_WITH_DATA = (
    *_DATA,
    "output",
    "formula",
    "band",
    "id",
    "k",
    "correlation_length",
    "split",
    *(set(Reading.model_fields) - {"unit", "interval"}),
)


class Input(Reading):
    """An input of a workflow. A job fills in what the workflow leaves open."""

    type: TypeName | None = None
    also: list[TypeName] = Field(default=[], description="Other types that a job may give.")
    description: str = ""
    optional: StrictBool = Field(default=False, description="A job may leave it unbound.")
    value: Values = Field(default=None, description="A number, or a model's parameters by name.")
    values: Values = Field(default=None, description="A list of samples, or columns by role.")
    formula: str | None = Field(
        default=None, description="A response in f, with its parameters under `value`."
    )
    chain: dict[Name, Input] | None = Field(
        default=None, min_length=1, description="The parts of a sensor by name, each as an input."
    )
    band: Band | None = Field(default=None, description="The frequencies where a model is known.")
    files: Files | None = Field(default=None, description="Of a SignalSet, or of repeats.")
    repeats: Literal["average", "align"] | None = Field(
        default=None, description="The data are repeated records, whose scatter is a source."
    )
    repeats_id: Text | None = Field(
        default=None, description="Inputs with one id were recorded in the same repeats."
    )
    split: Parts | Stretches | None = Field(
        default=None, description="One record into a SignalSet."
    )
    run: FilePath | None = Field(default=None, description="The folder of an earlier run.")
    output: str | None = Field(default=None, description="The output of `run` to take.")
    start: Duration | None = Field(default=None, description="The time of the first sample.")
    delay: float | None = Field(default=None, strict=True, description="Of a filter, in samples.")
    k: Positive | None = Field(
        default=None, description="The coverage factor of `expanded_` columns."
    )
    correlation_length: Reach | None = Field(
        default=None, description="Of the uncertainty columns."
    )
    measures: Literal["acceleration", "mass"] | None = Field(
        default=None, description="It settles whether g is g_n or the gram."
    )
    uncertainty: dict[str, Statement] = Field(default={}, description="Sources, by name.")
    exact: StrictBool = Field(default=False, description="It has no uncertainty.")
    id: Text | None = Field(default=None, description="Inputs with one id share their sources.")

    @property
    def is_bound(self) -> bool:
        return any(getattr(self, key) is not None for key in (*_DATA, "formula"))

    @property
    def is_read(self) -> bool:
        return self.file is not None or self.files is not None

    @property
    def typed(self) -> Any:
        return self.values if self.value is None else self.value

    @property
    def implied_type(self) -> TypeName | None:
        """The kind of sensor that its keys show, if they show one."""
        if self.chain is not None:
            return "SensorChain"
        if self.formula is not None:
            return "ResponseFormula"
        if not isinstance(self.typed, dict):
            return "Scalar" if isinstance(self.typed, float | str) else None
        if "S0" in self.typed:
            return "FirstOrderSystem" if "tau" in self.typed else "SecondOrderSystem"
        if self.typed.keys() & {"zeros", "poles"}:
            return "AnalogFilter"
        return "DigitalFilter" if "b" in self.typed and self.interval else None

    def parts(self, name: str) -> Iterator[tuple[str, Input]]:
        """Those of its chain and of the chains in that, each under a name such as sensor.cable."""
        for key, part in (self.chain or {}).items():
            yield f"{name}.{key}", part
            yield from part.parts(f"{name}.{key}")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if sum(getattr(self, key) is not None for key in _DATA) > 1:
            raise ValueError(f"give only one of {', '.join(_DATA)}")
        if self.exact and self.uncertainty:
            raise ValueError("it has `uncertainty` and also `exact: true`. Remove one.")
        if (self.run is None) != (self.output is None):
            raise ValueError("`run` and the name of its `output` go together")
        allowed = {*DECLARING_KEYS, "run", "output", "measures", "uncertainty"}
        if self.run is not None and (extra := sorted(self.model_fields_set - allowed)):
            raise ValueError(f"the result of a run is taken as it is. Remove `{extra[0]}`.")
        if self.chain and (own := sorted(self.model_fields_set & {"uncertainty", "exact", "band"})):
            raise ValueError(f"state `{own[0]}` for each part of the chain, not for the whole")
        if self.repeats_id and not self.repeats:
            raise ValueError("`repeats_id` goes with `repeats`")
        if self.scale == 0:
            raise ValueError("`scale` must not be 0")
        return self

    def with_file(self, path: Path, entry: str | None = None) -> Input:
        """Read in the same way from another file; or only the noise record of one `entry` is."""
        if entry is None:
            return self.model_copy(update=dict.fromkeys((*_DATA, "output", "id")) | {"file": path})
        statement = self.uncertainty[entry]
        assert statement.from_record is not None
        record = statement.from_record.model_copy(update={"file": path})
        entries = self.uncertainty | {entry: statement.model_copy(update={"from_record": record})}
        return self.model_copy(update={"uncertainty": entries})

    def completed_by(self, binding: Input) -> Input:
        """This declaration, with what a job states in place of what it replaces."""
        given = binding.stated()
        replaced = set(_WITH_DATA) if binding.is_bound else set()
        # A bare number in a statement would change its meaning with the unit.
        other_unit = binding.unit is not None and self.unit not in (None, binding.unit)
        if other_unit or binding.run or binding.chain or given.keys() & {"uncertainty", "exact"}:
            replaced |= {"uncertainty", "exact"}
        if binding.run:
            replaced |= {"unit", "interval", "start", "delay"}
        kept = {key: value for key, value in self.stated().items() if key not in replaced}
        if binding.implied_type in self.also:
            kept["type"] = binding.implied_type
        return Input.model_construct(**(kept | given))
