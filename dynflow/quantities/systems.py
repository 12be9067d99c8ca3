"""Models of a system: analogue and digital filters, and sensors of first and second order."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import units
from ..algebra import Array, UncertainArray, concatenate, matmul
from ..errors import DynflowError
from .base import Part, Quantity
from .passbands import band_text
from .scalar import Scalar
from .spectrum import Spectrum
from .stages import FilterStage

Band: TypeAlias = tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class System(Quantity):
    """A few parameters that give a response at every frequency."""

    def response(self, frequency: ArrayLike) -> Spectrum:
        """H(f) at rising frequencies, which are in Hz."""
        frequency = np.atleast_1d(np.asarray(frequency, float))
        with np.errstate(all="ignore"):
            data = self._at(frequency)
        if not (is_finite := np.isfinite(data.value)).all():
            where = units.engineering(frequency[is_finite.argmin()], "Hz")
            raise DynflowError(
                f"the response of the {type(self).__name__} is not finite at {where}, as at a "
                "pole. Leave that frequency out with a `band`, or move the pole off it."
            )
        return Spectrum(data, self.unit, frequency)

    def _at(self, frequency: Array) -> UncertainArray:
        raise NotImplementedError

    def _describes_a_system(self) -> bool:
        return True

    def _top(self) -> float:
        """The frequency up to which a plot shows what is typical of it."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class Model(System):
    """A system in continuous time. `band` holds the frequencies, in Hz, where it is known."""

    band: Band | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.band is not None:
            low, high = map(float, self.band)
            if not 0 <= low < high < np.inf:
                raise DynflowError("a `band` is two frequencies in Hz, the lower one first")
            object.__setattr__(self, "band", (low, high))

    def _extent(self) -> str:
        return super()._extent() + (f", valid {band_text(self.band)}" if self.band else "")

    def _frame(self) -> dict[str, Any]:
        return {"band_Hz": list(self.band)} if self.band else {}


def _polynomial(falling: UncertainArray, x: Array) -> UncertainArray:
    if not falling.sources:  # which spares a matrix of all powers
        return UncertainArray(np.polyval(falling.value, x))
    return matmul(np.vander(x, falling.size), falling)


@dataclass(frozen=True, eq=False, repr=False)
class Rational(System):
    """A ratio of polynomials B/A, whose gain is in `unit`.

    `data` holds the `taps` coefficients of B, then those of A after its leading 1.
    """

    taps: int

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.taps <= self.data.size:
            raise DynflowError(f"{self.data.size} coefficients cannot hold {self.taps} taps")

    @property
    def is_recursive(self) -> bool:
        return self.data.size > self.taps

    @property
    def b(self) -> UncertainArray:
        return self.data[: self.taps]

    @property
    def a(self) -> UncertainArray:
        return concatenate(1, self.data[self.taps :]) if self.is_recursive else UncertainArray(1)

    def _parts(self) -> list[Part]:
        b = Part("b", self.unit, slice(0, self.taps))
        a = Part("a", units.ONE, slice(self.taps, self.data.size))
        return [b, a] if self.is_recursive else [b]

    def _labels(self) -> list[str]:
        feedback = range(1, self.data.size - self.taps + 1)
        return [*(f"b{k}" for k in range(self.taps)), *(f"a{k}" for k in feedback)]

    def _frame(self) -> dict[str, Any]:
        return super()._frame() | {"taps": self.taps}


@dataclass(frozen=True, eq=False, repr=False)
class AnalogFilter(Rational, Model):
    """B(s)/A(s) in falling powers of s, which is in 1/s."""

    def _at(self, frequency: Array) -> UncertainArray:
        s = 2j * np.pi * frequency
        return _polynomial(self.b, s) / _polynomial(self.a, s)

    def _top(self) -> float:
        return float(np.abs(np.roots(self.a.value)).max(initial=0)) / np.pi or 1.0


@dataclass(frozen=True, eq=False, repr=False)
class DigitalFilter(Rational):
    """B(z)/A(z) in rising powers of 1/z, for samples `interval` seconds apart.

    Its output lags behind what it stands for by `delay` samples. A filter that was designed from a
    response remembers that in its `stages`, and so does a cascade with it.
    """

    interval: float
    delay: float = 0.0
    stages: tuple[FilterStage, ...] = field(default=(), kw_only=True)

    def with_data(self, data: UncertainArray, unit: str | None = None) -> Self:
        """Other coefficients. Unless their estimates are the same, they stand for themselves."""
        is_same = unit in (None, self.unit) and np.array_equal(data.value, self.data.value)
        return replace(super().with_data(data, unit), stages=self.stages if is_same else ())

    def _at(self, frequency: Array) -> UncertainArray:
        z, b = np.exp(-2j * np.pi * frequency * self.interval), self.b
        response = _polynomial(b[::-1], z) / _polynomial(self.a[::-1], z)
        # The taps of a high-pass add up to 0 but for their rounding.
        if frequency[0] == 0 and abs(b.value.sum()) <= np.finfo(float).eps * np.abs(b.value).sum():
            return response * (frequency > 0).astype(float)
        return response

    def _top(self) -> float:
        return 0.5 / self.interval

    def _frame(self) -> dict[str, Any]:
        return super()._frame() | {"interval_s": self.interval, "delay_samples": self.delay}


@dataclass(frozen=True, eq=False, repr=False)
class FirstOrderSystem(Model):
    """S(f) = S0 / (1 + 2πj f τ). `data` holds S0 in `unit`, and τ in s."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.data.size != 2 or not self.data.value[1] > 0:
            raise DynflowError("a first-order system has S0 and a positive tau")

    @property
    def S0(self) -> Scalar:
        """The static sensitivity."""
        return Scalar(self.data[0], self.unit)

    @property
    def tau(self) -> Scalar:
        """The time constant τ, in s."""
        return Scalar(self.data[1], "s")

    def _at(self, frequency: Array) -> UncertainArray:
        return self.S0.data / (1 + self.tau.data * (2j * np.pi * frequency))

    def _top(self) -> float:
        return 1 / self.tau.value

    def _parts(self) -> list[Part]:
        return [Part("S0", self.unit, slice(0, 1)), Part("tau", "s", slice(1, 2))]

    def _labels(self) -> list[str]:
        return ["S0", "tau"]


@dataclass(frozen=True, eq=False, repr=False)
class SecondOrderSystem(Model):
    """S(f) = S0 f0² / (f0² + 2j δ f0 f − f²). `data` holds S0 in `unit`, δ, and f0 in Hz."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.data.size != 3 or not self.data.value[2] > 0:
            raise DynflowError("a second-order system has S0, delta and a positive f0")

    @property
    def S0(self) -> Scalar:
        """The static sensitivity."""
        return Scalar(self.data[0], self.unit)

    @property
    def delta(self) -> Scalar:
        """The damping ratio δ."""
        return Scalar(self.data[1], units.ONE)

    @property
    def f0(self) -> Scalar:
        """The undamped resonance frequency, in Hz."""
        return Scalar(self.data[2], "Hz")

    def _at(self, frequency: Array) -> UncertainArray:
        ratio = frequency / self.f0.data
        return self.S0.data / (1 + 2j * self.delta.data * ratio - ratio**2)

    def _top(self) -> float:
        return 1.5 * self.f0.value

    def _parts(self) -> list[Part]:
        named = zip(self._labels(), (self.unit, units.ONE, "Hz"), strict=True)
        return [Part(name, unit, slice(i, i + 1)) for i, (name, unit) in enumerate(named)]

    def _labels(self) -> list[str]:
        return ["S0", "delta", "f0"]
