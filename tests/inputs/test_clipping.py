"""The warning for a clipped record, on records that are clipped and on those that only look so."""

import numpy as np
import pytest
from scipy import signal as dsp
from scipy.special import erf

import dynflow
from dynflow import DynflowWarning
from dynflow.errors import collect_warnings

SHAPES = {  # of the time in widths; each has its top at about 1
    "bell": lambda t: np.exp(-(t**2) / 2),
    "half sine": lambda t: np.cos(t.clip(-np.pi / 2, np.pi / 2)),
    "sine": np.sin,
    "harmonics": lambda t: 0.8 * np.sin(t) + 0.3 * np.sin(3 * t + 1),
    "ringing": lambda t: 1.2 * np.exp(-0.1 * t.clip(0)) * np.sin(t.clip(0)),
    "step": lambda t: 1 - np.exp(-t.clip(0)),
    "flat top": lambda t: (erf(t + 5) - erf(t - 5)) / 2,
    "trapezoid": lambda t: (3 * np.sin(t)).clip(-1, 1),
    "square": lambda t: np.sign(np.sin(t)),
}


def is_flagged(values, **keys):
    with collect_warnings() as warnings:
        dynflow.signal(values, 1e-3, unit="V", u=0.01, **keys)
    return any("clipped" in warning for warning in warnings)


def drawn(random, shape):
    """A wave, and noise of a standard deviation of 1 that may be coloured."""
    size = int(10 ** random.uniform(2.5, 4.3))
    width = size / 10 ** random.uniform(1.2, np.log10(size / 4))
    if random.random() < 0.3:  # a whole number of samples in each period
        width = round(2 * np.pi * width) / (2 * np.pi)
    noise = dsp.lfilter([1], [1, -random.choice([0, 0, 0.5, 0.9])], random.normal(size=size))
    return SHAPES[shape]((np.arange(size) - size // 3) / width), noise / noise.std()


def honest(random, shape):
    wave, noise = drawn(random, shape)
    level = 10 ** random.uniform(-5, -1)
    values = wave + random.choice([0, 0, 7.3]) + random.choice([0, level, level]) * noise
    step = level * 10 ** random.uniform(-1, 1.5)
    rounded = (values / step).round() * step
    match random.integers(7):
        case 0:
            return values
        case 1:
            return values.astype(np.float32)
        case 2:
            return np.char.mod(f"%.{random.integers(2, 7)}g", values).astype(float)
        case 3:
            return np.tile(values, random.integers(2, 12))
        case 4:
            return np.repeat(rounded, random.integers(2, 12))
    return rounded


def clipped(random, shape):
    """By a converter whose step is below its noise, in 30 samples or more."""
    while True:
        wave, _ = drawn(random, shape)
        level, limit = 10 ** random.uniform(-4, -2), random.uniform(0.6, 0.95)
        values = wave + random.normal(0, level, wave.size)
        step = level * random.choice([1e-9, 0.1, 0.3, 1])
        if (values > limit).sum() >= 30:
            return random.choice([-1, 1]) * (values.clip(max=limit) / step).round() * step


@pytest.mark.parametrize("shape", SHAPES)
def test_an_honest_record_gets_no_warning(shape):
    seeds = range(100)
    assert [s for s in seeds if is_flagged(honest(np.random.default_rng(s), shape))] == []


@pytest.mark.parametrize("shape", SHAPES)
def test_a_clipped_record_gets_a_warning(shape):
    assert sum(is_flagged(clipped(np.random.default_rng(s), shape)) for s in range(40)) >= 38


def pulse(top, size=2000):
    """Of height 1, behind a sensor of 2 V/Pa with a damping of 0.06 and a resonance at 30 kHz."""
    ratio = np.fft.rfftfreq(size, 1e-6) / 30e3
    bins = np.fft.rfft(SHAPES["bell"]((np.arange(size) - 500) / 100))
    wave = np.fft.irfft(2 * bins / (1 + 0.12j * ratio - ratio**2))
    return (wave + np.random.default_rng(0).normal(0, 0.005, size)).clip(-top, top)


@pytest.mark.parametrize("top", [1.6, 3])
def test_the_correction_of_a_clipped_pulse_warns(top):
    measured = {"values": pulse(top), "interval": 1e-6, "unit": "V"}
    measured["uncertainty"] = {"noise": {"u": 0.005}}
    sensor = dynflow.model("2 V/Pa", 0.06, "30 kHz", u=[2e-4, 6e-5, 3])
    run = dynflow.run("sensor_compensation", {"measured": measured, "sensor": sensor})
    if top == 3:
        assert run.warnings == [] and abs(run["peak"].value - 1) < 2.5 * run["peak"].u < 0.06
    else:
        assert run.warnings[0].startswith("input 'measured': it seems to be clipped: 13")
        assert "exactly 1.6 V" in run.warnings[0]


def test_a_long_record_a_repeat_and_a_record_of_a_set_are_judged_too():
    assert is_flagged(pulse(1.6, 300_000)) and not is_flagged(pulse(3, 300_000))
    with pytest.warns(DynflowWarning, match="clipped"):
        rows = [pulse(3) + 0.001, pulse(1.6)]
        dynflow.quantity("x", "Signal", values=rows, interval=1, unit="V", repeats="average")
    with pytest.warns(DynflowWarning, match="record 2 seems to be clipped"):
        both = np.concatenate([pulse(3), pulse(1.6)])
        dynflow.quantity("x", "SignalSet", values=both, split=2, interval=1, unit="V", exact=True)


def test_real_records_get_a_warning_only_once_they_are_clipped(shared):
    for name in ("ground_motion/raw", "crash_test/crash", "repeated_pulses/scans"):
        table = np.loadtxt(shared / f"data/{name}.csv", delimiter=",", skiprows=1)
        assert not any(map(is_flagged, table.T[1:]))
        assert is_flagged(table[:, 1].clip(max=np.sort(table[:, 1])[-30])), name
