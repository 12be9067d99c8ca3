"""Curves whose parameters, length, rate, noise, offset and sign are all drawn."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import signal as dsp

import dynflow
from dynflow import nodes

from .drawn import between
from .features import Feature


def _yardsticks(curve, true, noise, drift=None):
    """Two standard deviations of the least-squares fit that knows the noise and the drift."""
    steps = np.diag(1e-6 * np.maximum(np.abs(true), 1e-3))
    slopes = np.array([(curve(true + s) - curve(true - s)) / (2 * s.sum()) for s in steps]).T
    estimator = np.linalg.pinv(slopes / np.reshape(noise, (-1, 1)))
    variance = np.sum(estimator**2, axis=1)
    if drift is not None:
        variance += np.mean((drift @ estimator.T / noise) ** 2, axis=0)
    return 2 * np.sqrt(variance)


def _drifts(random, count):
    """Forty courses of one kind, with a mean of 0 and a common size of about 1."""
    white, t = random.standard_normal((40, 2 * count)), np.linspace(0, 1, count)
    pole = np.exp(-1 / (between(random, 0.03, 0.5) * count))
    turn = 2 * np.pi * (random.uniform(0.5, 3) * t + random.random((40, 1)))
    kinds = np.cumsum(white, axis=1), dsp.lfilter([1], [1, -pole], white), np.sin(turn)
    courses = kinds[random.integers(3)][:, -count:]
    courses = courses - courses.mean(axis=1, keepdims=True)
    return courses / courses.std()


def _feature(random, curve, true, count, names, fit, noise, drifts=False, further=0.0):
    """`curve` is over samples, and `fit` gets the record and gives the first of the parameters."""
    true, size = np.array(true), random.choice([-1, 1]) * between(random, 1e-3, 1e3)
    courses = between(random, 0.3, 3) * noise * _drifts(random, count) if drifts else None
    values = curve(true) + further + noise * random.standard_normal(count)
    values = size * (values + random.normal(0, 3) + (courses[0] if drifts else 0))
    interval, u = between(random, 1e-8, 10), abs(size) * noise * (random.random() < 0.7)
    units = np.array([{"f0": 1 / interval, "delta": 1}.get(name, interval) for name in names])

    def measure():
        result = fit(dynflow.signal(values, interval, unit="V", u=u))
        return {name: getattr(result, name) for name in names}

    least = _yardsticks(curve, true, noise, courses)[: len(names)]
    by_name = (dict(zip(names, x * units, strict=True)) for x in (true[: len(names)], least))
    return Feature(measure, *by_name, is_clean=not drifts)


def second_order_step(random, ringing=(0.005, 0.15), drifts=False):
    f0 = between(random, *ringing)
    delta = between(random, 0.01, 0.2 if f0 > 0.15 else 0.7)
    n = np.arange(count := int(np.clip(between(random, 4, 12) / (6 * delta * f0), 200, 3000)))

    def curve(p):
        turn, root = 2 * np.pi * p[0] * (n - p[2]).clip(0), np.sqrt(1 - p[1] ** 2)
        swing = np.cos(root * turn) + p[1] / root * np.sin(root * turn)
        return p[3] + p[4] * (1 - np.exp(-p[1] * turn) * swing)

    true, noise = [f0, delta, random.uniform(0.1, 0.3) * count, 0, 1], between(random, 1e-3, 0.02)
    fit = nodes.fit_second_order_step
    return _feature(random, curve, true, count, ["f0", "delta"], fit, noise, drifts)


def first_order_step(random, drifts=False):
    n = np.arange(count := int(between(random, 200, 3000)))

    def curve(p):
        return p[2] + p[3] * (1 - np.exp(-(n - p[1]).clip(0) / p[0]))

    true = [count / between(random, 5, 30), random.uniform(0.1, 0.3) * count, 0, 1]
    fit, noise = nodes.fit_first_order_step, between(random, 1e-3, 0.02)
    return _feature(random, curve, true, count, ["time_constant"], fit, noise, drifts)


def ring_down(random, hum=False, drifts=False):
    f0, delta = between(random, 0.01, 0.2), between(random, 0.01, 0.3)
    n = np.arange(count := int(np.clip(between(random, 3, 30) / (6 * delta * f0), 200, 4000)))

    def curve(p):
        turn = 2 * np.pi * p[0] * n
        swing = np.cos(np.sqrt(1 - p[1] ** 2) * turn + p[2])
        return p[3] * np.exp(-p[1] * turn) * swing + p[4] + p[5] * n / count

    true = [f0, delta, random.uniform(0, 7), 1, 0, random.normal(0, 0.1)]
    mains = np.clip(f0 * between(random, 1.3, 5) ** random.choice([-1, 1]), 5 / count, 0.45)
    orders = [k for k in (1, 3)[: random.integers(1, 3)] if k * mains < 0.48]
    tones = sum(np.sin(2 * np.pi * (k * mains * n + random.random())) / k for k in orders)
    further, noise = hum * between(random, 0.01, 0.5) * tones, between(random, 1e-3, 0.02)
    names = ["f0", "delta"]
    return _feature(random, curve, true, count, names, nodes.fit_ring_down, noise, drifts, further)


def decay(random, stated="relative"):
    """`stated` says how the uncertainty follows from the noisy values."""
    t = np.linspace(0, between(random, 1, 4), int(between(random, 30, 3000)))
    true, part = np.array([between(random, 200, 1e4), 1]), between(random, 0.01, 0.2)

    def curve(p):
        return p[0] * np.exp(-t / p[1])

    size = {
        "relative": lambda y: part * abs(y),
        "with a floor": lambda y: part * (abs(y) + 0.02 * true[0]),
        "counts": lambda y: np.sqrt(abs(y)),
    }[stated]
    sign = random.choice([-1, 1])
    values = sign * (curve(true) + size(curve(true)) * random.standard_normal(t.size))

    def measure():
        u = f"{100 * part} %" if stated == "relative" else size(values)
        data = dynflow.signal(values, t[1], unit="V", u=u)
        found = nodes.fit(data, "a*exp(-t/tau)", {"a": f"{0.7 * sign * true[0]} V", "tau": "2 s"})
        return {"a": found.a, "tau": found.tau}

    least = dict(zip(("a", "tau"), _yardsticks(curve, true, size(curve(true))), strict=True))
    return Feature(measure, {"a": sign * true[0], "tau": 1}, least)


DRAWN = {
    "fit, relative u": decay,
    "fit, relative u with a floor": partial(decay, stated="with a floor"),
    "fit, counts": partial(decay, stated="counts"),
    "fit_first_order_step": first_order_step,
    "fit_first_order_step, drift": partial(first_order_step, drifts=True),
    "fit_second_order_step": second_order_step,
    "fit_second_order_step, near Nyquist": partial(second_order_step, ringing=(0.15, 0.47)),
    "fit_second_order_step, drift": partial(second_order_step, drifts=True),
    "fit_ring_down": ring_down,
    "fit_ring_down, hum": partial(ring_down, hum=True),
    "fit_ring_down, drift": partial(ring_down, drifts=True),
}
