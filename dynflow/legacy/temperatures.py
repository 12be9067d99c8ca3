"""Temperatures as release 0.1.0 had them: a difference was in K, and any K was a temperature."""

from __future__ import annotations

from .. import units
from ..quantities import temperatures
from ..quantities.arithmetic import Arithmetic
from ..quantities.temperatures import Reading
from ..replacing import Replacements


def _converted(x: Arithmetic, unit: str) -> Reading:
    return Reading(unit, units.offset(x.unit, unit))


def _summed(a: Arithmetic, b: Arithmetic, sign: int) -> Reading:
    if not units.has_offset(b.unit):
        return Reading(a.unit)
    if sign > 0 and not units.has_offset(a.unit):
        return Reading(b.unit)
    unit = a.unit if sign > 0 else units.of_differences(a.unit)
    return Reading(unit, sign * units.offset(b.unit, a.unit))


FIRST_TEMPERATURES: Replacements = {
    units.as_difference: units.of_differences,
    temperatures.converted: _converted,
    temperatures.summed: _summed,
}
