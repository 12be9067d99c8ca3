"""Descriptions of nodes and templates, made from their declarations."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from ..definition.document import read_document
from ..definition.models import WorkflowFile, parse
from ..definition.templates import parts, templates
from ..graph.ports import Parameter, Port
from ..graph.registry import AnyNode


class Row(NamedTuple):
    role: str
    name: str
    type: str
    note: str


def _schema_words(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(_schema_words(s) for s in schema["anyOf"] if s.get("type") != "null")
    if "enum" in schema:
        return " or ".join(map(str, schema["enum"]))
    if "prefixItems" in schema:
        return f"[{', '.join(map(_schema_words, schema['prefixItems']))}]"
    if schema.get("type") == "array":
        return f"list of {_schema_words(schema.get('items', {}))}"
    kind = schema.get("title") or schema.get("type", "any")
    return str(kind if isinstance(kind, str) else kind[0])


def _port_row(role: str, port: Port) -> Row:
    optional = ", optional" if port.optional else ""
    return Row(
        role, port.name, f"{port.type_names} ({port.kind.value}{optional})", port.description
    )


def _parameter_row(parameter: Parameter) -> Row:
    kind = _schema_words(parameter.adapter.json_schema())
    if not parameter.required:
        default = parameter.default
        kind += " (optional)" if default is None else f" (default {json.dumps(default)})"
    return Row("parameter", parameter.name, kind, parameter.description)


def node_rows(node: AnyNode) -> list[Row]:
    return [
        *(_port_row("port", port) for port in node.ports.values()),
        *(_port_row("port", p)._replace(name="any name") for p in [node.any_port] if p),
        *(_parameter_row(parameter) for parameter in node.parameters.values()),
        *(_port_row("output", port) for port in node.outputs.values()),
        *(Row("output", f"each in {key}", kind.__name__, "") for key, kind in node.named.items()),
    ]


def template_model(name: str) -> WorkflowFile:
    model = parse(WorkflowFile, read_document((templates() | parts())[name])).model
    assert model is not None
    return model


def template_rows(workflow: WorkflowFile) -> list[Row]:
    rows = [
        Row(
            "input",
            name,
            " or ".join([str(spec.type), *spec.also]) + " (optional)" * spec.optional,
            spec.description,
        )
        for name, spec in workflow.inputs.items()
    ]
    for name, param in workflow.params.items():
        default = "optional" if param.default is None else f"default {json.dumps(param.default)}"
        choices = " or ".join(json.dumps(choice).strip('"') for choice in param.choices or [])
        kind = f"{choices} ({'required' if param.required else default})".strip()
        rows.append(Row("parameter", name, kind, param.description))
    return rows + [Row("output", name, "", "") for name in workflow.outputs]


def row_lines(rows: list[Row]) -> list[str]:
    width = max(len(row.name) for row in rows)
    lines = []
    for row in rows:
        lines.append(f"  {row.role:<10}{row.name:<{width}}  {row.type}".rstrip())
        if row.note:
            lines.append(f"  {'':<{10 + width}}  {' '.join(row.note.split())}")
    return lines
