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
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
sys.stdout.buffer.write(graph.draw(format="svg", prog="dot"))
"""
_GRAPHVIZ = threading.Lock()  # it is not made for threads


@lru_cache(maxsize=1)  # the items of a batch have one chart
def laid_out(dot: str) -> str:
    svg = (_in_another_process(dot) or _in_this_process(dot)).decode()
    return svg[svg.index("<svg") :]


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
