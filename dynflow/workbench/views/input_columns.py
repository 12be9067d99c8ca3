"""The controls that say which channel or which columns of a file an input takes."""

from __future__ import annotations

from typing import Any

from ...inputs import response_columns, samples
from ...inputs.readout import fitting_keys
from ..job import REMOVED
from .fields import Form, select
from .files import file_contents
from .input_keys import TABLES, without
from .parts import follow, handler, region


def channel_row(form: Form, kind: str) -> None:
    session, entry = form.session, form.below("channel")

    def write(channel: Any) -> None:
        replaced = ("columns",) if kind in TABLES else ("columns", "value")
        session.edit({entry.key: channel, (*form.key, *replaced): REMOVED})

    def is_needed() -> bool:
        return len(session.reading.channels) > 1 or bool(entry.value or entry.faults)

    def build() -> None:
        if is_needed():
            with entry.row("channel"):
                entry.choice("channel", session.reading.channels, write=write, optional=True)

    region(session, lambda: (session.reading.channels, is_needed()), build)


def column_table(form: Form, kind: str) -> None:
    session = form.session
    roles = response_columns.ROLES if kind in TABLES else samples.ROLES

    def in_effect() -> dict[str, Any]:
        """By number, whether the job states them or they were detected."""
        stated = form.below("columns").entries
        numbered = {r: n for r, n in stated.items() if n is None or isinstance(n, int)}
        found = session.reading.roles
        if kind in TABLES and stated:
            return {role: found.get(role, key) for role, key in stated.items()} | numbered
        return {r: n for r, n in found.items() if n not in numbered.values()} | numbered

    def assign(number: int, role: str | None) -> None:
        before = in_effect()
        columns = {r: n for r, n in before.items() if n != number} | (
            {role: number} if role else {}
        )
        if before.get("time") == number and "time" not in columns:
            columns["time"] = None  # or it would be detected again
        # A unit belongs to its column, whichever role that gets.
        by_column = {before.get(r): unit for r, unit in form.below("units").entries.items()}
        units = {r: by_column[n] for r, n in columns.items() if n and n in by_column}
        changes = {"columns": columns or REMOVED, "units": units or REMOVED}
        form.set_entries(
            changes | (without("channel") if kind in TABLES or "value" in columns else {})
        )

    def controls(number: int) -> None:
        def role() -> str | None:
            return next((r for r, n in in_effect().items() if n == number and r in roles), None)

        control = select(f"role of column {number}", {r: r for r in roles}, optional=True)
        follow(session, lambda: control.set_value(role()))
        change = handler(session, assign)
        control.on_value_change(lambda e: e.value != role() and change(number, e.value))
        found = next(c.unit for c in session.reading.columns if c.number == number)

        def unit() -> None:
            if stated := role():
                form.below("units", stated).text(f"unit of {stated}", found or "unit", literal=True)

        region(session, role, unit, "unit")

    def shape() -> object:
        reading = session.reading
        return repr(reading.columns), reading.first_lines, repr(reading.detected)

    for key in ("columns", "units"):
        form.below(key).show_faults()
    region(
        session,
        shape,
        lambda: file_contents(
            session.reading, controls if "columns" in fitting_keys(kind) else None
        ),
    )
