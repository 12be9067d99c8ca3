"""The discrete Fourier transform of a real record, and its inverse."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from . import long_fft
from .base import Array, LinearMap
from .indexing import cut_out

_LONG = 2**16  # from here on scipy.fft, which keeps its plans, repays its slow import
_BEYOND_CACHE = 2**21  # below this, scipy.fft can be quicker than `long_fft`


def _library(length: int) -> Any:
    return import_module("scipy.fft") if length >= _LONG else np.fft


def _rows_for(x: Array, length: int) -> int | None:
    """Of the grid for a transform in steps, if that is the quicker way."""
    is_double = x.dtype in (float, complex)
    return long_fft.rows_for(length) if length >= _BEYOND_CACHE and is_double else None


def rfft(x: Array, length: int) -> Array:
    if x.dtype == complex or not (rows := _rows_for(x, length)):
        return np.asarray(_library(length).rfft(x, length))
    bins = np.empty((*x.shape[:-1], length // 2 + 1), complex)
    for index in np.ndindex(x.shape[:-1]):
        long_fft.forward(cut_out(x[index], 0, length), rows, bins[index])
    return bins


def irfft(bins: Array, length: int) -> Array:
    if not (rows := _rows_for(bins, length)):
        return np.asarray(_library(length).irfft(bins, length))
    x = np.empty((*bins.shape[:-1], length))
    for index in np.ndindex(x.shape[:-1]):
        long_fft.inverse(cut_out(bins[index], 0, length // 2 + 1), rows, x[index])
    return x


def real_bins(length: int) -> list[int]:
    """Those at 0 Hz and, if there is one, at Nyquist."""
    return [0, -1] if length % 2 == 0 else [0]


def bin_weights(length: int) -> Array:
    """The weight of each bin in the inverse DFT: 2/N, and 1/N at 0 and Nyquist."""
    weights = np.full(length // 2 + 1, 2 / length)
    weights[real_bins(length)] /= 2
    return weights


def fast_length(least: int) -> int:
    """A length from `least` on with small prime factors."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 45))


def _weighted(bins: Array, length: int, power: int, out: Array | None = None) -> Array:
    """The bins times their `bin_weights` to this power."""
    out = np.multiply(bins, (2 / length) ** power, out=out)
    out[..., real_bins(length)] /= 2.0**power
    return np.asarray(out)


@dataclass(frozen=True)
class Rfft(LinearMap):
    """X[k] = Σ x[n] exp(−2πjkn/N) for k ≤ N/2."""

    length: int

    def forward(self, x: Array) -> Array:
        return rfft(x, self.length)

    def adjoint(self, y: Array) -> Array:
        return irfft(_weighted(y, self.length, -1), self.length)


@dataclass(frozen=True)
class Irfft(LinearMap):
    """The inverse of `Rfft`. It ignores the imaginary parts at 0 and Nyquist."""

    length: int

    def forward(self, x: Array) -> Array:
        return irfft(x, self.length)

    def adjoint(self, y: Array) -> Array:
        return _weighted(bins := rfft(y, self.length), self.length, 1, out=bins)


@dataclass(frozen=True)
class RealEnds(LinearMap):
    """Drops the imaginary part of the `first` element, of the `last`, or of both."""

    first: int
    last: int

    @property
    def ends(self) -> list[int]:
        return [0] * bool(self.first) + [-1] * bool(self.last)

    def forward(self, x: Array) -> Array:
        y = x.copy()
        y[..., self.ends] = x[..., self.ends].real
        return y

    def adjoint(self, y: Array) -> Array:
        return self.forward(y)


@dataclass(frozen=True)
class BlockRfft(LinearMap):
    """The `Rfft` of each block of `length` elements, one after the other."""

    length: int

    def forward(self, x: Array) -> Array:
        blocks = x.reshape(*x.shape[:-1], -1, self.length)
        return Rfft(self.length).forward(blocks).reshape(*x.shape[:-1], -1)

    def adjoint(self, y: Array) -> Array:
        blocks = y.reshape(*y.shape[:-1], -1, self.length // 2 + 1)
        return Rfft(self.length).adjoint(blocks).reshape(*y.shape[:-1], -1)
