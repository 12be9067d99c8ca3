"""An analogue filter that is stated by its zeros, poles and gain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Self

from .. import units
from ..algebra import Array, UncertainArray, concatenate, window
from ..errors import DynflowError, warn
from ..quantities import AnalogFilter
from ..quantities.base import Part
from ..quantities.systems import Model

_MOST_ROOTS = 24  # beyond that, the coefficients lose too many digits
_SAME = 1e-6  # of its size, by which a root may miss the conjugate of its twin


class Root(NamedTuple):
    """A real root or a conjugate pair. `numbers` are its places in the user's list, from 1."""

    kind: str
    numbers: tuple[int, ...]
    value: complex

    @property
    def is_pair(self) -> bool:
        return len(self.numbers) == 2


@dataclass(frozen=True, eq=False, repr=False)
class PolesAndZeros(Model):
    """The form in which its uncertainties are stated, before it becomes an AnalogFilter.

    `data` holds the gain, then the size of each of the `roots` in rad/s, then the damping of each
    pair. With `gain_at`, the gain is the amplitude at that frequency.
    """

    roots: tuple[Root, ...]
    gain_at: float | None

    @classmethod
    def of(cls, zeros: Array, poles: Array, gain: float, unit: str, gain_at: float | None) -> Self:
        roots = (*_roots("zero", zeros), *_roots("pole", poles))
        if (poles.real > 0).any():
            warn(
                "a pole has a positive real part, so the filter is unstable. Poles are values of s "
                "in rad/s: a corner at fc is the pole −2π·fc."
            )
        dampings = [-root.value.real / abs(root.value) for root in roots if root.is_pair]
        data = UncertainArray([gain, *(abs(root.value) for root in roots), *dampings])
        return cls(data, unit, roots, gain_at)

    def to_filter(self) -> AnalogFilter:
        """The same response as polynomials, which keep the correlation of their coefficients."""
        polynomials = {"zero": UncertainArray(1), "pole": UncertainArray(1)}
        dampings = iter(range(1 + len(self.roots), self.data.size))
        for index, root in enumerate(self.roots, 1):
            size = self.data[index]
            if root.is_pair:
                factor = [2 * self.data[next(dampings)] * size, size * size]
            else:
                factor = [-size if root.value.real > 0 else size]
            polynomials[root.kind] = _times(polynomials[root.kind], factor)
        b, a = polynomials.values()

        def with_gain(gain: UncertainArray | float) -> AnalogFilter:
            data = concatenate(b * gain, a[1:]) if a.size > 1 else b * gain
            return AnalogFilter(data, self.unit, b.size, band=self.band)

        if self.gain_at is None:
            return with_gain(self.data[0])
        amplitude = abs(with_gain(1).response([self.gain_at]).data)
        if amplitude.value[0] == 0:
            raise DynflowError(f"it has no response at {self.gain_at:g} Hz. Change `gain_at`.")
        return with_gain(self.data[0] / amplitude)

    def _parts(self) -> list[Part]:
        """All that `of` may name. The parts overlap."""
        parts = [Part("gain", self.unit, slice(0, 1))]
        for kind in ("zero", "pole"):
            if places := [i for i, root in enumerate(self.roots, 1) if root.kind == kind]:
                parts.append(Part(f"{kind}s", "rad/s", slice(places[0], places[-1] + 1)))
        damping = 1 + len(self.roots)
        for index, root in enumerate(self.roots, 1):
            for name in (f"{root.kind}{number}" for number in root.numbers):
                parts.append(Part(name, "rad/s", slice(index, index + 1)))
                if root.is_pair:
                    parts.append(Part(f"{name}_damping", units.ONE, slice(damping, damping + 1)))
            damping += root.is_pair
        return parts


def _times(polynomial: UncertainArray, factor: list[UncertainArray]) -> UncertainArray:
    """`factor` follows a leading 1. A convolution by FFT would drown the small coefficients."""
    size = polynomial.size + len(factor)
    product = window(polynomial, 0, size)
    for shift, coefficient in enumerate(factor, 1):
        product = product + window(polynomial, -shift, size) * coefficient
    return product


def _roots(kind: str, values: Array) -> list[Root]:
    if values.ndim != 1 or values.size > _MOST_ROOTS:
        raise DynflowError(
            f"`{kind}s` is a list of up to {_MOST_ROOTS} numbers. State a filter of higher order "
            "as a `chain`.",
            key=("chain",),
        )
    left, roots = dict(enumerate(map(complex, values), 1)), []
    while left:
        value = left.pop(number := min(left))
        if value.imag == 0:
            roots.append(Root(kind, (number,), value))
            continue
        twins = [n for n, other in left.items() if abs(other / value.conjugate() - 1) <= _SAME]
        if not twins:
            raise DynflowError(
                f"{kind} {number} is complex, so its conjugate {value.conjugate():g} must be "
                f"among the `{kind}s` too"
            )
        del left[twins[0]]
        roots.append(Root(kind, (number, twins[0]), value))
    return roots
