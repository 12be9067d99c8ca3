"""A measuring chain: sensors, amplifiers and filters, one behind the other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from .. import units
from ..algebra import UncertainArray, concatenate
from ..algebra.functions import from_parts, piece
from ..algebra.history import history_of
from ..errors import DynflowError
from .base import Part, Quantity
from .passbands import band_text
from .scalar import Scalar
from .spectrum import AmplitudePhase, Spectrum
from .systems import Band, System


@dataclass(frozen=True, eq=False, repr=False)
class SensorChain(Quantity):
    """The product of the responses of its `parts`, which are named, in `unit`.

    `data` holds the real numbers of all parts, one part after the other.
    """

    parts: tuple[tuple[str, System | Spectrum | Scalar], ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(part.data.real_size for _, part in self.parts) != self.data.size:
            raise DynflowError(f"the parts do not add up to {self.data.size} numbers")
        if self.band is not None and self.band[0] > self.band[1]:
            bands = (f"'{name}' holds {band_text(band)}" for name, band in self._bands().items())
            raise DynflowError(
                f"the parts of the chain have no frequency in common: {', '.join(bands)}. Check "
                "the units of their frequencies."
            )

    @classmethod
    def of(cls, parts: Mapping[str, Quantity], unit: str | None = None) -> Self:
        """From its parts by name. By default its unit is the product of theirs."""
        flat = tuple(_flattened(parts))
        if not flat:
            raise DynflowError("a chain needs at least one part")
        own = _unit_product(flat)[1]
        units.factor(own, unit or own)
        rows = [
            row
            for data in (part.data for _, part in flat)
            for row in ((data.real, data.imag) if data.is_complex else (data,))
        ]
        return cls(concatenate(*rows), unit or own, flat)

    @property
    def scale(self) -> float:
        """The factor that turns the product of its parts' numbers into `unit`."""
        factor, unit = _unit_product(self.parts)
        return factor * units.factor(unit, self.unit)

    @property
    def band(self) -> Band | None:
        """The frequencies in Hz at which all parts are known. A table's band is its ends."""
        if not (bands := self._bands().values()):
            return None
        return max(low for low, _ in bands), min(high for _, high in bands)

    def _bands(self) -> dict[str, Band]:
        return {name: band for name, part in self.parts if (band := _band_of(part))}

    def with_data(self, data: UncertainArray, unit: str | None = None) -> Self:
        """Other values for the same parts."""
        parts = []
        for (name, part), span in zip(self.parts, self._spans(), strict=True):
            # The very arrays keep their histories, and so share the sources that steps add.
            middle = span.start + part.data.size
            own = piece(data, slice(span.start, middle))
            if part.data.is_complex:
                own = from_parts(own, piece(data, slice(middle, span.stop)))
            history_of(own)  # now, or the first node that takes the chain would name it
            parts.append((name, part.with_data(own)))
        return replace(super().with_data(data, unit), parts=tuple(parts))

    def _spans(self) -> list[slice]:
        ends = np.cumsum([0, *(part.data.real_size for _, part in self.parts)]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    def _parts(self) -> list[Part]:
        return [
            Part(
                name if isinstance(part, Scalar) else f"{name}.{own.name}",
                own.unit,
                slice(span.start + own.span.start, span.start + own.span.stop),
            )
            for (name, part), span in zip(self.parts, self._spans(), strict=True)
            for own in part._parts()
        ]

    def _labels(self) -> list[str]:
        labels = []
        for part in self._parts():
            count = part.span.stop - part.span.start
            labels += [part.name] if count == 1 else [f"{part.name}[{k}]" for k in range(count)]
        return labels

    def _describes_a_system(self) -> bool:
        return True

    def _extent(self) -> str:
        names = " × ".join(name for name, _ in self.parts)
        return f"{names}, valid {band_text(self.band)}" if self.band else names

    def _frame(self) -> dict[str, Any]:
        return {"parts": [_described(name, part) for name, part in self.parts]}


def _flattened(parts: Mapping[str, Quantity]) -> Iterator[tuple[str, System | Spectrum | Scalar]]:
    for name, part in parts.items():
        part = part.to_spectrum() if isinstance(part, AmplitudePhase) else replace(part)
        if isinstance(part, SensorChain):
            yield from ((f"{name}.{inner}", own) for inner, own in part.parts)
        elif isinstance(part, Spectrum):
            yield name, part.at_time_zero()
        elif isinstance(part, System | Scalar):
            yield name, part
        else:
            raise DynflowError(
                f"part '{name}' is a {type(part).__name__}, which has no response. A chain takes "
                "models, filters, tables and scalars."
            )


def _unit_product(parts: tuple[tuple[str, Quantity], ...]) -> tuple[float, str]:
    factor, unit = 1.0, units.ONE
    for _, part in parts:
        step, unit = units.product(unit, part.unit)
        factor *= step
    return factor, unit


def _band_of(part: Quantity) -> Band | None:
    if isinstance(part, Spectrum):
        return float(part.frequency[0]), float(part.frequency[-1])
    band: Band | None = getattr(part, "band", None)
    return band


def _described(name: str, part: Quantity) -> dict[str, Any]:
    entry = {"name": name, "type": type(part).__name__, "unit": part.unit, "size": part.data.size}
    if isinstance(part, Spectrum):
        entry |= {"frequency_Hz": part.frequency.tolist(), "is_complex": part.data.is_complex}
        entry |= {"has_phase": part.has_phase}
    return entry | {"frame": part._frame()}
