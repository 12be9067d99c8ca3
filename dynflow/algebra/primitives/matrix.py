"""Multiplication by a fixed matrix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import Array, LinearMap


@dataclass(frozen=True, eq=False)
class Dense(LinearMap):
    matrix: Array

    def forward(self, x: Array) -> Array:
        return np.asarray(x @ self.matrix.T)

    def adjoint(self, y: Array) -> Array:
        return np.asarray(y.conj() @ self.matrix).conj()


@dataclass(frozen=True, eq=False)
class Sparse(LinearMap):
    """`matrix` is a scipy.sparse CSR array."""

    matrix: Any

    @property
    def picks(self) -> Array | None:
        """The element that each row copies, if that is all it does."""
        is_plain = (np.diff(self.matrix.indptr) == 1).all() and (self.matrix.data == 1).all()
        return np.asarray(self.matrix.indices) if is_plain else None

    def forward(self, x: Array) -> Array:
        return _times_rows(self.matrix, x)

    def adjoint(self, y: Array) -> Array:
        return _times_rows(self.matrix.conj(copy=False).T, y)


def _times_rows(matrix: Any, x: Array) -> Array:
    columns = np.ascontiguousarray(x.reshape(-1, x.shape[-1]).T)
    if x.dtype == complex and matrix.dtype == float:  # scipy would make a complex copy of it
        product = (matrix @ columns.view(float)).view(complex)
    else:
        product = matrix @ columns
    return np.ascontiguousarray(product.T).reshape(*x.shape[:-1], -1)


@dataclass(frozen=True, eq=False)
class Diagonals(LinearMap):
    """Diagonal matrices side by side: y[i] = Σ_c weights[c, i] x[c n + i].

    Each element of y has components of its own, as the independent bins of a spectrum do.
    """

    weights: Array

    def forward(self, x: Array) -> Array:
        parts = x.reshape(*x.shape[:-1], *self.weights.shape)
        total = self.weights[0] * parts[..., 0, :]
        for c in range(1, len(self.weights)):
            total += self.weights[c] * parts[..., c, :]
        return np.asarray(total)

    def adjoint(self, y: Array) -> Array:
        return np.asarray(self.weights.conj() * y[..., None, :]).reshape(*y.shape[:-1], -1)
