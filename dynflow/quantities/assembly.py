"""Puts a quantity together from what a run stores of it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..algebra import Array, UncertainArray
from . import TYPES, Quantity, Record, SensorChain, Signal, SignalSet, Spectrum
from .interface import axis_of

_FIELD_OF = {
    "interval_s": "interval",
    "start_s": "start",
    "delay_samples": "delay",
    "band_Hz": "band",
}


def listed_axis(quantity: Quantity) -> Array | None:
    """Its times or frequencies, unless its frame gives them."""
    axis = None if isinstance(quantity, Signal | SignalSet) else axis_of(quantity)
    return None if axis is None else axis.values


def assemble(
    kind: str,
    data: UncertainArray,
    unit: str,
    frame: Mapping[str, Any],
    axis: Array | None,
    has_phase: bool,
) -> Quantity:
    """`frame` is as `frame_of` gives it, and `axis` as `listed_axis` does."""
    if TYPES[kind] is SensorChain:
        return _chain(data, unit, frame["parts"])
    fields = {_FIELD_OF.get(key, key): value for key, value in frame.items()}
    fields |= {key: Record(**fields[key]) for key in ("record", "original") if key in fields}
    if "records" in fields:
        fields["records"] = tuple(Record(**record) for record in fields["records"])
    if kind in ("Series", "Spectrum", "AmplitudePhase"):
        fields["time" if kind == "Series" else "frequency"] = axis
    if TYPES[kind] is Spectrum:
        fields["has_phase"] = has_phase
    return TYPES[kind](data, unit, **fields)


def _chain(data: UncertainArray, unit: str, described: list[Mapping[str, Any]]) -> SensorChain:
    if sum(part["size"] for part in described) > data.size:
        raise ValueError("the parts of the chain hold more numbers than the chain")
    stand_ins = {
        part["name"]: assemble(
            part["type"],
            UncertainArray(np.ones(part["size"], complex if part.get("is_complex") else float)),
            part["unit"],
            part["frame"],
            np.array(part.get("frequency_Hz", ()), float),
            part.get("has_phase", True),
        )
        for part in described
    }
    return SensorChain.of(stand_ins, unit).with_data(data)
