"""Drawn truths for shocks, ultrasound pulses and spectra."""

from __future__ import annotations

import numpy as np
from scipy import signal as dsp

import dynflow
from dynflow import nodes

from .drawn import between
from .features import Feature

FINE = 16
SHOCKS = {
    "half-sine": lambda t: np.sin(np.pi * t) * ((t > 0) & (t < 1)),
    "haversine": lambda t: np.sin(np.pi * t) ** 2 * ((t > 0) & (t < 1)),
    "triangle": lambda t: np.interp(t, [0, 0.7, 1], [0, 1, 0]),
    "ringing": lambda t: np.exp(-t.clip(0)) * np.sin(2 * np.pi * t.clip(0)),
}


def _recorded(random, values, interval, noise, unit):
    noisy = values + noise * random.standard_normal(values.size)
    return dynflow.signal(noisy, interval, unit=unit, u=noise)


def _shock(random, least=10):
    """Sixteen times finer than its samples; and its duration in samples."""
    duration = between(random, least, 200)
    count = int(between(random, 12, 40) * duration)
    time = (np.arange(count * FINE) / FINE - random.uniform(0.2, 0.4) * count) / duration
    return random.choice([-1, 1]) * SHOCKS[random.choice(list(SHOCKS))](time), duration


def shock_spectrum(random):
    fine, duration = _shock(random)
    cycles, noise = min(between(random, 0.1, 3) / duration, 0.15), between(random, 1e-4, 1e-2)
    w, interval = 2 * np.pi * cycles, between(random, 1e-6, 1e-2)
    b, a, _ = dsp.cont2discrete(([0.1 * w, w**2], [1, 0.1 * w, w**2]), 1 / FINE, "foh")
    truth = abs(dsp.lfilter(b.ravel(), a, np.append(fine, np.zeros(int(FINE / cycles))))).max()
    record = _recorded(random, fine[::FINE], interval, noise, "m/s^2")
    return Feature(
        lambda: {"peak": nodes.shock_response_spectrum(record, [cycles / interval])[0]},
        {"peak": truth},
        {"peak": max(noise, truth / 200, truth / duration**2)},
    )


def head_injury(random):
    fine, duration = _shock(random)
    height, interval = between(random, 20, 200), between(random, 3e-3, 60e-3) / duration
    area, step = np.cumsum(abs(height * fine)) * interval / FINE, interval / FINE
    lengths = np.unique(np.linspace(1, 0.015 / step, 150).round().astype(int))
    sums = np.array([(area[n:] - area[:-n]).max() for n in lengths if n < area.size])
    truth = (sums**2.5 / (lengths[: sums.size] * step) ** 1.5).max()
    noise = between(random, 1e-3, 1e-2)
    record = _recorded(random, height * fine[::FINE], interval, height * noise, "g_n")
    return Feature(
        lambda: {"HIC": nodes.head_injury_criterion(record)},
        {"HIC": truth},
        {"HIC": truth * max(0.01, 5 / duration**2)},
    )


def velocity(random):
    fine = _shock(random, 40)[0]
    noise, interval = between(random, 1e-4, 1e-2), between(random, 1e-6, 1e-2)
    offset, count = random.uniform(-0.1, 0.1), fine.size // FINE
    record = _recorded(random, fine[::FINE] + offset, interval, noise, "m/s^2")

    def measure():
        zeroed = nodes.remove_baseline(record, [0, 0.15 * count * interval])
        return {"velocity_change": nodes.motion(zeroed).velocity_change}

    truth = abs(np.cumsum(fine)).max() * interval / FINE
    drift = noise * interval * (count / 0.15) ** 0.5
    return Feature(
        measure, {"velocity_change": truth}, {"velocity_change": max(drift, truth / 200)}
    )


def filtered_peak(random):
    fine, duration = _shock(random, 60)
    pulse, cycles = fine[::FINE], between(random, 1, 3) / duration
    rate = min(cycles * between(random, 6, 20), 0.4)
    vibration = between(random, 0.1, 3) * np.sin(
        2 * np.pi * (rate * np.arange(-pulse.size, 2 * pulse.size) + random.random())
    )
    sections = dsp.butter(2, 2 * cycles, output="sos")
    whole = np.pad(pulse, pulse.size) + vibration
    truth = dsp.sosfiltfilt(sections, whole)[pulse.size : -pulse.size]
    noise = between(random, 1e-3, 3e-2)
    record = _recorded(random, whole[pulse.size : -pulse.size], 1, noise, "m/s^2")

    def measure():
        y = nodes.butterworth(record, cycles, zero_phase=True)
        return {"peak": nodes.absolute_peak(y), "last": y[-1]}

    truths = {"peak": abs(truth).max(), "last": truth[-1]}
    return Feature(measure, truths, dict.fromkeys(truths, max(noise, 0.005)))


def ultrasound_pulse(random):
    period = between(random, 8, 60)
    width, noise = period * between(random, 1, 5), between(random, 1e-3, 5e-2)
    count = int(between(random, 14 * width, 100_000))
    time = np.arange(count) - random.uniform(6 * width, count - 6 * width)
    wave = np.exp(-((time / width) ** 2) / 2) * np.sin(
        2 * np.pi * (time / period + random.random())
    )
    energy, interval = np.cumsum(wave**2), between(random, 1e-9, 1e-7)
    duration = 1.25 * np.ptp(np.interp([0.1, 0.9], energy / energy[-1], np.arange(count)))
    record = _recorded(random, wave, interval, noise, "MPa")
    truth = {"duration": duration * interval, "frequency": 1 / (period * interval)}
    return Feature(
        lambda: {
            "duration": nodes.pulse_duration(record),
            "frequency": nodes.working_frequency(record),
        },
        truth,
        {name: value * max(noise, 0.01) for name, value in truth.items()},
    )


def _mode(cycles, delta):
    return dsp.bilinear([1], [(2 * np.pi * cycles) ** -2, delta / (np.pi * cycles), 1])


def _amplitude(spectrum, at):
    return abs(spectrum[at : at + 1])[0]


def hit(random):
    count, cycles = int(between(random, 500, 8000)), between(random, 0.02, 0.15)
    decays = between(random, 1, 20)  # time constants in the record
    b, a = _mode(cycles, decays / (2 * np.pi * cycles * count))
    force = np.exp(-(((np.arange(count) - random.uniform(5, 50)) / 1.2) ** 2) / 2)
    answer = dsp.lfilter(b, a, force)
    x, y = (_recorded(random, v, 1, abs(v).max() * 1e-4, "N") for v in (force, answer))
    h = abs(dsp.freqz(b, a, np.fft.rfftfreq(count), fs=1)[1])
    at = int(h.argmax())
    return Feature(
        lambda: {"H": _amplitude(nodes.direct_response(x, y, [0, 0.25]), at)},
        {"H": h[at]},
        {"H": h[at] * max(0.005, np.exp(-decays))},
        is_clean=decays > 4,
    )


def random_records(random):
    segment, cycles = 2 ** int(random.integers(6, 10)), between(random, 0.05, 0.2)
    bins = between(random, 0.2, 20)  # across the mode, at half its power
    b, a = _mode(cycles, min(bins / (2 * cycles * segment), 0.5))
    count = segment * int(between(random, 40, 200))
    force = random.standard_normal(2 * count)
    x, y = (_recorded(random, v[count:], 1, 1e-3, "N") for v in (force, dsp.lfilter(b, a, force)))
    h = abs(dsp.freqz(b, a, np.fft.rfftfreq(segment), fs=1)[1])
    at = max(int(h.argmax()), 1)
    truth = {"H1": h[at], "density": 2 * h[at] ** 2}
    least = {"H1": max(0.01, (segment / count) ** 0.5 / bins), "density": (segment / count) ** 0.5}
    return Feature(
        lambda: {
            "H1": _amplitude(nodes.averaged_response(x, y, segment).H1, at - 1),
            "density": nodes.power_spectrum(y, segment)[at],
        },
        truth,
        {name: value * max(least[name], 0.5 / bins**2) for name, value in truth.items()},
        is_clean=bins > 3,
    )


DRAWN = {
    "A shock's response spectrum": shock_spectrum,
    "A blow to a head": head_injury,
    "A shock with an offset": velocity,
    "A filtered shock under vibration": filtered_peak,
    "An ultrasound pulse": ultrasound_pulse,
    "A hit": hit,
    "Random records": random_records,
}
