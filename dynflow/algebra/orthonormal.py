"""An orthonormal basis of a few long rows."""

from __future__ import annotations

import numpy as np

from .primitives.base import Array

_PIECE = 2**15  # numbers, which stay in the cache


def orthonormal(rows: Array) -> Array:
    """Orthonormal rows, of which the first k span at least what the first k of `rows` do.

    Long `rows` are decomposed piece by piece, and are overwritten.
    """
    if len(rows) == 1:
        return np.asarray(rows / (np.linalg.norm(rows) or 1))
    if (count := rows.size // max(_PIECE, 4 * len(rows) ** 2)) < 2:
        return np.asarray(np.linalg.qr(rows.T)[0].T)
    pieces, triangles = np.array_split(rows, count, axis=1), []
    for piece in pieces:
        piece.T[:], triangle = np.linalg.qr(piece.T)
        triangles.append(triangle)
    turns = np.split(np.linalg.qr(np.vstack(triangles))[0], count)
    for piece, turn in zip(pieces, turns, strict=True):
        piece[:] = turn.T @ piece
    return rows
