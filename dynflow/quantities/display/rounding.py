"""Numbers as the GUM states them (7.2.6): two digits of the uncertainty, the value to match."""

from __future__ import annotations

import decimal
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

from ... import units

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_TAKES_PREFIX = re.compile(r"[pnµmkMG]?(Pa|V|Hz|s|N|A|W|C)")
_CONTEXT = decimal.Context(28, decimal.ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], [])


@contextmanager
def own_decimals() -> Iterator[None]:
    """The precision and rounding that the host program has set must not decide a stated digit."""
    with decimal.localcontext(_CONTEXT):
        yield


def last_place(u: float) -> int:
    """The power of ten of the second significant digit, after rounding."""
    return int(f"{u:.1e}".split("e")[1]) - 1


@dataclass(frozen=True)
class Scale:
    """Numbers are shown in units of 10^exponent, followed by `suffix`."""

    exponent: int
    suffix: str

    @classmethod
    def fitting(cls, value: float, u: float, unit: str) -> Scale:
        """Such that no zero has to stand in for a digit that is not known."""
        size = max(abs(value), u)
        exponent = 0
        if size and not 0.01 <= size < 1000 and not units.has_offset(unit):
            exponent = 3 * math.floor(math.log10(size) / 3)
        while u and last_place(u) > exponent:
            exponent += 3
        if exponent and (match := _TAKES_PREFIX.fullmatch(unit)):
            own = round(math.log10(units.factor(unit, match[1])))
            if own + exponent in _PREFIXES:
                return cls(exponent, f" {_PREFIXES[own + exponent]}{match[1]}")
        power = f" × 10^{exponent}" if exponent else ""
        return cls(exponent, power + ("" if unit == units.ONE else f" {unit}"))

    @own_decimals()
    def digits(self, number: float, u: float) -> str:
        """`number` to the last place of the rounded `u`."""
        scaled = Decimal(repr(float(number))).scaleb(-self.exponent)
        if u == 0:
            return f"{float(scaled):.7g}"
        place = last_place(u) - self.exponent
        rounded = scaled.scaleb(-place).to_integral_value().scaleb(place)
        return f"{rounded if rounded else abs(rounded):.{max(-place, 0)}f}"

    def uncertainty(self, u: float) -> str:
        if 0 < u < 10.0 ** (self.exponent - 9):
            return f"{u / 10.0**self.exponent:.1e}{self.suffix}"
        return self.digits(u, u) + self.suffix


def statement(value: float, u: float, unit: str, k: float) -> str:
    """(5.62 ± 0.28) MPa, k = 2, u = 0.14 MPa"""
    k = round(k, 2)
    scale = Scale.fitting(value, k * u, unit)
    if u == 0:
        scale = Scale.fitting(0, 0, unit) if 1 <= abs(value) < 1e5 else scale
        return f"{scale.digits(value, 0)}{scale.suffix}, u = 0"
    if u < 1e-15 * abs(value):
        return f"{scale.digits(value, 0)}{scale.suffix}, u = {scale.uncertainty(u)}"
    pair = f"({scale.digits(value, k * u)} ± {scale.digits(k * u, k * u)})"
    return f"{pair}{scale.suffix}, k = {k:g}, u = {scale.uncertainty(u)}"


def typeset(text: str) -> str:
    """For print: 10⁶ Pa²·s in place of 10^6 Pa^2*s."""
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return re.sub(r"\^(-?\d+)(?!\.\d)", lambda m: m[1].translate(raised), text).replace("*", "·")
