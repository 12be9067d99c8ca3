"""The form of a truth that is drawn at random for a node or a template.

A module of this folder lists its own in `DRAWN`, a dict from a row's name to a function that takes
a random generator and gives a `Feature`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dynflow import Scalar


@dataclass(frozen=True)
class Feature:
    """`measure` gives the results by name, and `truth` their true values in their units.

    A `yardstick` is about the least error that the data allow. A clean truth breaks no assumption,
    and so should get no warning.
    """

    measure: Callable[[], Mapping[str, Scalar]]
    truth: Mapping[str, float]
    yardstick: Mapping[str, float]
    is_clean: bool = True
