"""Arithmetic that took no notice of sampling rates, and little of start times."""

from __future__ import annotations

import operator
from dataclasses import replace
from typing import Any, TypeVar, cast

from dynflow import (
    Record,
    Scalar,
    Signal,
    Spectrum,
    Unit,
    node,
)

T = TypeVar("T", bound=Scalar | Signal | Spectrum)


def _record(a: Record | None, b: Record | None, sign: int) -> Record | None:
    if a is None or b is None:
        return replace(b, start=-b.start) if b and sign < 0 else a or b
    samples = max(a.samples, b.samples) if a.padded == b.padded else a.samples
    return replace(a, samples=samples, start=a.start + sign * b.start)


def _bare(x: Any) -> Any:
    return replace(x, record=None) if isinstance(x, Spectrum) else x


def combined(operation: Any, a: Any, b: Any, sign: int = 0) -> Any:
    """`sign` is that with which the start of b went into the result's."""
    result = operation(_bare(a), _bare(b))
    spectra = [x for x in (a, b) if isinstance(x, Spectrum)]
    if not spectra:
        return result
    frame = next((x for x in spectra if x.record), spectra[0])
    record = _record(a.record, b.record, sign) if len(spectra) == 2 else frame.record
    has_phase = all(x.has_phase for x in spectra)
    return Spectrum(result.data, result.unit, frame.frequency, record, has_phase)


@node
def add(a: T | Scalar, b: T | Scalar) -> T:
    return cast(T, combined(operator.add, a, b))


@node
def subtract(a: T | Scalar, b: T | Scalar) -> T:
    is_difference = a.unit in ("°C", "°F") and b.unit not in ("°C", "°F")
    return cast(T, combined(operator.add, a, -b) if is_difference else combined(operator.sub, a, b))


@node(pydynamic=["DFT_multiply", "hadamar_product"])
def multiply(a: T | Scalar, b: T | Scalar) -> T:
    return cast(T, combined(operator.mul, a, b, 1))


@node
def divide(a: T | Scalar, b: T | Scalar) -> T:
    return cast(T, combined(operator.truediv, a, b, -1))


@node
def power(a: T, exponent: float) -> T:
    result = _bare(a) ** exponent
    return cast(T, a.with_data(result.data, result.unit))


@node
def convert(a: T, unit: Unit) -> T:
    return cast(T, a.to(unit))
