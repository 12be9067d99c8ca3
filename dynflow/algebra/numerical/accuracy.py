"""How close a numerical u must be, and how close it is."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...errors import warn
from ..primitives.base import Array

# Below this part of the largest u, the local error is taken relative to that part.
SMALLEST_LOCAL = 0.01


class Accuracy(NamedTuple):
    """The largest error of u, as a part of the largest u and of the local one."""

    of_largest: float
    local: float

    @classmethod
    def of(cls, error: Array, u: Array, largest: float) -> Accuracy:
        if largest == 0 or error.size == 0:
            return cls(0.0, 0.0)
        local = error / np.maximum(u, SMALLEST_LOCAL * largest)
        return cls(float(error.max() / largest), float(local.max()))

    def allowed(self, u: Array, largest: float) -> Array:
        local = self.local * np.maximum(u, SMALLEST_LOCAL * largest)
        return np.asarray(np.minimum(self.of_largest * largest, local))

    def worst(self, other: Accuracy) -> Accuracy:
        return Accuracy(max(self.of_largest, other.of_largest), max(self.local, other.local))

    def bound(self) -> Accuracy:
        """The error is itself estimated, so the true one may be twice it, or a fifth of the aim."""
        return Accuracy(*(max(2 * own, aim / 5) for own, aim in zip(self, AIM, strict=True)))

    def over(self, aim: Accuracy) -> float:
        """Above 1 if it misses the aim."""
        return max(self.of_largest / aim.of_largest, self.local / aim.local)


AIM = Accuracy(0.005, 0.02)


def accuracy_of_sum(variances: Mapping[str, Array], accuracies: Mapping[str, Accuracy]) -> Accuracy:
    """Of the u from all sources. It warns if that misses the aim."""
    u = np.sqrt(sum(part[:2] for part in variances.values()))
    error = np.zeros_like(u)
    for identity, accuracy in accuracies.items():
        own = np.sqrt(variances[identity][:2])
        off = accuracy.allowed(own, own.max())
        error += np.minimum(off, off * (own + off) / np.maximum(u, off + 1e-300))
    if (total := Accuracy.of(error, u, u.max())).over(AIM) > 1 + 1e-9:
        largest, local = (float(f"{100 * part:.2g}") for part in (total.of_largest, total.local))
        warn(
            f"its u is computed numerically, and may be off by {largest:g} % of its largest value, "
            f"or locally by {local:g} %. A run with the option `exact` is exact, but slow."
        )
    return total
