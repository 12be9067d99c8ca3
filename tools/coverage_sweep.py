"""How often the 95 % intervals hold truths that were not made to suit them, and how wide they are.

python tools/coverage_sweep.py [--seeds N] [--write] [TEXT]   runs the cases whose name holds TEXT.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from truths import calibration, deconvolution, laboratory

import dynflow
from dynflow.algebra.coverage import coverage_factor
from dynflow.quantities.base import stacked

CASES = {
    (template, name): make
    for module in (deconvolution, calibration, laboratory)
    for template, cases in module.CASES.items()
    for name, make in cases.items()
}
LEAST_COVERAGE = 0.9
WIDEST = 5  # the median U over the rms error
# The manual states that these miss the aim. Each is excused for that alone, and only so far.
TOO_NARROW = {  # the least coverage
    ("a short table, observed", "peak_compression"): 0.3,
    ("a short table, bound", "peak_compression"): 0.8,
    ("a coarse table, observed", "working_frequency"): 0.85,
    ("a coarse table, bound", "working_frequency"): 0.85,
    ("a gain that wanders", "S0"): 0.8,
}
TOO_WIDE = {  # the largest ratio
    ("slow sampling, observed", "peak_rarefaction"): 7,
    ("a sine", "compensated"): 7,
    ("pickup", "compensated"): 7,
    ("a second mode in the band", "S0"): 7,
    ("a second mode in the band", "delta"): 7,
}
PAGE = Path(__file__).resolve().parent.parent / "docs/coverage.md"


class Figures(NamedTuple):
    coverage: float
    width: float

    def is_met(self, case: tuple[str, str], excused: str = "") -> bool:
        """The published ultrasound bound may be wider. `excused` names an output that may miss."""
        least = TOO_NARROW.get((case[1], excused), LEAST_COVERAGE)
        widest = TOO_WIDE.get((case[1], excused), WIDEST)
        return self.coverage >= least and (self.width < widest or case[1].endswith("bound"))


def sweep(case: tuple[str, str], seeds: int) -> tuple[dict[str, Figures], float]:
    """By output, over all its points; and the share of the runs that warned."""
    errors, widths, warned = {}, {}, 0
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for seed in range(seeds):
            trial = CASES[case](np.random.default_rng(seed))
            run = dynflow.run(case[0], trial.inputs, trial.params)
            warned += bool(run.warnings)
            for name, truth in trial.truth.items():
                result = run[name]
                axis = getattr(result, "time", getattr(result, "frequency", None))
                error = np.atleast_1d(result.value - (truth(axis) if callable(truth) else truth))
                error, u = stacked(error), stacked(result.data.u)
                errors.setdefault(name, []).append(error)
                widths.setdefault(name, []).append(coverage_factor(result.data) * u)
    figures = {}
    for name in errors:
        error, width = np.concatenate(errors[name]), np.concatenate(widths[name])
        ratio = np.median(width) / np.sqrt(np.mean(error**2))
        figures[name] = Figures(float(np.mean(np.abs(error) <= width)), float(ratio))
    return figures, warned / seeds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", nargs="?", default="")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--write", action="store_true", help="put the tables into the manual")
    options = parser.parse_args()
    cases = [case for case in CASES if re.search(options.text, " ".join(case))]
    lines, missed, heading = [], 0, None
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(sweep, seeds=options.seeds), cases)
        for case, (figures, warned) in zip(cases, results, strict=True):
            new = []
            if heading != (heading := (case[0], *figures)):
                new += ["", "| " + " | ".join(f"`{name}`" for name in heading) + " | Warned |"]
                new.append("|---" * (len(heading) + 1) + "|")
            cells = [
                f"{100 * f.coverage:.1f} %, {f.width:.1f}" + " **missed**" * (not f.is_met(case))
                for f in figures.values()
            ]
            new.append(f"| {case[1].capitalize()} | {' | '.join(cells)} | {100 * warned:.0f} % |")
            print("\n".join(new), flush=True)
            lines += new
            missed += sum(not f.is_met(case, name) for name, f in figures.items())
    if options.write:
        marks = re.compile(r"(<!-- coverage -->\n).*?(\n<!-- end of coverage -->)", re.DOTALL)
        tables = "\n".join(lines[1:])
        PAGE.write_text(marks.sub(lambda m: m[1] + tables + m[2], PAGE.read_text("utf-8")), "utf-8")
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
