"""Operations on uncertain arrays beyond arithmetic. Plain arrays count as exact."""

from __future__ import annotations

import operator
from functools import reduce
from typing import Any

import numpy as np

from ..errors import DynflowError
from .array import Operand, UncertainArray, apply, lift, require_real
from .primitives.convolution import Convolution
from .primitives.elementwise import Add, Analytic, Angle, Multiply, RealPart
from .primitives.fourier import BlockRfft, Irfft, RealEnds, Rfft
from .primitives.indexing import AroundMaximum, Window
from .primitives.matrix import Dense, Sparse
from .primitives.recursion import Recursion


def exp(x: Operand) -> UncertainArray:
    """The exponential of each element, which may be complex."""
    return apply(Analytic("exp"), lift(x))


def log(x: Operand) -> UncertainArray:
    """The natural logarithm of each element."""
    return apply(Analytic("log"), lift(x))


def angle(z: Operand, unwrap: bool = False) -> UncertainArray:
    """The phase in radians. The estimate decides the number of whole turns."""
    z = lift(z)
    centre = np.unwrap(np.angle(z.value)) if unwrap else np.angle(z.value)
    return apply(Angle(centre), z, value=centre)


def polar(amplitude: Operand, phase: Operand) -> UncertainArray:
    """The complex values amplitude · exp(j · phase), with the phase in radians."""
    return lift(amplitude) * exp(lift(phase) * 1j)


def window(x: Operand, start: int, length: int) -> UncertainArray:
    """x[start : start + length], with zeros where x has no element, also before its first."""
    x = lift(x)
    return x if (start, length) == (0, x.size) else apply(Window(x.size, start, length), x)


def concatenate(*parts: Operand) -> UncertainArray:
    """The elements of all parts, one part after another."""
    arrays = [lift(part) for part in parts]
    starts = np.cumsum([0, *(array.size for array in arrays)])
    placed = (window(a, -int(s), int(starts[-1])) for a, s in zip(arrays, starts, strict=False))
    # The exact parts come first, so that they make up one constant.
    return reduce(operator.add, sorted(placed, key=lambda part: bool(part.sources)))


def piece(whole: UncertainArray, span: slice) -> UncertainArray:
    """whole[span]. Where `concatenate` has placed an array there, it is that very array."""
    terms, rest = [], whole
    while isinstance(rest.primitive, Add) and all(a.size == whole.size for a in rest.arguments):
        rest, last = rest.arguments
        terms.append(last)

    def reaches(term: UncertainArray) -> bool:
        at = term.primitive
        if isinstance(at, Window):
            return bool(-span.stop < at.start < at.size - span.start)
        return bool(term.sources or term.value[span].any())

    kept = [term for term in (rest, *terms) if reaches(term)]
    placed = Window(span.stop - span.start, -span.start, whole.size)
    if len(kept) == 1 and kept[0].primitive == placed:
        return kept[0].arguments[0]
    return reduce(operator.add, (term[span] for term in kept or [UncertainArray(whole.value)]))


def from_parts(real: UncertainArray, imag: UncertainArray) -> UncertainArray:
    """real + j·imag. Where these are the parts of one array, it is that very array."""
    if isinstance(real.primitive, RealPart) and isinstance(imag.primitive, RealPart):
        whole, turned = real.arguments[0], imag.arguments[0]
        if isinstance(turned.primitive, Multiply) and turned.arguments[0] is whole:
            factor = turned.arguments[1]
            if not factor.sources and (factor.value == -1j).all():
                return whole
    return real + imag * 1j


def matmul(matrix: Any, x: Operand) -> UncertainArray:
    """The product with an exact matrix, dense or from scipy.sparse."""
    x = lift(x)
    is_sparse = hasattr(matrix, "tocsr")
    matrix = _lean_copy(matrix.tocsr()) if is_sparse else np.array(matrix, ndmin=2)
    if matrix.shape[1] != x.size:
        raise DynflowError(f"a matrix of shape {matrix.shape} does not fit {x.size} elements")
    return apply(Sparse(matrix) if is_sparse else Dense(matrix), x)


def _lean_copy(matrix: Any) -> Any:
    """Of a CSR matrix: without stored zeros, and with indices no wider than they need to be."""
    kind = np.int32 if max(matrix.nnz, *matrix.shape) < 2**31 else np.int64
    kept = matrix.data != 0
    starts = np.concatenate([[0], np.cumsum(kept)])[matrix.indptr]
    parts = matrix.data[kept], matrix.indices[kept].astype(kind), starts.astype(kind)
    return type(matrix)(parts, matrix.shape)


def rfft(x: Operand, block: int | None = None) -> UncertainArray:
    """With `block`, the DFTs of consecutive blocks of that length, one after the other."""
    x = require_real(x, "the DFT")
    if block and x.size % block:
        raise DynflowError(f"{x.size} elements are no whole number of blocks of {block}")
    return apply(BlockRfft(block) if block else Rfft(x.size), x)


def irfft(bins: Operand, length: int) -> UncertainArray:
    """The real record of `length` samples whose DFT is `bins`, as in numpy."""
    bins = lift(bins)
    if bins.size != length // 2 + 1:
        raise DynflowError(f"{length} samples have {length // 2 + 1} bins, not {bins.size}")
    return apply(Irfft(length), bins)


def real_ends(bins: Operand, first: bool, last: bool) -> UncertainArray:
    """Without the imaginary part of the first element, of the last, or of both."""
    bins = lift(bins)
    if not (bins.is_complex and (first or last)):
        return bins
    return apply(RealEnds(int(first), int(last)), bins)


def convolve(a: Operand, b: Operand, start: int = 0, length: int | None = None) -> UncertainArray:
    """`length` elements of the full convolution from `start` on; by default all of them."""
    a, b = require_real(a, "a convolution"), require_real(b, "a convolution")
    return apply(Convolution(start, length or a.size + b.size - 1 - start), a, b)


def lfilter(b: Operand, a: Operand, x: Operand) -> UncertainArray:
    """The recursive filter B(z)/A(z), started from rest."""
    return apply(Recursion(), *(require_real(part, "a filter") for part in (b, a, x)))


def around_maximum(x: Operand) -> UncertainArray:
    """The index i of the largest element but the first and last; then x[i − 1], x[i], x[i + 1]."""
    return apply(AroundMaximum(), require_real(x, "the maximum"))
