"""Names a node's call by what was stated: the node, its parameters, and its ports' histories."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .. import units
from ..algebra.history import history_of, stated
from ..algebra.sources import identity_of
from ..quantities import Quantity
from ..quantities.assembly import listed_axis
from ..quantities.interface import frame_of


def history_of_call(
    node: str | None, ports: Mapping[str, Quantity], parameters: Mapping[str, Any]
) -> str | None:
    """None if the node has no lasting name, or a parameter is something that has no text."""
    given = {
        name: (history_of(q.data), units.meaning(q.unit), frame_of(q), listed_axis(q))
        for name, q in sorted(ports.items())
    }
    try:
        return node and identity_of(node, stated(given), stated(sorted(parameters.items())))
    except TypeError:
        return None
