"""What spares time and memory on long records changes none of the numbers."""

import hashlib
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from random_graphs import dense_jacobian, pointwise, random_graph, uncertain
from scipy import sparse

from dynflow import algebra as al
from dynflow.algebra import estimates, factors, passes, threads
from dynflow.algebra.jacobian import Jacobian
from dynflow.algebra.primitives import fourier, long_fft, model
from dynflow.algebra.sources import identity_of
from dynflow.algebra.structure import bands
from dynflow.algebra.tape import ancestry
from dynflow.algebra.variance import by_closed_form
from dynflow.montecarlo import spread

LONG = estimates.LONG


@pytest.mark.parametrize("seed", range(40))
def test_what_was_let_go_comes_back(seed, monkeypatch):
    originals = random_graph(seed)
    monkeypatch.setattr(estimates, "LONG", 4)
    arrays = random_graph(seed)
    held = {array: array.value for array in ancestry(arrays)}
    estimates.let_go(arrays, [])
    assert any("value" not in vars(array) for array in held)
    for array, value in estimates.estimates(list(held)):
        assert_array_equal(value, held[array])
    for array, original in zip(pickle.loads(pickle.dumps(arrays)), originals, strict=True):
        assert_allclose(array.variance, original.variance, 1e-9, 1e-12 * original.variance.max())
        assert_array_equal(array.value, original.value)
        assert not array.value.flags.writeable


def test_a_pass_computes_no_long_value_again(monkeypatch):
    n = 2 * LONG
    x = uncertain(np.linspace(1, 2, n), factors.independent(np.array([0.1]), n))
    for _ in range(5):
        x = np.sin(al.irfft(al.rfft(x) * 0.9, n) + 1) * x
    estimates.let_go([x], [])
    assert sum("value" not in vars(array) for array in ancestry([x])) >= 15
    monkeypatch.setattr(fourier.Rfft, "estimate", None)
    assert Jacobian(x, *x.sources).adjoint(np.ones((1, n))).all()


@pytest.mark.parametrize("length", [2**19, 10**6, 4 * 257 * 523, 2 * 3**12, 2**19 + 1])
def test_long_transforms_are_those_of_numpy(length, monkeypatch):
    monkeypatch.setattr(fourier, "_BEYOND_CACHE", 2**19)
    assert bool(long_fft.rows_for(length)) == (length % 4 == 0)
    x = np.random.default_rng(0).normal(size=(2, length - 5))
    bins = fourier.rfft(x, length)
    assert_allclose(bins, np.fft.rfft(x, length), 0, 1e-14 * length**0.5)
    assert not bins[:, fourier.real_bins(length)].imag.any()
    bins += 1j  # also where the inverse ignores it
    assert_allclose(fourier.irfft(bins, length), np.fft.irfft(bins, length), 0, 1e-13)


@pytest.mark.parametrize(
    "span", [slice(None), slice(3), slice(-3, None), slice(500, 9000), slice(0)], ids=str
)
def test_noise_of_short_memory_is_coloured_in_blocks(span):
    (noise,) = factors.stationary(0.7 ** np.arange(100.0), 2**16).chain
    x = np.zeros((2, noise.period))
    x[:, span] = np.random.default_rng(0).normal(size=x[:, span].shape)
    assert noise._taps.size < 200
    expected = np.fft.irfft(np.fft.rfft(x) * noise.gain)
    assert_allclose(noise.adjoint(x), expected, 0, 2e-12)
    assert_allclose(noise.forward(x[0]), expected[0, : 2**16], 0, 2e-12)


@pytest.mark.parametrize("places", [slice(None), slice(70, 900), slice(5, None, 100)], ids=str)
def test_long_shapes_are_kept_without_their_zeros(places):
    shapes = np.zeros((3, LONG), complex)
    shapes[:, places] = np.random.default_rng(0).normal(size=shapes[:, places].shape) * (1 + 2j)
    x = al.with_shapes(al.UncertainArray(np.ones(LONG, complex)), "method", shapes)
    expected, matrix = shapes.copy(), x.primitive.factor[0].matrix
    assert matrix.size == np.count_nonzero(shapes)
    shapes[:] = 0
    assert_array_equal(Jacobian(x, *x.sources).forward(np.eye(3)), expected)


@pytest.mark.parametrize("length", [400, 401])
@pytest.mark.parametrize("wide", [0, 2])
def test_wide_and_narrow_bands_add_up(length, wide, monkeypatch):
    monkeypatch.setattr(bands, "_BLOCK", 64)
    rng, count = np.random.default_rng(0), length // 2 + 1
    changes = np.zeros((40 + wide, count), complex)
    for row, first in zip(changes, np.linspace(0, count - 9, 40).astype(int), strict=False):
        row[first : first + 9] = rng.normal(size=(9, 2)) @ [1, 1j]
    changes[40:, 100:] = rng.normal(size=(wide, count - 100)) * 1j
    found = bands.variance_after_irfft(sparse.csr_array(changes.T), length)
    assert_allclose(found, (np.fft.irfft(changes, length) ** 2).sum(axis=0), 1e-11)


@pytest.mark.parametrize("ends", [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize("form", ["terms", "matrix"])
def test_real_ends_keep_a_closed_form(form, ends):
    rng = np.random.default_rng(0)
    x = uncertain(rng.normal(size=40), factors.independent(rng.uniform(0.1, 1, 40), 40))
    bins = al.rfft(x) if form == "terms" else x[rng.integers(40, size=21)]
    z = al.real_ends(bins * np.exp(1j * rng.normal(size=21)), *ends) * (1 + 2j)
    expected = pointwise(dense_jacobian(z, *z.sources), True)
    assert_allclose(by_closed_form(Jacobian(z, *z.sources)), expected, 1e-7, 1e-9)


def test_a_long_model_is_evaluated_in_pieces():
    t, theta = np.linspace(0, 3, 5 * model._PIECE // 2), np.array([[2, 0.7], [1, 0.3]])
    steps = al.differentiated(lambda p: p[0] * al.exp(-p[1] * t), theta[0])
    assert steps._pointwise_size == t.size
    decay = np.exp(-theta[:, 1:] * t)
    values, slopes = steps(theta)
    assert_allclose(values, theta[:, :1] * decay)
    assert_array_equal(steps.values(theta), values)
    assert_allclose(slopes, np.dstack([decay, -t * values]))
    shifted = al.differentiated(lambda p: al.window(p[0] * t, 1, t.size) + p[1], theta[0])
    assert_allclose(shifted.values(theta), theta[:, :1] * np.append(t[1:], 0) + theta[:, 1:])


def test_an_identity_does_not_depend_on_the_pieces_that_are_hashed():

    x = np.arange(10.0**5).reshape(4, -1).T
    parts = (1).to_bytes(8, "little"), b"a", x.nbytes.to_bytes(8, "little"), x.tobytes("C")
    assert identity_of("a", x) == hashlib.sha256(b"".join(parts)).hexdigest()


def test_the_check_of_second_order_gives_the_same_with_little_memory(monkeypatch):
    x = uncertain(np.full(LONG, 0.5), factors.independent(np.array([1.0]), LONG))
    square, ratios = x**2, []
    monkeypatch.setattr(threads, "cores", lambda: 2)
    for free, count in ((0, 0), (np.inf, 2)):
        monkeypatch.setattr(threads, "available", lambda free=free: free)
        assert spread.Experiment([square]).threads == count
        ratios.append(spread.spread_ratios([square])[square])
    assert ratios[0] == ratios[1] == pytest.approx(2, rel=0.02)  # E (x² − m²)² = 4m² + 3


@pytest.mark.parametrize("seed", range(5))
def test_passes_in_threads_give_the_same_bits(seed, monkeypatch):
    array = random_graph(seed)[-1]
    jacobian = Jacobian(array, next(iter(array.sources)))
    jacobian.block, methods = 3, (passes.by_forward_passes, passes.by_adjoint_passes)
    alone = [method(jacobian) for method in methods]
    monkeypatch.setattr(passes, "_threads_for", lambda *_: 3)
    assert_array_equal([method(jacobian) for method in methods], alone)


def test_trials_take_their_linear_part_from_the_tangent(monkeypatch):
    n = np.arange(2 * LONG)
    x = uncertain(np.sin(n**2.0), factors.independent(np.array([0.8]), n.size))
    gain = uncertain([2.0], factors.independent(np.array([0.1]), 1))
    bins = al.rfft(x * np.cos(n) + 0.001)
    result = abs(bins * gain) ** 2 + x[: bins.size]
    assert bins in spread.Experiment([result]).fronts
    ratio = spread.spread_ratios([result])[result]
    monkeypatch.setattr(spread, "LONG", np.inf)
    assert not spread.Experiment([result]).fronts
    assert spread.spread_ratios([result])[result] == pytest.approx(ratio, rel=1e-10)
