"""Sources: the independent origins of uncertainty."""

from __future__ import annotations

import hashlib
import math
import os
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from .primitives.base import Array

Distribution: TypeAlias = Literal["normal", "rectangular", "triangular", "arcsine", "t"]

# noise: an error that is in the data, sample by sample. method: what a step drops or approximates.
# points, pairs: a table's points, stated as independent, with one or two components each.
Role: TypeAlias = Literal["", "noise", "method", "points", "pairs"]
HALF_WIDTH_PER_U = {"rectangular": 3**0.5, "triangular": 6**0.5, "arcsine": 2**0.5}
_AT_ONCE = 2**15  # numbers


def new_identity() -> str:
    """An identity that no other source has."""
    return os.urandom(16).hex()


def identity_of(*parts: str | Array) -> str:
    """The same identity for the same texts and numbers, on any machine."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, str):
            text = part.encode(errors="surrogateescape")
            digest.update(len(text).to_bytes(8, "little") + text)
            continue
        numbers, kind = np.ravel(part), np.dtype("<c16" if np.iscomplexobj(part) else "<f8")
        digest.update((numbers.size * kind.itemsize).to_bytes(8, "little"))
        for first in range(0, numbers.size, _AT_ONCE):  # adding 0 makes −0 the same as 0
            digest.update(np.asarray(numbers[first : first + _AT_ONCE] + 0.0, kind).data)
    return digest.hexdigest()


@dataclass(frozen=True)
class Source:
    """`size` uncorrelated components of zero mean and unit standard uncertainty.

    Sources with one `identity` are the same source, and others are independent. `name` is the
    line of the budget. `dof` holds the degrees of freedom of the standard uncertainty.
    A source that stands for a higher-order term is not drawn: trials have that term anyway.
    `estimate` is a digest of the data that its size was estimated from, if others may use them too.
    """

    name: str
    size: int
    identity: str = field(default_factory=new_identity)
    distribution: Distribution = "normal"
    dof: float = math.inf
    is_drawn: bool = True
    role: Role = ""
    estimate: str = ""

    @property
    def level(self) -> str:
        """Equal for sources whose standard uncertainty comes from one and the same estimate."""
        return self.estimate or self.identity
