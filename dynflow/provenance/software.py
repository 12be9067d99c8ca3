"""The nodes that a run used, as its record names them."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from functools import cache

from ..graph.registry import Entry
from .digests import sha256
from .record import NodeEntry


@cache
def describe_node(entry: Entry) -> NodeEntry:
    return NodeEntry(
        name=entry.node.name,
        version=entry.node.version,
        package=entry.package,
        package_version=entry.package_version,
        source_sha256=_source_digest(entry),
    )


def _source_digest(entry: Entry) -> str | None:
    """The whole module, as helpers count too; in a notebook, the function alone."""
    function = entry.node.function
    for holder in (inspect.getmodule(function), function):
        try:
            return sha256(inspect.getsource(holder).encode()) if holder else None
        except (OSError, TypeError):
            continue
    return None


def named_with_packages(nodes: Iterable[NodeEntry]) -> str:
    return ", and ".join(
        f"the node '{node.name}' of the package {node.package} {node.package_version}"
        if node.package
        else f"the node '{node.name}', which was given in Python (hand it in as `nodes=[…]`)"
        for node in nodes
    )
