"""Several records in one quantity: a set of signals, or the bands of a wavelet transform."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..algebra import window
from ..errors import DynflowError
from .base import Axis, Quantity
from .passbands import inheriting
from .signal import Signal
from .spectrum import Record


@dataclass(frozen=True, eq=False, repr=False)
class SignalSet(Quantity):
    """Several signals in one unit. `data` holds them one after the other."""

    records: tuple[Record, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(record.samples for record in self.records) != self.data.size:
            raise DynflowError(f"the records do not add up to {self.data.size} samples")

    @property
    def signals(self) -> list[Signal]:
        """Each record as a Signal."""
        firsts = np.cumsum([0, *(record.samples for record in self.records)]).tolist()
        signals = (
            Signal(window(self.data, first, r.samples), self.unit, r.interval, r.start)
            for first, r in zip(firsts, self.records, strict=False)
        )
        return [inheriting(signal, [self]) for signal in signals]

    def _extent(self) -> str:
        return f"{len(self.records)} records of {self.data.size} samples in all"

    def _axis(self) -> Axis:
        times = [r.start + r.interval * np.arange(r.samples) for r in self.records]
        return Axis("time", "s", np.concatenate(times))

    def _frame(self) -> dict[str, Any]:
        return {"records": [asdict(record) for record in self.records]}


@dataclass(frozen=True, eq=False, repr=False)
class WaveletBands(SignalSet):
    """The approximation, then the details from coarse to fine, of the signal `original`."""

    wavelet: str
    original: Record

    def _frame(self) -> dict[str, Any]:
        return super()._frame() | {"wavelet": self.wavelet, "original": asdict(self.original)}
