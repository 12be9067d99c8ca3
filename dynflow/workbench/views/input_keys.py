"""What the forms of an input need to know of its keys."""

from __future__ import annotations

from functools import cache
from typing import Any

from ...definition.input_model import Input
from ..job import REMOVED
from ..session import Session

DATA_KEYS = ("file", "files", "value", "values", "run", "output")
TABLES = ("Spectrum", "AmplitudePhase")


@cache
def schemas(model: str = "Input") -> dict[str, dict[str, Any]]:
    """Of each key of an Input, a Reading or a Statement, as job.schema.json has them."""
    whole = Input.model_json_schema()
    return dict(whole["$defs"].get(model, whole)["properties"])


def without(*keys: str) -> dict[str, Any]:
    return dict.fromkeys(keys, REMOVED)


def type_of(session: Session, name: str) -> str:
    declared = session.preview.inputs[name]
    entries = session.job.entries(("inputs", name)) if session.job else {}
    typed = entries.get("value") or entries.get("values")
    if isinstance(typed, dict) and "S0" in typed and "SecondOrderSystem" in declared.also:
        return "SecondOrderSystem"
    return str(entries["type"] if entries.get("type") in declared.also else declared.type)
