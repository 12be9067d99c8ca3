"""What depends on the format of a stored run. `format_of` is the only way into `legacy`."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ..definition.document import read_document
from ..errors import DynflowError
from ..graph.registry import AnyNode
from ..provenance.expression.reading import damage_refused, read_expression, read_worked_out
from ..provenance.record import EXPRESSION
from ..provenance.verification import Verified
from ..quantities import Quantity
from ..quantities.interface import with_trials
from ..quantities.sampled import MonteCarloResult
from ..running.request import Request
from .comparison import disagreement
from .tables import StoredOutput


class Format:
    """A run that holds its expression. `nodes` are those that no package installs."""

    opens_without_nodes = True

    def __init__(self, run: Verified, nodes: Sequence[AnyNode]) -> None:
        self.run, self.nodes = run, nodes

    @property
    def is_exact(self) -> bool:
        """Whether no u was allowed to be numerical."""
        return self.run.record.method.exact

    def repetition(self) -> Request:
        """The request that runs it again from its folder, with today's nodes and readers."""
        run = self.run
        job = read_document(run.folder / run.record.job, run.read_named)
        given, nonce = read_worked_out(run), run.record.nonce
        return Request(job, given, nodes=self.nodes, exact=self.is_exact, nonce=nonce, repeats=run)

    def metadata(self) -> dict[str, Any]:
        """As they were typed."""
        return self.run.record.metadata

    def corrections(self) -> list[str]:
        """One line for each correction that concerns only runs of this format."""
        return []

    def has_history(self, output: str) -> bool:
        """Runs before release 0.3.0 have none."""
        with damage_refused(self.run):
            return "history" in json.loads(self.run.read(EXPRESSION))["outputs"][output]

    def result(self, output: StoredOutput) -> Quantity:
        """Rebuilt with its correlations, and checked against the stored numbers."""
        result = self._expression[output.name]
        if summary := output.summary():
            result = with_trials(result, MonteCarloResult(summary, result))
        with damage_refused(self.run):
            is_alike = set(result.data.sources) == set(output.value.sources)
            if detail := disagreement(output, result) or ("" if is_alike else "its sources differ"):
                raise DynflowError(f"its output '{output.name}' is not the stored one, as {detail}")
            return output.with_its_u(result, self.is_exact)

    @cached_property
    def _expression(self) -> dict[str, Quantity]:
        return read_expression(self.run)


def format_of(run: Verified, nodes: Sequence[AnyNode] = ()) -> Format:
    if run.record.format == 1:
        from ..legacy.format_1 import Format1

        return Format1(run, nodes)
    return Format(run, nodes)
