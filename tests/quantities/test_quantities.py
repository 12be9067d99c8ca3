"""The types themselves: their axes, units and arithmetic, and how they show themselves."""

import numpy as np
import pytest
from builders import analog, digital, model, scalar, series, signal, signal_set, spectrum
from numpy.testing import assert_allclose

import dynflow
from dynflow import DynflowError, nodes
from dynflow.algebra import UncertainArray
from dynflow.quantities import TYPES
from dynflow.quantities.assembly import assemble, listed_axis
from dynflow.quantities.interface import axis_of, frame_of, labels_of, parts_of


def one_of_each():
    x = signal(np.arange(16.0) ** 0.5, 0.1, start=2)
    return [
        scalar("2 V", 0.1),
        x,
        nodes.dft(x),
        nodes.dft_amplitude_phase(x),
        digital([1, 2], [1, 0.5], 0.1, delay=1),
        analog([1], [1, 2], [0.1, 0.1]),
        model(1, 0.2, 12, [0.1, 0.01, 0.1]),
        series([0, 1, 3], [1, 2, 3], [1, 1, 1]),
        signal_set([[1, 2], [3, 4]], 0.1),
        nodes.wavelet_decompose(x, "haar", 2),
        first := dynflow.quantity(
            "m", "FirstOrderSystem", value={"S0": "2 V/K", "tau": 3}, band=[0, 9], exact=True
        ),
        dynflow.quantity("h", "ResponseFormula", formula="exp(-1j*f)", unit="1", exact=True),
        nodes.sensor_chain(probe=first, cable=spectrum([0, 1, 2], [1, 1j, 2], 0.1)),
    ]


def test_every_type_answers_the_interface_and_is_assembled_again():
    quantities = one_of_each()
    assert [type(q) for q in quantities] == list(TYPES.values())
    for q in quantities:
        covered = [i for part in parts_of(q) for i in range(q.data.real_size)[part.span]]
        assert covered == list(range(q.data.real_size))
        rows = len(labels_of(q)) if axis_of(q) is None else axis_of(q).values.size
        assert len(q.to_frame()) == rows
        again = assemble(type(q).__name__, q.data, q.unit, frame_of(q), listed_axis(q), True)
        assert again.to_frame().equals(q.to_frame()) and frame_of(again) == frame_of(q)


def test_units_convert_and_cancel():
    total = scalar("1 V", 0.03) + scalar("500 mV", 40)
    assert (total.value, total.u, total.unit) == (1.5, pytest.approx(0.05), "V")
    ratio = scalar("2 mV", 0.02) / scalar("4 V")
    assert (ratio.value, ratio.u, ratio.unit) == (0.0005, pytest.approx(5e-6), "1")
    warm = scalar("25 °C", 0.1).to("K")
    assert (warm.value, warm.u) == pytest.approx((298.15, 0.1))
    with pytest.raises(DynflowError, match="do not convert"):
        scalar("1 V") + scalar("1 Pa")


def test_axes_must_agree():
    with pytest.raises(DynflowError, match="different time axes"):
        signal([1, 2]) + signal([1, 2], start=1)
    with pytest.raises(DynflowError, match="different frequency grids"):
        spectrum([1, 2], [1, 1]) * spectrum([1, 3], [1, 1])
    with pytest.raises(DynflowError, match="each later than the last"):
        dynflow.Series(UncertainArray([1, 2]), "V", np.array([1, 1]))


def test_the_start_of_a_record_is_a_delay():
    x = signal([0, 1, 0, 0], start=3)
    bins = nodes.dft(x).at_time_zero()
    assert_allclose(bins.value, np.exp(-2j * np.pi * bins.frequency * 4), atol=1e-15)
    assert nodes.idft(nodes.dft(x) * nodes.dft(x)).start == 6
