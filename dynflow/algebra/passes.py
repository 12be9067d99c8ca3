"""The exact variance by brute force: a pass for each component, or for each element."""

from __future__ import annotations

import numpy as np

from .jacobian import Jacobian
from .primitives.base import Array
from .threads import in_threads, room_for_passes

_WORTH_THREADS = 2**26  # numbers computed


def _threads_for(jacobian: Jacobian, passes: int) -> int:
    return room_for_passes(jacobian.order) if passes * jacobian.work > _WORTH_THREADS else 1


def by_forward_passes(jacobian: Jacobian) -> Array:
    variance, columns = zeros_for(jacobian), jacobian.active_columns
    for part in in_threads(
        lambda seeds: squares_of(jacobian, jacobian.forward(seeds)),
        jacobian.unit_seeds(columns, jacobian.columns),
        _threads_for(jacobian, columns.size),
    ):
        variance += part
    return variance


def by_adjoint_passes(jacobian: Jacobian) -> Array:
    return at_elements(jacobian, np.arange(jacobian.result.size))


def at_elements(jacobian: Jacobian, elements: Array) -> Array:
    def moments(chosen: Array) -> Array:
        re = jacobian.rows_at(chosen)
        if not jacobian.result.is_complex:
            return _dots(re, re)[None]
        im = jacobian.rows_at(chosen + jacobian.result.size)
        return np.stack([_dots(re, re), _dots(im, im), _dots(re, im)])

    blocks = jacobian.blocks_of(elements, passes_each=1 + jacobian.result.is_complex)
    return np.hstack(list(in_threads(moments, blocks, _threads_for(jacobian, len(elements)))))


def zeros_for(jacobian: Jacobian) -> Array:
    return np.zeros((3 if jacobian.result.is_complex else 1, jacobian.result.size))


def _dots(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", a, b))


def squares_of(jacobian: Jacobian, columns: Array) -> Array:
    re = columns.real.T
    if not jacobian.result.is_complex:
        return _dots(re, re)[None]
    im = columns.imag.T
    return np.stack([_dots(re, re), _dots(im, im), _dots(re, im)])
