"""What a designed digital filter stands for, so that its use can count what it misses."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..algebra import Array

Aim: TypeAlias = Literal["itself", "table", "analog"]


@dataclass(frozen=True, eq=False)
class FilterStage:
    """One filter B/A of a cascade, as estimated, with its delay in samples.

    It stands for itself, for a table whose frequencies and values are `target`, or for the analogue
    filter whose B and A are `target`. An inverse stage undoes a sensor. A stage whose misfit is
    counted has that in the uncertainty of its coefficients.
    """

    b: Array
    a: Array
    delay: float = 0.0
    aim: Aim = "itself"
    target: tuple[Array, ...] = ()
    is_inverse: bool = False
    is_misfit_counted: bool = False
