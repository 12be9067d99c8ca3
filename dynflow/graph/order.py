"""An order in which the steps of a workflow can run."""

from __future__ import annotations

from collections.abc import Mapping

from ..definition.models import Step
from .scope import referenced_names


def order_steps(steps: Mapping[str, Step]) -> tuple[list[str], list[list[str]]]:
    """All steps, each after those it needs as far as that can be; and the cycles."""
    steps = dict(sorted(steps.items(), key=lambda item: not item[1].instead_of))
    position = {name: index for index, name in enumerate(steps)}
    edges = [
        (needed, name)
        for name, step in steps.items()
        for needed in referenced_names([step.arguments, step.when, step.otherwise])
        if needed in steps
    ]
    edges += [(name, old) for name in steps for old in steps[name].instead_of if old in steps]
    if all(position[needed] < position[name] for needed, name in edges):
        return list(steps), []  # as most are written; this spares the import
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph(edges)
    graph.add_nodes_from(steps)
    groups = nx.condensation(graph)
    members = {g: sorted(groups.nodes[g]["members"], key=position.__getitem__) for g in groups}
    order, cycles = [], []
    for group in nx.lexicographical_topological_sort(groups, lambda g: position[members[g][0]]):
        names = members[group]
        order += names
        if len(names) > 1 or graph.has_edge(names[0], names[0]):
            cycles.append([edge[0] for edge in nx.find_cycle(graph.subgraph(names), names[0])])
    return order, cycles
