"""Turns one entry under `uncertainty:` into a source and the way it acts on a quantity."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import units
from ..algebra import Array, UncertainArray, exp, factors
from ..algebra.attach import attach
from ..algebra.factors import Factor
from ..algebra.primitives.indexing import Window
from ..algebra.primitives.matrix import Diagonals
from ..algebra.sources import HALF_WIDTH_PER_U, Role, Source
from ..definition.input_model import Input, Statement
from ..errors import DynflowError, suggest, warn
from ..quantities import AmplitudePhase, DigitalFilter, Quantity, Signal, SignalSet, Spectrum
from ..quantities.interface import (
    axis_of,
    parts_of,
)
from ..quantities.systems import Rational
from ..units import RELATIVE
from .data_files import DataFiles
from .fading import along_axis, is_sampled_record
from .noise_colour import Colour
from .noise_samples import read_noise
from .quiet_record import doubt_about

Meaning: TypeAlias = tuple[str | Array, ...]


class Target(NamedTuple):
    """The elements that an entry concerns, and how a unit of deviation moves them."""

    name: str
    unit: str
    estimate: Array
    start: int = 0
    direction: Array | None = None


@dataclass(frozen=True)
class Effect:
    """`meaning` is all that the entry states, the same however it is written.

    `found` describes the noise that was estimated, from data with the digest `estimate`.
    """

    factor: Factor
    meaning: Meaning
    dof: float = math.inf
    role: Role = ""
    turns_phase: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    estimate: str = ""
    found: str = ""

    def stated(self, statement: Statement) -> Meaning:
        return (*self.meaning, f"{statement.distribution or 'normal'} {self.dof:g}")

    def source(self, statement: Statement, name: str, identity: str) -> Source:
        distribution = statement.distribution or ("t" if self.dof < math.inf else "normal")
        return Source(
            name,
            self.factor.components,
            identity,
            distribution,
            self.dof,
            True,
            self.role,
            self.estimate,
        )

    def act(self, data: UncertainArray, source: Source) -> UncertainArray:
        if not self.turns_phase:
            return attach(data, source, self.factor)
        return data * exp(attach(UncertainArray(np.zeros(data.size)), source, self.factor) * 1j)


@dataclass(frozen=True)
class Subject:
    """The input that entries are about. `order` sorts what is given row by row."""

    quantity: Quantity
    spec: Input
    files: DataFiles
    order: Array | None = None

    def effect(self, statement: Statement) -> Effect:
        if statement.form == "covariance" and statement.of is None:
            effect = self._covariance(statement, self.quantity.data.real_size)
        else:
            target = self._target(statement)
            effect = self._on_target(statement, target)
            effect = replace(effect, meaning=(target.name, *effect.meaning))
        return replace(effect, dof=statement.dof) if statement.dof else effect

    def _targets(self) -> dict[str, Target]:
        quantity, value = self.quantity, self.quantity.data.value
        if not quantity.data.is_complex:
            parts = parts_of(quantity)
            return {p.name: Target(p.name, p.unit, value[p.span], p.span.start) for p in parts}
        unit = quantity.unit
        return {
            "amplitude": Target("amplitude", unit, np.abs(value), 0, np.exp(1j * np.angle(value))),
            "phase": Target("phase", "rad", np.angle(value)),
            "real": Target("real", unit, value.real, 0, np.ones(1)),
            "imag": Target("imag", unit, value.imag, 0, np.array([1j])),
        }

    def _target(self, statement: Statement) -> Target:
        quantity, targets = self.quantity, self._targets()
        if statement.of is not None and statement.of not in targets:
            raise DynflowError(f"it has no part '{statement.of}'. {suggest(statement.of, targets)}")
        if statement.of is not None or len(targets) == 1:
            return targets[statement.of or next(iter(targets))]
        amount = self.files.numbers(getattr(statement, statement.form))
        unit = units.split_size(amount)[1] if isinstance(amount, str) else None
        has_gain = isinstance(quantity, Spectrum | AmplitudePhase | Rational)
        # Errors of each coefficient on its own concern the denominator as well; a gain does not.
        if isinstance(quantity, Rational) and unit in RELATIVE and statement.correlation == "none":
            return Target("all", quantity.unit, quantity.data.value)
        if has_gain and unit in (*RELATIVE, "dB"):
            return next(iter(targets.values()))
        if unit is not None and unit not in RELATIVE:
            fitting = [
                t for t in targets.values() if units.compatible(t.unit, units.canonical(unit))
            ]
            if len(fitting) == 1:
                return fitting[0]
        is_size = statement.form in ("u", "expanded", "half_width")
        if is_size and quantity.data.is_complex and statement.correlation == "none":
            return Target("real and imag", quantity.unit, quantity.data.value)
        is_for_each = isinstance(amount, np.ndarray) and axis_of(quantity) is None
        if is_size and (is_for_each or isinstance(quantity, DigitalFilter)):
            return Target("all", quantity.unit, quantity.data.value)
        raise DynflowError(f"say which part it concerns with `of`: {', '.join(targets)}")

    def _on_target(self, statement: Statement, target: Target) -> Effect:
        size, total = target.estimate.size, self.quantity.data.size
        if statement.form == "covariance":
            effect = self._covariance(statement, size)
        elif statement.form in ("autocovariance", "arma"):
            effect = self._stationary(statement, target)
        elif statement.form in ("from_record", "from_window"):
            effect = self._estimated(statement, target)
        else:
            effect = self._pointwise(statement, target)
        factor = effect.factor
        if target.direction is not None:
            factor = factor.scaled(target.direction)
        if size < total:
            factor = Factor(factor.components, (*factor.chain, Window(size, -target.start, total)))
        turns_phase = target.name == "phase" and self.quantity.data.is_complex
        return replace(effect, factor=factor, turns_phase=turns_phase)

    def _pointwise(self, statement: Statement, target: Target) -> Effect:
        divisor = statement.k or 1
        if statement.form == "half_width":
            divisor = HALF_WIDTH_PER_U[str(statement.distribution)]
        u, meaning = self._size(getattr(statement, statement.form), target, divisor)
        return self._of_size(u, meaning, statement, target)

    def _of_size(self, u: Array, meaning: Meaning, statement: Statement, target: Target) -> Effect:
        size, reach = target.estimate.size, statement.correlation_length
        if statement.correlation == "full":
            return Effect(factors.common(u, size), ("full", *meaning))
        if target.name == "real and imag":
            factor = Factor(2 * size, (Diagonals(np.outer([1, 1j], np.broadcast_to(u, size))),))
        else:
            factor = factors.independent(u, size)
        factor, role, fading = along_axis(factor, self.quantity, reach)
        return Effect(factor, (fading, *meaning), role=role)

    def _estimated(self, statement: Statement, target: Target) -> Effect:
        noise = read_noise(statement, self.quantity, target.unit, self.spec.scale, self.files)
        is_record = (
            isinstance(self.quantity, Signal | SignalSet) and statement.correlation == "none"
        )
        may_have_colour = is_record and statement.distribution not in HALF_WIDTH_PER_U
        if statement.colour == "white" or not may_have_colour:
            colour = Colour.of(noise.values, highest=0)
        else:
            colour = Colour.of(noise.values)
        window_of = self.quantity.data.value if statement.from_window else None
        if doubt := doubt_about(noise.values, colour, window_of):
            warn(doubt)
        meaning = noise.digest, f"order {colour.order}"
        if colour.order == 0:
            effect = self._of_size(np.sqrt([colour.variance]), meaning, statement, target)
        else:
            density = colour.density(target.estimate.size, noise.stride(self.quantity))
            effect = Effect(
                factors.from_spectrum(density, target.estimate.size), meaning, role="noise"
            )
        found = str(colour).replace(
            "white", "taken as white" if statement.colour == "white" else "white"
        )
        return replace(
            effect, dof=colour.dof, settings=noise.settings, estimate=noise.digest, found=found
        )

    def _size(self, stated: Any, target: Target, divisor: float = 1) -> tuple[Array, Meaning]:
        """Per element or for all. A relative size keeps the sign of the value, as a gain does."""
        amount = self.files.numbers(stated)
        if isinstance(amount, np.ndarray):
            if amount.shape != target.estimate.shape or np.iscomplexobj(amount):
                raise DynflowError(
                    f"it needs one real number, or one for each of the {target.estimate.size} "
                    f"values, not the shape {amount.shape}. A matrix is stated as `covariance`."
                )
            numbers, unit = self._sorted(amount), None
        else:
            number, unit = units.split_size(amount)
            warn_of_two_readings(amount, target.unit)
            numbers = np.array([number])
        if numbers.min() < 0:
            raise DynflowError(f"an uncertainty cannot be negative, as {numbers.min():g} is")
        if target.name == "phase" and (unit is None or unit in RELATIVE) and numbers.any():
            raise DynflowError("give a phase's uncertainty in deg or rad; neither is assumed")
        if unit in RELATIVE or (unit == "dB" and target.name != "phase"):
            part = numbers * (np.log(10) / 20 if unit == "dB" else units.factor(unit, units.ONE))
            return part * target.estimate / divisor, (f"relative {part[0] / divisor:.11e}",)
        if unit is not None:
            is_gravity = "g_n" in target.unit
            numbers[0] = units.magnitude(
                units.with_gravity(amount) if is_gravity else amount, target.unit
            )
        if numbers.size == 1:
            return numbers / divisor, (_meaning(target.unit, numbers[0] / divisor),)
        return numbers / divisor, (numbers, _meaning(target.unit, 1 / divisor))

    def _sorted(self, by_row: Array) -> Array:
        return by_row if self.order is None else by_row[self.order]

    def _stationary(self, statement: Statement, target: Target) -> Effect:
        if (arma := statement.arma) is not None:
            u, size = self._size(arma.u, target)
            if u.size > 1:
                raise DynflowError("the `u` of an ARMA model is one absolute number")
            lags = factors.arma_autocovariance(np.array(arma.ar), np.array(arma.ma), float(u[0]))
            meaning: Meaning = (f"arma {arma.ar} {arma.ma}", *size)
        else:
            lags = self.files.numbers(statement.autocovariance)
            meaning = "autocovariance", lags, _meaning(target.unit)
        if lags.ndim != 1 or np.iscomplexobj(lags):
            raise DynflowError("an autocovariance is one real number for each lag, from lag 0 on")
        factor = factors.stationary(lags, target.estimate.size)
        return Effect(factor, meaning, role="noise" if is_sampled_record(self.quantity) else "")

    def _covariance(self, statement: Statement, size: int) -> Effect:
        matrix = self.files.numbers(statement.covariance)
        if matrix.shape not in ((size, size), (size,) * (size == 1)) or np.iscomplexobj(matrix):
            parts = " then ".join(part.name for part in parts_of(self.quantity))
            raise DynflowError(
                f"the covariance must be a real {size} × {size} matrix ({statement.of or parts}), "
                f"not of the shape {matrix.shape}"
            )
        matrix = matrix.reshape(size, size)
        if self.order is not None:
            order = np.concatenate([self.order + i for i in range(0, size, self.order.size)])
            matrix = matrix[np.ix_(order, order)]
        is_complex = self.quantity.data.is_complex and statement.of is None
        return Effect(
            factors.full(matrix, is_complex), ("covariance", matrix, _meaning(self.quantity.unit))
        )


def _meaning(unit: str, size: float = 1) -> str:
    return units.meaning(units.of_differences(unit), size)


def warn_of_two_readings(amount: object, target: str) -> None:
    """For 0.1 ppm on values in ppm or %. But 2 % on values in ppm can only be relative."""
    number, unit = units.split(amount)
    if number and unit in RELATIVE and target in RELATIVE and units.factor(unit, target) <= 1:
        warn(
            f"the values are in {target}, so '{amount}' has two readings. It is taken as relative "
            f"to the value; write '{amount} of value' to confirm that. For an amount in {target}, "
            f"write the bare number {units.magnitude(amount, target):g}."
        )
