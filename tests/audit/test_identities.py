"""The sources that steps add are the same on two machines, whose last bits differ."""

from pathlib import Path

import numpy as np
import pytest
from builders import signal

import dynflow
from dynflow import algebra, nodes
from dynflow.algebra.history import signature, stated
from dynflow.algebra.primitives.fourier import Rfft

EXAMPLES = Path(__file__).parents[2] / "workflows" / "examples"


@pytest.fixture
def other_machine(monkeypatch):
    """Call it, and each DFT errs in its last bits from then on."""

    def switch():
        forward, random = Rfft.forward, np.random.default_rng(0)

        def moved(self, x):
            bins = forward(self, x)
            return bins * (1 + 2e-15 * random.standard_normal(bins.shape))

        monkeypatch.setattr(Rfft, "forward", moved)

    return switch


@pytest.mark.parametrize("example", ["hydrophone_deconvolution", "shock_calibration"])
def test_derived_sources_of_two_machines_cancel(example, other_machine, tmp_path):
    job = f"{EXAMPLES}/{example}/job.yaml"
    first = dynflow.run(job)
    first.save(tmp_path / "first", report=False)
    other_machine()
    second = dynflow.run(job)
    second.save(tmp_path / "second", report=False)
    name = next(iter(first))
    assert any(s.role == "method" for s in first[name].data.sources.values())
    assert not np.array_equal(first[name].value, second[name].value)
    for name, change in dynflow.diff(tmp_path / "first", tmp_path / "second").outputs.items():
        assert np.max(change.u) <= 1e-6 * np.max(first[name].u)


def test_a_stored_result_goes_on_as_it_would_have_in_its_run(tmp_path):
    result = dynflow.run(f"{EXAMPLES}/sensor_compensation/job.yaml")
    result.save(tmp_path / "run", report=False)
    stored = dynflow.open_run(tmp_path / "run")["corrected"]
    a, b = (nodes.decorrelate(x) for x in (result["corrected"], stored))
    assert a.data.sources.keys() == b.data.sources.keys()


def test_other_parameters_or_data_make_other_sources():
    x = signal(np.sin(np.arange(64.0)), 0.1)

    def sources(y):
        return set(nodes.decorrelate(y).data.sources)

    assert sources(nodes.butterworth(x, 0.2)) == sources(nodes.butterworth(x, 0.2, order=2))
    assert sources(nodes.butterworth(x, 0.2)).isdisjoint(sources(nodes.butterworth(x, 0.21)))
    assert sources(x + x).isdisjoint(sources(x - 2 * x))


def test_other_shapes_on_one_array_are_another_source():
    x, shape = algebra.UncertainArray(np.ones(5)), np.arange(5.0)
    same, *others = (
        set(algebra.with_shapes(x, "error", s).sources)
        for s in (shape * (1 + 1e-12), -shape, shape[::-1], 1.01 * shape)
    )
    assert same == set(algebra.with_shapes(x, "error", shape).sources)
    assert all(same.isdisjoint(other) for other in others)


def test_numbers_are_named_without_their_last_bits():
    values = np.random.default_rng(1).standard_normal(10_000)
    changed = values + 1e-4 * (np.arange(values.size) == 9000)
    assert signature(values) == signature(np.nextafter(values, 9)) != signature(changed)
    assert stated({"a": [0.1 + 0.2, 2]}) == stated({"a": (0.3, 2.0)}) != stated({"a": [0.3, -2]})


def readings_of_a_counter(seed, **uncertainty):
    values = 1e7 + 1e-4 * np.random.default_rng(seed).standard_normal(2048)
    return dynflow.signal(values, interval="1 s", unit="Hz", **uncertainty)


@pytest.mark.parametrize("prepared", [lambda x: x, lambda x: 2 * x])
def test_records_that_differ_only_in_late_digits_scatter_independently(prepared):
    a, again, b = (
        nodes.power_spectrum(prepared(readings_of_a_counter(seed, exact=True)))
        for seed in (1, 1, 2)
    )
    assert (a - b).u == pytest.approx(np.hypot(a.u, b.u), rel=1e-6, abs=0)
    assert not (a - again).u.any()


def test_such_records_share_no_derived_source_through_a_common_gain():
    gain = {"gain": {"u": "1 ppm", "correlation": "full", "id": "counter"}}
    a, b = (nodes.decorrelate(readings_of_a_counter(seed, uncertainty=gain)) for seed in (1, 2))
    assert (a - b).u == pytest.approx(np.hypot(a.u, b.u))
