"""Steps and pulses, whose levels and times are known from their formulas.

Time is counted in rise times. A yardstick is the error that noise leaves in a mean over the samples
that show a feature, with what the levels and the spacing of the samples add to it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import erf

import dynflow
from dynflow import nodes

from .features import Feature
from .parts import Array, Random

FINE = np.linspace(-4, 150, 154_001)


def between(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def ringing(delta: float) -> Callable[[Array], Array]:
    def wave(t: Array) -> Array:
        turn, root = (1 + 1.1 * delta + 1.4 * delta**2) * t.clip(0), np.sqrt(1 - delta**2)
        swing = np.cos(root * turn) + delta / root * np.sin(root * turn)
        return 1 - np.exp(-delta * turn) * swing

    return wave


EDGES = (
    lambda t: 1 - np.exp(-2.2 * t.clip(0)),
    lambda t: (1 + erf(1.81 * t)) / 2,
    lambda t: (0.8 * t).clip(0, 1),
    lambda t: 1 - (1 + 3.36 * t.clip(0)) * np.exp(-3.36 * t.clip(0)),
)


@dataclass
class Bench:
    """How a wave of height 1 is recorded."""

    random: Random
    kind: str

    def __post_init__(self) -> None:
        random = self.random
        self.rate = between(
            random, *{"coarse": (1, 5), "noisy": (100, 2000)}.get(self.kind, (6, 300))
        )
        self.noise = between(random, *((0.01, 0.08) if self.kind == "noisy" else (2e-4, 0.01)))
        self.code = between(random, 2e-3, 0.02) * (self.kind == "quantised")
        self.noise = self.code * between(random, 0.02, 1) or self.noise
        self.pole = random.uniform(0.3, 0.9) * (self.kind == "coloured")
        self.gain = random.choice([-1, 1]) * between(random, 1e-3, 1e3)
        self.offset, self.second = self.gain * random.normal(0, 3), between(random, 1e-8, 100)

    def record(self, wave: Callable[[Array], Array], start: float, end: float) -> dynflow.Signal:
        from scipy.signal import lfilter

        random, pole, scale = self.random, self.pole, abs(self.gain)
        t = start + (np.arange(round((end - start) * self.rate)) + random.random()) / self.rate
        errors = lfilter([np.sqrt(1 - pole**2)], [1, -pole], random.standard_normal(t.size + 99))
        x = self.offset + self.gain * (wave(t) + self.noise * errors[99:])
        lags = (self.noise * scale) ** 2 * pole ** np.arange(min(150, t.size))
        stated = {"noise": {"autocovariance": lags.tolist()} if pole else {"u": self.noise * scale}}
        if self.kind == "spike":
            at = random.integers(t.size - 3)
            x[at : at + random.integers(1, 4)] += (
                random.choice([-1, 1]) * between(random, 0.1, 9) * scale
            )
        if code := self.code * scale:
            x = np.round(x / code) * code
            stated["resolution"] = {"half_width": code / 2, "distribution": "rectangular"}
        interval = self.second / self.rate
        return dynflow.signal(x, interval, start=t[0] * self.second, unit="V", uncertainty=stated)

    def error(self, duration: float) -> float:
        """Of a mean over so long a time."""
        count = max(duration * self.rate * (1 - self.pole) / (1 + self.pole), 1)
        return float(np.hypot(self.noise / count**0.5, self.code / 12**0.5))

    def timing(self, slope: float, level: float) -> float:
        """Of a crossing, where the levels are known to `level`."""
        return float(np.hypot(np.hypot(self.error(0.1), level) / abs(slope), 0.1 / self.rate**2))


def _crossing(fine: Array, level: float, last: bool = False) -> tuple[float, float]:
    """Its time and its slope."""
    at = np.flatnonzero(np.diff(fine >= level))[-1 if last else 0]
    slope = (fine[at + 1] - fine[at]) / (FINE[1] - FINE[0])
    return FINE[at] + (level - fine[at]) / slope, slope


def _edge(random: Random, kind: str) -> tuple[Callable[[Array], Array], float]:
    """A wave, and about the time in which it comes to rest."""
    if kind == "ringing":
        delta = between(random, 0.02, 0.2)
        return ringing(delta), max(3 / delta, 40)
    if (choice := random.integers(6)) < len(EDGES):
        return EDGES[choice], 6
    return ringing(delta := random.uniform(0.25, 0.8)), 7 / delta


def step(random: Random, kind: str, node: str) -> Feature:
    bench, (wave, rest) = Bench(random, kind), _edge(random, kind)
    before, after = between(random, 3, 30), rest * between(random, 1, 3)
    if kind == "unsettled":
        after = rest * random.uniform(0.2, 0.8)
    x, fine, second = bench.record(wave, -before, after), wave(FINE), bench.second
    level = np.hypot(bench.error(before / 2), bench.error(after / 2))
    level = np.hypot(level, np.abs(wave(np.linspace(0.9, 1, 50) * after).mean() - 1))
    (t10, s10), (t50, s50), (t90, s90) = (_crossing(fine, p) for p in (0.1, 0.5, 0.9))
    tolerance = float(np.clip(20 * bench.error(0), 0.02, 0.2))
    entry, slope = _crossing(np.abs(fine - 1), tolerance, last=True)
    peak = fine[np.searchsorted(FINE, t90 + 3 * (t90 - t10)) > np.arange(FINE.size)].max()
    direction = "rising" if bench.gain > 0 else "falling"
    measure, truth, yardstick = {
        "state_levels": (
            lambda: nodes.state_levels(x).amplitude,
            bench.gain,
            level * abs(bench.gain),
        ),
        "crossing_time": (
            lambda: nodes.crossing_time(x, direction=direction),
            t50 * second,
            bench.timing(s50, level) * second,
        ),
        "transition_duration": (
            lambda: nodes.transition_duration(x),
            (t90 - t10) * second,
            np.hypot(bench.timing(s10, level), bench.timing(s90, level)) * second,
        ),
        "overshoot": (
            lambda: nodes.overshoot(x),
            peak - 1,
            np.hypot(np.hypot(bench.error(0.3), level), 0.02 / bench.rate**2),
        ),
        "settling_time": (
            lambda: nodes.settling_time(x, tolerance),
            (entry - t50) * second,
            np.hypot(bench.timing(slope, level), bench.timing(s50, level)) * second,
        ),
    }[node]
    # A swing that nearly touches the band leaves no clear answer.
    near = [_crossing(np.abs(fine - 1), tolerance * k, last=True)[0] for k in (0.85, 1.15)]
    is_clear = node != "settling_time" or (np.ptp(near) < 1 and kind != "ringing")
    is_clean = is_clear and kind not in ("coarse", "spike", "unsettled")
    return Feature(lambda: {node: measure()}, {node: truth}, {node: yardstick}, is_clean)


def pulse(random: Random, kind: str) -> Feature:
    bench, (edge, rest) = Bench(random, kind), _edge(random, kind)
    before, width = between(random, 3, 30), rest * between(random, 1.5, 3)
    x = bench.record(
        lambda t: edge(t) - edge(t - width), -before, width + rest * random.uniform(0.5, 2)
    )
    level = np.hypot(bench.error(before / 2), bench.error(width / 2))
    level = np.hypot(level, np.std(edge(width + np.linspace(-3, 3, 50))))  # what still rings
    slope = _crossing(edge(FINE), 0.5)[1]
    return Feature(
        lambda: {"pulse_width": nodes.pulse_width(x)},
        {"pulse_width": width * bench.second},
        {"pulse_width": 2**0.5 * bench.timing(slope, level) * bench.second},
        kind not in ("coarse", "spike"),
    )


HUMPS = (
    lambda t: np.exp(-(t**2)),
    lambda t: np.cos(t.clip(-np.pi / 2, np.pi / 2)),
    lambda t: np.cos(t.clip(-2, 2) * np.pi / 4) ** 2,
    lambda t: t.clip(0) ** 2 * np.exp(2 - 2 * t.clip(0)),
)


def hump(random: Random, kind: str) -> Feature:
    """A pulse without a plateau."""
    bench, wave = Bench(random, kind), HUMPS[random.integers(len(HUMPS))]
    before, part = between(random, 6, 60), random.choice([0.1, 0.5])
    x = bench.record(wave, -before, between(random, 8, 60))
    (start, up), (end, down) = (_crossing(wave(FINE), part, last) for last in (False, True))
    level = np.hypot(bench.error(before / 2), part * bench.error(0.3))
    return Feature(
        lambda: {"pulse_width": nodes.pulse_width(x, part, "peak")},
        {"pulse_width": (end - start) * bench.second},
        {
            "pulse_width": np.hypot(bench.timing(up, level), bench.timing(down, level))
            * bench.second
        },
        kind not in ("coarse", "spike"),
    )


KINDS = ("plain", "ringing", "noisy", "coloured", "quantised", "coarse", "spike", "unsettled")
OF_A_STEP = ("state_levels", "crossing_time", "transition_duration", "overshoot", "settling_time")
DRAWN = {
    **{f"{n}, {kind}": partial(step, kind=kind, node=n) for n in OF_A_STEP for kind in KINDS},
    **{f"pulse_width, {kind}": partial(pulse, kind=kind) for kind in KINDS[:-1]},
    **{f"pulse_width of a peak, {k}": partial(hump, kind=k) for k in ("plain", "noisy", "coarse")},
}
