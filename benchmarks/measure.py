"""Timing and memory, and the rows of the table."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
_KEEP_MEMORY = "from dynflow.startup import keep_freed_memory; keep_freed_memory()"
DYNFLOW = [str(Path(sys.executable).with_name("dynflow"))]


@dataclass(frozen=True)
class Row:
    work: str
    against: str
    measured: str

    def __str__(self) -> str:
        return f"| {self.work} | {self.against} | {self.measured} |"


def best(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several times, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(
    ours: Callable[[], object], theirs: Callable[[], object], turns: int = 3, repeats: int = 1
) -> tuple[float, float]:
    """The least time of each. They take turns, so that a slow spell of the machine hits both.

    `repeats` of ours make one turn, where it is much the shorter.
    """
    times = [(best(ours, repeats), best(theirs, 1)) for _ in range(turns)]
    return min(a for a, _ in times), min(b for _, b in times)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def faster(work: str, against: str, ours: float, theirs: float) -> Row:
    times = f"{duration(ours)} against {duration(theirs)}"
    return Row(work, against, f"{theirs / ours:.1f} times faster ({times})")


def slower(work: str, against: str, ours: float, theirs: float) -> Row:
    times = f"{duration(ours)} against {duration(theirs)}"
    return Row(work, against, f"{ours / theirs:.2f} times the time ({times})")


def command(*arguments: object, status: int = 0, cwd: Path | None = None) -> str:
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, cwd=cwd)
    assert done.returncode == status, done.stderr
    return done.stdout


def peak_megabytes() -> float:
    """Of this process alone, which getrusage would not give after a fork. Linux only."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1000


def in_own_process(
    function: Callable[..., Any], *arguments: object, old_numpy: bool = False
) -> Any:
    """Its result, by way of JSON."""
    paths = [Path(sys.prefix, "old-numpy")] * old_numpy + [ROOT / "benchmarks", ROOT / "tools"]
    call = f"m.{function.__name__}(*{arguments!r})"
    code = f"import json, {function.__module__} as m; {_KEEP_MEMORY}; print(json.dumps({call}))"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
