"""The administrative fields of a certificate, which the printed and the digital one share."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Callable, Collection, Mapping
from itertools import pairwise
from typing import Any, TypeAlias

from ..errors import DynflowError, ListingError, suggest
from ..provenance.verification import Verified
from ..stored.formats import format_of

Ask: TypeAlias = Callable[[str], str] | None

BASIC = {
    "certificate": "the certificate's unique identifier",
    "country": "the laboratory's country code, such as DE",
    "laboratory": "its name",
    "laboratory_address": "its address",
    "operator": "the person responsible",
    "customer": "the customer's name",
    "customer_address": "the customer's address",
    "instrument": "what was calibrated",
    "serial_number": "its serial number",
    "date": "the day of the measurement, as YYYY-MM-DD",
}
FURTHER = {
    "conditions": "those of the measurement, such as the temperature",
    "method": "the procedure or standard that was followed",
    "standards": "the reference standards, and their traceability",
    "authorised_by": "who releases the certificate, with their function",
}
OPTIONAL = {
    "date_received": "the day on which the item arrived, as YYYY-MM-DD",
    "date_of_issue": "as YYYY-MM-DD",
}
FIELDS = BASIC | FURTHER | OPTIONAL


def _as_typed(value: Any) -> str:
    if isinstance(value, dict):
        return "\n".join(f"{key}: {_as_typed(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return "\n".join(map(_as_typed, value))
    return json.dumps(value) if isinstance(value, bool) else str(value).strip()


def stated_fields(run: Verified, given: Mapping[str, Any]) -> dict[str, str]:
    """From the run's metadata, with those that are `given` in their place."""
    if unknown := [key for key in given if key not in FIELDS]:
        raise DynflowError(
            f"a certificate has no field '{unknown[0]}'. {suggest(unknown[0], FIELDS)}"
        )
    entries = {**format_of(run).metadata(), **given}
    stated = {re.sub(r"\W+", "_", key.lower()): value for key, value in entries.items()}
    return {k: _as_typed(stated[k]) for k in FIELDS if stated.get(k) not in (None, "")}


def complete_fields(
    run: Verified, given: Mapping[str, Any], required: Collection[str], ask: Ask
) -> dict[str, str]:
    """None is ever made up: a missing one is asked for, or refused."""
    fields = stated_fields(run, given)
    for key in [key for key in required if ask and not fields.get(key)]:
        fields[key] = ask(f"{key} ({FIELDS[key]})").strip() if ask else ""
    if missing := [f"{key} ({FIELDS[key]})" for key in required if not fields.get(key)]:
        raise ListingError(
            "the certificate lacks these fields. Give each with --field NAME=VALUE, or under "
            "`metadata` in the job",
            missing,
        )
    if "country" in required and not re.fullmatch("[A-Z]{2}", fields["country"]):
        raise DynflowError(
            f"`country` is a code of two capitals, such as DE, not {fields['country']!r}"
        )
    for key in (key for key in fields if key.startswith("date")):
        try:
            fields[key] = datetime.date.fromisoformat(fields[key]).isoformat()
        except ValueError:
            raise DynflowError(f"`{key}` is written YYYY-MM-DD, not {fields[key]!r}") from None
    require_dates_in_order(fields)
    return fields


def require_dates_in_order(fields: Mapping[str, str]) -> None:
    stated = (key for key in ("date_received", "date", "date_of_issue") if key in fields)
    for first, second in pairwise(stated):
        if fields[first] > fields[second]:
            raise DynflowError(
                f"`{first}`, {fields[first]}, is later than `{second}`, {fields[second]}. "
                "Correct one."
            )
