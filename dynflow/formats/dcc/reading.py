"""A certificate's frequency response, or the model in one that dynflow wrote."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...algebra import Array
from ...errors import DynflowError, warn
from ...replacing import replaceable
from ..layout import DataFile
from ..table import Table
from .document import (
    CORRELATION,
    DCC,
    MODEL,
    WHOLE_MODEL,
    facts_of,
    holders,
    parse,
    warn_of_remarks,
)
from .values import Listed, joined, read_quantity

_BESIDE = re.compile(
    "nominal|nenn|referen|toleran|limit|deviation|abweich|error|uncertain|unsicher"
)
_EXCITATION = re.compile("excit|anreg|stimul")
_RESPONSE = re.compile("sensitiv|empfindlich|transfer|übertrag|gain|response")
_MEASURED = re.compile("magnitude|amplitude|betrag|measuredvalue")
_CONDITIONS = ("m/s^2", "m/s", "m", "N", "Pa", "K", "s", "Hz")


class _Found(NamedTuple):
    holder: Element
    quantities: list[Listed]
    is_by_row: bool = False


def _tables(root: Element) -> Iterator[_Found]:
    """The quantities of each table among the results, whether given by column or by row."""
    read = {h: [read_quantity(q) for q in h.findall(f"{DCC}quantity")] for h in holders(root)}
    for holder, quantities in read.items():
        yield _Found(holder, quantities)
        rows = [[q for q in read[row] if q.size] for row in holder.findall(f"{DCC}list")]
        is_by_row = len(rows) > 1 and all(q.size == 1 for row in rows for q in row)
        if is_by_row and len({tuple(q.kind for q in row) for row in rows}) == 1:
            yield _Found(holder, [joined(list(cells)) for cells in zip(*rows, strict=True)], True)


def _frequency(quantities: list[Listed]) -> Listed | None:
    sizes = [q.size for q in quantities]
    lists = [q for q in quantities if q.is_in("Hz") and q.size > 1 and sizes.count(q.size) > 1]
    return lists[0] if lists else None


def _rank(quantity: Listed) -> int:
    """How surely it is the response: 0 if it is none, and 2 if its type or name says so."""
    is_condition = any(map(quantity.is_in, _CONDITIONS))
    for text in (quantity.kind.casefold(), quantity.name.casefold()):
        if _BESIDE.search(text):
            return 0
        if _RESPONSE.search(text):
            return 2
        if _EXCITATION.search(text):
            return 0
        if is_condition:  # its unit is no ratio
            return int("amplitude" not in text and _MEASURED.search(text) is not None)
        if _MEASURED.search(text) and not _BESIDE.search(quantity.name.casefold()):
            return 2
    return 1


def _likeliest(candidates: list[Listed]) -> list[Listed]:
    best = max(map(_rank, candidates), default=0)
    ranked = [q for q in candidates if _rank(q) == best > 0]
    return [q for q in ranked if not np.isnan(q.u).all() or q.relative is not None] or ranked


def _response(others: list[Listed]) -> list[Listed]:
    """A complex quantity, or an amplitude with any phase. Nothing if the choice is open."""
    sizes = _likeliest([q for q in others if not q.is_in("rad") and len(q.parts) == 1])
    angles = [q for q in others if q.is_in("rad")]
    phases = angles if len(angles) < 2 else [q for q in angles if _rank(q)]
    if whole := _likeliest([q for q in others if len(q.parts) == 2]):
        return whole if len(whole) == 1 and all(_repeats(q, whole[0]) for q in sizes) else []
    return [*sizes, *phases] if len(sizes) == 1 and len(phases) == bool(angles) else []


def _repeats(single: Listed, whole: Listed) -> bool:
    parts = (whole.values[index :: len(whole.parts)] for index in range(len(whole.parts)))
    return any(np.array_equal(single.values, part) for part in parts)


@replaceable
def read_certificate(file: DataFile) -> Table:
    root, sheet = parse(file.data), file.layout.sheet
    every = list(_tables(root))
    tables = [(found, axis) for found in every if (axis := _frequency(found.quantities))]
    if not tables:
        raise DynflowError(
            "the certificate holds no frequency response: no result is a table over frequency"
        )
    if sheet not in range(1, len(tables) + 1) and (sheet or len(tables) > 1):
        kinds = "; ".join(
            f"{n}: {', '.join(q.kind for q in found.quantities)}"
            for n, (found, _) in enumerate(tables, 1)
        )
        raise DynflowError(
            f"choose one of its frequency responses with `sheet`. They are {kinds}", key=("sheet",)
        )
    found, frequency = tables[int(sheet or 1) - 1]
    table = _tabulated(found.quantities, frequency)
    rows = found.holder.findall(f"{DCC}list") * found.is_by_row
    unread = [
        q.kind
        for other in every
        if not other.is_by_row and other.holder not in rows
        for q in other.quantities
        if other is not found or q.size != frequency.size
        if q.kind != CORRELATION
    ]
    table.passed_over += [f"the quantity '{kind}'" for kind in dict.fromkeys(unread)]
    table.facts = facts_of(root) | (
        {"not read": ", ".join(dict.fromkeys(unread))} if unread else {}
    )
    warn_of_remarks(found.holder, table.columns[0].values, frequency.units[0], file.name)
    if np.nansum(frequency.u):
        warn(f"{file.name}: the uncertainty of its frequencies is not counted")
    return table


def _tabulated(quantities: list[Listed], frequency: Listed) -> Table:
    table = Table([], "dcc")
    values, _, unit = frequency.part()
    table.add("frequency", values, unit).refusal = (
        frequency.fault and f"is faulty: {frequency.fault}"
    )
    others = [q for q in quantities if q is not frequency and q.size == frequency.size]
    chosen, roles = _response(others), {"frequency": 1}
    for quantity, role in zip(chosen, ("amplitude", "phase"), strict=False):
        roles |= _add(table, quantity, [part or role for part in quantity.parts])
    unused = []
    for n, quantity in enumerate(others, 1):
        if not any(quantity is q or (len(q.parts) > 1 and _repeats(quantity, q)) for q in chosen):
            _add(table, quantity, [f"{quantity.kind} {n} {p}".strip() for p in quantity.parts])
            unused.append(f"'{quantity.kind}'")
    if not chosen:
        table.undecided = "which of its quantities is the response cannot be told by their roles"
        return table
    table.responses.append((chosen[0].kind, roles))
    if unused:
        table.columns[
            1
        ].doubt = f"is '{chosen[0].kind}'; beside it, {', '.join(unused)} is not used"
    for matrix in (q.values for q in quantities if q.kind == CORRELATION and "phase" in roles):
        table.correlations[roles["amplitude"], roles["phase"]] = matrix.reshape(2 * values.size, -1)
    return table


def _add(table: Table, quantity: Listed, titles: list[str]) -> dict[str, int]:
    """A column for each part and for its uncertainty. Their numbers, by title."""
    first, numbers = len(table.columns), []
    for index, title in enumerate(titles):
        values, u, unit = quantity.part(index)
        numbers.append((column := table.add(title, values, unit)).number)
        if quantity.fault:
            column.refusal = (
                f"is '{quantity.kind}', and {quantity.fault}. Ask for a sound certificate"
            )
        elif quantity.relative is not None:
            table.add(f"u_{title}", quantity.relative, "%").lacks_k = True
        elif not np.isnan(u).all():
            spread = table.add(f"u_{title}", u, unit)
            if np.isnan(u).any():
                spread.refusal = (
                    f"is missing in row {np.isnan(u).argmax() + 1}. Ask for a sound certificate"
                )
            if odd := sorted(
                d for d in quantity.distributions if not re.match("(?i)normal|gau", d)
            ):
                spread.doubt = f"has the distribution '{' '.join(odd)}', but counts as normal"
    if quantity.correlation is not None:
        by_part = np.arange(quantity.values.size).reshape(-1, len(titles)).T.ravel()
        table.correlations[tuple(numbers)] = quantity.correlation[np.ix_(by_part, by_part)]
    return {column.name: column.number for column in table.columns[first:]}


def read_model(data: bytes) -> tuple[dict[str, Listed], Array, dict[str, str]]:
    """S0, delta and f0 from a certificate that dynflow wrote, their correlation, and the facts."""
    root = parse(data)
    by_kind = ({q.kind: q for q in found.quantities} for found in _tables(root))
    models = [
        found
        for found in by_kind
        if found.keys() >= set(MODEL.values()) and found.keys() & {WHOLE_MODEL, CORRELATION}
    ]
    if len(models) != 1:
        raise DynflowError(
            f"the certificate holds {len(models)} second-order models, where one is needed. Read a "
            "frequency response as a Spectrum, and fit it with `fit_second_order`."
        )
    (model,) = models
    if faulty := next((q for q in model.values() if q.fault), None):
        raise DynflowError(f"'{faulty.kind}' is faulty: {faulty.fault}")
    matrix = model[WHOLE_MODEL].correlation if WHOLE_MODEL in model else model[CORRELATION].values
    parameters = {name: model[kind] for name, kind in MODEL.items()}
    return parameters, np.asarray(matrix).reshape(3, 3), facts_of(root)
