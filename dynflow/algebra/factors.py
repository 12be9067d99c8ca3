"""Turns a statement of uncertainty into a factor L with L Lᵀ equal to the covariance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import DynflowError
from . import estimates
from .primitives.base import Array, Chain
from .primitives.elementwise import Scale
from .primitives.fourier import fast_length
from .primitives.indexing import Spread, Window, cut_out
from .primitives.matrix import Dense, Diagonals, Sparse
from .primitives.noise import Stationary
from .primitives.recursion import Recur, is_stable

# Correlation coefficients from numbers printed with six digits are off by this much.
_PRINT_ROUNDING = 1e-5
_LARGEST_DENSE_NOISE = 4096
_FADED = 30  # correlation lengths, after which nothing is left
_LONGEST_MEMORY = 2**23


class Factor(NamedTuple):
    """Maps `components` standardised components to deviations."""

    components: int
    chain: Chain

    def scaled(self, by: Array) -> Factor:
        return Factor(self.components, (*self.chain, Scale(by)))


def independent(u: Array, size: int) -> Factor:
    return Factor(size, (Scale(u),))


def common(u: Array, size: int) -> Factor:
    return Factor(1, (Spread(size), Scale(u)))


def of_shapes(rows: Array) -> Factor:
    """A component for each row. Long rows are kept without their zeros."""
    count, size = rows.shape
    if size < estimates.LONG:
        return Factor(count, (Dense(rows.T),))
    places = np.flatnonzero(rows.any(axis=0))
    first, stop = int(places[0]), int(places[-1]) + 1
    if 4 * places.size < stop - first:
        from scipy import sparse

        at = places.repeat(count), np.tile(np.arange(count), places.size)
        entries = rows.T[places].ravel(), tuple(index.astype(np.int32) for index in at)
        return Factor(count, (Sparse(sparse.csr_array(entries, (size, count))),))
    if 2 * (stop - first) > size:
        return Factor(count, (Dense(rows.T),))
    return Factor(count, (Dense(rows[:, first:stop].copy().T), Window(stop - first, -first, size)))


def independent_pairs(var_real: Array, var_imag: Array, cov: Array) -> Factor:
    """Independent complex elements, each with its own 2 × 2 covariance (Cholesky)."""
    excess = np.flatnonzero(np.abs(cov) > (1 + _PRINT_ROUNDING) * np.sqrt(var_real * var_imag))
    if excess.size:
        raise DynflowError(
            f"the covariance of point {excess[0] + 1} is not positive semi-definite: "
            f"{cov[excess[0]]:g} exceeds the product of the two standard uncertainties. "
            "Check that it is a covariance, not a correlation coefficient."
        )
    u_real = np.sqrt(var_real)
    shared = np.divide(cov, u_real, out=np.zeros(cov.size), where=u_real > 0)
    own = np.sqrt(np.maximum(var_imag - shared**2, 0))
    weights = np.zeros((2, cov.size), complex)
    weights[0].real, weights[0].imag, weights[1].imag = u_real, shared, own
    return Factor(2 * cov.size, (Diagonals(weights),))


def covariance_root(matrix: Array) -> Array:
    """A root of a covariance matrix, singular or not, that is the same on every machine."""
    if not np.isfinite(matrix).all():
        raise DynflowError("the covariance matrix holds a number that is not finite")
    variance = np.diag(matrix)
    if (variance < 0).any():
        raise DynflowError(
            f"the covariance matrix has a negative variance in row {variance.argmin() + 1}, so it "
            "is not positive semi-definite"
        )
    # Judged as correlations, so that a small quantity beside a large one is not overlooked.
    u = np.sqrt(variance)
    scale = np.where(u > 0, u, 1)
    correlation = matrix / scale / scale[:, None]
    if np.abs(correlation - correlation.T).max() > _PRINT_ROUNDING:
        raise DynflowError(
            "the covariance matrix is not symmetric. Give all of it, not a triangle."
        )
    values, vectors = np.linalg.eigh((correlation + correlation.T) / 2)
    if values[0] < -_PRINT_ROUNDING * u.size**0.5 or matrix[u == 0].any():
        raise DynflowError(
            "the covariance matrix is not positive semi-definite: some combination of the values "
            "would have a negative variance. Check its entries, and give them with all digits."
        )
    values[values < u.size * np.finfo(float).eps * values[-1]] = 0
    return np.asarray(u[:, None] * (vectors * np.sqrt(values)) @ vectors.T)


def full(matrix: Array, is_complex: bool) -> Factor:
    """From a dense covariance; for complex values, real parts before imaginary parts."""
    root, half = covariance_root(matrix), len(matrix) // 2
    return Factor(len(root), (Dense(root[:half] + 1j * root[half:] if is_complex else root),))


def stationary(autocovariance: Array, size: int) -> Factor:
    """Noise with the autocovariance at lags 0, 1, …, and none at later lags."""
    if autocovariance[0] < 0:
        raise DynflowError("the autocovariance starts with a negative variance")
    lags = cut_out(autocovariance, 0, size)
    reach = autocovariance.size - 1
    embeddings = [(autocovariance, fast_length(max(size + reach, 2 * reach + 1)))]
    if reach >= size - 1 > 0:
        embeddings.append((lags, 2 * size - 2))
    for known, period in embeddings:
        ring = np.zeros(period)
        ring[: known.size] = known
        ring[period - known.size + 1 :] = known[:0:-1]
        spectrum = np.fft.rfft(ring).real
        if spectrum.min() >= -1e-13 * spectrum.max():
            return Factor(period, (Stationary(lags, np.sqrt(spectrum.clip(0)), period),))
    # A short record can have a valid covariance matrix though the spectrum dips below zero.
    if size <= _LARGEST_DENSE_NOISE:
        index = np.arange(size)
        try:
            return full(lags[np.abs(index - index[:, None])], is_complex=False)
        except DynflowError:
            pass
    raise DynflowError(
        "the autocovariance is not positive semi-definite: it implies negative noise power at "
        "some frequencies. If it was cut off abruptly, taper it or state an `arma` model."
    )


def arma_autocovariance(ar: Array, ma: Array, u: float) -> Array:
    """Of e[n] = Σ ar[k] e[n − k] + w[n] + Σ ma[k] w[n − k], k from 1, with white w of size u."""
    model = Recur(np.concatenate([[1.0], ma]), np.concatenate([[1.0], -ar]))
    if not is_stable(model.a):
        raise DynflowError(
            "the ARMA model is not stationary: its variance grows without bound. Check the signs "
            "of `ar`, which weigh earlier values on the right-hand side."
        )
    length = 8 * (ar.size + ma.size + 8) if ar.size else ma.size + 1
    response = model.impulse_response(length)
    while ar.size and np.abs(response[length // 2 :]).max() > 1e-9 * np.abs(response).max():
        length *= 2
        if length > _LONGEST_MEMORY:
            raise DynflowError(
                "the ARMA model hardly decays. State the slow part as an entry of its own, with "
                "`correlation: full`."
            )
        response = model.impulse_response(length)
    period = fast_length(2 * length)
    return u**2 * np.fft.irfft(np.abs(np.fft.rfft(response, period)) ** 2, period)[:length]


def with_fading(factor: Factor, places: Array, length: float) -> Factor:
    """`factor`, whose independent errors at rising `places` now correlate as exp(−distance/length).

    Each error is its neighbour's, faded, plus a part of its own; the matrix unrolls that.
    """
    from scipy import sparse

    fresh = np.sqrt(-np.expm1(-2 * np.diff(places, prepend=-np.inf) / length))
    first = np.searchsorted(places, places - _FADED * length)
    counts = np.arange(places.size) + 1 - first
    if counts.sum() > _LARGEST_DENSE_NOISE**2:
        raise DynflowError(
            f"a correlation that reaches over {counts.max()} of {places.size} points takes too "
            "much memory. Use fewer points, or state the common part as `correlation: full`."
        )
    starts = np.concatenate([[0], np.cumsum(counts)])
    rows = np.repeat(np.arange(places.size), counts)
    columns = np.arange(starts[-1]) - starts[rows] + first[rows]
    entries = np.exp((places[columns] - places[rows]) / length) * fresh[columns]
    matrix = sparse.csr_array((entries, columns, starts), (places.size,) * 2)
    blocks = sparse.block_diag([matrix] * (factor.components // places.size), "csr")
    return Factor(factor.components, (Sparse(sparse.csr_array(blocks)), *factor.chain))


def from_spectrum(density: Array, size: int) -> Factor:
    """Noise whose variance at each bin of a DFT of even length is `density`, or 0 if negative."""
    period, density = 2 * density.size - 2, density.clip(0)
    lags = cut_out(np.fft.irfft(density, period), 0, size)
    return Factor(period, (Stationary(lags, np.sqrt(density), period),))
