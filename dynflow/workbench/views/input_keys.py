"""What the forms of an input need to know of its keys."""

from __future__ import annotations

from functools import cache
from typing import Any

from ...definition.input_model import Input
from ..job import REMOVED
from ..session import Session

DATA_KEYS = ("file", "files", "value", "values", "run", "output")
_TELLING = ("value", "values", "formula", "chain", "interval")
MODELS = {  # with an example of each parameter
    "FirstOrderSystem": {"S0": "2 mV/K", "tau": "5 ms"},
    "SecondOrderSystem": {"S0": "0.25 pC/(m/s^2)", "delta": "0.05", "f0": "50 kHz"},
}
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
    implied = Input.model_construct(**{key: entries.get(key) for key in _TELLING}).implied_type
    chosen = (kind for kind in (entries.get("type"), implied) if kind in declared.also)
    return str(next(chosen, declared.type))
