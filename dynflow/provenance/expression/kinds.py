"""The operations that a stored expression may hold, by their names in the file.

This table is part of the format: names and fields are added, but never changed or removed. An
operation must keep its meaning, so one that is to compute something else needs a new name.
"""

from __future__ import annotations

import enum
from typing import Any

from ...algebra.primitives import (
    convolution,
    elementwise,
    fourier,
    indexing,
    least_squares,
    levels,
    matrix,
    model,
    noise,
    recursion,
)


class Field(enum.Enum):
    COUNT = "a number of elements"
    INDEX = "a whole number of either sign"
    NUMBER = "a real number"
    FUNCTION = "the name of a function"
    ARRAY = "an array"
    SPARSE = "a sparse matrix"
    CHAIN = "a list of linear operations"
    MODEL = "the steps of a fit's model"


COUNT, INDEX, NUMBER, FUNCTION, ARRAY, SPARSE, CHAIN, MODEL = Field

# The class, the number of its arguments, and its fields.
KINDS: dict[str, tuple[type[Any], int, dict[str, Field]]] = {
    "add": (elementwise.Add, 2, {}),
    "multiply": (elementwise.Multiply, 2, {}),
    "divide": (elementwise.Divide, 2, {}),
    "power": (elementwise.Power, 1, {"exponent": NUMBER}),
    "function": (elementwise.Analytic, 1, {"name": FUNCTION}),
    "absolute": (elementwise.Absolute, 1, {}),
    "angle": (elementwise.Angle, 1, {"centre": ARRAY}),
    "real": (elementwise.RealPart, 1, {}),
    "conjugate": (elementwise.Conjugate, 1, {}),
    "scale": (elementwise.Scale, 1, {"factor": ARRAY}),
    "window": (indexing.Window, 1, {"size": COUNT, "start": INDEX, "length": COUNT}),
    "spread": (indexing.Spread, 1, {"length": COUNT}),
    "total": (indexing.Total, 1, {"size": COUNT}),
    "maximum": (indexing.Maximum, 1, {"at": INDEX}),
    "around_maximum": (indexing.AroundMaximum, 1, {}),
    "crossing": (levels.Crossing, 1, {"last": INDEX, "gain": NUMBER}),
    "exceeded": (levels.Exceeded, 1, {"intervals": NUMBER, "unbroken": INDEX}),
    "block_rfft": (fourier.BlockRfft, 1, {"length": COUNT}),
    "rfft": (fourier.Rfft, 1, {"length": COUNT}),
    "irfft": (fourier.Irfft, 1, {"length": COUNT}),
    "real_ends": (fourier.RealEnds, 1, {"first": INDEX, "last": INDEX}),
    "convolution": (convolution.Convolution, 2, {"start": INDEX, "length": COUNT}),
    "convolve": (
        convolution.Convolve,
        1,
        {"taps": ARRAY, "size": COUNT, "start": INDEX, "length": COUNT},
    ),
    "recursion": (recursion.Recursion, 3, {}),
    "dense": (matrix.Dense, 1, {"matrix": ARRAY}),
    "sparse": (matrix.Sparse, 1, {"matrix": SPARSE}),
    "diagonals": (matrix.Diagonals, 1, {"weights": ARRAY}),
    "linear_fit": (least_squares.LinearFit, 2, {"columns": COUNT}),
    "model_fit": (model.ModelFit, 1, {"model": MODEL, "start": ARRAY}),
    "deviation": (noise.Deviation, 2, {"factor": CHAIN}),
    "linearised": (noise.Linearised, 2, {"factor": CHAIN}),
    "stationary": (noise.Stationary, 1, {"autocovariance": ARRAY, "gain": ARRAY, "period": COUNT}),
}
NAME_OF = {kind: name for name, (kind, _, _) in KINDS.items()}
