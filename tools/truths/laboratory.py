"""Truths for the templates that fit a transient, measure a response or analyse a shock."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import signal as dsp

from .parts import (
    Array,
    Random,
    Trial,
    fine_time,
    model,
    noise,
    record,
    sampled,
    second_order,
    table,
    with_noise_record,
)


def compensation(
    random: Random,
    shape: str = "half-sine",
    kind: str = "white",
    level: float = 0.002,
    spacing: float = 0,
    interval: float = 1e-6,
    repeats: int = 0,
) -> Trial:
    count, true = round(1e-3 / interval), [2.0, 0.06, 30e3]
    time = fine_time(count, interval) - 5e-4 - interval * random.random()
    wave = {
        "half-sine": lambda: np.cos(np.pi * time / 6e-5) * (np.abs(time) < 3e-5),
        "cusp": lambda: np.exp(-np.abs(time) / 3e-5),
        "step": lambda: np.tanh(time / 1e-5) * (1 - 0.2 * np.tanh(time / 1e-4)) + 0.8,
    }[shape]()
    # The sensor rests at the first level before the record, and so the DFT gets a mirror image.
    both = sampled(np.append(wave, wave[::-1]), interval, second_order(*true))[:count]
    measured = record(random, both, interval, "V", level, kind, count // 4)
    if repeats:
        rows = [
            both * random.normal(1, 0.01) + noise(random, count, level, kind)
            for _ in range(repeats)
        ]
        measured |= {"values": np.array(rows), "repeats": "average"}
    sensor = model(random, true, [0.001, 0.01, 0.001], "V/Pa")
    if spacing:
        sensor = table(random, np.arange(0, 2e5, spacing), second_order(*true), "V/Pa", 0.003)
    wave = sampled(wave, interval)
    return Trial(
        {"measured": measured, "sensor": sensor}, {}, {"corrected": wave, "peak": wave.max()}
    )


def _stepped(time: Array, f0: float, delta: float) -> Array:
    poles = 2 * np.pi * f0 * np.roots([1, 2 * delta, 1]).astype(complex)
    rest = poles[1] * np.exp(poles[0] * time.clip(0)) - poles[0] * np.exp(poles[1] * time.clip(0))
    return 1 - (rest / (poles[1] - poles[0])).real


def step(
    random: Random,
    kind: str = "white",
    delta: float = 0.15,
    level: float = 0.01,
    interval: float = 1e-3,
    stated: bool = True,
) -> Trial:
    """A `delta` of 0 stands for a sensor of first order."""
    time = interval * (np.arange(round(0.6 / interval)) - random.random()) - 0.15
    wave = _stepped(time, 25, delta) if delta else 1 - np.exp(-time.clip(0) / 0.04)
    inputs = with_noise_record(random, 5 - wave, interval, "V", level, kind)
    if not stated:
        inputs |= {"uncertainty": {}, "exact": True}
    if delta:
        return Trial({"record": inputs}, {}, {"f0": 25, "delta": delta})
    return Trial({"record": inputs}, {"model": "first_order"}, {"time_constant": 0.04})


def flush(
    random: Random, kind: str = "white", interval: float = 2e-3, beat: float = 0, delta: float = 0.2
) -> Trial:
    time = interval * (np.arange(round(0.3 / interval)) + random.random())
    wave = 200 - 120 * _stepped(time, 14, delta) + 30 * time
    wave += beat * np.sin(2 * np.pi * (1.2 * time + random.random()))
    inputs = with_noise_record(random, wave, interval, "mmHg", 0.4, kind)
    return Trial({"record": inputs}, {}, {"f0": 14, "delta": delta})


def structure(
    random: Random, kind: str = "white", neighbour: float = 0, drive: str = "hit"
) -> Trial:
    count = 32768 if drive == "random" else 2048
    time, frequency = 1e-3 * np.arange(count), np.fft.rfftfreq(count, 1e-3)

    def response(f):
        return second_order(1, 0.03, 80)(f) + neighbour * second_order(1, 0.03, 130)(f)

    def answer(force: Array) -> Array:
        return np.fft.irfft(np.fft.rfft(force) * response(frequency), count)

    force = (
        random.standard_normal(count)
        if drive == "random"
        else 30 * np.exp(-(((time - 0.7) / 1e-3) ** 2))
    )
    inputs = {
        name: with_noise_record(random, wave, 1e-3, "N", 0.02, kind)
        for name, wave in (("excitation", force), ("response", answer(force)))
    }
    if drive == "repeats":
        hits = [force * random.normal(1, 0.2) for _ in range(8)]
        for name, waves in (("excitation", hits), ("response", map(answer, hits))):
            rows = np.array([wave + noise(random, count, 0.02, kind) for wave in waves])
            inputs[name] |= {"values": rows, "repeats": "average", "repeats_id": "hits"}
    params = {"band": [10, 200], "mode": [65, 95], "segment": 2048 if drive == "random" else None}
    return Trial(inputs, params, {"response": response, "f0": 80, "delta": 0.03})


def shock(random: Random, kind: str = "white", level: float = 0.5, cusp: bool = False) -> Trial:
    """The truth is the same analysis of the record without its noise, by scipy."""
    time = 1e-3 * np.arange(700) - 0.4 - 1e-3 * random.random()
    wave = (
        100 * np.exp(-(np.abs(time / 0.03) ** (1 if cusp else 2))) * np.cos(2 * np.pi * 25 * time)
    )
    passed = dsp.sosfiltfilt(
        dsp.butter(2, [5, 200], "band", fs=1e3, output="sos"), wave, padlen=400
    )

    def integral(x: Array) -> Array:
        return 1e-3 * (np.cumsum(x) - (x + x[0]) / 2)

    velocity = dsp.detrend(integral(passed), type="constant")
    waves = {
        "acceleration": passed,
        "velocity": velocity,
        "displacement": dsp.detrend(integral(velocity)),
    }
    truth = {f"peak_{name}": np.abs(x).max() for name, x in waves.items()}
    omega = 2 * np.pi * np.array([10, 25, 60])
    oscillators = (([0.1 * w, w**2], [1, 0.1 * w, w**2]) for w in omega)
    fine = dsp.resample(passed, 16 * passed.size)  # the oscillators peak between the samples
    digital = (dsp.cont2discrete(o, 1e-3 / 16, "foh") for o in oscillators)
    truth["response_spectrum"] = np.array(
        [np.abs(dsp.lfilter(b.ravel(), a, fine)).max() for b, a, _ in digital]
    )
    inputs = {"acceleration": record(random, wave, 1e-3, "m/s^2", level, kind, 250)}
    return Trial(inputs, {"band": [5, 200], "frequencies": [10, 25, 60]}, truth)


CASES = {
    "sensor_compensation": {
        "a half-sine": compensation,
        "coloured noise": partial(compensation, kind="coloured"),
        "pickup": partial(compensation, kind="pickup"),
        "a weak pulse": partial(compensation, level=0.05),
        "a cusp": partial(compensation, shape="cusp"),
        "a step": partial(compensation, shape="step"),
        "a coarse table": partial(compensation, spacing=2e3),
        "slow sampling": partial(compensation, interval=5e-6),
        "six repeats": partial(compensation, repeats=6),
    },
    "step_response": {
        "coloured noise": partial(step, kind="coloured"),
        "coloured noise that is not stated": partial(step, kind="coloured", stated=False),
        "pickup": partial(step, kind="pickup"),
        "a weak step": partial(step, level=0.1),
        "heavy damping": partial(step, delta=1.3, level=0.002),
        "slow sampling": partial(step, interval=1e-2),
        "first order, coloured noise": partial(step, delta=0, kind="coloured"),
        "first order, slow sampling": partial(step, delta=0, interval=2e-2),
    },
    "ring_down": {
        "coloured noise": partial(flush, kind="coloured"),
        "pickup": partial(flush, kind="pickup"),
        "a beat under the ringing": partial(flush, beat=15),
        "heavy damping": partial(flush, delta=0.5),
        "slow sampling": partial(flush, interval=16e-3),
    },
    "frequency_response": {
        "coloured noise": partial(structure, kind="coloured"),
        "pickup": partial(structure, kind="pickup"),
        "a second mode": partial(structure, neighbour=0.5),
        "eight hits": partial(structure, drive="repeats"),
        "a long random record": partial(structure, drive="random"),
    },
    "shock_analysis": {
        "coloured noise": partial(shock, kind="coloured"),
        "pickup": partial(shock, kind="pickup"),
        "a weak shock": partial(shock, level=10),
        "a cusp": partial(shock, cusp=True),
    },
}
