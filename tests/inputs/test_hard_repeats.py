"""Repeats with steep fronts, hum, strong noise and gaps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from truths import repeats

import dynflow
from dynflow import DynflowWarning
from dynflow.algebra import coverage_factor
from dynflow.errors import collect_warnings

N = np.arange(1000)


def aligned(rows):
    return dynflow.quantity("x", "Signal", values=rows, interval=1, unit="V", repeats="align")


@pytest.mark.parametrize("row", repeats.DRAWN)
def test_drawn_truths_are_covered_without_a_warning(row):
    good = 0
    for seed in range(12):
        feature = repeats.DRAWN[row](np.random.default_rng(seed))
        with collect_warnings() as messages:
            top = feature.measure()["top"]
        error, expanded = abs(top.value - feature.truth["top"]), coverage_factor(top.data) * top.u
        good += not messages and error <= expanded[0] <= 5 * feature.yardstick["top"]
    assert good >= 10


def test_a_square_pulse_does_not_ring():
    random = np.random.default_rng(0)
    rows = (abs(N - 500 - random.normal(0, 5, (8, 1))) < 40) + random.normal(0, 1e-3, (8, N.size))
    mean = aligned(rows)
    assert mean.value.min() > -0.003 and mean.value.max() < 1.003
    assert mean.budget["x.interpolation"].max() > 0.01


@pytest.mark.parametrize("orders", [[1], [1, 2, 3, 4, 5]])
def test_a_periodic_signal_is_not_taken_for_hum(orders):
    random = np.random.default_rng(1)

    def wave(n):
        return sum(np.sin(k * n / 13 + k) / k for k in orders)

    delays = random.normal(0, 5, (8, 1))
    mean = aligned(wave(N - delays + delays.mean()) + random.normal(0, 0.01, (8, N.size)))
    assert_allclose(mean.value[20:-20], wave(N)[20:-20], atol=0.02)


def test_noise_alone_cannot_be_aligned():
    with pytest.warns(DynflowWarning, match="no feature"):
        aligned(np.random.default_rng(2).normal(size=(6, N.size)))


@pytest.mark.parametrize("kind", ["AmplitudePhase", "Spectrum"])
def test_sweeps_that_repeat_only_some_frequencies(kind, write):
    readings = {1: [2.0, 2.2, 2.1], 2: [4.0], 3: [1.0, 1.2]}
    lines = [f"{f},{a[n]},0" for n in range(3) for f, a in readings.items() if n < len(a)]
    file = write("h.csv", "\n".join(["frequency (Hz),amplitude (V/Pa),phase (deg)", *lines]))
    with pytest.warns(DynflowWarning, match="1 of its frequencies"):
        h = dynflow.quantity("h", kind, file=file, repeats="average")
    pooled = np.sqrt((0.02 / 2.1**2 + 0.02 / 1.1**2) / 3)
    assert_allclose(h.data.value[:3], [2.1, 4, 1.1])
    assert_allclose(h.data.u[:3].real, [0.1 / 3**0.5, 4 * pooled, 0.1])


def test_a_narrow_but_smooth_pulse_keeps_its_height():
    random = np.random.default_rng(3)
    delays = random.normal(0, 5, (10, 1))
    rows = np.exp(-((N - 500 - delays + delays.mean()) ** 2) / 2)
    mean = aligned(rows + random.normal(0, 1e-3, rows.shape))
    assert abs(mean.value[500] - 1) < 2 * mean.u[500] < 0.03
