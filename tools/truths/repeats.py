"""Repeated records whose waveform, number, jitter, noise, offset and sign are all drawn."""

from __future__ import annotations

from functools import partial

import numpy as np

import dynflow
from dynflow import nodes

from .drawn import between
from .features import Feature

# Over the samples from the event and a width in samples.
SMOOTH = (
    lambda n, width: np.exp(-((n / width) ** 2) / 2),
    lambda n, width: np.exp(-((n / width / 3) ** 2)) * np.cos(n / width),
    lambda n, width: np.tanh(n / width) / 2 + np.exp(-((n / width - 1) ** 2)) / 2,
)
STEEP = (
    lambda n, width: np.exp(-n.clip(0) / (5 * width)) * (n >= 0),
    lambda n, width: np.exp(-n.clip(0) / (5 * width)) * (1 + np.tanh(3 * n)) / 2,
    lambda n, width: 1.0 * (abs(n) < 2 * width),
    lambda n, width: np.exp(-(n**2) / 1.5),
)


def aligned(random, shapes=SMOOTH, noises=(1e-3, 0.02), hum=False):
    """`top` is the mean's sample at the place of the true peak, or next to it behind a front."""
    size, count = int(between(random, 400, 4000)), int(between(random, 5, 30))
    shape, width = shapes[random.integers(len(shapes))], between(random, 3, size / 50)
    n = np.arange(size) - random.uniform(0.3, 0.6) * size
    delays = between(random, 0.5, size / 50) * random.standard_normal((count, 1))
    noise = between(random, *noises)
    rows = shape(n - delays + delays.mean(), width) + noise * random.standard_normal((count, size))
    height, rate = hum * between(random, 0.02, 2), between(random, 4 / size, 0.2)
    rows += height * np.sin(2 * np.pi * (rate * n + random.random((count, 1))))
    scale, offset = random.choice([-1, 1]) * between(random, 1e-3, 1e3), random.normal(0, 3)
    keys = {"values": scale * (rows + offset), "interval": between(random, 1e-9, 1), "unit": "V"}
    true = shape(n, width)
    top = int(true.argmax()) + (shape in STEEP[:3])

    def measure():
        mean = dynflow.quantity("x", "Signal", repeats="align", **keys)
        return {"top": nodes.mean(mean[top : top + 1])}

    least = 2 * np.hypot(noise, height / 2**0.5) / count**0.5
    if shapes is STEEP:  # a sample does not tell where within it a jump lies
        least = np.hypot(least, abs(true[top + 1] - true[top]) / 2)
    return Feature(measure, {"top": scale * (true[top] + offset)}, {"top": abs(scale) * least})


DRAWN = {
    "repeats, aligned": aligned,
    "repeats, aligned in strong noise": partial(aligned, noises=(0.05, 0.15)),
    "repeats, aligned under hum": partial(aligned, hum=True),
    "repeats, aligned on a steep front": partial(aligned, shapes=STEEP),
}
