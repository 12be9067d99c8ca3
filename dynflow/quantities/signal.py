"""A record of evenly spaced samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np

from ..algebra import Array
from ..errors import DynflowError, MismatchError
from ..units import engineering
from .arithmetic import Arithmetic, Operator
from .base import Axis
from .indexing import Key, element, picked
from .scalar import Scalar
from .series import Series

# Two time axes are one if no sample is further from its twin than this part of an interval.
_SLIP = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Signal(Arithmetic):
    """Real samples at the times `start` + n · `interval`, in seconds."""

    interval: float
    start: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.interval < np.inf:
            raise DynflowError(f"the sampling interval must be positive, not {self.interval:g} s")

    def __len__(self) -> int:
        return self.data.size

    if TYPE_CHECKING:

        @property
        def value(self) -> Array: ...
        @property
        def u(self) -> Array: ...
        @property
        def budget(self) -> dict[str, Array]: ...

    @overload
    def __getitem__(self, key: int | np.integer[Any]) -> Scalar: ...
    @overload
    def __getitem__(self, key: slice) -> Signal: ...
    @overload
    def __getitem__(self, key: Sequence[int] | Array) -> Series: ...
    def __getitem__(self, key: Key) -> Scalar | Signal | Series:
        """Each sample keeps its time. A list or a mask gives a Series."""
        if isinstance(key, int | np.integer):
            return element(self, key)
        data, places = picked(self, key)
        if not isinstance(key, slice):
            return Series(data, self.unit, self.time[places], _passband=self._passband)
        start = self.start + self.interval * int(places[0])
        return replace(self, data=data, interval=self.interval * abs(key.step or 1), start=start)

    def __matmul__(self, other: Any) -> Any:
        return np.matmul(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return np.matmul(other, self)

    @property
    def time(self) -> Array:
        """The time of each sample, in seconds."""
        return self.start + self.interval * np.arange(len(self))

    def require_same_axis(self, other: Signal) -> None:
        """Raise a DynflowError unless `other` has the same times."""
        slip = abs(self.start - other.start) + len(self) * abs(self.interval - other.interval)
        if len(self) != len(other) or slip > _SLIP * self.interval:
            raise MismatchError(
                f"the signals have different time axes: {self._extent()}, and {other._extent()}. "
                "Bring them onto one with `trim_or_pad` or `resample`."
            )

    def _combined(self, operator: Operator, a: Arithmetic, b: Arithmetic) -> Self:
        if isinstance(a, Signal) and isinstance(b, Signal):
            a.require_same_axis(b)
        return super()._combined(operator, a, b)

    def _extent(self) -> str:
        step, start = engineering(self.interval, "s"), engineering(self.start, "s")
        return f"{len(self)} samples every {step} from {start}"

    def _place(self, index: int) -> str:
        return f" at {engineering(self.start + index * self.interval, 's')}"

    def _axis(self) -> Axis:
        return Axis("time", "s", self.time)

    def _frame(self) -> dict[str, Any]:
        return {"interval_s": self.interval, "start_s": self.start}
