"""The dense covariance within or between arrays, formed only on request."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..errors import DynflowError
from ..limits import COVARIANCE_ELEMENTS
from ..memory import require_memory
from .jacobian import Jacobian
from .primitives.base import Array
from .short_results import sensitivities

if TYPE_CHECKING:
    from .array import UncertainArray


def require_dense_size(rows: int, columns: int, copies: int = 3) -> None:
    """So many `copies` of the matrix are held at once."""
    remedy = "Ask for that of a part, as in result.data[a:b], or cut the signal first."
    if rows * columns > COVARIANCE_ELEMENTS:
        raise DynflowError(
            f"a covariance matrix of {rows} × {columns} is beyond the limit of "
            f"{COVARIANCE_ELEMENTS} elements. {remedy}"
        )
    require_memory(
        8 * rows * columns * copies, f"a covariance matrix of {rows} × {columns}", remedy
    )


def covariance(a: UncertainArray, b: UncertainArray) -> Array:
    """Σ L_a L_bᵀ over shared sources. A complex array gives its real parts, then its imaginary."""
    require_dense_size(a.real_size, b.real_size)
    if a.real_size > b.real_size:
        return covariance(b, a).T
    total = _over_shared_sources(a, b)
    return (total + total.T) / 2 if b is a else total  # BLAS may round the two halves differently


def _over_shared_sources(a: UncertainArray, b: UncertainArray) -> Array:
    if b is a and (found := sensitivities(a)):
        blocks = map(np.ascontiguousarray, found.values())  # then each product is symmetric
        return np.asarray(sum(rows @ rows.T for rows in blocks))
    total = np.zeros((a.real_size, b.real_size))
    for identity in (identity for identity in a.sources if identity in b.sources):
        left = Jacobian(a, identity)
        right = left if b is a else Jacobian(b, identity)
        left.block = right.block = max(min(left.block, right.block), min(a.real_size, 8))
        if left.active_columns.size <= 2 * left.rows:
            for seeds in left.unit_seeds(left.active_columns, left.columns):
                columns = left.stack(left.forward(seeds))
                total += columns.T @ (columns if b is a else right.stack(right.forward(seeds)))
        else:
            total += np.vstack([right.stack(right.forward(rows)) for rows in left.row_blocks()])
    return total
