"""Units as short texts. pint knows all but the most common; it is slow, so answers are cached."""

from __future__ import annotations

import math
import re
import sys
from functools import cache
from typing import Any

from . import common_units
from .common_units import Factors
from .errors import DynflowError, UnitError
from .replacing import replaceable

ONE = "1"
RELATIVE = ("%", "‰", "ppm")

_AMOUNT = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_EXPONENT = re.compile(
    r"(?:\^|\*\*)\s*\(?[+-]?\d{1,2}(?:\.\d{1,6})?\)?(?![\s)]*[\^\d⁰¹²³⁴-⁹]|\s*\*\*)"
)
_SUPERSCRIPT = re.compile(r"(?<=[^\W\d⁰¹²³⁴-⁹]|\))⁻?[⁰¹²³⁴-⁹](?![\s)]*[\^⁰¹²³⁴-⁹]|[\s)]*\*\*)")
_UNIT_WITHOUT_POWERS = re.compile(r"(?:[^\W\d⁰¹²³⁴-⁹]|H2O|[%‰°*·/() ]|(?<![\w*])1(?= ?/))+")
_GRAMS = re.compile(r"(?<![^\W\d])[mµμu]?g(?![^\W\d])")
_PER_SECOND = re.compile(
    r"(?<![^\W\d])([mcµμu]?m)s(?:(?:\^|\*\*)?\(?[-−]([12])\)?|⁻([¹²]))(?![\d.])"
)
_BARE_POWER = re.compile(r"(?<![^\W\d])([mcµμu]?m|s)(-?[1-3])(?![\w.])")
# pint would take these for a gigaradian, or for products such as degree times coulomb.
_DEGREE = r"(?:[°º]|\b(?i:deg(?:r[eé]e?s?)?\.?|grad))[ _]?"
_SPELLINGS = {
    rf"{_DEGREE}(?:C|(?i:celsius))\b|\b(?i:deg ?c)\b": "degC",
    rf"{_DEGREE}(?:F|(?i:fahrenheit))\b|\b(?i:deg ?f)\b": "degF",
    rf"{_DEGREE}(?:K|(?i:kelvin))\b": "K",
    r"\b(?:Grad|GRAD|[dD]egrés?)\b": "deg",
    r"\b(mm|cm|in) (Hg|H2O)\b": r"\1\2",
}
_OFFSET_DIFFERENCES = {"°C": "K", "°F": "°R"}

_WITH_ARITHMETIC = [
    f"dynflow.quantities.{n.lower()}.{n}" for n in ("Scalar", "Series", "Signal", "Spectrum")
]
# As laboratories mean them. For pint, Nm is a count of yarn and mil is an angle.
_OWN_DEFINITIONS = """
newton_meter = newton * meter = Nm; newton_centimeter = newton * centimeter = Ncm;
newton_millimeter = newton * millimeter = Nmm; milli_inch = inch / 1000 = mil;
@alias standard_gravity = gn; @alias torr = Torr; @alias ohm = Ohm
"""


@cache
def introduce_to_pint() -> None:
    """Or a pint quantity times one of ours would wrap it, and hide its unit and its u."""
    import pint.compat

    upcast_types: Any = pint.compat.upcast_type_map
    upcast_types.update(dict.fromkeys(_WITH_ARITHMETIC))


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.load_definitions([line.strip() for line in _OWN_DEFINITIONS.split(";")])
    return registry


def _text(unit: Any) -> str:
    return f"{unit:~C}".replace("**", "^").replace("μ", "µ").replace("g_0", "g_n") or ONE


@cache
def _unit(text: str) -> Any:
    registry = _registry()
    plain = text.strip().replace("º", "°").replace("\u00a0", " ").replace("⋅", "*")
    plain = _BARE_POWER.sub(r"\1^\2", re.sub(r"g_?0", "g_n", plain).replace("℃", "°C"))
    plain = re.sub(r"(?<=[A-Za-z])\.(?=[A-Za-z])", "*", plain)
    if plain in (ONE, "-"):
        return registry.dimensionless
    # pint's parser does arithmetic, so it sees nothing but names and small powers.
    bare = _SUPERSCRIPT.sub("", _EXPONENT.sub("", plain))
    if len(plain) < 80 and _UNIT_WITHOUT_POWERS.fullmatch(bare) and "**" not in bare:
        try:
            return registry.parse_units("deg" if plain == "°" else plain)
        except Exception:  # pint raises many kinds, AssertionError among them
            pass
    raise UnitError(
        f"'{text}' is not a known unit. Write it like V, mV/Pa or m/s^2, minding upper and lower "
        'case, or "1" for none.'
    )


def _factors(text: str) -> Factors:
    if (factors := common_units.parse(text)) is not None:
        return factors
    items = _registry().Quantity(1, _unit(text)).unit_items()
    return {_text(_registry().Unit(name)): power for name, power in items}


def _written(factors: Factors) -> str:
    if text := common_units.written(factors):
        return text
    powers = (_unit(symbol) ** power for symbol, power in factors.items())
    return _text(math.prod(powers, start=_registry().dimensionless))


@replaceable
def as_pint_spells_it(text: str) -> str:
    return _with_metres_apart(respelt(text))


def canonical(text: str) -> str:
    """The unit's standard symbol."""
    if "pint" in sys.modules:  # every quantity comes by here when it is made
        introduce_to_pint()
    return _symbol(as_pint_spells_it(text))


@cache
def respelt(text: str) -> str:
    """With deg C, Grad and mm Hg as pint spells them."""
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    return text


@cache
def _with_metres_apart(text: str) -> str:
    """Certificates write pC/ms^-2 and mean metres per second squared, not milliseconds."""

    def apart(match: re.Match[str]) -> str:
        power = 2 if (match[2] or match[3]) in "2²" else 1
        if (match[1], power) == ("m", 1):
            raise UnitError(f"in '{text}', {match[0]} may be m/s or 1/ms. Write one of these.")
        return f"({match[1]}/s^{power})"

    return _PER_SECOND.sub(apart, text)


@cache
def _symbol(text: str) -> str:
    if (factors := common_units.parse(text)) is not None:
        return _written(factors)
    unit = _unit(text)
    if re.search(r"decibel|neper|octave|decade", str(unit)):
        raise UnitError(
            f"'{text}' is logarithmic. State a linear unit; a table of levels takes "
            "`units: {amplitude: dB}`, relative to 1 `unit`."
        )
    return _text(unit)


def is_unit(text: str) -> bool:
    try:
        canonical(text)
    except UnitError:
        return False
    return True


def with_gravity(unit: str) -> str:
    """With g, mg and µg as the standard acceleration of gravity, not as masses."""
    return _GRAMS.sub(r"\g<0>_n", unit)


def of_differences(unit: str) -> str:
    """The unit in which an uncertainty is shown: K for °C."""
    return _OFFSET_DIFFERENCES.get(unit, unit)


@replaceable
def as_difference(unit: str) -> str:
    """The unit of a result that is a difference: Δ°C for °C."""
    return f"Δ{unit}" if has_offset(unit) else unit


def is_difference(unit: str) -> bool:
    return unit.startswith("Δ") and has_offset(unit[1:])


def is_temperature(unit: str) -> bool:
    """Or a difference of two."""
    return _root(unit)[1] == "K"


def has_offset(unit: str) -> bool:
    return unit in _OFFSET_DIFFERENCES


def _root(unit: str) -> tuple[float, str]:
    return _root_of_symbol(canonical(unit))


@cache
def _root_of_symbol(symbol: str) -> tuple[float, str]:
    # Root units keep the radian, so rad/s and rpm do not pass for Hz.
    plain = of_differences(symbol)
    if (factors := common_units.parse(plain)) is not None:
        scale, roots = common_units.root(factors)
        return scale, _written(roots)
    scale, root = _registry().get_root_units(_unit(plain))
    return float(scale), _text(root)


def in_base_units(unit: str) -> float:
    """One `unit` in the base units of the SI. Pint's root units have the gram."""
    size, root = _root(unit)
    return float(size * 1e-3 ** _factors(root).get("g", 0))


def meaning(unit: str, scale: float = 1.0) -> str:
    """One text for all ways to write `scale` of that unit."""
    size, root = _root(unit)
    return f"{scale * size:.11e} {root} from {offset(unit, 'K') if has_offset(unit) else 0:.6g}"


def compatible(a: str, b: str) -> bool:
    return a == b or _root(a)[1] == _root(b)[1]


def factor(source: str, target: str) -> float:
    """What turns a difference in `source` into one in `target`."""
    if source == target:
        return 1.0
    if not compatible(source, target):
        is_gravity = compatible(with_gravity(source), with_gravity(target))
        hint = ". g is the gram; write g_n for the acceleration of gravity" * is_gravity
        raise UnitError(f"{source} cannot be converted to {target}{hint}")
    return float(f"{_root(source)[0] / _root(target)[0]:.15g}")


def offset(source: str, target: str) -> float:
    """The zero of `source` in `target`. A difference has none."""
    if is_difference(source) or is_difference(target):
        return 0.0
    if source == target or not (has_offset(source) or has_offset(target)):
        return 0.0
    return float(_registry().Quantity(0.0, _unit(source)).to(target).magnitude)


@cache
def product(a: str, b: str, power: float = 1) -> tuple[float, str]:
    """a · b^power, as a factor and a unit in which mV and V, or Hz and s, have cancelled."""
    if b == ONE:
        return 1.0, a
    if has_offset(a) or has_offset(b):
        raise UnitError(
            f"the zero of {a if has_offset(a) else b} is arbitrary, so a product with it has no "
            "meaning. Convert a temperature to K first, and state a difference in delta_degC."
        )
    combined = common_units.times(_factors(a), _factors(b), power)
    kept: Factors = {}
    for symbol, exponent in combined.items():
        twin = next((other for other in kept if compatible(other, symbol)), symbol)
        kept[twin] = kept.get(twin, 0) + exponent
    whole = _written(combined)
    unit = ONE if compatible(whole, ONE) else _written({s: n for s, n in kept.items() if n})
    return factor(whole, unit), unit


def parts(unit: str) -> list[tuple[str, str, float]]:
    """The prefix, the name and the power of each of its factors."""
    items = _registry().Quantity(1, _unit(unit)).unit_items()
    return [(*_registry().parse_unit_name(name)[0][:2], power) for name, power in items]


def split(amount: object) -> tuple[float, str | None]:
    """The number and the unit, if any, of 2e-9 or "2 ns"."""
    if isinstance(amount, int | float) and not isinstance(amount, bool):
        match = _AMOUNT.fullmatch(repr(float(amount)) if abs(amount) < 1e308 else "")
    else:
        match = _AMOUNT.fullmatch(amount.replace("−", "-")) if isinstance(amount, str) else None
    if match is None or match[2].startswith(",") or abs(float(match[1])) == float("inf"):
        raise DynflowError(
            f"{amount!r} is not a finite number with a unit. Write it like '2.5 ms', with a "
            "decimal point."
        )
    return float(match[1]), match[2] or None


def split_size(amount: object) -> tuple[float, str | None]:
    """As `split`, for an uncertainty, which may also be written as "2 % of value"."""
    number, unit = split(amount)
    plain = unit and unit.removesuffix(" of value")
    return number, plain if plain in RELATIVE else unit


def magnitude(amount: object, unit: str) -> float:
    """An amount such as "2 ns" as a difference in `unit`. A bare number is in `unit` already."""
    number, stated = split(amount)
    if stated is None or stated == unit:
        return number
    # Rounded, so that "0.4 mV" and 0.0004 are the same number.
    return float(f"{number * factor(canonical(stated), unit):.15g}")


def engineering(number: float, unit: str) -> str:
    """A time or frequency for a message: 2 ns, 100 MHz."""
    prefixes = [("G", 1e9), ("M", 1e6), ("k", 1e3), ("", 1.0)]
    if unit == "s":
        prefixes = [("", 1.0), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9), ("p", 1e-12)]
    prefix, size = next((p for p in prefixes if abs(number) >= p[1] * (1 - 1e-9)), ("", 1.0))
    return f"{number / size:.7g} {prefix}{unit}"


def of_pint(amount: Any) -> tuple[Any, str | None]:
    """The numbers and the unit of a quantity of any pint registry. Anything else has no unit."""
    if hasattr(amount, "magnitude") and hasattr(amount, "units"):
        return amount.magnitude, canonical(_text(amount.units))
    return amount, None
