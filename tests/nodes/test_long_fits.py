"""The probes of a long fit are made piece by piece, and give what they give in one."""

from importlib import import_module

import numpy as np
from dynflow.nodes.statistics import goodness
from numpy.testing import assert_allclose

import dynflow
from dynflow import nodes


def test_the_misfit_does_not_depend_on_the_pieces(monkeypatch):
    t, random = np.arange(3000) / 3000, np.random.default_rng(0)
    values = np.sin(80 * t) * (1 + 0.05 * np.cos(9 * t)) + 0.01 * random.standard_normal(t.size)
    keys = {"interval": 1 / 3000, "unit": "V", "uncertainty": {"noise": {"u": 0.01}}}
    record, found = dynflow.quantity("x", "Signal", values=values, **keys), []
    for piece, at_once in ((10**9, 10**9), (100, 1)):
        monkeypatch.setattr(import_module("dynflow.algebra.orthonormal"), "_PIECE", piece)
        monkeypatch.setattr(goodness, "_PROBED_AT_ONCE", at_once)
        with dynflow.errors.collect_warnings():
            found.append(nodes.fit_sine(record).amplitude.budget)
    assert found[0]["misfit"] > 10 * found[0]["x.noise"]  # far more than white residuals would give
    assert_allclose(found[1]["misfit"], found[0]["misfit"], 1e-9)
