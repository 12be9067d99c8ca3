"""What all quantities share."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from .. import units
from ..algebra import Array, UncertainArray
from ..errors import DynflowError
from ..text import printable
from .passbands import Passband

if TYPE_CHECKING:
    import pandas as pd

    from .sampled import MonteCarloResult


class Part(NamedTuple):
    """A named stretch of a quantity's real numbers, such as the phases or f0."""

    name: str
    unit: str
    span: slice


class Axis(NamedTuple):
    name: str
    unit: str
    values: Array


def stacked(values: Array) -> Array:
    """Real parts, then imaginary parts, along the last axis."""
    return np.concatenate([values.real, values.imag], -1) if np.iscomplexobj(values) else values


@dataclass(frozen=True, eq=False, repr=False)
class Quantity:
    """An immutable value with its unit and its dependence on the sources of uncertainty."""

    data: UncertainArray
    unit: str
    # The statement or the run that it came from, so that a run on it can be recorded.
    _origin: object = field(default=None, init=False)
    # Set on the outputs of a run by Monte Carlo. Without a linear result, it gives the figures.
    monte_carlo: MonteCarloResult | None = field(default=None, init=False)
    _passband: Passband | None = field(default=None, kw_only=True)

    __pandas_priority__ = 10_000  # so that pandas leaves an operator to the quantity

    def __post_init__(self) -> None:
        if not isinstance(self.data, UncertainArray):
            raise DynflowError(
                f"{type(self).__name__} takes an UncertainArray. To make one from numbers, with "
                "their uncertainty, call dynflow.signal, scalar, spectrum or quantity."
            )
        if self.data.is_complex and not self._may_be_complex():
            raise DynflowError(f"a {type(self).__name__} holds real values, and these are complex")
        object.__setattr__(self, "unit", units.canonical(self.unit))

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        from .numpy_protocols import call

        return call(function, args, options)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **options: Any) -> Any:
        from .numpy_protocols import call

        return call(ufunc if method == "__call__" else getattr(ufunc, method), args, options)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        self._require_exact("An array")
        return np.array(self.value, dtype)

    def _require_exact(self, what: str) -> None:
        if not self.is_exact:
            raise TypeError(
                f"{what} cannot hold the uncertainty of a {type(self).__name__}. Take `.value` for "
                "the estimate alone, and `.u` for its standard uncertainty."
            )

    def _may_be_complex(self) -> bool:
        return False

    @property
    def value(self) -> Any:
        """The estimate."""
        return self._sampled.value if self._sampled else self._shown(self.data.value)

    @property
    def u(self) -> Any:
        """The standard uncertainty; for complex values u(real part) + j u(imaginary part)."""
        return self._sampled.u if self._sampled else self._shown(self.data.u)

    @property
    def budget(self) -> dict[str, Any]:
        """The standard uncertainty that each source contributes. Monte Carlo alone gives none."""
        if self._sampled:
            return {}
        return {name: self._shown(u) for name, u in self.data.budget.items()}

    @property
    def is_exact(self) -> bool:
        """Whether it depends on no source of uncertainty."""
        return not self.data.sources

    @property
    def passband(self) -> tuple[float, float] | None:
        """The band, in Hz, that filters have left of the signal. The result holds within it."""
        band = self._passband
        return (band.low, band.high) if band and band.low < band.high < math.inf else None

    def with_passband(self, band: tuple[float, float] | Quantity | None) -> Self:
        """Narrowed to a filter's band, in Hz. Given a quantity, it gets that one's band back."""
        if band is None:
            return self
        if isinstance(band, Quantity):
            return replace(self, _passband=replace(band._passband or Passband(), is_restored=True))
        low, high = map(float, band)
        if not 0 <= low <= high < math.inf:
            raise DynflowError("a passband is two frequencies in Hz, the lower one first")
        return replace(self, _passband=Passband(low, high) & (self._passband or Passband()))

    def covariance(self, other: Quantity | None = None) -> Array:
        """The dense covariance, within or with `other`. Real parts come before imaginary parts."""
        if self._sampled and other is None:
            return self._sampled.covariance()
        if self._sampled or (other is not None and other._sampled):
            raise DynflowError("the covariance between results needs the method linear or both")
        return self.data.covariance(None if other is None else other.data)

    def with_data(self, data: UncertainArray, unit: str | None = None) -> Self:
        """Other values on the same axis."""
        if data.size != self.data.size:
            raise DynflowError(f"{data.size} values do not fit an axis of {self.data.size}")
        return replace(self, data=data, unit=unit or self.unit)

    def to_frame(self) -> pd.DataFrame:
        """Axis, value, u and budget as columns. `attrs["units"]` holds their units."""
        import pandas as pd

        from .columns import columns

        table = columns(self)
        frame = pd.DataFrame({column.name: column.values for column in table})
        frame.attrs["units"] = {column.name: column.unit for column in table}
        return frame

    def plot(self) -> list[Any]:
        """Draw it with its uncertainty in a new pyplot figure, and give the axes."""
        from .display.as_matplotlib import draw
        from .display.plots import figure_of

        return draw(figure_of(self))

    @property
    def _sampled(self) -> MonteCarloResult | None:
        """The Monte Carlo result, if it is the only one."""
        result = self.monte_carlo
        return result if result and result._summary.verdict is None else None

    def _describes_a_system(self) -> bool:
        """As a model or a response does, and not a signal."""
        return False

    def _shown(self, values: Array) -> Any:
        return values

    # The engine reaches these through interface.py, which describes them.

    def _axis(self) -> Axis | None:
        return None

    def _extent(self) -> str:
        return f"{self.data.size} parameters"

    def _labels(self) -> list[str]:
        return ["value"]

    def _parts(self) -> list[Part]:
        return [Part("value", self.unit, slice(0, self.data.size))]

    def _frame(self) -> dict[str, Any]:
        return {}

    def __format__(self, spec: str) -> str:
        from .display.text import formatted, summary

        return formatted(self, spec) if spec else printable(summary(self))

    def __repr__(self) -> str:
        from .display.text import summary

        return f"<{type(self).__name__}: {printable(summary(self))}>"
