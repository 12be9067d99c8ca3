"""Arterial pressures, with a dicrotic wave, breathing and an uneven rhythm."""

from __future__ import annotations

from functools import partial

import numpy as np

import dynflow
from dynflow import nodes

from .features import Feature
from .parts import Random
from .steps import between, ringing

FINER = 16


def arterial(random: Random, kind: str) -> Feature:
    rate = between(random, *((180, 500) if kind == "fast" else (35, 160))) / 60
    interval, noise = 1 / rate / between(random, 30, 600), between(random, 0.02, 0.6)
    dicrotic = random.uniform(*((0.3, 0.6) if kind == "dicrotic" else (0, 0.3)))
    lengths = 1 + random.uniform(-1, 1, random.integers(12, 40)) * (
        0.3 if kind == "uneven" else 0.04
    )
    onsets = (np.cumsum(np.append(0, lengths)) - random.random() * lengths[0]) / rate
    t = np.arange(0, onsets[-1] - random.random() / rate, interval / FINER)
    part = np.interp(t, onsets, np.arange(onsets.size)) % 1
    waves = (
        np.exp(-0.5 * ((part - at) / width) ** 2) for at, width in ((0.15, 0.05), (0.45, 0.042))
    )
    shape = 0.75 * next(waves) + dicrotic * next(waves)
    shape += 0.35 * (1 - np.exp(-part / 0.04)) * np.exp(-part / 0.4) * (1 - part**8)
    breath = 1 + random.uniform(0, 0.1) * np.sin(2 * np.pi * (rate / 4.3 * t + random.random()))
    fine = random.uniform(40, 100) + random.uniform(25, 70) * shape * breath
    values = fine.copy()
    if kind == "flush":
        start, edge = random.uniform(0.2, 0.7) * t[-1], ringing(random.uniform(0.15, 0.6))
        valve = edge(60 * (t - start)) - edge(60 * (t - start - random.uniform(0.3, 1.5)))
        values += valve * (300 - fine)
    values = values[::FINER] + noise * random.standard_normal(t[::FINER].size)
    record = dynflow.signal(values, interval, unit="mmHg", u=noise)
    truth = dict.fromkeys(("average_systolic", "average_diastolic", "average_mean"), 0.0)

    def measure() -> dict[str, dynflow.Scalar]:
        """The truth is that of the true beats nearest to those found; a false one spoils it."""
        found = nodes.beats(record)
        nearest = np.abs(onsets[:, None] - found.mean.time).argmin(axis=0)
        ends = np.searchsorted(t, onsets)
        whole = [fine[max(ends[k] - 1, 0) : ends[min(k + 1, ends.size - 1)] - 1] for k in nearest]
        for name, of in zip(truth, (np.max, lambda beat: beat[0], np.mean), strict=True):
            truth[name] = np.mean([of(beat) for beat in whole])
        return {name: getattr(found, name) for name in truth}

    # An extreme is known to about one sample's noise, and to its change within half a sample.
    step = np.ptp(fine) * rate * interval
    sizes = np.hypot(noise, 8 * step * rate * interval), np.hypot(noise, step / 2)
    of_mean = np.hypot(noise * (rate * interval) ** 0.5, step / 4) / lengths.size**0.5
    return Feature(
        measure, truth, dict(zip(truth, (*sizes, of_mean), strict=True)), kind != "flush"
    )


DRAWN = {
    f"beats, {kind}": partial(arterial, kind=kind)
    for kind in ("plain", "dicrotic", "fast", "uneven", "flush")
}
