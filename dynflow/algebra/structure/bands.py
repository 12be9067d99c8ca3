"""The inverse DFT of components that each touch a narrow band of bins, as a table's points do.

With d[k] the change of bin k by one component, times its weight in the inverse DFT, sample n moves
by Re Σ d[k] exp(jθk), where θ = 2πn/N. Its square is

    ½ Re Σ d[k] conj(d[l]) exp(jθ(k − l)) + ½ Re Σ d[k] d[l] exp(jθ(k + l)).

The first sum is over the autocorrelation of d, and the second over its convolution with itself.
Both are short. They are added up over the components, and one FFT gives all samples.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..primitives.base import Array
from ..primitives.fourier import bin_weights, irfft
from ..primitives.indexing import cut_out
from .cores import NoClosedFormError

_MOST_OVERLAP = 64  # components that span one bin, on average
_BLOCK = 2**17


def variance_after_irfft(entries: Any, length: int) -> Array:
    """`entries` is a sparse matrix, with a row for each bin and a column for each component."""
    columns = entries.tocsc()
    columns.sum_duplicates()
    columns.eliminate_zeros()
    counts = np.diff(columns.indptr)
    used = np.flatnonzero(counts)
    lows = columns.indices[columns.indptr[used]]
    widths = columns.indices[columns.indptr[used + 1] - 1] + 1 - lows
    if widths.sum() > _MOST_OVERLAP * length // 2:
        raise NoClosedFormError
    weights, variance = bin_weights(length), np.zeros(length)
    is_wide = widths > max(length // 8, _BLOCK // 16)
    for column in used[is_wide]:  # a pass of its own is quicker, and takes less memory
        span, bins = slice(*columns.indptr[column : column + 2]), np.zeros(weights.size, complex)
        bins[columns.indices[span]] = columns.data[span]
        variance += irfft(bins, length) ** 2
    used, lows, widths = (part[~is_wide] for part in (used, lows, widths))
    sizes = 2 ** np.ceil(np.log2(2 * widths)).astype(int)
    harmonics = np.zeros(int((2 * lows + sizes).max(initial=1)), complex)
    for size in np.unique(sizes).tolist():
        alike = np.flatnonzero(sizes == size)
        for group in np.array_split(alike, min(1 + alike.size * size // _BLOCK, alike.size)):
            rows = np.repeat(np.arange(group.size), number := counts[used[group]])
            places = (
                np.arange(rows.size)
                + (columns.indptr[used[group]] - np.cumsum(number) + number)[rows]
            )
            bands, bins = np.zeros((group.size, size), complex), columns.indices[places]
            bands[rows, bins - lows[group][rows]] = columns.data[places] * weights[bins]
            spectra = np.fft.fft(bands)
            lags = np.fft.ifft(np.sum(spectra.real**2 + spectra.imag**2, axis=0))[: size // 2]
            harmonics[: size // 2] += lags * np.where(np.arange(size // 2), 2, 1)
            np.add.at(
                harmonics, 2 * lows[group][:, None] + np.arange(size), np.fft.ifft(spectra**2)
            )
    del columns
    variance += irfft(_mirrored(harmonics, length) / (2 * weights), length)
    return variance


def _mirrored(harmonics: Array, length: int) -> Array:
    """Up to Nyquist, with the same real sum. Harmonic N − m counts as conj(m); none is beyond N."""
    count = length // 2 + 1
    bins = cut_out(harmonics, 0, count).copy()
    bins[: length + 1 - count] += cut_out(harmonics, count, length + 1 - count)[::-1].conj()
    return bins
