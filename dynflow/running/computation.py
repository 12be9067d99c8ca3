"""All that is known about one run while it is under way. Each stage adds to it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property

from ..errors import Fault, WorkflowError
from ..graph.execute import Evaluation
from ..graph.plan import Plan
from ..inputs.data_files import DataFiles
from ..inputs.load import Conventions
from ..inputs.origins import EarlierRun, FromQuantity
from ..joining import joined
from ..montecarlo.method import Method
from ..montecarlo.summary import Summary
from ..quantities import Quantity
from ..quantities.interface import with_trials
from ..quantities.sampled import MonteCarloResult


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@dataclass(eq=False)
class Computation:
    """`nonce` sets its typed inputs apart from those of other runs."""

    plan: Plan
    nonce: str
    files: DataFiles
    conventions: Conventions
    started: str = field(default_factory=now)
    parents: dict[str, EarlierRun] = field(default_factory=dict)  # by the input they give
    evaluation: Evaluation = field(default_factory=Evaluation)
    method: Method = field(default_factory=Method)
    summaries: dict[str, Summary] = field(default_factory=dict)
    worker_versions: list[dict[str, str]] = field(default_factory=list)
    finished: str = ""

    @property
    def warnings(self) -> list[str]:
        return joined(self.evaluation.warnings)

    @property
    def faults(self) -> list[Fault]:
        return WorkflowError(self.plan.faults + self.evaluation.faults).faults

    @property
    def estimates(self) -> dict[str, Quantity]:
        """The outputs that could be computed."""
        values = self.evaluation.values
        return {name: values[w.key] for name, w in self.plan.outputs.items() if w.key in values}

    @property
    def worked_out(self) -> dict[str, Quantity]:
        """The inputs that were computed in Python, outside any workflow."""
        given = (item for item in self.plan.inputs if isinstance(item.origin, FromQuantity))
        return {item.name: self.evaluation.values[item.name] for item in given}

    @cached_property
    def outputs(self) -> dict[str, Quantity]:
        """The same once it has finished, as copies with what belongs to this run alone."""
        assert self.finished
        outputs = {name: replace(value) for name, value in self.estimates.items()}
        for name, summary in self.summaries.items():
            outputs[name] = with_trials(outputs[name], MonteCarloResult(summary, outputs[name]))
        return outputs
