"""A workflow as a flow chart: DOT and Mermaid text, and SVG laid out by Graphviz."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ..graph.plan import Plan, Wire
from .graphviz import laid_out

Role = Literal["input", "step", "output"]
_FILL = {"input": "#e3f0fb", "step": "#ffffff", "output": "#e4f4e4"}
_DOT_STYLE = (
    'graph [fontname="Helvetica", fontsize=10, ranksep=0.14, nodesep=0.2, color="#888888"];',
    'node [fontname="Helvetica", fontsize=10, shape=box, height=0.3, margin="0.1,0.04"];',
    'edge [fontname="Helvetica", fontsize=9, fontcolor="#555555", color="#666666", arrowsize=0.6];',
)
_REPEATS: dict[str | None, tuple[str, ...]] = {
    "average": ("average",),
    "align": ("align", "average"),
}


@dataclass(frozen=True)
class Box:
    """`group` holds the steps of the nested workflows that it lies in."""

    key: str
    role: Role
    title: str
    note: str
    group: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return "/".join([*self.group, self.title])


@dataclass(frozen=True)
class Arrow:
    start: str
    end: str
    label: str
    is_alternative: bool = False


@dataclass(frozen=True)
class Chart:
    boxes: list[Box]
    arrows: list[Arrow]

    @classmethod
    def of(cls, plan: Plan, is_open: bool = False) -> Chart:
        """A nested workflow is one box, unless the chart `is_open`."""
        boxes: dict[tuple[Role, str], Box] = {}
        makers: dict[str, str] = {}
        outer_names = {} if is_open else plan.outer_names()

        def box(role: Role, name: str, note: str) -> str:
            *group, title = name.split("/")
            if group and not is_open:
                role, note = "step", plan.parts[group[0]].workflow
                name, title, group = group[0], group[0], []
            new = Box(f"n{len(boxes)}", role, title, note * (note != title), tuple(group))
            return boxes.setdefault((role, name), new).key

        def arrow(wire: Wire, end: str, is_alternative: bool = False) -> Iterator[Arrow]:
            port = outer_names.get(wire.key, wire.key).partition(".")[2]
            kind = wire.type.__name__ if wire.type else ""
            label = kind if port in ("", "result") else f"{port}: {kind}"
            if wire.key in makers:
                yield Arrow(
                    makers[wire.key],
                    end,
                    f"or {label}" if is_alternative else label,
                    is_alternative,
                )

        arrows: list[Arrow] = []
        for item in [*plan.inputs, *plan.open_inputs]:
            makers[item.name] = box(
                "input", item.name, "optional" * (item in plan.open_inputs and item.spec.optional)
            )
            for stage in _REPEATS.get(item.spec.repeats, ()):
                key = box("step", f"{item.name}.{stage}", "repeats")
                arrows.append(Arrow(makers[item.name], key, "records"))
                makers[item.name] = key
        for step in plan.wired:
            key = box("step", step.name, step.entry.node.name)
            for wire in step.wires.values():
                arrows += arrow(wire, key)
                if wire.key in plan.alternatives:
                    arrows += arrow(plan.alternatives[wire.key], key, is_alternative=True)
            makers |= {wire.key: key for wire in step.outputs.values()}
        for name, wire in plan.outputs.items():
            for drawn in arrow(wire, box("output", name, "")):
                arrows.append(replace(drawn, label=drawn.label.removeprefix(f"{name}: ")))
        between = (arrow for arrow in arrows if arrow.start != arrow.end)
        return cls(list(boxes.values()), list(dict.fromkeys(between)))

    def _grouped(
        self,
        line: Callable[[Box], str],
        opening: Callable[[str, str], str],
        closing: str,
        within: tuple[str, ...] = (),
    ) -> list[str]:
        inside = [box for box in self.boxes if box.group[: len(within)] == within]
        lines = [line(box) for box in inside if box.group == within]
        for name in dict.fromkeys(b.group[len(within)] for b in inside if b.group != within):
            group = (*within, name)
            first = next(box for box in inside if box.group[: len(group)] == group)
            body = self._grouped(line, opening, closing, group)
            lines += [
                opening(f"cluster_{len(group)}_{first.key}", name),
                *(f"  {b}" for b in body),
                closing,
            ]
        return lines

    def to_dot(self) -> str:
        def line(box: Box) -> str:
            label = _dot_text(f"{box.title}\n({box.note})" if box.note else box.title)
            style = "filled" if box.role == "step" else "filled,rounded"
            return f'{box.key} [label={label}, style="{style}", fillcolor="{_FILL[box.role]}"];'

        def opening(key: str, name: str) -> str:
            # As a node, since edges go round those but through a cluster's own label.
            title = (
                f'{key}_title [label={_dot_text(name)}, shape=plain, fontname="Helvetica-Bold"];'
            )
            return f'subgraph {key} {{ style=filled; color="#f0f0f0"; margin=10; {title}'

        lines = [*_DOT_STYLE, *self._grouped(line, opening, "}")]
        for a in self.arrows:
            style = ", style=dashed" * a.is_alternative
            lines.append(f"{a.start} -> {a.end} [label={_dot_text(f' {a.label} ')}{style}];")
        return "digraph workflow {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"

    def to_mermaid(self) -> str:
        def line(box: Box) -> str:
            text = f'"{"<br>".join(_mermaid_text(t) for t in (box.title, box.note) if t)}"'
            return f"{box.key}[{text}]" if box.role == "step" else f"{box.key}([{text}])"

        lines = self._grouped(
            line, lambda key, name: f'subgraph {key}["{_mermaid_text(name)}"]', "end"
        )
        for a in self.arrows:
            label = f'|"{_mermaid_text(a.label)}"|' * bool(a.label)
            lines.append(f"{a.start} {'-.->' if a.is_alternative else '-->'}{label} {a.end}")
        return "flowchart TD\n" + "".join(f"  {line}\n" for line in lines)

    def to_svg(self) -> str:
        return laid_out(self.to_dot())[0]


def _dot_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _mermaid_text(text: str) -> str:
    return "".join(c if c.isalnum() or c in " _-:" else f"#{ord(c)};" for c in text)
