"""Settings for a quick start. They are for dynflow's own processes, never for a user's program."""

from __future__ import annotations

import gc
import sys
from importlib import util


def collect_less_often() -> None:
    """Searching the imported modules for garbage, again and again, takes a fifth of a short run."""
    gc.set_threshold(20_000)


def defer_numpy_tools() -> None:
    """scipy touches every part of numpy, which would import a Fortran parser and unittest."""
    import numpy

    for name in ("f2py", "testing"):
        if f"numpy.{name}" not in sys.modules:
            spec = util.find_spec(f"numpy.{name}")
            if spec and spec.loader:
                spec.loader = util.LazyLoader(spec.loader)
                module = sys.modules[spec.name] = util.module_from_spec(spec)
                spec.loader.exec_module(module)
                setattr(numpy, name, module)
