"""The content of record.json. Within a format, keys are added but never changed or removed."""

from __future__ import annotations

import json
from typing import Annotated, Any, Final, Literal

from pydantic import BaseModel, ConfigDict, Field

from ..text import well_formed

RECORD = "record.json"
RECORD_DIGEST = "record.sha256"
SIGNATURE = "record.sig"
REPORT = "report.html"
EXPRESSION = "expression/graph.json"
RECORD_FORMAT: Final = 2

Digest = Annotated[str, Field(pattern="^[0-9a-f]{64}$", description="SHA-256, in hexadecimal.")]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="allow", defer_build=True)


class ValueEntry(_Entry):
    """An input or a step's result."""

    type: str
    unit: str
    size: int
    axis_ends: list[float] = Field(description="First and last time in s, or frequency in Hz.")
    sha256: Digest = Field(description="Of the estimate, with its type, unit and axis.")
    fingerprint: list[float] = Field(
        min_length=4,
        description="Norm and a fixed projection of the estimate, then of a fixed deviation.",
    )
    sources: list[str] = Field(description="The identities of the sources that it depends on.")


class SourceEntry(_Entry):
    name: str
    components: int
    distribution: str
    dof: float | None = Field(description="Degrees of freedom; null for infinite.")


class InputEntry(_Entry):
    value: ValueEntry
    files: dict[str, Digest]
    statement: dict[str, Any] = Field(description="As stated, with all that was detected.")
    facts: dict[str, Any] = Field(default={}, description="What the file says of itself.")
    parent: Digest | None = Field(default=None, description="The run that it is a result of.")
    worked_out: bool = Field(default=False, description="In Python; the expression holds it.")

    def statements(self) -> dict[str, dict[str, Any]]:
        """Its own under "", and those of the parts of its chain under their names."""
        found = [("", self.statement)]
        for name, statement in found:
            parts = statement.get("chain", {}).items()
            found += [(f"{name}.{key}" if name else key, part) for key, part in parts]
        return dict(found)


class ParentEntry(_Entry):
    name: str
    folder: str = Field(description="Its copy within this run.")


class SupersededEntry(_Entry):
    name: str
    digest: Digest = Field(description="Of its record.json.")
    reason: str


class NodeEntry(_Entry):
    name: str
    version: int
    package: str | None
    package_version: str | None
    source_sha256: Digest | None = Field(description="Of the module that defines it.")


class StepEntry(_Entry):
    name: str
    node: NodeEntry
    inputs: dict[str, str] = Field(
        description="Port, or parameter that took a result: $input, $step.port, or a constant."
    )
    params: dict[str, Any] = Field(description="With defaults; times in s, frequencies in Hz.")
    outputs: dict[str, ValueEntry]
    seconds: float


class MethodEntry(_Entry):
    name: Literal["linear", "mc", "both"]
    covariance: list[str] = Field(description="The outputs whose covariance matrix is kept.")
    seed: int | None = None
    trials: int | None = Field(default=None, description="As asked for; null for adaptive.")
    coverage: float | None = None
    exact: bool = Field(default=False, description="No u was allowed to be computed numerically.")


class MonteCarloEntry(_Entry):
    trials: int = Field(description="The failed ones included.")
    failed_trials: int
    stable: bool = Field(description="To two digits of u, as JCGM 101, 7.9 has it.")
    seed: int
    coverage: float
    value: float | None = None
    u: float | None = None
    interval: list[float] | None = Field(default=None, description="Probabilistically symmetric.")
    shortest_interval: list[float] | None = None
    interval_error: float = Field(description="The most by which an end may be off.")
    share_validated: float | None = None
    shortest_intervals: list[list[float]] | None = Field(
        default=None, description="Of up to 16 numbers: the lower ends, then the upper ones."
    )
    covariance: list[list[float]] | None = Field(default=None, description="Of up to 16 numbers.")
    histogram: list[list[float]] | None = Field(default=None, description="Edges and densities.")
    covariance_file: str | None = None


Verdict = Literal["pass", "conditional pass", "conditional fail", "fail"]


class ConformityEntry(_Entry):
    """Limits and guard band are in the output's unit."""

    verdict: Verdict
    probability: float = Field(description="That the true value lies within the limits.")
    rule: str
    min: float | None
    max: float | None
    guard_band: float

    def text(self) -> str:
        # Rounding must not turn a small risk into a certainty.
        percent = f"{100 * self.probability:.1f} %"
        percent = {"100.0 %": "over 99.9 %", "0.0 %": "under 0.1 %"}.get(percent, percent)
        return f"{self.verdict}; the probability of conformance is {percent} ({self.rule})"


class OutputEntry(_Entry):
    """A scalar has its numbers here too."""

    origin: str = Field(description="$input or $step.port.")
    type: str
    unit: str
    file: str
    axis: dict[str, Any] = {}
    value: float | None = None
    u: float | None = None
    k: float | None = Field(default=None, description="The coverage factor that was printed.")
    budget: dict[str, float] | None = None
    u_if_correlated: float | None = Field(
        default=None, description="If the points of each table were fully correlated."
    )
    u_error: dict[str, float] | None = Field(
        default=None, description="If u was computed numerically: `of_largest` and `local`."
    )
    passband_Hz: list[float] | None = Field(
        default=None,
        description="What filters have left. The result holds within it.",
    )
    conformity: ConformityEntry | None = None
    covariance_file: str | None = None
    monte_carlo: MonteCarloEntry | None = None
    linear_validated: bool | None = Field(default=None, description="Null if undecided.")

    def paths(self) -> list[str]:
        sampled = self.monte_carlo.covariance_file if self.monte_carlo else None
        return [path for path in (self.file, self.covariance_file, sampled) if path]


class RunRecord(_Entry):
    """What was run, on what, with what, and what came of it."""

    format: Literal[1, 2]
    status: Literal["complete"]
    name: str
    description: str
    metadata: dict[str, Any]
    started: str
    finished: str
    nonce: str = Field(description="Sets typed inputs apart from those of other runs.")
    job: str = Field(description="The job in this folder that repeats the run.")
    documents: dict[str, Digest] = Field(description="The job and workflows as they were given.")
    params: dict[str, Any]
    method: MethodEntry
    parents: dict[Digest, ParentEntry] = Field(description="By the digest of their record.json.")
    sources: dict[str, SourceEntry]
    inputs: dict[str, InputEntry]
    steps: list[StepEntry]
    skipped_steps: list[str]
    outputs: dict[str, OutputEntry]
    warnings: list[str]
    versions: dict[str, str]
    worker_versions: list[dict[str, str]] = Field(
        default=[], description="Each set of versions on which a cluster drew the trials."
    )
    batch_key: Digest | None = Field(default=None, description="Of all that made a batch's item.")
    supersedes: SupersededEntry | None = Field(
        default=None, description="The run that it replaces."
    )
    signer: Digest | None = Field(description="The Ed25519 public key, in hexadecimal.")
    files: dict[str, Digest] = Field(description="Every file of the folder but the record's own.")

    def nodes(self) -> list[NodeEntry]:
        """Those that its steps used, each once."""
        return list({(s.node.package, s.node.name): s.node for s in self.steps}.values())

    def taken_by(self, name: str) -> list[tuple[str, str]]:
        """The earlier runs, by digest, whose outputs an input or the parts of its chain are."""
        entry = self.inputs[name]
        if entry.parent is not None:
            return [(entry.parent, entry.statement["output"])]
        digests = {f"../{parent.folder}": digest for digest, parent in self.parents.items()}
        parts = entry.statements().values()
        return [(digests[p["run"]], p["output"]) for p in parts if p.get("run") in digests]

    def values(self) -> dict[str, ValueEntry]:
        """The inputs by name and the results as `step.port`, in the order of the run."""
        found = {name: entry.value for name, entry in self.inputs.items()}
        return found | {f"{s.name}.{p}": e for s in self.steps for p, e in s.outputs.items()}


def to_json(data: dict[str, Any]) -> bytes:
    text = json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False)
    return f"{well_formed(text)}\n".encode()
