"""Beats among dicrotic waves and flushes, simulated and real."""

import numpy as np
import pytest
from builders import signal
from numpy.testing import assert_allclose

from dynflow import DynflowWarning, nodes

TIME = np.arange(6000) * 0.002


def pressure(rate, second=0.15, at=0.45):
    part = TIME * rate / 60 % 1
    first, other = (np.exp(-0.5 * ((part - centre) / 0.05) ** 2) for centre in (0.15, at))
    return 80 + 40 * (first + second * other + 0.2 * np.sin(np.pi * part))


def beats_of(wave):
    noise = np.random.default_rng(0).normal(0, 0.05, wave.size)
    return nodes.beats(signal(wave + noise, 0.05, interval=0.002, unit="mmHg"))


@pytest.mark.parametrize("second", [0, 0.6])
@pytest.mark.parametrize("rate", [35, 80, 250, 450])
def test_each_beat_is_found_once(rate, second):
    found = beats_of(pressure(rate, second))
    assert_allclose(np.diff(found.mean.time), 60 / rate, rtol=0.1)
    top = found.average_systolic
    assert abs(top.value - pressure(7.3, second).max()) < 2 * top.u < 1.5


def test_a_wave_halfway_between_beats_is_doubted():
    with pytest.warns(DynflowWarning, match="could be a weak beat"):
        beats_of(pressure(60, 0.6, 0.65))


def test_a_flush_is_left_out():
    with pytest.warns(DynflowWarning, match="flush"):
        found = beats_of(np.where(abs(TIME - 6) < 0.7, 300, pressure(70)))
    assert_allclose(found.systolic.value, pressure(70).max(), atol=0.3)
    assert_allclose(found.mean.value, pressure(70).mean(), atol=0.3)


def real(shared, name):
    values = np.loadtxt(shared / f"data/{name}.csv", delimiter=",", skiprows=1)[:, 1]
    return nodes.beats(signal(values, 0.35, interval=0.008, unit="mmHg"))


def test_real_records(shared):
    assert len(real(shared, "pressure/arterial").systolic) == 19
    with pytest.warns(DynflowWarning, match="flush"):
        assert_allclose(real(shared, "fast_flush/flush").systolic.value, 126, atol=3)
