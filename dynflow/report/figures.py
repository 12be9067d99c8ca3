"""Plots as SVG, for a page or a certificate."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable
from typing import Any

from ..errors import DynflowError
from ..quantities.display import as_matplotlib
from ..quantities.display.figure import Figure as Described

_MOST_BYTES = 1_800_000
_MATPLOTLIB = threading.Lock()  # its settings are global


class Figures:
    """Draws until the page has its fill, and counts what is left out."""

    def __init__(self) -> None:
        self.size = self.left_out = 0

    def draw(self, plot: Callable[[], Described]) -> bytes | None:
        import matplotlib
        from matplotlib.figure import Figure

        if self.size > _MOST_BYTES:
            self.left_out += 1
            return None
        style: Any = {
            "font.size": 8.5,
            "svg.hashsalt": "dynflow",
            "text.usetex": False,
            "svg.fonttype": "path",
        }
        with _MATPLOTLIB, matplotlib.rc_context(style), warnings.catch_warnings(action="ignore"):
            figure, stream = Figure(), io.BytesIO()
            try:
                if not as_matplotlib.draw(plot(), figure):
                    return None
            except DynflowError:  # Monte Carlo alone may have no linear band to draw
                self.left_out += 1
                return None
            figure.savefig(
                stream, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
            )
        image = stream.getvalue()
        self.size += len(image)
        return image
