"""Peaks and sums of a pulse, whose true values are those of its formula."""

from __future__ import annotations

from functools import partial

import numpy as np

from dynflow import nodes

from .features import Feature
from .parts import Random
from .steps import FINE, HUMPS, Bench, between


def hump(random: Random, kind: str, node: str) -> Feature:
    bench, wave = Bench(random, kind), HUMPS[random.integers(len(HUMPS))]
    x = bench.record(wave, -between(random, 4, 20), between(random, 10, 30))
    fine, duration, gain = wave(FINE), len(x) / bench.rate, bench.gain
    area, coarse = fine.sum() * (FINE[1] - FINE[0]), 0.1 / bench.rate**2
    of_mean = abs(gain) * np.hypot(bench.error(duration), coarse / duration)
    side, mean = "maximum" if gain > 0 else "minimum", bench.offset + gain * area / duration
    span = (len(x) - 1) / bench.rate
    measure, truth, yardstick = {
        "maximum": (
            lambda: getattr(nodes, side)(x),
            bench.offset + gain,
            abs(gain) * np.hypot(bench.error(0), 2 * coarse),
        ),
        "peak_time": (
            lambda: nodes.peak_time(x, side),
            FINE[fine.argmax()] * bench.second,
            np.hypot(4 * bench.error(0.6), coarse) * bench.second,
        ),
        "mean": (lambda: nodes.mean(x), mean, of_mean),
        "integrate": (
            lambda: nodes.integrate(x).total,
            (bench.offset * span + gain * area) * bench.second,
            of_mean * span * bench.second,
        ),
    }[node]
    # Noise on many samples raises a maximum, few samples lower it, and the node says so.
    is_clean = node != "maximum" or kind not in ("noisy", "coarse")
    return Feature(lambda: {node: measure()}, {node: truth}, {node: yardstick}, is_clean)


DRAWN = {
    f"{node}, {kind}": partial(hump, kind=kind, node=node)
    for node in ("maximum", "peak_time", "mean", "integrate")
    for kind in ("plain", "noisy", "quantised", "coarse")
    if (node, kind) != ("mean", "coarse")  # the mean of the samples is what it defines
}
