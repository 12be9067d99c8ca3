"""The generated parts of the manual, which stand between markers in its pages."""

from __future__ import annotations

import re
import sys
from itertools import groupby
from pathlib import Path

from dynflow import limits
from dynflow.definition.templates import open_document
from dynflow.definition.templates import parts as shipped_parts
from dynflow.graph.registry import AnyNode, installed
from dynflow.report.reference import Row, node_rows, template_model, template_rows
from dynflow.running.request import Request
from dynflow.running.stages import chart_of

_PART = re.compile(r"(<!-- generated: (\w+) ?(\w*) -->\n).*?(<!-- end -->)", re.DOTALL)


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(_cell, line))} |\n" for line in lines)


def _rows(rows: list[Row]) -> str:
    cells = [[row.role, f"`{row.name}`", row.type, row.note] for row in rows]
    return _table(["Role", "Name", "Type", "Meaning"], cells)


def _own_nodes() -> list[AnyNode]:
    nodes = [entry.node for entry in installed().entries if entry.package == "dynflow"]
    return sorted(nodes, key=lambda node: (node.function.__module__, node.name))


def template(name: str) -> str:
    model, chart = template_model(name), chart_of(Request(open_document(name))).to_mermaid()
    rows = [row for row in template_rows(model) if row.role != "output"]
    outputs = ", ".join(f"`{output}`" for output in model.outputs)
    return (
        f"{model.description}\n\n```mermaid\n{chart}```\n\n"
        f"{_rows(rows)}\nThe outputs are {outputs}.\n"
    )


def parts(_: str) -> str:
    rows = []
    for name in shipped_parts():
        model = template_model(name)
        sections = [*model.inputs, *model.params], model.outputs
        listed = (", ".join(f"`{key}`" for key in keys) for keys in sections)
        rows.append([f"`{name}`", " ".join(model.description.split()), *listed])
    return _table(["Part", "What it is", "It takes", "It gives"], rows)


def nodes(_: str) -> str:
    topics = [
        (module, list(group))
        for module, group in groupby(_own_nodes(), lambda n: n.function.__module__)
    ]
    index = [
        [
            (sys.modules[module].__doc__ or "").splitlines()[0],
            ", ".join(f"[{n.name}](#{n.name})" for n in group),
        ]
        for module, group in topics
    ]
    entries = (
        f"\n## {n.name}\n\n{n.description}\n\n{_rows(node_rows(n))}"
        for _, group in topics
        for n in group
    )
    return _table(["Topic", "Nodes"], index) + "".join(entries)


def pydynamic(_: str) -> str:
    alike = ("savitzky_golay", "kaiser_lowpass", "dwt", "sine", "multi_sine", "power_law_noise")
    rows = [
        [
            ", ".join(f"`{old}`" for old in node.aliases or [node.name]),
            f"[{node.name}](nodes.md#{node.name})",
        ]
        for node in _own_nodes()
        if node.aliases or node.name in alike
    ]
    return _table(["PyDynamic", "Node"], rows)


def size_limits(_: str) -> str:
    stated = {
        "The size of a data file, in bytes": limits.FILE_BYTES,
        "The unpacked size of an archive, in bytes": limits.UNPACKED_BYTES,
        "The count of numbers in a file or an array": limits.SAMPLES,
        "The number of columns": limits.COLUMNS,
        "The size of a YAML file, in bytes, also with aliases expanded": limits.YAML_BYTES,
        "The depth of nesting in a YAML file": limits.YAML_DEPTH,
        "The number of values in a YAML file, with aliases expanded": limits.YAML_VALUES,
        "The number of steps, with nested workflows expanded": limits.STEPS,
        "The levels of nested workflows": limits.NESTING,
        "The elements of a dense covariance matrix": limits.COVARIANCE_ELEMENTS,
        "The size of a run's expression without its arrays, in bytes": limits.EXPRESSION_BYTES,
        "The operations of an expression, counted once for each source": limits.EXPRESSION_WORK,
        "The coefficients of a recursive filter in it, times the samples": limits.RECURSION_WORK,
    }
    return _table(
        ["What", "At most"], [[what, f"{n:,}".replace(",", " ")] for what, n in stated.items()]
    )


def files(root: Path) -> dict[str, str]:
    makers = {"template": template, "nodes": nodes, "pydynamic": pydynamic, "limits": size_limits}
    makers["parts"] = parts
    pages = {
        f"docs/{page.name}": page.read_text("utf-8") for page in sorted(root.glob("docs/*.md"))
    }
    return {
        name: _PART.sub(lambda m: m[1] + makers[m[2]](m[3]) + m[4], text)
        for name, text in pages.items()
        if _PART.search(text)
    }
