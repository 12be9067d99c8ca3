"""Opens a run of format 1, which holds no expression, by computing it as its release did.

Nothing is written. An output that cannot be computed, or comes out otherwise, keeps its stored
numbers and refuses only what needs its correlations.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..algebra.known_variances import with_variances
from ..audit.release_corrections import release_corrections
from ..errors import DynflowError
from ..graph.node import Node
from ..graph.registry import AnyNode, Entry, Registry, installed
from ..montecarlo.simulate import simulate
from ..montecarlo.summary import Summary
from ..montecarlo.tally import FEW_ELEMENTS
from ..pools import Threads
from ..provenance.digests import sources_of
from ..provenance.record import NodeEntry
from ..provenance.software import named_with_packages
from ..provenance.verification import Verified
from ..quantities import Quantity
from ..quantities.interface import is_sampled, with_trials
from ..quantities.passbands import without_passband
from ..replacing import replaced
from ..running.computation import Computation
from ..running.stages import estimates
from ..stored.comparison import disagreement, recorded_method
from ..stored.formats import Format
from ..stored.opening import opener
from ..stored.tables import StoredOutput
from . import nodes as old_nodes
from .conventions import FirstConventions
from .corrected_readings import corrected_readings
from .corrections import CORRECTIONS
from .marginals import without_correlations
from .metadata import metadata_as_typed, mistyped
from .readers import FirstDataFiles, first_readers
from .temperatures import FIRST_TEMPERATURES
from .trials import RepeatedTrials


class Format1(Format):
    opens_without_nodes = False
    is_exact = True  # release 0.1.0 had no numerical path

    def __init__(self, run: Verified, nodes: Sequence[AnyNode]) -> None:
        super().__init__(run, nodes)
        self.used = run.record.nodes()

    def metadata(self) -> dict[str, Any]:
        return self.run.record.metadata | metadata_as_typed(self.run)

    def corrections(self) -> list[str]:
        lines = release_corrections(self.run.record, CORRECTIONS) + mistyped(self.run)
        return lines + corrected_readings(self)

    def has_history(self, output: str) -> bool:
        return False

    @cached_property
    def known(self) -> Registry:
        old = (
            Entry(node, "dynflow") for node in vars(old_nodes).values() if isinstance(node, Node)
        )
        return replace(installed(), entries=(*old, *installed().entries)).with_nodes(self.nodes)

    def _as_recorded(self, node: NodeEntry) -> Entry | None:
        """In its recorded version; else in the newest, which may still give the same numbers."""
        entries = self.known.versions_of(node.name, node.package)
        same = [entry for entry in entries if entry.node.version == node.version]
        return (same or entries)[-1]._replace(package=node.package) if entries else None

    @cached_property
    def _computation(self) -> Computation:
        recorded = [entry for node in self.used if (entry := self._as_recorded(node))]
        names = {node.name for node in self.used}
        others = [entry for entry in self.known.entries if entry.node.name not in names]
        request = replace(
            self.repetition(),
            nodes=(),
            registry=Registry((*others, *recorded)),
            conventions=FirstConventions(self.run.record),
            data_files=FirstDataFiles,
        )
        with first_readers(), replaced(FIRST_TEMPERATURES):
            return estimates(request, opener(self.repetition()))

    def result(self, output: StoredOutput) -> Quantity:
        try:
            result = without_passband(self._checked(output))  # its release stated none
        except DynflowError as error:
            result = without_correlations(
                output,
                f"the correlations of '{output.name}' in {self.run.folder} are not known. A run of "
                f"format 1 must be computed again for them, and {self._cause(error)}. Its value "
                "and u can still be read.",
            )
        return self._with_trials(output, result)

    def _checked(self, output: StoredOutput) -> Quantity:
        result = self._computation.estimates.get(output.name)
        if result is None:
            causes = [fault.message for fault in self._computation.faults] or ["no step gives it"]
            raise DynflowError(f"that fails: {causes[0]}")
        sources = sources_of(self._computation.evaluation.values)
        if detail := disagreement(output, self._with_trials(output, result), sources):
            raise DynflowError(f"it now comes out otherwise, as {detail}; see `dynflow replay`")
        if is_sampled(self._with_trials(output, result)):
            return replace(result)
        exact = with_variances(result.data, result.data.variances, result.data.variance, None)
        return result.with_data(exact)

    def _cause(self, error: DynflowError) -> str:
        lacking = [
            node
            for node in self.used
            if (entry := self._as_recorded(node)) is None or entry.node.version != node.version
        ]
        return f"that needs {named_with_packages(lacking)}" if lacking else str(error).rstrip(".")

    def _with_trials(self, output: StoredOutput, result: Quantity) -> Quantity:
        if (summary := output.summary()) is None:
            return result
        repeat = partial(self._trials_again, output.name, summary)
        return with_trials(result, RepeatedTrials(summary, result, repeat))

    def _trials_again(self, name: str, stored: Summary) -> Summary | None:
        """For figures that this format did not keep, and only if the trials are the same."""
        if stored.mean.size > FEW_ELEMENTS or self._computation.faults:
            return None
        again = self._summaries[name]
        return again if np.allclose(again.u, stored.u, rtol=1e-6, atol=0) else None

    @cached_property
    def _summaries(self) -> dict[str, Summary]:
        settings = recorded_method(self.run.record).monte_carlo
        assert settings is not None
        arrays = {name: result.data for name, result in self._computation.estimates.items()}
        return simulate(arrays, settings, {}, Threads())
