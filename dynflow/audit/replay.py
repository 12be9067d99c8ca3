"""Runs a stored run again with the installed nodes, from its folder alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..errors import DynflowError, Fault, WorkflowError
from ..formats.registry import is_installed
from ..graph.registry import AnyNode, Registry, installed
from ..pools import Threads
from ..provenance.record import NodeEntry, RunRecord
from ..provenance.software import named_with_packages
from ..provenance.verification import Verified
from ..running.computation import Computation
from ..running.propagation import propagate
from ..running.stages import estimates
from ..stored.comparison import (
    TOLERANCE,
    Agreement,
    Finding,
    compare_results,
    compare_steps,
    recorded_method,
)
from ..stored.formats import format_of
from ..stored.opening import Opened, opener
from ..text import printable_lines
from .corrections import corrections_since
from .versions import changes_since

_UNEXPLAINED = (
    "no recorded version or correction explains this: the stored numbers may have been altered, "
    "or the code has changed without saying so"
)


@dataclass(frozen=True)
class Replay:
    """`first_difference` names the first input, step or output that departs so far.

    `corrections` are those made since to what the run and its parents used, each with its reason.
    """

    outcome: Literal["identical", "equal", "different"]
    first_difference: str | None
    changed_versions: list[str]
    tolerance: str = TOLERANCE
    corrections: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        heading, *lines = {
            "identical": ["identical: every step and every result, bit for bit"],
            "equal": [
                f"equal within {self.tolerance}",
                f"first rounding in {self.first_difference}",
            ],
            "different": [
                f"different, beyond {self.tolerance}",
                f"first in {self.first_difference}",
            ],
        }[self.outcome]
        causes = [f"corrected: {correction}" for correction in self.corrections]
        causes += [f"changed: {change}" for change in self.changed_versions]
        lines += causes or [
            _UNEXPLAINED if self.outcome == "different" else "no version has changed"
        ]
        return printable_lines([heading, *(f"  {line}" for line in lines)])


def replay_run(stored: Verified, nodes: Sequence[AnyNode] = ()) -> Replay:
    """Its parents count as they were stored, as they did for the run itself."""
    registry = installed().with_nodes(nodes)
    findings = _own_findings(stored, nodes, registry)
    corrections = corrections_since(stored, registry)
    changes = changes_since(stored.record, registry)
    for parent in _ancestors(stored):
        subject = f"its parent run '{parent.record.name}'"
        corrected = corrections_since(parent, registry)
        corrections += [f"in {subject}: {correction}" for correction in corrected]
        changes += changes_since(parent.record, registry)
        if missing := _missing(parent.record, registry):
            changes.append(f"{subject} was not run again without {named_with_packages(missing)}")
        elif readers := _missing_readers(parent.record):
            changes.append(f"{subject} was not run again without {readers}")
        elif not corrected:  # then nothing excuses a difference
            steps = compare_steps(parent.record, _again(parent, nodes))
            different = (f for f in steps if f.agreement is Agreement.DIFFERENT)
            findings[:0] = [f._replace(place=f"{subject}, {f.place}") for f in different]
    worst = max(findings, key=lambda finding: finding.agreement, default=None)
    is_numerical = any(finding.is_numerical for finding in findings)
    tolerance = f"{TOLERANCE}, or the errors of a numerical u" if is_numerical else TOLERANCE
    causes = list(dict.fromkeys(changes)), tolerance, list(dict.fromkeys(corrections))
    if worst is None:
        return Replay("identical", None, *causes)
    place = ": ".join(filter(None, [worst.place, worst.detail]))
    return Replay("equal" if worst.agreement is Agreement.EQUAL else "different", place, *causes)


def _again(stored: Verified, nodes: Sequence[AnyNode]) -> Computation:
    request = format_of(stored, nodes).repetition()
    return estimates(request, opener(request))


def _missing(record: RunRecord, registry: Registry) -> list[NodeEntry]:
    return [node for node in record.nodes() if not registry.versions_of(node.name, node.package)]


def _missing_readers(record: RunRecord) -> str:
    used = {
        str(entry.facts["reader"]) for entry in record.inputs.values() if "reader" in entry.facts
    }
    return " and ".join(f"the reader {name}" for name in sorted(used) if not is_installed(name))


def _own_findings(stored: Verified, nodes: Sequence[AnyNode], registry: Registry) -> list[Finding]:
    if readers := _missing_readers(stored.record):
        raise WorkflowError([Fault(f"the replay needs {readers}. Install that plug-in.")])
    computation = _again(stored, nodes)
    # A parent may need its nodes to be opened. Their lack tells nothing about the numbers.
    old = [run.record for run in _ancestors(stored) if not format_of(run).opens_without_nodes]
    missing = [node for record in (stored.record, *old) for node in _missing(record, registry)]
    if faults := computation.faults if missing else computation.plan.faults:
        needs = [Fault(f"the replay needs {named_with_packages(missing)}")] if missing else []
        raise WorkflowError([*faults, *needs])
    findings = list(compare_steps(stored.record, computation))
    if any(finding.agreement is Agreement.DIFFERENT for finding in findings):
        return findings
    try:
        propagate(computation, recorded_method(stored.record), Threads())
    except WorkflowError as error:
        return [Finding("the propagation", Agreement.DIFFERENT, error.faults[0].message)]
    return [*findings, *compare_results(stored, computation), *_expression_findings(stored)]


def _expression_findings(stored: Verified) -> Iterator[Finding]:
    opened = Opened(stored)
    try:
        for name in opened.output_names if format_of(stored).opens_without_nodes else ():
            opened.result(name)
    except DynflowError as error:
        yield Finding("the stored expression", Agreement.DIFFERENT, str(error))


def _ancestors(stored: Verified) -> list[Verified]:
    found, pending = dict[str, Verified](), [stored]
    while pending:
        run = pending.pop()
        for digest in run.record.parents:
            if digest not in found:
                found[digest] = run.parent(digest)
                pending.append(found[digest])
    return list(found.values())
