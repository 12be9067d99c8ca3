"""An input that is a `chain`. Each of its parts is loaded as an input of its own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..definition.input_model import Input
from ..errors import DynflowError, collect_warnings, warn
from ..quantities import SensorChain
from .load import Loaded
from .readout import require_fitting_keys


def load_chain(name: str, spec: Input, load: Callable[[str, Input], Loaded]) -> Loaded:
    """`load` loads a part under a name such as sensor.cable, which its sources then carry."""
    require_fitting_keys(spec)
    parts: dict[str, Loaded] = {}
    for key, stated in (spec.chain or {}).items():
        try:
            part = _completed(stated, key, spec)
            with collect_warnings() as doubts:
                path = f"{name}.{key}"
                parts[key] = load_chain(path, part, load) if part.chain else load(path, part)
        except DynflowError as error:
            raise DynflowError(f"part '{key}': {error}", key=("chain",)) from None
        for doubt in doubts:
            warn(f"part '{key}': {doubt}")
    chain = SensorChain.of({key: part.quantity for key, part in parts.items()}, spec.unit)
    settings = {key: part.settings for key, part in parts.items() if part.settings}
    facts = {f"{key}: {n}": fact for key, part in parts.items() for n, fact in part.facts.items()}
    return Loaded(chain, {"chain": settings} if settings else {}, facts)


def _completed(part: Input, key: str, whole: Input) -> Input:
    if not part.is_bound:
        raise DynflowError(
            "give it a `value`, `values`, a `formula`, a `file` or a `run`", key=("value",)
        )
    keys: dict[str, Any] = {}
    if part.type is None and part.run is None:
        is_table = not isinstance(part.typed, dict) or "b" not in part.typed
        keys["type"] = part.implied_type or ("Spectrum" if is_table else None)
        if keys["type"] is None:
            raise DynflowError(
                "state its `type`: AnalogFilter, or DigitalFilter with `interval`", key=("type",)
            )
    # Numbers in files, and results of runs, are told from others by their content.
    if whole.id and part.id is None and not (part.is_read or part.run):
        keys["id"] = f"{whole.id}.{key}"
    return part.model_copy(update=keys)
