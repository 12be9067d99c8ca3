"""Opens a run of format 1, which holds no expression, by computing it as its release did.

Nothing is written. An output that cannot be computed, or comes out otherwise, keeps its stored
numbers and refuses only what needs its correlations.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from importlib import import_module

import numpy as np

from .. import first_release
from ..algebra.sources import Source
from ..definition.input_model import Input, Statement
from ..errors import DynflowError
from ..graph.node import Node
from ..graph.registry import AnyNode, Entry, Registry, installed
from ..inputs.load import Conventions
from ..montecarlo.simulate import simulate
from ..montecarlo.summary import Summary
from ..montecarlo.tally import FEW_ELEMENTS
from ..pools import Threads
from ..provenance.digests import sources_of
from ..provenance.record import NodeEntry, RunRecord
from ..provenance.verification import Verified
from ..quantities import Quantity
from ..quantities.interface import with_trials
from ..quantities.sampled import MonteCarloResult
from .comparison import disagreement, recorded_method
from .computation import Computation
from .request import Request
from .stages import OpenRun, estimates
from .tables import StoredOutput


class _Conventions(Conventions):
    """The statements mean what they meant then, but a file's sources get today's identities."""

    def __init__(self, record: RunRecord) -> None:
        self.record = record
        self.today: dict[str, str] = {}

    def statement(self, spec: Input) -> Input:
        entries = {name: self._entry(entry, spec) for name, entry in spec.uncertainty.items()}
        return spec.model_copy(update={"uncertainty": entries})

    def _entry(self, entry: Statement, spec: Input) -> Statement:
        size = getattr(entry, entry.form)
        is_relative = isinstance(size, str) and size.strip().endswith(("%", "‰", "ppm"))
        concerns_b = is_relative and str(spec.type).endswith("Filter") and entry.of is None
        return entry.model_copy(update={"colour": "white"} | ({"of": "b"} if concerns_b else {}))

    def sources(self, name: str, sources: list[Source]) -> list[Source]:
        """Within the run, those that were one stay one, and those that were two stay two."""
        new = list(dict.fromkeys(source.identity for source in sources))
        recorded = self.record.inputs[name].value.sources if name in self.record.inputs else []
        then = dict(zip(reversed(new), reversed(recorded), strict=False))
        for identity, old in then.items():
            self.today.setdefault(old, old if identity in self.today.values() else identity)
        return [
            replace(
                source,
                identity=self.today.get(then.get(source.identity, ""), source.identity),
                estimate="",
            )
            for source in sources
        ]


class Recomputed:
    def __init__(self, run: Verified, nodes: Sequence[AnyNode], open_parent: OpenRun) -> None:
        self.run, self.open_parent = run, open_parent
        self.known = _with_superseded(installed()).with_nodes(nodes)
        self.used = run.record.nodes()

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
            Request.repeating(self.run, ()),
            registry=Registry((*others, *recorded)),
            conventions=_Conventions(self.run.record),
        )
        with first_release.imitated():
            return estimates(request, self.open_parent)

    def result(self, output: StoredOutput) -> Quantity:
        try:
            result = self._checked(output)
        except DynflowError as error:
            result = output.without_correlations(
                f"the correlations of '{output.name}' in {self.run.folder} are not known. A run of "
                f"format 1 must be computed again for them, and {self._cause(error)}. Its value "
                "and u can still be read."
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
        return replace(result)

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
        return with_trials(result, MonteCarloResult(summary, result, repeat))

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


def _with_superseded(registry: Registry) -> Registry:
    """Like all nodes, they are found by name, since they build on the public interface."""
    held = vars(import_module("dynflow.legacy.nodes")).values()
    old = tuple(Entry(node, "dynflow") for node in held if isinstance(node, Node))
    return replace(registry, entries=old + registry.entries)


def named_with_packages(nodes: Iterable[NodeEntry]) -> str:
    return ", and ".join(
        f"the node '{node.name}' of the package {node.package} {node.package_version}"
        if node.package
        else f"the node '{node.name}', which was given in Python (hand it in as `nodes=[…]`)"
        for node in nodes
    )
