"""Fits on data that break their assumptions, against the truths that the data were made from."""

import numpy as np
import pytest
from truths import fits

import dynflow
from dynflow import DynflowWarning, nodes
from dynflow.algebra import coverage_factor
from dynflow.errors import collect_warnings

N = np.arange(600)


def record(wave, noise=0.003, seed=0):
    values = wave + noise * np.random.default_rng(seed).standard_normal(wave.size)
    return dynflow.signal(values, 1, unit="V", u=noise)


def step(f0, delta, start):
    turn, root = 2 * np.pi * f0 * (N - start).clip(0), np.sqrt(1 - delta**2)
    return 1 - np.exp(-delta * turn) * (np.cos(root * turn) + delta / root * np.sin(root * turn))


@pytest.mark.parametrize(
    ("row", "seeds"),
    [
        ("fit, relative u", 20),
        ("fit, counts", 20),
        ("fit_first_order_step, drift", 20),
        ("fit_ring_down, hum", 10),
    ],
)
def test_drawn_truths_are_covered(row, seeds):
    marks = []
    for seed in range(seeds):
        feature = fits.DRAWN[row](np.random.default_rng(seed))
        with collect_warnings() as messages:
            results = feature.measure()
        assert not (messages and feature.is_clean)
        for name, result in results.items():
            expanded = coverage_factor(result.data)[0] * result.u
            error = abs(result.value - feature.truth[name])
            marks.append(error <= expanded <= 5 * feature.yardstick[name])
    assert np.mean(marks) >= 0.85


def test_a_relative_u_gives_what_the_true_u_gives():
    wave = 5 * np.exp(-N / 300)
    values = wave * (1 + 0.2 * np.random.default_rng(1).standard_normal(N.size))
    relative, true = (
        nodes.fit(dynflow.signal(values, 1, unit="V", u=u), "a*exp(-t/b)", {"a": 4, "b": 200})
        for u in ("20 %", 0.2 * wave)
    )
    assert relative.a.value == pytest.approx(true.a.value, abs=0.1 * true.a.u)
    assert relative.chi_squared.value == pytest.approx(true.chi_squared.value, rel=0.03)


@pytest.mark.parametrize("start", [100.1, 100.6])
def test_ringing_above_nyquist_is_told_from_its_alias(start):
    with pytest.warns(DynflowWarning, match="aliases"):
        f0 = nodes.fit_second_order_step(record(step(0.62, 0.03, start), 3e-4)).f0
    assert f0.value == pytest.approx(0.62, rel=1e-3)


def test_hum_that_is_stronger_than_the_ringing_is_not_taken_for_it():
    ringing = np.exp(-0.2 * 2 * np.pi * 0.06 * N) * np.cos(0.96**0.5 * 2 * np.pi * 0.06 * N)
    hum = 2 * np.sin(2 * np.pi * 0.025 * N + 1)
    found = nodes.fit_ring_down(record(ringing + hum))
    assert (found.f0.value, found.delta.value) == pytest.approx((0.06, 0.2), rel=0.01)
    with pytest.warns(DynflowWarning, match="hum|grows"):
        nodes.fit_ring_down(record(hum))
