"""What has been corrected since a run was made."""

from __future__ import annotations

from collections.abc import Iterator

from ..graph.registry import Registry
from ..provenance.record import NodeEntry
from ..provenance.verification import Verified
from ..stored.formats import format_of
from .release_corrections import CORRECTIONS, release_corrections


def corrections_since(run: Verified, registry: Registry) -> list[str]:
    """One line for each, of the run's own inputs and steps."""
    lines = [line for node in run.record.nodes() for line in _of_node(node, registry)]
    return lines + format_of(run).corrections() + release_corrections(run.record, CORRECTIONS)


def _of_node(used: NodeEntry, registry: Registry) -> Iterator[str]:
    for entry in registry.versions_of(used.name, used.package)[-1:]:
        for version in range(used.version + 1, entry.node.version + 1):
            reason = entry.node.corrections.get(version, "Its author gives no reason.")
            yield f"node {used.name} {version - 1} → {version}: {reason}"
