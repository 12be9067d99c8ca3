"""Convolution of real sequences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .base import Array, Chain, LinearMap, Primitive
from .fourier import fast_length, irfft, rfft
from .indexing import cut_out

_DIRECT_TAPS = 192  # up to here the plain sum is as quick as the FFT, and keeps zeros exact
_BLOCK, _BLOCKS_AT_ONCE = 2**10, 64


def convolve(a: Array, b: Array, start: int, length: int) -> Array:
    """Elements start … start + length − 1 of the full convolution along the last axis."""
    sizes = a.shape[-1], b.shape[-1]
    if min(sizes) <= _DIRECT_TAPS and sizes == (a.size, b.size):
        rows = (1,) * (max(a.ndim, b.ndim) - 1)
        return _direct(a.ravel(), b.ravel(), start, length).reshape(*rows, length)
    full = sum(sizes) - 1
    low, high = max(start, 0), min(start + length, full)
    # What wraps around may land anywhere outside the part that is kept.
    n = fast_length(max(high, full - low, *sizes))
    circular = irfft(rfft(a, n) * rfft(b, n), n)
    return cut_out(circular[..., :full], start, length)


def _direct(a: Array, b: Array, start: int, length: int) -> Array:
    """The response to one sample of a long record is mostly zeros, which are passed over."""
    long, short = (a, b) if a.size >= b.size else (b, a)
    first, stop = _support(long)
    return cut_out(np.convolve(long[first:stop], short), start - first, length)


def _support(x: Array) -> tuple[int, int]:
    """From the first element that is not 0 in all rows to the last; one element if none is."""
    if x[..., 0].any() and x[..., -1].any():
        return 0, x.shape[-1]
    filled = x != 0
    filled = filled.reshape(-1, x.shape[-1]).any(axis=0) if x.size > x.shape[-1] else filled.ravel()
    first = int(filled.argmax())
    return first, filled.size - int(filled[::-1].argmax()) if filled[first] else 1


def circular(x: Array, taps: Array, period: int) -> Array:
    """With a few taps about lag 0, by short FFTs of overlapping blocks. Zeros are passed over."""
    (first, stop), reach = _support(x), taps.size // 2
    size = max(_BLOCK, 1 << (8 * taps.size).bit_length())
    step, gain = size - 2 * reach, rfft(taps, size)
    count = -(-(stop - first + 2 * reach) // step)
    # Element i stands for the sample i − reach, so what wraps round lies at the two ends.
    y = np.zeros((*x.shape[:-1], period + 2 * reach + step))
    for block in range(0, count, _BLOCKS_AT_ONCE):
        start, length = first + block * step, min(_BLOCKS_AT_ONCE, count - block) * step
        stretch = cut_out(x, start - 2 * reach, length + 2 * reach)
        blocks = sliding_window_view(stretch, size, axis=-1)[..., ::step, :]
        filtered = irfft(rfft(blocks, size) * gain, size)[..., 2 * reach :]
        y[..., start : start + length] = filtered.reshape(*x.shape[:-1], length)
    y[..., period : period + reach] += y[..., :reach]
    y[..., reach : 2 * reach] += y[..., period + reach : period + 2 * reach]
    return y[..., reach : period + reach]


@dataclass(frozen=True, eq=False)
class Convolve(LinearMap):
    """y[i] = Σ_j taps[start + i − j] x[j] for i < length, where x has `size` elements."""

    taps: Array
    size: int
    start: int
    length: int

    def forward(self, x: Array) -> Array:
        return convolve(x, self.taps, self.start, self.length)

    def adjoint(self, y: Array) -> Array:
        return convolve(y, self.taps[::-1], self.taps.size - 1 - self.start, self.size)


@dataclass(frozen=True)
class Convolution(Primitive):
    """Part of the convolution of two sequences, either of which may be uncertain."""

    start: int
    length: int

    def evaluate(self, *arguments: Array) -> Array:
        return convolve(arguments[0], arguments[1], self.start, self.length)

    def derivative(self, index: int, arguments: Sequence[Array], result: Array) -> Chain:
        return (Convolve(arguments[1 - index], arguments[index].size, self.start, self.length),)

    def reads(self, index: int, count: int) -> Sequence[int]:
        return (1 - index,)
