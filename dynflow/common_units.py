"""The few units that most runs need, written exactly as pint writes them.

Importing pint would take a sixth of a short run. `units.py` turns to it for all other units.
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

Factors = dict[str, float]  # the power of each symbol, in the order in which they were written


class _Unit(NamedTuple):
    name: str  # pint orders the factors of a unit by their names
    size: float
    root: Factors


_PREFIXES = {
    "p": ("pico", 1e-12),
    "n": ("nano", 1e-9),
    "µ": ("micro", 1e-6),
    "m": ("milli", 1e-3),
    "": ("", 1.0),
    "k": ("kilo", 1e3),
    "M": ("mega", 1e6),
    "G": ("giga", 1e9),
}
# The root of mass is the gram.
_WITH_PREFIXES = {
    "m": _Unit("meter", 1, {"m": 1}),
    "s": _Unit("second", 1, {"s": 1}),
    "g": _Unit("gram", 1, {"g": 1}),
    "A": _Unit("ampere", 1, {"A": 1}),
    "Hz": _Unit("hertz", 1, {"s": -1}),
    "C": _Unit("coulomb", 1, {"A": 1, "s": 1}),
    "N": _Unit("newton", 1e3, {"g": 1, "m": 1, "s": -2}),
    "Pa": _Unit("pascal", 1e3, {"g": 1, "m": -1, "s": -2}),
    "J": _Unit("joule", 1e3, {"g": 1, "m": 2, "s": -2}),
    "V": _Unit("volt", 1e3, {"g": 1, "m": 2, "s": -3, "A": -1}),
}
UNITS = {
    prefix + symbol: _Unit(word + unit.name, size * unit.size, unit.root)
    for prefix, (word, size) in _PREFIXES.items()
    for symbol, unit in _WITH_PREFIXES.items()
} | {
    "rad": _Unit("radian", 1, {"rad": 1}),
    "deg": _Unit("degree", math.pi / 180, {"rad": 1}),
    "%": _Unit("percent", 0.01, {}),
}
_FACTOR = r"([*/])([^*/^]+)(?:\^(-?[1-9]))?"
_MOST_FACTORS = 6


def parse(text: str) -> Factors | None:
    """For a text such as 1, 1/s, pC*s^2/m or (V/Pa)^2."""
    if bracketed := re.fullmatch(r"\(([^()]+)\)(?:\^([1-9]))?", text):
        inner = parse(bracketed[1])
        return None if inner is None else times({}, inner, int(bracketed[2] or 1))
    terms = text[1:] if text == "1" or text.startswith("1/") else f"*{text}"
    if not re.fullmatch(f"(?:{_FACTOR}){{,{_MOST_FACTORS}}}", terms):
        return None
    factors: Factors = {}
    for operator, symbol, power in re.findall(_FACTOR, terms):
        if symbol not in UNITS:
            return None
        factors = times(factors, {symbol: int(power or 1)}, 1 if operator == "*" else -1)
    return factors


def times(a: Factors, b: Factors, power: float) -> Factors:
    """a · b^power"""
    powers = {symbol: a.get(symbol, 0) + power * b.get(symbol, 0) for symbol in a | b}
    return {symbol: total for symbol, total in powers.items() if total}


def written(factors: Factors) -> str | None:
    if not all(symbol in UNITS and power % 1 == 0 for symbol, power in factors.items()):
        return None
    above: list[str] = []
    below: list[str] = []
    for symbol in sorted(factors, key=lambda symbol: UNITS[symbol].name):
        power = abs(int(factors[symbol]))
        (above if factors[symbol] > 0 else below).append(symbol + f"^{power}" * (power > 1))
    return "/".join(["*".join(above) or "1", *below])


def root(factors: Factors) -> tuple[float, Factors]:
    """The size of a unit that `parse` has read, in metres, seconds, grams, amperes and radians."""
    size: float = 1.0
    roots: Factors = {}
    for symbol, power in factors.items():
        size, roots = size * UNITS[symbol].size ** power, times(roots, UNITS[symbol].root, power)
    return size, roots
