"""The DFT of a long real record, from short ones that stay in the cache (Bailey's four steps).

Write N = R·C, n = C·r + c and k = q + R·p, and let W(M) = exp(−2πj/M). Then

    X[q + R·p] = Σ_c W(C)^(cp) · W(N)^(cq) · Σ_r W(R)^(rq) x[C·r + c].

So the record is laid out in R rows. Each column is transformed, each element is turned by
W(N)^(cq), and each row is transformed. As x is real, the rows q ≤ R/2 hold all bins, some as
their mirror images X[N − k] = conj X[k].
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .base import Array

_LEAST_ROWS = 64
_STRIP = 40  # columns; a power of 2 would make them compete for the same places in the cache


@lru_cache(maxsize=64)
def rows_for(length: int) -> int | None:
    """An even R up to √N that leaves an even C, if there is one that is worth it."""
    even = range(math.isqrt(length) // 2 * 2, _LEAST_ROWS - 1, -2)
    return next((rows for rows in even if length % (2 * rows) == 0), None)


@lru_cache(maxsize=4)
def _turns(rows: int, columns: int, sign: int) -> tuple[Array, Array]:
    """W(N)^(cq) as two small tables: for the first c of each strip, and within a strip."""
    step = sign * 2j * np.pi / (rows * columns) * np.arange(rows // 2 + 1)[:, None]
    firsts = np.arange(0, columns, _STRIP)[:, None, None]
    return np.exp(step * firsts), np.exp(step * np.arange(_STRIP))


def _strips(rows: int, columns: int, sign: int) -> Iterator[tuple[slice, Array]]:
    """A few columns at a time, with their turns."""
    firsts, within = _turns(rows, columns, sign)
    for start, first in zip(range(0, columns, _STRIP), firsts, strict=True):
        yield slice(start, start + _STRIP), first * within[:, : columns - start]


def forward(x: Array, rows: int, out: Array) -> None:
    record, half, kept = x.reshape(rows, -1), x.size // rows // 2, rows // 2 + 1
    grid = np.empty((kept, 2 * half), complex)
    for strip, turns in _strips(rows, 2 * half, -1):
        np.multiply(np.fft.rfft(record[:, strip].copy(), axis=0), turns, out=grid[:, strip])
    np.fft.fft(grid, out=grid)
    bins = out[:-1].reshape(half, rows)
    bins[:, :kept] = grid[:, :half].T
    np.conjugate(grid[-2:0:-1, : half - 1 : -1].T, out=bins[:, kept:])
    out[0], out[-1] = grid[0, 0].real, grid[0, half].real


def inverse(bins: Array, rows: int, out: Array) -> None:
    """It ignores the imaginary parts at 0 and Nyquist."""
    record, half, kept = out.reshape(rows, -1), out.size // rows // 2, rows // 2 + 1
    grid = np.empty((kept, 2 * half), complex)
    grid[:, :half] = bins[:-1].reshape(half, rows)[:, :kept].T
    np.conjugate(bins[:0:-1].reshape(half, rows)[:, :kept].T, out=grid[:, half:])
    grid[0, 0], grid[0, half] = bins[0].real, bins[-1].real
    np.fft.ifft(grid, out=grid)
    for strip, turns in _strips(rows, 2 * half, 1):
        record[:, strip] = np.fft.irfft(grid[:, strip] * turns, rows, axis=0)
