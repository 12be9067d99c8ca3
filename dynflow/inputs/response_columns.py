"""Which column of a table over frequency has which role."""

from __future__ import annotations

import re

from ..definition.input_model import Input
from ..errors import DynflowError, suggest, warn
from ..formats.table import Column, Table, plain_name
from .axes import counts_rows, is_labelled_frequency

CARTESIAN, POLAR = ("real", "imag"), ("amplitude", "phase")
FORMS = ("u", "expanded", "var")
ROLES = (
    "frequency",
    *CARTESIAN,
    *POLAR,
    *(f"{form}_{part}" for form in FORMS for part in CARTESIAN + POLAR),
    "cov_real_imag",
    "cov_amplitude_phase",
    "k",
)
_BY_NAME = {plain_name(role): role for role in ROLES}
UNCERTAINTY = re.compile(r"(?i)^u(?![a-z])|(?<!\.)\bu\b|unc|unsich|std|sigma|σ|varian|error")
_OTHER_NAMES = {
    "amplitude": r"mag(nitude)?|ampl?(itude)?|gain|sens(itivity)?|betrag|empfindlichkeit|\|\w+\|",
    "phase": r"phi|φ|phase( shift| angle)?|phasenwinkel",
    "real": r"re|real part|realteil",
    "imag": r"im|imaginary( part)?|imag(inär)?teil",
}


def _role_of(column: Column) -> str | None:
    name = column.name.rpartition(".")[2]
    # U is the usual symbol of an expanded uncertainty, so it cannot pass for u.
    return None if name.startswith("U") else _BY_NAME.get(plain_name(name))


def response_columns(table: Table, spec: Input) -> dict[str, Column]:
    """As the job states them, or else as the format or the headings do."""
    if columns := {role: table.column(key) for role, key in spec.columns.items() if key}:
        if spec.channel is not None:
            raise DynflowError("give `channel` or `columns`, not both", key=("channel",))
        _warn_of_an_index(table, columns.get("frequency"))
    elif table.responses:
        roles = table.responses[stated_response(table, spec.channel)][1]
        columns = {role: table.column(number) for role, number in roles.items()}
    elif spec.channel is not None:
        raise DynflowError(
            "`channel` does not apply to this table. Name its `columns`.", key=("channel",)
        )
    else:
        columns = _by_heading(table)
    if spec.k is not None:  # it tells what the file left open
        return {re.sub("^u_", "expanded_", r) if c.lacks_k else r: c for r, c in columns.items()}
    return columns


def stated_response(table: Table, key: int | str | None) -> int:
    """Its place among the responses that the format names."""
    names = [name for name, _ in table.responses]
    found = [i for i, name in enumerate(names) if plain_name(name) == plain_name(str(key))]
    if len(found) == 1:
        return found[0]
    if key in range(1, len(names) + 1) or (key is None and len(names) == 1):
        return int(key or 1) - 1
    listing = ", ".join(f"{n} ({name})" for n, name in enumerate(names[:20], 1))
    remedy = "Choose one with `channel`, by its name or number."
    hint = remedy if key is None or found else f"There is no {key!r}. {suggest(key, names, remedy)}"
    raise DynflowError(f"it has these responses: {listing}. {hint}", key=("channel",))


def _by_heading(table: Table) -> dict[str, Column]:
    found = {}
    for column in table.data_columns:
        is_index = column is table.data_columns[0] and counts_rows(column)
        is_result = re.fullmatch(r"u_\w+\[.*\].*|mc_\w+.*", column.heading)  # of a run
        if (role := _role_of(column)) and role not in found:
            found[role] = column
        elif not (is_index and not is_labelled_frequency(column)) and not is_result:
            cause = f"{table.undecided}, so " * bool(table.undecided)
            raise DynflowError(
                f"{cause}say what its columns hold, as in `columns: {{frequency: 1, amplitude: 2, "
                f"u_amplitude: 3, phase: 4, u_phase: 5}}`. They are {table.listing()}.",
                key=("columns",),
            )
    return found


def _warn_of_an_index(table: Table, column: Column | None) -> None:
    if column is None or is_labelled_frequency(column) or not counts_rows(column):
        return
    if other := next(filter(is_labelled_frequency, table.data_columns), None):
        warn(
            f"{table.name}: {column.label} is taken for the frequency, but it counts the rows. "
            f"Check whether {other.label} is meant."
        )


def _suggested_role(column: Column) -> str | None:
    name = plain_name(column.name.rpartition(":")[2])  # as in Trace 1: Phase
    return next((role for role, names in _OTHER_NAMES.items() if re.fullmatch(names, name)), None)


def likely_roles(table: Table, frequency: Column, has_phase_unit: bool) -> dict[str, int]:
    """What `inspect` offers: the roles that exactly one heading suggests."""
    columns = [column for column in table.data_columns if column is not frequency]
    suggested: dict[str, list[Column]] = {}
    for column in columns:
        if (role := _role_of(column) or _suggested_role(column)) and role != "frequency":
            suggested.setdefault(role, []).append(column)
    roles = {role: found[0].number for role, found in suggested.items() if len(found) == 1}
    is_alone = not any(role.endswith("_phase") for role in roles)
    if "phase" in roles and is_alone and not (suggested["phase"][0].unit or has_phase_unit):
        del roles["phase"]  # it is of no use until the job states its unit
    taken = [column for found in suggested.values() for column in found]
    rest = [c for c in columns if not (c in taken or counts_rows(c) or UNCERTAINTY.search(c.name))]
    if len(rest) == 1 and not suggested.keys() & {"amplitude", *CARTESIAN}:
        roles = {"amplitude": rest[0].number} | roles
    unused = POLAR if set(CARTESIAN) <= roles.keys() else CARTESIAN
    roles = {role: n for role, n in roles.items() if not set(role.split("_")) & set(unused)}
    return roles if roles.keys() & {"amplitude", "real"} else {}
