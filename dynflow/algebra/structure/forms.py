"""A Jacobian as a sum of weighted cores, or as a sparse matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..primitives.base import Array
from .cores import Core, Diagonal, Kernel, NoClosedFormError, conjugate, covariance, same
from .segment import Segment

_MOST_TERMS = 24  # the variance takes every pair of them
_MOST_NONZEROS_PER_ROW = 256


class Term(NamedTuple):
    """Row i is weight[i] times the core's. A single weight stands for all rows."""

    weight: Array
    core: Core


class Moments(NamedTuple):
    """E|y|² and E y² of each row, and the size of what was summed, which bounds the rounding."""

    power: Array
    pseudo: Array
    magnitude: Array


@dataclass(frozen=True, eq=False)
class Terms:
    terms: tuple[Term, ...]
    rows: int
    columns: int
    colour: Array | None = None

    def weights(self, term: Term) -> Segment:
        """The term's weight in every row, without the zeros at either end."""
        return Segment(np.broadcast_to(term.weight, self.rows)).trimmed()

    def with_terms(self, terms: list[Term], rows: int | None = None) -> Terms:
        """These terms, with like ones summed and vanishing ones left out."""
        merged: list[Term] = []
        for term in terms:
            twin = next((i for i, t in enumerate(merged) if same(t.core, term.core)), None)
            if twin is None:
                merged.append(term)
            else:
                merged[twin] = Term(merged[twin].weight + term.weight, term.core)
        kept = tuple(t for t in merged if t.weight[t.weight.size // 2] or t.weight.any())
        if len(kept) > _MOST_TERMS:
            raise NoClosedFormError
        return replace(self, terms=kept, rows=rows or self.rows)

    def moments(self, is_complex: bool) -> Moments:
        power, magnitude = np.zeros(self.rows), np.zeros(self.rows)
        pseudo = np.zeros(self.rows if is_complex else 1, complex)
        for index, (weight, core) in enumerate(self.terms):
            for distance, (other_weight, other) in enumerate(self.terms[index:]):
                count = 2 if distance else 1
                shared = covariance(core, other, self.rows, self.colour)
                if shared.any():
                    pair = weight * other_weight.conj()
                    part = (pair * shared).real if shared.dtype == complex else pair.real * shared
                    part *= count
                    power += part
                    magnitude += np.abs(part) if distance else part
                if is_complex:
                    shared = covariance(core, conjugate(other), self.rows, self.colour)
                    if shared.any():
                        pseudo += weight * other_weight * (count * shared)
        return Moments(power, pseudo, magnitude)

    def as_matrix(self) -> Matrix:
        from scipy import sparse

        total: Any = sparse.csr_array((self.rows, self.columns))
        if self.colour is not None:
            raise NoClosedFormError
        for weight, core in self.terms:
            if isinstance(core, Diagonal):
                part = banded(Segment(np.ones(1), -core.offset), self.rows, self.columns)
            elif isinstance(core, Kernel):
                part = banded(core.taps, self.rows, self.columns)
                part = part @ sparse.diags_array(core.amplitude.read(0, self.columns))
            else:
                raise NoClosedFormError
            total = total + sparse.diags_array(np.broadcast_to(weight, self.rows)) @ part
        return Matrix(total)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A scipy.sparse array, real or complex, on white components."""

    entries: Any

    def as_matrix(self) -> Matrix:
        return self

    def with_data(self, data: Array) -> Matrix:
        """Other numbers in the same places, row by row. The two share their indices."""
        rows = self.entries.tocsr()
        return Matrix(type(rows)((data, rows.indices, rows.indptr), rows.shape))

    def __post_init__(self) -> None:
        self.entries.sum_duplicates()  # now, or scipy would later sort shared indices in place

    def after(self, left: Any) -> Matrix:
        """The product left · entries, unless it could fill up."""
        per_row = np.diff(self.entries.tocsr().indptr)
        if per_row[left.tocsr().indices].sum() > _MOST_NONZEROS_PER_ROW * sum(left.shape):
            raise NoClosedFormError
        return Matrix(left @ self.entries)

    def moments(self, is_complex: bool) -> Moments:
        data = self.entries.tocsr().data
        power = self.with_data(np.abs(data) ** 2).entries.sum(axis=1)
        return Moments(power, self.with_data(data**2).entries.sum(axis=1), power)


@dataclass(frozen=True, eq=False)
class Variances:
    """Rows of which only their own moments are known, so they can only be cut and scaled."""

    power: Array
    pseudo: Array
    magnitude: Array

    def as_matrix(self) -> Matrix:
        raise NoClosedFormError

    def moments(self, is_complex: bool) -> Moments:
        return Moments(self.power, self.pseudo, self.magnitude)


class Form(Protocol):
    def as_matrix(self) -> Matrix: ...

    def moments(self, is_complex: bool) -> Moments: ...


def identity(size: int) -> Terms:
    return Terms((Term(np.ones(1), Diagonal(0)),), size, size)


def add(a: Form, b: Form) -> Form:
    if not (isinstance(a, Terms) and isinstance(b, Terms)):
        return Matrix(a.as_matrix().entries + b.as_matrix().entries)
    if a.colour is not b.colour and not np.array_equal(np.asarray(a.colour), np.asarray(b.colour)):
        raise NoClosedFormError
    return a.with_terms([*a.terms, *b.terms])


def banded(taps: Segment, rows: int, columns: int) -> Any:
    """The sparse matrix with taps[i − j] in row i and column j."""
    from scipy import sparse

    taps = taps.within(1 - columns, rows).trimmed()
    if taps.size > _MOST_NONZEROS_PER_ROW // 4:
        raise NoClosedFormError
    if taps.size == 0:
        return sparse.csr_array((rows, columns))
    offsets = list(range(-taps.start, -taps.stop, -1))
    return sparse.diags_array(list(taps.values), offsets=offsets, shape=(rows, columns)).tocsr()
