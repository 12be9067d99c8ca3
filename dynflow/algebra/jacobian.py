"""The linear map from one source to one array, applied without forming its matrix."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .primitives.base import Array
from .tangents import edges_of, gradients, tangents
from .tape import ancestry

if TYPE_CHECKING:
    from .array import UncertainArray

_BLOCK_ELEMENTS = 2**18  # per array of a block of passes: small enough to stay in cache
_NOT_PROBED = 8  # components, among which idle ones would hardly repay the two passes


def _unit_rows(indices: Array, size: int) -> Array:
    rows = np.zeros((len(indices), size))
    rows[np.arange(len(indices)), indices] = 1
    return rows


class Jacobian:
    """∂result/∂source at the estimate. A complex result has its real rows, then its imaginary."""

    def __init__(self, result: UncertainArray, identity: str) -> None:
        self.result = result
        self.identity = identity
        self.columns = result.sources[identity].size
        self.rows = result.real_size
        self.order = ancestry([result], identity)
        moving = set(self.order)
        self.edges = {array: edges_of(array, moving) for array in self.order}
        widest = max(array.size for array in self.order)
        self.work = sum(array.size for array in self.order)  # of one pass
        self.block = max(1, _BLOCK_ELEMENTS // widest)
        self.advance: Callable[[int], object] = lambda _: None  # told of the passes that are done

    def forward(self, seeds: Array, frozen: Collection[UncertainArray] = ()) -> Array:
        """L·s for each row s of `seeds`. Arrays in `frozen` are held at their estimate."""
        moved = tangents(self.order, {self.identity: seeds}, dict.fromkeys(frozen), self.edges)
        found = (tangent for array, tangent in moved if array is self.result)
        return next(found, np.zeros((len(seeds), self.result.size)))

    def adjoint(self, seeds: Array) -> Array:
        """Lᵀ·y for each row y of `seeds`."""
        return gradients(self.order, seeds, self.edges)[self.identity]

    @cached_property
    def active_columns(self) -> Array:
        """The components that reach the result. Those of a table outside its band do not."""
        if self.columns <= max(self.block, _NOT_PROBED):
            return np.arange(self.columns)
        probes = np.random.default_rng(0).standard_normal((2, self.rows))
        return np.flatnonzero(self.adjoint(self._unstack(probes)).any(axis=0))

    def blocks_of(self, indices: Array, passes_each: int = 1) -> Iterator[Array]:
        for first in range(0, len(indices), self.block):
            yield (chosen := indices[first : first + self.block])
            self.advance(passes_each * len(chosen))

    def unit_seeds(self, indices: Array, size: int) -> Iterator[Array]:
        """The rows `indices` of the identity matrix, a block at a time."""
        return (_unit_rows(chosen, size) for chosen in self.blocks_of(indices))

    def rows_at(self, indices: Array) -> Array:
        return self.adjoint(self._unstack(_unit_rows(indices, self.rows)))

    def row_blocks(self, indices: Array | None = None) -> Iterator[Array]:
        """Rows of the matrix, all by default, a block at a time."""
        return map(
            self.rows_at, self.blocks_of(np.arange(self.rows) if indices is None else indices)
        )

    def stack(self, values: Array) -> Array:
        """Values of the result as real rows."""
        if not self.result.is_complex:
            return values
        return np.concatenate([values.real, values.imag], axis=-1)

    def _unstack(self, rows: Array) -> Array:
        size = self.result.size
        return rows[:, :size] + 1j * rows[:, size:] if self.result.is_complex else rows
