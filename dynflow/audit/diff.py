"""What differs between two runs, and whether their results differ by more than they should."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import DynflowError
from ..graph.registry import AnyNode
from ..provenance.record import RunRecord
from ..provenance.verification import Verified
from ..quantities import AmplitudePhase, Quantity, Signal
from ..quantities.arithmetic import Arithmetic
from ..quantities.base import stacked
from ..quantities.departure import departure_of_trials
from ..quantities.display.highlights import elements
from ..quantities.display.rounding import Scale
from ..quantities.interface import (
    axis_of,
    frame_of,
    parts_of,
)
from ..stored.opening import Opened
from ..text import printable_lines
from ..units import engineering
from .versions import changes_between

Change = tuple[Any, Any]


@dataclass(frozen=True)
class Difference:
    """Settings as (first, second). `outputs` holds second − first, or why there is none.

    Sources that both runs share cancel in these quantities.
    """

    inputs: dict[str, Change]
    params: dict[str, Change]
    steps: dict[str, Change]
    method: dict[str, Change]
    metadata: dict[str, Change]
    versions: dict[str, Change]
    outputs: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    conformity: dict[str, Change] = field(default_factory=dict)

    def settings(self) -> dict[str, dict[str, Change]]:
        return {
            name: changes
            for name, changes in vars(self).items()
            if name not in ("outputs", "warnings")
        }

    def __str__(self) -> str:
        lines = []
        for title, changes in self.settings().items():
            lines.append(f"{title}:" + ("" if changes else " the same"))
            lines += [f"  {name}: {_shown(a)} → {_shown(b)}" for name, (a, b) in changes.items()]
        lines.append("results, second − first, by the linear method:")
        for name, result in self.outputs.items():
            rows = [result] if isinstance(result, str) else [_row_text(r) for r in rows_of(result)]
            lines += [f"  {name}: {row}" for row in rows]
        return printable_lines([*lines, *(f"warning: {text}" for text in self.warnings)])


def _shown(value: Any) -> str:
    text = value if isinstance(value, str) else "none" if value is None else json.dumps(value)
    return text if len(text) <= 80 else f"{text[:77]}…"


def rows_of(change: Quantity) -> list[dict[str, Any]]:
    """All numbers of a short result; of a long one, that furthest from zero in units of its u."""
    value, u, axis = stacked(change.data.value), stacked(change.data.u), axis_of(change)
    chosen = [(element.label, element.index, element.unit) for element in elements(change)]
    if axis is not None:
        index = int((np.abs(value) / np.maximum(u, 1e-9 * u.max() or 1)).argmax())
        part = next(part for part in parts_of(change) if part.span.start <= index < part.span.stop)
        where = engineering(axis.values[index - part.span.start], axis.unit)
        chosen = [(f"most marked in the {part.name} at {where}", index, part.unit)]
    return [
        {"where": w, "change": float(value[i]), "u": float(u[i]), "unit": unit}
        for w, i, unit in chosen
    ]


def _row_text(row: Mapping[str, Any]) -> str:
    change, u = row["change"], row["u"]
    scale = Scale.fitting(change, u, row["unit"])
    shown = scale.digits(change, u if u > 1e-12 * abs(change) else 0)
    text = f"{shown}{scale.suffix}, u = {scale.uncertainty(u)}"
    ratio = f" ({abs(change) / u:.2g} u)" if u else ""
    return ": ".join(filter(None, [row["where"], text + ratio]))


def _flat(value: Any, path: str = "") -> dict[str, Any]:
    if not isinstance(value, Mapping):
        return {path: value}
    pairs = (_flat(item, f"{path}.{key}" if path else key) for key, item in value.items())
    return {key: item for pair in pairs for key, item in pair.items()}


def _changes(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Change]:
    a, b = _flat(first), _flat(second)
    return {key: (a.get(key), b.get(key)) for key in a | b if a.get(key) != b.get(key)}


def _inputs(record: RunRecord) -> dict[str, Any]:
    return {
        name: {
            **entry.statement,
            "digest of the values": entry.value.sha256[:12],
            "digests of the files": " ".join(digest[:12] for digest in entry.files.values()),
        }
        for name, entry in record.inputs.items()
    }


def _steps(record: RunRecord) -> dict[str, Any]:
    return {
        step.name: {"node": step.node.name, **step.inputs, **step.params} for step in record.steps
    }


def _within(signal: Signal, other: Signal) -> Signal:
    """Its samples in the time that both cover, if there are any."""
    margin, time = 1e-3 * signal.interval, signal.time
    kept = np.flatnonzero((time >= other.start - margin) & (time <= other.time[-1] + margin))
    return replace(signal, data=signal.data[kept], start=time[kept[0]]) if kept.size else signal


def _subtract(first: Quantity, second: Quantity) -> Quantity | str:
    first, second = (
        q.to_spectrum() if isinstance(q, AmplitudePhase) else replace(q) for q in (first, second)
    )
    if type(first) is not type(second):
        return f"a {type(first).__name__} became a {type(second).__name__}"
    if isinstance(first, Signal) and isinstance(second, Signal):
        first, second = _within(first, second), _within(second, first)
    if isinstance(first, Arithmetic) and isinstance(second, Arithmetic):
        return second - first
    axes = [np.zeros(1) if (axis := axis_of(q)) is None else axis.values for q in (first, second)]
    forms = [(q.unit, q.data.size, frame_of(q)) for q in (first, second)]
    if forms[0] != forms[1] or not np.array_equal(axes[0], axes[1]):
        return "they differ in unit, length or axis"
    change = object.__new__(type(first))  # a difference of models need not be a valid model
    vars(change).update(vars(first), data=second.data - first.data)
    return change


def _results(before: Opened, after: Opened) -> dict[str, Any]:
    a, b = before.stored.record.outputs, after.stored.record.outputs
    results: dict[str, Any] = {
        n: f"only in the {'first' if n in a else 'second'} run" for n in a | b
    }
    for name in (name for name in a if name in b):
        try:
            results[name] = _subtract(before.to_chain(name), after.to_chain(name))
        except DynflowError as error:
            values = (f"{o.value!r} {o.unit} (u = {o.u!r})" for o in (a[name], b[name]))
            is_scalar = None not in (a[name].value, b[name].value)
            stored = f"{' → '.join(values)}. " * is_scalar
            results[name] = f"{stored}The uncertainty of the change is not known: {error}"
    return results


def _departures(runs: Mapping[str, Opened], changes: Mapping[str, Any]) -> Iterator[str]:
    for name in (name for name, change in changes.items() if not isinstance(change, str)):
        for which, run in runs.items():
            if departure := departure_of_trials(run.result(name)):
                yield f"for '{name}' of the {which} run, {departure}. The change is of the latter."


def diff_runs(first: Verified, second: Verified, nodes: Sequence[AnyNode] = ()) -> Difference:
    a, b = first.record, second.record
    runs = {"first": Opened(first, nodes), "second": Opened(second, nodes)}
    outputs = _results(*runs.values())
    return Difference(
        inputs=_changes(_inputs(a), _inputs(b)),
        params=_changes(a.params, b.params),
        steps=_changes(_steps(a), _steps(b)),
        method=_changes(a.method.model_dump(), b.method.model_dump()),
        metadata=_changes(a.metadata, b.metadata),
        versions=changes_between(a, b),
        outputs=outputs,
        warnings=list(_departures(runs, outputs)),
        conformity=_changes(
            *(
                {name: entry.text() for name, entry in run.conformity.items()}
                for run in runs.values()
            )
        ),
    )
