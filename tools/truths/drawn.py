"""Measurements whose sensor, waveform, length, rate, noise and position are all drawn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import signal as dsp

FINE = 4  # the truth is this much finer than its samples, and so can alias


def between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _mode(s, delta):
    return 1 / (1 + 2 * delta * s + s**2)


# Over s = jf/f0. `low` is the corner of an AC coupling, as a part of f0.
SENSORS = {
    "resonant": lambda s, delta, low: _mode(s, delta),
    "first order": lambda s, delta, low: 1 / (1 + 4 * s),
    "two modes": lambda s, delta, low: 0.85 * _mode(s, delta) + 0.15 * _mode(s / 2.7, 0.1),
    "behind a filter": lambda s, delta, low: _mode(s, delta) * _mode(s / 3, 0.8) * np.exp(-s),
    "AC-coupled": lambda s, delta, low: _mode(s, delta) * s / (s + low),
    "a geophone": lambda s, delta, low: _mode(s, delta) * _mode(s / low, 0.6) * (s / low) ** 2,
}
AC_COUPLED = ("AC-coupled", "a geophone")


def _random_course(t, random):
    """Sines of random phase, whose power is flat up to one cycle in two widths."""
    rates = random.uniform(0, 1.5, 60)
    return sum(np.cos(np.pi * r * t + random.uniform(0, 7)) / (1 + r**4) for r in rates)


# Over the time from the event in widths. All but the lasting ones rest before −4.
EVENTS = {
    "bell": lambda t, random: np.exp(-2 * t**2),
    "half-sine": lambda t, random: np.cos(np.pi * t / 2) * (abs(t) < 1),
    "triangle": lambda t, random: (1 - abs(t)).clip(0),
    "chirp": lambda t, random: np.exp(-(t**2) / 2) * np.cos(3 * t + 0.4 * t**2 + 0.3),
    "blast": lambda t, random: (1 + np.tanh(4 * t)) * (1 - t / 2) * np.exp(-t.clip(-4) / 2),
    "step": lambda t, random: 1 + np.tanh(2 * t) + np.exp(-((t - 1) ** 2)),
}
LASTING = {
    "random": _random_course,
    "periodic": lambda t, random: sum(np.cos(k * (t - 0.1 * k)) / k**2 for k in range(1, 9)),
}


@dataclass
class Drawn:
    sensor: str
    wave: str
    truth: np.ndarray
    record: np.ndarray
    errors: np.ndarray  # of the record
    noise: dict  # as it is stated
    quiet: int  # the samples before the event; 0 if there are none
    response: Callable  # over cycles a sample
    f0: float
    delta: float
    gain: float
    interval: float


def draw(random, sensors=tuple(SENSORS), waves=tuple(EVENTS), disturb=None, samples=(600, 20_000)):
    sensor, wave = random.choice(sensors), random.choice(waves)
    f0, delta = between(random, 0.008, 0.1), between(random, 0.04, 0.8)
    width = max(between(random, 0.3, 4) / f0, 10)
    count = int(max(between(random, *samples), 30 * width, 5 / (delta * f0)))
    middle = random.uniform(0.3, 0.6) * count
    low = between(random, 0.03, 2) / (2 * np.pi * count * f0)
    gain = random.choice([-1, 1]) * between(random, 1e-4, 1e4)

    def response(f):
        return gain * SENSORS[sensor](1j * f / f0, delta, low)

    # A lasting signal has been there for a record's length before the first sample.
    before = count * (wave in LASTING)
    time = np.arange(-before * FINE, count * FINE) / FINE
    fine = (EVENTS | LASTING)[wave]((time - middle) / width, random)
    truth = fine[before * FINE :: FINE]
    clean = _answer(fine, response)[before * FINE :: FINE] / abs(truth).max()
    noise = abs(gain) / between(random, 50, 5000)
    record, stated = clean + noise * random.standard_normal(count), {"u": noise}
    if disturb:
        record, stated = disturb(random, clean, record, noise)
    quiet = 0 if before else int(middle - 5 * width)
    scale = f0, delta, gain, between(random, 1e-9, 1)
    signals = truth / abs(truth).max(), record, record - clean
    return Drawn(sensor, wave, *signals, stated, quiet, response, *scale)


def _answer(fine, response):
    """Of a causal system at rest. A fading weight keeps its tail from wrapping round."""
    size, decay = 1 << (3 * fine.size).bit_length(), 4 / fine.size
    weight = np.exp(-decay * np.arange(fine.size))
    f = FINE * (np.fft.rfftfreq(size) + decay / (2j * np.pi))
    return np.fft.irfft(np.fft.rfft(fine * weight, size) * response(f))[: fine.size] / weight


def coloured(random, clean, record, noise):
    pole = random.uniform(0.3, 0.9)
    errors = dsp.lfilter([np.sqrt(1 - pole**2)], [1, -pole], record - clean)
    return clean + errors, {"autocovariance": (noise**2 * pole ** np.arange(200)).tolist()}


def pickup(random, clean, record, noise):
    tone = np.sin(2 * np.pi * random.uniform(0.2, 0.45) * np.arange(clean.size))
    return record + between(random, 0.5, 10) * noise * tone, {"u": noise}


def heavy_tails(random, clean, record, noise):
    return clean + noise * random.standard_t(4, clean.size) / 2**0.5, {"u": noise}


def coarse_steps(random, clean, record, noise):
    step = 4 * noise
    return np.round(record / step) * step, {"u": np.hypot(noise, step / 12**0.5)}


def least_error(m):
    """The least largest error that one flat low-pass leaves, chosen with the truth in hand.

    It is what the low-pass takes from the truth, and the noise that it lets through.
    """
    count = m.truth.size
    mirrored = np.concatenate(
        [2 * m.truth[0] - m.truth[:0:-1], m.truth, 2 * m.truth[-1] - m.truth[-2::-1]]
    )
    ends = np.linspace(mirrored[0], mirrored[-1], mirrored.size)
    f = np.fft.rfftfreq(mirrored.size)
    bins, errors = np.fft.rfft(mirrored - ends), np.fft.rfft(np.resize(m.errors, mirrored.size))
    errors = errors / m.response(np.maximum(f, m.f0 / 20))
    gains = (1 / (1 + 0.414 * (f / c) ** 8) for c in 0.5 / 2 ** np.arange(0, 11, 0.5))
    left = (np.fft.irfft(errors * g - bins * (1 - g), mirrored.size) for g in gains)
    return max(min(abs(error[count - 1 : 2 * count - 1]).max() for error in left), 0.01)
