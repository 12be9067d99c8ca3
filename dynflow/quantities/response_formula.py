"""A sensor whose response is a formula in the frequency."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import units
from ..algebra import Array, UncertainArray, concatenate
from ..errors import DynflowError
from .base import Part
from .formula_text import Formula, Term
from .scalar import Scalar
from .spectrum import Spectrum
from .systems import Model

# Two frequencies in Hz, far below any that is measured, whose responses show the limit at 0 Hz.
_NEAR_ZERO = np.array([1e-24, 1e-16])


@dataclass(frozen=True, eq=False, repr=False)
class ResponseFormula(Model):
    """H(f) = `formula`. `parameters` names the numbers in `data`, each with its unit.

    If no parameter has a unit, the formula works on bare numbers, with f in Hz. A formula without
    parameters gets the one parameter `gain`, which multiplies it.
    """

    formula: str
    parameters: tuple[tuple[str, str], ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "parameters", tuple(map(tuple, self.parameters)))
        if len(self.parameters) != self.data.size:
            raise DynflowError(f"{self.data.size} numbers do not fit the formula's parameters")

    @classmethod
    def of(cls, text: str, parameters: Mapping[str, Scalar], unit: str | None) -> Self:
        """From its parameters by name. By default its unit is the one that the formula gives."""
        formula = Formula.parsed(text)
        if not parameters and "gain" not in formula.names:
            return cls.of(f"gain * ({formula.text})", {"gain": Scalar.exact(1)}, unit)
        for name in parameters:
            if name in ("f", "pi") or Formula.spelt(name) not in formula.names:
                raise DynflowError(f"'{name}' is no parameter of the formula. Remove or rename it.")
        with np.errstate(all="ignore"):
            own = _evaluated(formula, parameters, np.exp([1.0])).unit  # any f shows the unit
        if unit is None and own == units.ONE:
            raise DynflowError('state its `unit`, such as mV/Pa, or "1" for none')
        if own != units.ONE:
            units.factor(own, unit or own)
        data = concatenate(*(parameter.data for parameter in parameters.values()))
        named = tuple((name, parameter.unit) for name, parameter in parameters.items())
        return cls(data, unit or own, formula.text, named)

    def _at(self, frequency: Array) -> UncertainArray:
        if frequency[0] > 0:
            return self._above_zero(frequency)
        # Formulas such as sin(x)/x and 1/(1 + fc/(jf)) have a limit at 0 Hz, but no value.
        lower, upper = np.abs(self._above_zero(_NEAR_ZERO).value)
        weights = np.ones(frequency.size)
        weights[0] = 0 if lower < upper / 2 else 1 if lower <= 2 * upper else np.inf
        return self._above_zero(np.concatenate([_NEAR_ZERO[1:], frequency[1:]])) * weights

    def _above_zero(self, frequency: Array) -> UncertainArray:
        named = {name: Scalar(self.data[i], u) for i, (name, u) in enumerate(self.parameters)}
        result = _evaluated(Formula.parsed(self.formula), named, frequency)
        data = (result if result.unit == units.ONE else result.to(self.unit)).data
        return data + np.zeros(frequency.size, complex)

    def _top(self) -> float:
        """Beyond the sharpest bend of its amplitude, on logarithmic scales."""
        frequency = np.geomspace(1e-6, 1e12, 361)
        with np.errstate(all="ignore"):
            bend = np.abs(np.diff(np.log(np.abs(self._above_zero(frequency).value)), 2))
        bend = np.nan_to_num(bend, posinf=0).clip(max=0.1)  # the first of many zeros is enough
        return 3 * float(frequency[1 + bend.argmax()]) if bend.max() > 1e-6 else 1.0

    def _parts(self) -> list[Part]:
        return [Part(name, unit, slice(i, i + 1)) for i, (name, unit) in enumerate(self.parameters)]

    def _labels(self) -> list[str]:
        return [name for name, _ in self.parameters]

    def _extent(self) -> str:
        return f"{self.formula}, {super()._extent()}"

    def _frame(self) -> dict[str, Any]:
        parameters = [list(parameter) for parameter in self.parameters]
        return super()._frame() | {"formula": self.formula, "parameters": parameters}


def _evaluated(formula: Formula, parameters: Mapping[str, Scalar], frequency: Array) -> Term:
    is_bare = all(parameter.unit == units.ONE for parameter in parameters.values())
    axis = Spectrum(UncertainArray(frequency), units.ONE if is_bare else "Hz", frequency)
    return formula.evaluated({"f": axis, **parameters})
