"""Warnings of one kind are joined, in a run and in a direct call."""

import numpy as np
import pytest

import dynflow
from dynflow import DynflowWarning, nodes
from dynflow.joining import joined


def test_only_numbers_and_subjects_may_differ():
    alike = [f"step 's{n}': ch1 is {n / 2:g} m/s^2 at 1e-06 s." for n in (1, -2, 3)]
    others = ["step 's1': ch2 is 4 m/s^2 at 1e-06 s.", "it is 1", "it is 2"]
    assert joined([alike[0], *others, *alike]) == [
        "step ['s1', 's-2', 's3']: ch1 is [0.5, -1, 1.5] m/s^2 at 1e-06 s. (3 cases)",
        *others,
    ]
    assert joined(f"input 'x{n % 2}': {n} V" for n in range(100, 0, -1)) == [
        "input ['x0', 'x1']: [1 to 100] V (100 cases)"
    ]


def sines(distortion):
    turn = 2 * np.pi * np.arange(10, 33)[:, None] * np.arange(200) / 200
    values = np.sin(turn) + distortion * np.sin(3 * turn)
    values += np.random.default_rng(0).normal(0, 0.01, turn.shape)
    keys = {"split": 23, "interval": 0.005, "unit": "V", "uncertainty": {"noise": {"u": 0.01}}}
    return dynflow.quantity("sines", "SignalSet", values=values.ravel(), **keys)


def test_a_sine_calibration_warns_once_and_its_child_does_not_repeat_that(tmp_path):
    records = {"reference": sines(0), "device": sines(0.1)}
    with pytest.warns(DynflowWarning, match="23 cases") as caught:
        nodes.sine_response(**records)
    flow = {
        "inputs": {name: {"type": "SignalSet"} for name in records},
        "steps": {"h": {"node": "sine_response", "reference": "$reference", "device": "$device"}},
        "outputs": {"h": "$h"},
    }
    run = dynflow.run(flow, records, out=tmp_path / "run")
    assert run.warnings == [f"step 'h': {warning.message}" for warning in caught]
    assert run.warnings == dynflow.open_run(tmp_path / "run").warnings
    (warning,) = run.warnings
    assert f"device record {list(range(1, 24))}" in warning
    flow = {"inputs": {"h": {"type": "Spectrum"}}, "outputs": {"h": "$h"}}
    (pointer,) = dynflow.run(flow, {"h": run["h"]}).warnings
    assert "has 1 warning" in pointer and "chi-squared" not in pointer
