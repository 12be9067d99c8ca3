"""Plots as SVG, for a page or a certificate."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import DynflowError, collect_warnings
from ..quantities.display.as_svg import to_svg
from ..quantities.display.figure import Figure

_MOST_BYTES = 1_800_000


class Figures:
    """Draws until the page has its fill, and counts what is left out."""

    def __init__(self) -> None:
        self.size = self.left_out = 0

    def draw(self, describe: Callable[[], Figure]) -> bytes | None:
        if self.size > _MOST_BYTES:
            self.left_out += 1
            return None
        # The record has the doubts about the results, and what is not finite is not drawn.
        with collect_warnings(), np.errstate(all="ignore"):
            try:
                figure = describe()
            except DynflowError:  # Monte Carlo alone may have no linear band to draw
                self.left_out += 1
                return None
            if not figure.panels:
                return None
            image = to_svg(figure).encode()
        self.size += len(image)
        return image
