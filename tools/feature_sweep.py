"""Judges the nodes that read features from records, on truths that are drawn at random.

python tools/feature_sweep.py [--seeds N] [--write] [--list] [TEXT]

It runs the rows whose name holds TEXT.
"""

from __future__ import annotations

import argparse
import importlib
import os
import pkgutil
import re
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import truths

import dynflow
from dynflow.algebra.coverage import coverage_factor

MODULES = [f"truths.{module.name}" for module in pkgutil.iter_modules(truths.__path__)]
ROWS = {
    name: draw
    for module in map(importlib.import_module, MODULES)
    for name, draw in getattr(module, "DRAWN", {}).items()
}
AIM, FALSE_ALARMS = 0.9, 0.05
CLOSE, USEFUL = 3, 5  # yardsticks
PAGE = Path(__file__).resolve().parent.parent / "docs/coverage.md"


def judged(row, seed):
    """Whether it is clean, what it is flagged with, and each error and U in yardsticks."""
    feature = ROWS[row](np.random.default_rng(seed))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dynflow.DynflowWarning)
        try:
            results = feature.measure()
        except dynflow.DynflowError as error:
            return feature.is_clean, str(error), {}
        marks = {}
        for name, truth in feature.truth.items():
            result, yardstick = results[name], feature.yardstick[name]
            expanded = coverage_factor(result.data)[0] * result.u
            marks[name] = abs(result.value - truth) / yardstick, expanded / yardstick
    flags = [str(w.message) for w in caught if issubclass(w.category, dynflow.DynflowWarning)]
    return feature.is_clean, " ".join(flags), marks


def lines_of(row, runs):
    """One for each result, over the runs that were not flagged; and how many cells miss the aim."""
    alarms = [bool(flag) for is_clean, flag, _ in runs if is_clean]
    trusted = [marks for _, flag, marks in runs if not flag]
    false_share = sum(alarms) / max(len(alarms), 1)
    ends = [(1 - len(trusted) / len(runs), True), (false_share, false_share <= FALSE_ALARMS)]
    lines, missed = [], 0
    for name in trusted[0] if trusted else [""]:
        error, width = np.transpose([marks[name] for marks in trusted] or [(0, 0)])
        shares = [np.mean(error <= width), np.mean(error <= CLOSE), np.mean(width <= USEFUL)]
        cells = [(share, share >= AIM) for share in shares] + ends
        texts = [f"{100 * share:.0f} %{'' if is_met else ' **missed**'}" for share, is_met in cells]
        lines.append(f"| {row} | `{name}` | {' | '.join(texts)} |")
        missed += sum(not is_met for _, is_met in cells)
    return lines, missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", nargs="?", default="")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--write", action="store_true", help="put the table into the manual")
    parser.add_argument("--list", action="store_true", help="show each run that misses")
    options, missed = parser.parse_args(), 0
    table = ["| Truth | Result | Covered | Close | Useful | Flagged | Flagged if clean |"]
    table.append("|---" * 7 + "|")
    with ProcessPoolExecutor() as pool:
        for row in (row for row in ROWS if re.search(options.text, row)):
            runs = list(pool.map(partial(judged, row), range(options.seeds)))
            lines, count = lines_of(row, runs)
            print("\n".join(lines), flush=True)
            table, missed = table + lines, missed + count
            for seed, (is_clean, flag, marks) in enumerate(runs * options.list):
                poor = {k: np.round(v, 1) for k, v in marks.items() if not v[0] <= v[1] <= USEFUL}
                if is_clean if flag else poor:
                    print(f"    {seed}: {flag[:150] or poor}")
    if options.write:
        marks = re.compile(r"(<!-- features -->\n).*?(\n<!-- end of features -->)", re.DOTALL)
        text = marks.sub(lambda m: m[1] + "\n".join(table) + m[2], PAGE.read_text("utf-8"))
        PAGE.write_text(text, "utf-8")
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
