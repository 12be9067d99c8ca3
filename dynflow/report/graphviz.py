"""Lays out a chart with Graphviz.

Its font library remarks on the system's set-up, past Python, to the terminal. So it gets a process
of its own, whose remarks are dropped.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from functools import lru_cache
from pathlib import Path

_SCRIPT = """
import sys, pygraphviz
graphs = (pygraphviz.AGraph(string=dot) for dot in sys.stdin.buffer.read().decode().split(chr(0)))
sys.stdout.buffer.write(bytes(1).join(graph.draw(format="svg", prog="dot") for graph in graphs))
"""
_GRAPHVIZ = threading.Lock()  # it is not made for threads


@lru_cache(maxsize=1)  # the items of a batch have the same charts
def laid_out(*dots: str) -> tuple[str, ...]:
    """Each as SVG. They share one process, which takes longer to start than to draw."""
    drawn = _in_another_process("\0".join(dots))
    pictures = drawn.split(b"\0") if drawn else map(_in_this_process, dots)
    return tuple(svg[svg.index(b"<svg") :].decode() for svg in pictures)


def _in_another_process(dot: str) -> bytes | None:
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return None  # a program that embeds Python would be started a second time
    try:
        return subprocess.run(
            [sys.executable, "-P", "-c", _SCRIPT],
            input=dot.encode(),
            capture_output=True,
            check=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        ).stdout
    except (OSError, subprocess.CalledProcessError):
        return None


def _in_this_process(dot: str) -> bytes:
    import pygraphviz

    with _GRAPHVIZ:
        return bytes(pygraphviz.AGraph(string=dot).draw(format="svg", prog="dot"))
