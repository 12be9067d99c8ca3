"""Draws of sources that are the same in every run, for the checks of a linear result."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from .primitives.base import Array
from .sources import Source

_MOST_KEPT = 2**20  # numbers in one draw


def fixed_draws(sources: list[Source], count: int) -> dict[str, Array]:
    """`count` rows for each source, by its identity. They must not be written to."""
    random = np.random.RandomState(0)  # its stream is frozen, so a replay draws the same
    draws: dict[str, Array] = {}
    for source in sources:
        shape, is_flat = (count, source.size), source.distribution == "rectangular"
        if draws or count * source.size > _MOST_KEPT:
            draws[source.identity] = _draw(random, shape, is_flat)
        else:
            draws[source.identity], state = _first_draw(shape, is_flat)
            random.set_state(state)
    return draws


@lru_cache(maxsize=3)
def _first_draw(shape: tuple[int, int], is_flat: bool) -> tuple[Array, Any]:
    """It is mostly the noise of the record, which each check and each item of a batch asks for."""
    random = np.random.RandomState(0)
    rows = _draw(random, shape, is_flat)
    rows.flags.writeable = False
    return rows, random.get_state()


def _draw(random: np.random.RandomState, shape: tuple[int, int], is_flat: bool) -> Array:
    return random.uniform(-(3**0.5), 3**0.5, shape) if is_flat else random.standard_normal(shape)
