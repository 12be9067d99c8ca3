"""The recursive filter a[0] y[n] = Σ b[k] x[n − k] − Σ_{k≥1} a[k] y[n − k], started from rest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .base import Array, Chain, LinearMap, Primitive
from .convolution import Convolve


def _lfilter(b: Array, a: Array, x: Array) -> Array:
    if b.size == 1 and np.array_equal(a, [1, -1]):  # a running sum, without the slow import
        return np.asarray(b * np.cumsum(x, axis=-1))
    from scipy.signal import lfilter

    return np.asarray(lfilter(b, a, x))


def is_stable(a: Array) -> Array:
    """Whether all roots lie inside the unit circle, for each row of denominators (Schur-Cohn)."""
    stable = np.ones(a.shape[:-1], bool)
    with np.errstate(all="ignore"):
        while a.shape[-1] > 1:
            reflection = a[..., -1:] / a[..., :1]
            stable &= np.abs(reflection[..., 0]) < 1
            a = (a - reflection * a[..., ::-1])[..., :-1]
    return stable


@dataclass(frozen=True, eq=False)
class Recur(LinearMap):
    """The filter with fixed coefficients."""

    b: Array
    a: Array

    def forward(self, x: Array) -> Array:
        return _lfilter(self.b, self.a, x)

    def adjoint(self, y: Array) -> Array:
        return _lfilter(self.b, self.a, y[..., ::-1])[..., ::-1]

    def impulse_response(self, length: int) -> Array:
        return self.forward(np.eye(1, length)[0])


class Recursion(Primitive):
    """The filter as a function of (b, a, x). A trial with unstable coefficients gives NaN."""

    def evaluate(self, *arguments: Array) -> Array:
        b, a, x = arguments
        if b.ndim == a.ndim == 1:
            return _lfilter(b, a, x)
        trials = max(len(part) for part in arguments if part.ndim == 2)
        b, a, x = (np.broadcast_to(part, (trials, part.shape[-1])) for part in arguments)
        y, stable = np.empty(x.shape), is_stable(a)
        y[~stable] = np.nan
        for trial in np.flatnonzero(stable):
            y[trial] = _lfilter(b[trial], a[trial], x[trial])
        return y

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        b, a, x = arguments
        if index == 2:
            return (Recur(b, a),)
        # From A·Y = B·X: dY = (X/A)·dB − (Y/A)·dA.
        taps = _lfilter(np.ones(1), a, x if index == 0 else -result)
        return (Convolve(taps, arguments[index].size, 0, x.size),)

    def reads(self, index: int, count: int) -> Sequence[int]:
        return ((1, 2), (1, 3), (0, 1))[index]
