"""Corrects measurements that are drawn at random, and judges each against the best low-pass.

python tools/correction_sweep.py [--seeds N] [--write] [--list] [TEXT]

It runs the rows whose name holds TEXT.
"""

from __future__ import annotations

import argparse
import os
import re
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from truths import drawn

import dynflow
from dynflow import nodes

CLOSE, USEFUL = 3, 5  # yardsticks
LEAST_SHARE = 0.8
PAGE = Path(__file__).resolve().parent.parent / "docs/coverage.md"
DIRECT = tuple(name for name in drawn.SENSORS if name not in drawn.AC_COUPLED)


def table(m, points=600):
    f = np.geomspace(0.002 / m.record.size, 0.5, points // 3)
    f = np.append(f[f < m.f0 / 3], np.geomspace(m.f0 / 3, 0.5, points - points // 3))
    h, scatter = m.response(f), 1e-3 * np.random.default_rng(m.record.size).normal(size=(2, f.size))
    columns = {"frequency": f / m.interval, "amplitude": abs(h) * (1 + scatter[0])}
    columns |= {"u_amplitude": 1e-3 * abs(h), "u_phase": np.full(f.size, 1e-3)}
    columns["phase"] = np.unwrap(np.angle(h)) + scatter[1]
    return {"values": columns, "unit": "V/Pa", "units": {"phase": "rad"}}


def measured(m):
    stated = {"noise": m.noise}
    return {"values": m.record, "interval": m.interval, "unit": "V", "uncertainty": stated}


def by_template(m, points=600, **params):
    params |= {"baseline": [0, m.quiet * m.interval]} if m.quiet else {}
    inputs = {"measured": measured(m), "sensor": table(m, points)}
    run = dynflow.run("sensor_compensation", inputs, params)
    return run["corrected"], run["peak"], run.warnings


def by_filter(m):
    value = {"S0": m.gain, "delta": m.delta, "f0": m.f0 / m.interval}
    model = {"value": value, "unit": "V/Pa", "uncertainty": {"fit": {"u": "0.1 %", "of": "S0"}}}
    inputs = {"measured": measured(m), "model": model}
    run = dynflow.run("ibp_deconvolution", inputs, {"cutoff": "auto"})
    return run["pressure"], nodes.absolute_peak(run["pressure"]), run.warnings


def by_hand(m, **lowpass):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dynflow.DynflowWarning)
        bins = nodes.dft(dynflow.quantity("measured", "Signal", **measured(m)), ends="auto")
        sensor = dynflow.quantity("sensor", "Spectrum", **table(m))
        z = nodes.deconvolve(bins, nodes.sensor_response(sensor, bins))
        corrected = nodes.idft(nodes.lowpass(z, **lowpass))
        return corrected, nodes.absolute_peak(corrected), caught


def too_low(m):
    return by_hand(m, cutoff=m.f0 / m.interval / 3, shape="flat")


# How it is drawn and corrected, and whether it can be held to the best flat low-pass.
ROWS = {
    "White noise": ({}, by_template, True),
    "Coloured noise": ({"disturb": drawn.coloured}, by_template, True),
    "Pickup": ({"disturb": drawn.pickup}, by_template, True),
    "Noise with heavy tails": ({"disturb": drawn.heavy_tails}, by_template, True),
    "A coarse converter": ({"disturb": drawn.coarse_steps}, by_template, True),
    "A random signal": ({"waves": ["random"], "sensors": DIRECT}, by_template, True),
    "A periodic signal": ({"waves": ["periodic"], "sensors": DIRECT}, by_template, True),
    "A table of 60 points": ({}, partial(by_template, points=60), False),
    "Long records": ({"samples": (50_000, 200_000)}, by_template, True),
    "An inverse filter": ({"sensors": ["resonant"]}, by_filter, True),
    "By hand": ({"sensors": DIRECT}, partial(by_hand, cutoff="auto", shape="flat"), True),
    "By hand, with a damped low-pass": (
        {"sensors": DIRECT},
        partial(by_hand, cutoff="auto"),
        False,
    ),
    "By hand, with too low a cut-off": ({"sensors": DIRECT}, too_low, False),
}


def judged(row, seed):
    """Whether the peak is covered; the share of points covered; error and U in yardsticks."""
    conditions, correct, _ = ROWS[row]
    m = drawn.draw(np.random.default_rng([seed, len(row)]), **conditions)
    try:
        with warnings.catch_warnings(action="ignore"):
            corrected, peak, warned = correct(m)
    except dynflow.DynflowError as error:
        return (0, 0, np.inf, np.inf, 1), f"{seed}: {m.sensor}, {m.wave}: {error}"
    places = np.rint(corrected.time / m.interval).astype(int)
    truth, best = m.truth[places], drawn.least_error(m)
    error, is_event = abs(corrected.value - truth), abs(truth) > 0.05
    is_covered = abs(peak.value - abs(truth).max()) <= 2 * peak.u
    points = np.mean((error <= 2 * corrected.u)[is_event]) if is_event.any() else 0
    marks = is_covered, points, error.max() / best, 2 * peak.u / best, bool(warned)
    where = error.argmax() / error.size
    story = f"{seed}: {m.sensor}, {m.wave}, {error.size} samples, f0 {m.f0:.3f}: {peak}"
    return marks, f"{story} {np.round(marks, 2)} worst at {where:.3f} {warned and warned[0]}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", nargs="?", default="")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--write", action="store_true", help="put the table into the manual")
    parser.add_argument("--list", action="store_true", help="show each run that misses or warns")
    options, missed = parser.parse_args(), 0
    lines = ["| Measurement | Peak covered | Points covered | Close | Useful | Warned |"]
    lines.append("|---" * 6 + "|")
    with ProcessPoolExecutor() as pool:
        for row in (row for row in ROWS if re.search(options.text, row)):
            marks, stories = zip(*pool.map(partial(judged, row), range(options.seeds)), strict=True)
            covered, points, error, width, warned = np.transpose(marks)
            is_held = ROWS[row][2]
            good = [covered, points, *([error <= CLOSE, width <= USEFUL] if is_held else [])]
            cells = [f"{100 * np.mean(column):.0f} %" for column in good] + [""] * (4 - len(good))
            lines.append(f"| {row} | {' | '.join(cells)} | {100 * warned.mean():.0f} % |")
            print(lines[-1], flush=True)
            missed += min(map(np.mean, good)) < LEAST_SHARE
            for place in np.flatnonzero((np.min(good, axis=0) < 0.7) | (warned > 0)):
                print(f"    {stories[place]:.260}\n" * options.list, end="")
    if options.write:
        marks = re.compile(r"(<!-- corrections -->\n).*?(\n<!-- end of corrections -->)", re.DOTALL)
        text = marks.sub(lambda m: m[1] + "\n".join(lines) + m[2], PAGE.read_text("utf-8"))
        PAGE.write_text(text, "utf-8")
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
