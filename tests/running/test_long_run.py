"""A run on a long record holds few arrays, and every step can still be read."""

import tracemalloc

import numpy as np
import pytest
from dynflow.nodes.spectra.ladder import Ladder
from numpy.testing import assert_allclose

import dynflow
from dynflow.algebra import estimates

SAMPLES = 2**18
pytestmark = pytest.mark.filterwarnings("ignore::dynflow.DynflowWarning")


def hydrophone(samples, **options):
    n = np.arange(samples)
    pulse = 0.1 * np.exp(-(((n - 500) / 150) ** 2)) * np.sin(n / 20)
    values = pulse + 3e-5 * np.random.default_rng(0).standard_normal(samples)
    voltage = {"values": values, "interval": "2 ns", "unit": "V"}
    voltage["uncertainty"] = {"noise": {"u": 3e-5}}
    flow = dynflow.load("hydrophone_deconvolution", example=True)
    return dynflow.run(flow, {"voltage": voltage}, report=False, **options)


def test_it_needs_less_than_fifty_arrays(tmp_path, monkeypatch):
    monkeypatch.setattr("dynflow.algebra.threads.available", lambda: 0)
    hydrophone(1000, out=tmp_path / "imports")
    tracemalloc.start()
    try:
        run = hydrophone(SAMPLES, out=tmp_path / "run")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 50 * 8 * SAMPLES
    assert_allclose(dynflow.open_run(tmp_path / "run")["pressure"].u, run["pressure"].u, 1e-9)


def test_every_step_keeps_its_value_and_budget(monkeypatch):
    kept = hydrophone(2000)._run.computation.evaluation.values
    monkeypatch.setattr(estimates, "LONG", 100)
    freed = hydrophone(2000)._run.computation.evaluation.values
    assert "value" not in vars(freed["filtered.result"].data)
    for key, quantity in kept.items():
        rounding = 1e-9 * np.abs(quantity.u).max()
        assert_allclose(freed[key].value, quantity.value, 1e-12, rounding)
        for name, u in quantity.budget.items():
            assert_allclose(freed[key].budget[name], u, 1e-7, 100 * rounding)


def test_the_visible_loss_is_worked_out_once(monkeypatch):
    calls, shapes = [], Ladder.shapes
    monkeypatch.setattr(Ladder, "shapes", lambda *given: calls.append(1) or shapes(*given))
    hydrophone(2000)
    assert len(calls) == 1
