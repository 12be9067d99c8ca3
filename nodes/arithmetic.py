"""Arithmetic, element by element. A scalar combines with every element of the other port."""

from __future__ import annotations

from typing import TypeVar, cast

from dynflow import Estimate, Exact, Quantity, Scalar, Signal, Spectrum, Unit, algebra, node

from .corrections import SPECTRA, TEMPERATURES

T = TypeVar("T", bound=Scalar | Signal | Spectrum)
Q = TypeVar("Q", bound=Quantity)


@node(corrections={2: SPECTRA, 3: TEMPERATURES})
def add(a: T | Scalar, b: T | Scalar) -> T:
    """The sum y = a + b, in the unit of a.

    Reference: JCGM 102:2011.
    """
    return cast(T, a + b)


@node(
    corrections={
        2: f"{SPECTRA} A temperature in K was taken from one in °C as a difference.",
        3: TEMPERATURES,
    }
)
def subtract(a: T | Scalar, b: T | Scalar) -> T:
    """The difference y = a − b, in the unit of a. What both share cancels.

    The difference of two temperatures in °C is in Δ°C, and that of two in °F is in Δ°F.

    Reference: JCGM 102:2011.
    """
    return cast(T, a - b)


@node(pydynamic=["DFT_multiply", "hadamar_product"], corrections={2: SPECTRA})
def multiply(a: T | Scalar, b: T | Scalar) -> T:
    """The product y = a · b.

    Reference: JCGM 102:2011.
    """
    return cast(T, a * b)


@node(corrections={2: SPECTRA})
def divide(a: T | Scalar, b: T | Scalar) -> T:
    """The ratio y = a / b. A zero in b is refused.

    Reference: JCGM 102:2011.
    """
    return cast(T, a / b)


@node
def negate(a: T) -> T:
    """The opposite y = −a.

    Reference: JCGM 102:2011.
    """
    return cast(T, -a)


@node(corrections={2: "The start of a DFT's record was not multiplied by the exponent."})
def power(a: T, exponent: float) -> T:
    """The power y = a^exponent.

    Reference: JCGM 102:2011.
    """
    return cast(T, a**exponent)


@node(corrections={2: TEMPERATURES})
def convert(a: T, unit: Unit) -> T:
    """The same quantity y = a in another unit. A unit of another kind is refused.

    A difference of temperatures stays one: with `unit: degC`, it comes out in Δ°C.

    Reference: the unit definitions of pint.
    """
    return cast(T, a.to(unit))


@node
def estimate(a: Estimate[Q]) -> Exact[Q]:
    """The estimate y = a alone. It drops the uncertainty, and the record shows that it did.

    Reference: JCGM 100:2008.
    """
    return a.with_data(algebra.UncertainArray(a.data.value))


@node
def decorrelate(a: T) -> T:
    """Drop all correlation between elements: Cov(y[i], y[k]) = 0 for i ≠ k.

    Each element keeps its variance, and each bin its own 2 × 2 covariance. The result is also
    independent of everything else. This serves to repeat figures of tools that keep no
    correlation; it usually understates the uncertainty.

    Reference: JCGM 100:2008.
    """
    return cast(T, a.with_data(algebra.decorrelate(a.data)))
