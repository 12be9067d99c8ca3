"""What shocks, pulses and spectra assume is removed, counted or checked."""

import feature_sweep
import numpy as np
import pytest
from builders import signal
from scipy import signal as dsp
from truths import shocks

import dynflow
from dynflow import DynflowWarning, nodes

pytestmark = pytest.mark.filterwarnings("error::dynflow.DynflowWarning")
NOISE = np.random.default_rng(0).normal(size=2**16)


@pytest.mark.parametrize("row", shocks.DRAWN)
def test_drawn_truths(row):
    runs = [feature_sweep.judged(row, seed) for seed in range(6)]
    marks = [mark for _, flag, marks in runs if not flag for mark in marks.values()]
    assert marks and np.mean([error <= 1.25 * width for error, width in marks]) >= 0.75
    assert not any(is_clean and flag for is_clean, flag, _ in runs)


def test_a_real_crash(shared):
    job = shared / "cases/sensors/crash.yaml"
    for result in (dynflow.run(job)[name] for name in ("peak_velocity", "velocity_change")):
        assert abs(result.value - 18.37) <= 2 * result.u < 0.6
    moving = dynflow.run(job, {"initial_velocity": {"value": "15.86 m/s", "exact": True}})
    assert moving["displacement"].value.max() - 0.05 * 15.86 == pytest.approx(0.751, abs=0.02)


def test_motion_names_an_offset_and_a_start_in_motion():
    t = np.arange(1000)
    pulse = np.exp(-(((t - 500) / 20) ** 2)) + 1e-3 * NOISE[:1000]
    assert nodes.motion(signal(pulse, 1e-3)).velocity_change.value == pytest.approx(35.45, abs=0.1)
    with pytest.warns(DynflowWarning, match="offset of 0.01.*`baseline`"):
        nodes.motion(signal(pulse + 0.01, 1e-3))
    with pytest.warns(DynflowWarning, match="starts in motion"):
        nodes.motion(signal(np.cos(t / 5), 1e-3))


@pytest.mark.parametrize("interval", [4e-4, 1.1e-3, 2e-3])
def test_hic_takes_the_whole_window(interval):
    steady = signal(np.full(100, 50.0), interval=interval, unit="g_n")
    assert nodes.head_injury_criterion(steady).value == pytest.approx(0.015 * 50**2.5)


def test_a_filter_that_runs_onward_counts_its_unknown_past():
    wave = np.cos(0.9 * np.arange(-500, 500))
    y = nodes.butterworth(signal(wave[500:] + 1e-3 * NOISE[:500], 1e-3), 0.01)
    truth = dsp.lfilter(*dsp.butter(2, 0.02), wave)[500:]
    assert (np.abs(y.value - truth) <= 2 * y.u + 1e-3).all() and y.u[-1] < 1e-3


def test_decimation_leaves_no_vibration_at_the_ends():
    y = nodes.decimate(signal(np.cos(0.9 * np.arange(2000)) + 1e-3 * NOISE[:2000], 1e-3), 10)
    assert np.abs(y.value).max() < 0.01


def test_two_bursts_are_one_pulse_and_noise_is_none():
    t = np.arange(NOISE.size)
    wave = sum(np.exp(-(((t - at) / 50) ** 2)) for at in (30_000, 33_000)) * np.sin(t / 3)
    duration = nodes.pulse_duration(signal(wave + 0.03 * NOISE, 0.03))
    assert duration.value == pytest.approx(1.25 * 3042, rel=0.02)
    with pytest.warns(DynflowWarning) as caught:
        nodes.pulse_duration(signal(NOISE[:2000], 1))
    assert "no pulse stands out" in str(caught[0].message)


def test_whole_periods_do_not_leak_and_random_records_do():
    b, a = dsp.iirpeak(0.2, 100)
    for force, leaks in ((np.tile(NOISE[:1024], 8), False), (NOISE[:8192], True)):
        x, y = (signal(v[-1024:], 1e-6) for v in (force, dsp.lfilter(b, a, force)))
        if leaks:
            with pytest.warns(DynflowWarning, match="`segment`"):
                assert "leakage" in nodes.direct_response(x, y).budget
        else:
            assert "leakage" not in nodes.direct_response(x, y).budget


def test_a_tone_in_a_power_spectrum_is_named():
    with pytest.warns(DynflowWarning, match="at 0.125 Hz is narrower than a bin"):
        nodes.power_spectrum(signal(NOISE + np.sin(np.pi / 4 * np.arange(NOISE.size))))
