"""Samples at any times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..algebra import Array
from ..errors import DynflowError, MismatchError
from ..units import engineering
from .arithmetic import Arithmetic, Operator
from .base import Axis
from .indexing import Key, element, picked
from .scalar import Scalar


@dataclass(frozen=True, eq=False, repr=False)
class Series(Arithmetic):
    """Real samples at rising times, in seconds, that need not be evenly spaced."""

    time: Array

    def __post_init__(self) -> None:
        super().__post_init__()
        time = np.array(self.time, float)
        if time.shape != (self.data.size,) or not (np.diff(time) > 0).all():
            raise DynflowError("a Series needs one time for each value, each later than the last")
        time.flags.writeable = False
        object.__setattr__(self, "time", time)

    def __len__(self) -> int:
        return self.data.size

    def __getitem__(self, key: Key) -> Series | Scalar:
        if isinstance(key, int | np.integer):
            return element(self, key)
        data, places = picked(self, key)
        return Series(data, self.unit, self.time[places], _passband=self._passband)

    def _combined(self, operator: Operator, a: Arithmetic, b: Arithmetic) -> Self:
        if isinstance(a, Series) and isinstance(b, Series) and not np.array_equal(a.time, b.time):
            raise MismatchError(
                "the series have different times. Bring them onto one with `interpolate`."
            )
        return super()._combined(operator, a, b)

    def _extent(self) -> str:
        first, last = (engineering(t, "s") for t in self.time[[0, -1]])
        return f"{self.data.size} samples from {first} to {last}"

    def _axis(self) -> Axis:
        return Axis("time", "s", self.time)
