"""How the standardised components of a source become deviations of a quantity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .base import Array, Chain, LinearMap, Primitive
from .convolution import circular
from .fourier import irfft, rfft

_LONG_PERIOD = 2**16
_ROUNDING = 1e-13  # of the noise's standard deviation


@dataclass(frozen=True, eq=False)
class Deviation(Primitive):
    """y = x + factor(s): a quantity x and the components s of one more source."""

    factor: Chain

    def evaluate(self, *arguments: Array) -> Array:
        x, deviation = arguments
        for step in self.factor:
            deviation = step.forward(deviation)
        return np.asarray(x + deviation)

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        return self.factor if index == 1 else ()

    def reads(self, index: int, count: int) -> Sequence[int]:
        return ()


class Linearised(Deviation):
    """The same, standing in for an operation that cannot be stored: s is that one's deviation."""


@dataclass(frozen=True, eq=False)
class Stationary(LinearMap):
    """Turns `period` white components into noise with `autocovariance`, one lag per sample.

    `gain` is the root of the spectrum of a circulant matrix that has the noise's covariance
    matrix as its corner (circulant embedding).
    """

    autocovariance: Array
    gain: Array
    period: int

    def forward(self, x: Array) -> Array:
        return self._colour(x)[..., : self.autocovariance.size]

    def adjoint(self, y: Array) -> Array:
        return self._colour(y.real)

    @cached_property
    def _taps(self) -> Array | None:
        """The gain's impulse response about lag 0, if all but a short part of it is rounding."""
        if self.period < _LONG_PERIOD:
            return None
        response = irfft(self.gain, self.period)
        beyond = np.cumsum(response[self.period // 2 :: -1] ** 2)[::-1]  # from each lag on
        reach = np.count_nonzero(beyond[1:] > _ROUNDING**2 * beyond[0])
        if not beyond[0] > 0 or reach > self.period // 128:
            return None
        return np.concatenate([response[reach:0:-1], response[: reach + 1]])

    def _colour(self, x: Array) -> Array:
        if self._taps is not None:
            return circular(x, self._taps, self.period)
        return irfft(rfft(x, self.period) * self.gain, self.period)
