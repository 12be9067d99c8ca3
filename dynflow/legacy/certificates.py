"""A certificate's response as release 0.1.0 read it, faults included, for the runs it stored."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from .. import units
from ..algebra import Array
from ..errors import DynflowError
from ..formats.dcc.document import CORRELATION, DCC, SI, facts_of, holders, kind_of, parse
from ..formats.dcc.dsi import from_dsi
from ..formats.layout import DataFile
from ..formats.table import Table

_AMPLITUDE = re.compile("magnitude|sensitiv|transfer|gain|amplitude", re.IGNORECASE)


@dataclass(frozen=True)
class Listed:
    """One dcc:quantity. `u` is the standard uncertainty, in the same unit."""

    kind: str
    values: Array
    unit: str
    u: Array | None

    def is_in(self, unit: str) -> bool:
        return units.is_unit(self.unit) and units.compatible(self.unit, unit)


def _words(element: Element, *names: str) -> list[str]:
    """Those of the named D-SI elements, single or as lists."""
    tags = {f"{SI}{name}{suffix}" for name in names for suffix in ("", "XMLList")}
    return [word for e in element.iter() if e.tag in tags for word in (e.text or "").split()]


def _numbers(element: Element, count: int, *names: str) -> Array | None:
    """One number may stand for all."""
    if not (words := _words(element, *names)):
        return None
    if len(words) not in (1, count):
        raise DynflowError(f"a list of {len(words)} {names[0]} goes with {count} values")
    return np.broadcast_to(np.array(words, float), count)


def _listed(quantity: Element) -> Listed | None:
    """Tolerance limits and the like are nested beside the D-SI element, and are no data."""
    data = next((child for child in quantity if child.tag.startswith(SI)), None)
    if data is not None and data.tag == f"{SI}hybrid":
        data = data[0]
    if (
        data is None
        or data.tag == f"{SI}complex"
        or data.find(f".//{SI}covarianceMatrix") is not None
    ):
        return None
    values, written = np.array(_words(data, "value"), float), _words(data, "unit", "listUnit")
    kind = kind_of(quantity)
    if not values.size or not written:
        return None
    named = {text: _unit(text) for text in written}
    unit = named[written[0]]
    scale = np.array([units.factor(named[text], unit) for text in written])
    u = _numbers(data, values.size, "standardUnc", "valueStandardMU")
    expanded = _numbers(data, values.size, "uncertainty", "valueExpandedMU")
    if expanded is not None:
        k = _numbers(data, values.size, "coverageFactor")
        if k is None or not k.min() > 0:
            raise DynflowError(f"'{kind}' has no coverage factor, and none is assumed")
        u = expanded / k
    return Listed(kind, values * scale, unit, None if u is None else u * scale)


def _unit(text: str) -> str:
    try:
        return from_dsi(text)
    except DynflowError:
        return text  # it matters only if that column is used


def _lists(root: Element) -> Iterator[list[Listed]]:
    for holder in holders(root):
        yield _quantities(holder)
        rows = [_quantities(row) for row in holder.findall(f"{DCC}list")]
        is_by_row = len(rows) > 1 and all(q.values.size == 1 for row in rows for q in row)
        if (
            is_by_row
            and len({tuple((q.kind, q.unit, q.u is None) for q in row) for row in rows}) == 1
        ):
            yield [_joined(column) for column in zip(*rows, strict=True)]


def _quantities(holder: Element) -> list[Listed]:
    return [q for q in map(_listed, holder.findall(f"{DCC}quantity")) if q is not None]


def _joined(cells: tuple[Listed, ...]) -> Listed:
    u = None if cells[0].u is None else np.concatenate([c.u for c in cells if c.u is not None])
    return replace(cells[0], values=np.concatenate([cell.values for cell in cells]), u=u)


def _roles(quantities: list[Listed]) -> dict[str, Listed]:
    """By role where that is plain, and else by the certificate's own name."""
    frequency = next(q for q in quantities if q.is_in("Hz"))
    others = [
        q for q in quantities if q is not frequency and q.values.size == frequency.values.size
    ]
    phases = [q for q in others if q.is_in("rad")]
    sizes = [q for q in others if not q.is_in("rad") and q.kind != CORRELATION]
    measured = [q for q in sizes if q.u is not None and "nominal" not in q.kind.lower()] or sizes
    amplitudes = (
        [q for q in measured if _AMPLITUDE.search(q.kind)] if len(measured) > 1 else measured
    )
    if len(amplitudes) == 1 and len(phases) <= 1:
        return {
            "frequency": frequency,
            "amplitude": amplitudes[0],
            **dict(zip(["phase"], phases, strict=False)),
        }
    return {"frequency": frequency} | {f"{q.kind} {n}": q for n, q in enumerate(others, 1)}


def _is_response(quantities: list[Listed]) -> bool:
    sizes = [q.values.size for q in quantities]
    return any(
        q.is_in("Hz") and q.values.size > 1 and sizes.count(q.values.size) > 1 for q in quantities
    )


def read_certificate(file: DataFile) -> Table:
    root, sheet = parse(file.data), file.layout.sheet
    quantities = [found for found in _lists(root) if _is_response(found)][int(sheet or 1) - 1]
    table = Table([], "dcc", facts=facts_of(root))
    for role, q in _roles(quantities).items():
        table.add(role, q.values, q.unit)
        if q.u is not None and role != "frequency":
            table.add(f"u_{role}", q.u, q.unit)
    for matrix in (q.values for q in quantities if q.kind == CORRELATION):
        numbers = tuple(table.column(role).number for role in ("amplitude", "phase"))
        table.correlations[numbers] = matrix.reshape(2 * table.columns[0].values.size, -1)
    return table
