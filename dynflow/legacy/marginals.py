"""Values whose uncertainties are known, but not the expression that correlates them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.array import Operand, UncertainArray, lift
from ..algebra.primitives.base import Array
from ..algebra.sources import Source
from ..errors import DynflowError
from ..quantities import Quantity
from ..stored.tables import StoredOutput


class Marginals(UncertainArray):
    """It can be read, cut, scaled and offset. Anything else is refused with the `reason`.

    `matrix` is the covariance among its own numbers, where that is known.
    """

    def __init__(
        self,
        values: ArrayLike,
        sources: Mapping[str, Source],
        variances: Mapping[str, Array],
        matrix: Array | None,
        reason: str,
    ) -> None:
        super().__init__(values)
        self.sources, self._parts, self._matrix, self.reason = sources, variances, matrix, reason

    @property
    def variances(self) -> Mapping[str, Array]:
        return self._parts

    @property
    def variance(self) -> Array:
        return sum(self._parts.values(), np.zeros((3 if self.is_complex else 1, self.size)))

    @property
    def arguments(self) -> NoReturn:  # type: ignore[override]
        self._require_expression()

    def _require_expression(self) -> NoReturn:
        raise DynflowError(self.reason)

    def covariance(self, other: UncertainArray | None = None) -> Array:
        if other in (None, self) and self._matrix is not None:
            return self._matrix.copy()
        return super().covariance(other)

    def _changed(self, values: Array, picked: Array, factor: float) -> Marginals:
        rows = np.concatenate([picked, picked + self.size]) if self.is_complex else picked
        matrix = None if self._matrix is None else factor**2 * self._matrix[np.ix_(rows, rows)]
        parts = {key: factor**2 * part[:, picked] for key, part in self._parts.items()}
        return Marginals(values, self.sources, parts, matrix, self.reason)

    def _plain_number(self, other: Operand) -> float:
        number = lift(other)
        if number.sources or number.real_size > 1:
            self._require_expression()
        return float(number.value[0])

    def __getitem__(self, key: int | slice | ArrayLike) -> Marginals:
        picked = np.atleast_1d(np.arange(self.size)[key])  # type: ignore[index]
        return self._changed(self.value[picked], picked, 1)

    def __add__(self, other: Operand) -> Marginals:
        return self._changed(self.value + self._plain_number(other), np.arange(self.size), 1)

    def __mul__(self, other: Operand) -> Marginals:
        factor = self._plain_number(other)
        return self._changed(self.value * factor, np.arange(self.size), factor)

    def __truediv__(self, other: Operand) -> Marginals:
        return self * (1 / self._plain_number(other))

    __radd__ = __add__
    __rmul__ = __mul__


def without_correlations(output: StoredOutput, reason: str) -> Quantity:
    """Its values, u and budget. What needs more is refused with the `reason`."""
    with output.reading():
        like, value, sources = output.like, output.figure("value"), _sources(output)
        if like.data.is_complex:
            value = value[: like.data.size] + 1j * value[like.data.size :]
        data = Marginals(value, sources, _variances(output, sources), output.covariance(), reason)
        return like.with_data(data if sources else UncertainArray(value))


def _sources(output: StoredOutput) -> dict[str, Source]:
    """Those with the fewest degrees of freedom first."""
    record = output.run.record
    entries = {key: record.sources[key] for key in output.value.sources}
    # The record has one name for a source of two inputs, and a budget may have the other.
    lines = dict.fromkeys(re.findall(r"^u\w*\[(.*)\]", "\n".join(output.columns), re.MULTILINE))
    spare = [name for name in lines if name not in {e.name for e in entries.values()}]
    sources = (
        Source(
            e.name if e.name in lines or not spare else spare.pop(0),
            e.components,
            k,
            dof=e.dof or math.inf,
        )
        for k, e in entries.items()
    )
    return {source.identity: source for source in sorted(sources, key=lambda s: s.dof)}


def _variances(output: StoredOutput, sources: dict[str, Source]) -> dict[str, Array]:
    """The first source of a name gets its line of the budget; without a budget, all of u."""
    has_budget, size = output.run.record.method.name != "mc", output.like.data.size
    variances: dict[str, Array] = {}
    counted: set[str] = set()
    for identity, source in sources.items():
        figure = f"u[{source.name}]" if has_budget else "u"
        rows = output.figure(figure).reshape(-1, size) ** 2 * (figure not in counted)
        if output.like.data.is_complex:
            rows = np.vstack([rows, np.zeros(size) if counted else output.covariance_of_parts()])
        variances[identity] = rows.reshape(-1, size)
        counted.add(figure)
    return variances
