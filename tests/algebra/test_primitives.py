"""One test for all primitives: finite differences, the adjoint, the dense matrix, batches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from dynflow.algebra import factors
from dynflow.algebra.primitives import (
    convolution,
    elementwise,
    fourier,
    indexing,
    least_squares,
    levels,
    matrix,
    noise,
    recursion,
)
from dynflow.algebra.primitives.base import LinearMap, Primitive
from dynflow.quantities.base import stacked

rng = np.random.default_rng(1)


def real(*shape):
    return rng.uniform(0.5, 1.4, shape)


def complex_(*shape):
    return real(*shape) + 1j * rng.normal(size=shape) / 2


def decay(theta):
    shape = np.exp(-theta[:, 1:] * np.arange(7))
    return theta[:, :1] * shape, np.dstack([shape, -theta[:, :1] * np.arange(7) * shape])


CASES = [
    (elementwise.Scale(complex_(5)), real(5)),
    (elementwise.Scale(complex_(1)), complex_(5)),
    (elementwise.RealPart(), complex_(5)),
    (elementwise.Conjugate(), complex_(5)),
    (elementwise.Add(), real(1), complex_(5)),
    (elementwise.Multiply(), complex_(5), real(1)),
    (elementwise.Multiply(), complex_(5), complex_(5)),
    (elementwise.Divide(), real(1), complex_(5)),
    (elementwise.Divide(), complex_(5), real(1)),
    (elementwise.Power(-1.5), real(5)),
    (elementwise.Power(2), complex_(5)),
    *(
        (elementwise.Analytic(f), x(5) / 2 + (f == "arccosh"))
        for f in elementwise.ANALYTIC_FUNCTIONS
        for x in (real, complex_)
    ),
    (elementwise.Absolute(), complex_(5)),
    (elementwise.Absolute(), -real(5)),
    (elementwise.Angle(np.full(5, 3.0)), -complex_(5)),
    (indexing.Window(5, -2, 9), complex_(5)),
    (indexing.Window(5, 1, 2), real(5)),
    (indexing.Spread(4), complex_(1)),
    (indexing.Total(5), complex_(5)),
    (indexing.Maximum(), real(5)),
    (indexing.AroundMaximum(), real(7)),
    (levels.Crossing(0), np.array([-1, -0.4, 0.7, -0.5, 0.9])),
    (levels.Crossing(1), np.array([-1, -0.4, 0.7, -0.5, 0.9])),
    *((levels.Exceeded(2.2, u), np.array([0, 2, 0.1, 1.5, 3, 1.2, -1.0])) for u in (0, 1)),
    (levels.Exceeded(2.2, 1), np.array([0, 2, 1, 2.5, 0.1])),
    (fourier.BlockRfft(4), real(12)),
    *((fourier.RealEnds(*ends), complex_(5)) for ends in ((1, 0), (0, 1), (1, 1))),
    (least_squares.LinearFit(2), real(14), real(7)),
    (least_squares.CurveFit(decay, np.array([1.0, 0.0])), real(7)),
    (matrix.Dense(complex_(3, 5)), real(5)),
    (matrix.Sparse(sparse.csr_array(complex_(3, 5))), complex_(5)),
    (matrix.Diagonals(complex_(2, 3)), real(6)),
    *((fourier.Rfft(n), real(n)) for n in (1, 2, 7, 8)),
    *((fourier.Irfft(n), complex_(n // 2 + 1)) for n in (2, 7, 8)),
    (convolution.Convolve(real(3), 6, -2, 12), real(6)),
    (convolution.Convolve(real(200), 210, 100, 60), real(210)),
    (convolution.Convolution(1, 6), real(6), real(3)),
    (recursion.Recur(real(3), np.array([1, -0.4, 0.2])), real(9)),
    (recursion.Recursion(), real(3), np.array([2, -0.4, 0.2]), real(9)),
    (factors.stationary(np.array([1, 0.3]), 7).chain[0], real(8)),
    (noise.Deviation(factors.common(real(4), 4).chain), real(4), real(1)),
]


def random_like(x, *leading):
    return (complex_ if np.iscomplexobj(x) else real)(*leading, x.size) - 1


@pytest.mark.parametrize("case", CASES, ids=lambda case: type(case[0]).__name__)
def test_primitive(case):
    primitive, *arguments = case
    result = primitive.evaluate(*arguments)
    for index, x in enumerate(arguments):
        basis = (
            np.vstack([np.eye(x.size), 1j * np.eye(x.size)])
            if x.dtype == complex
            else np.eye(x.size)
        )
        read = primitive.reads(index, len(arguments))
        known = [a if n in read else a * np.nan for n, a in enumerate([*arguments, result])]
        chain = primitive.derivative(index, known[:-1], known[-1])
        images = basis
        for step in chain:
            images = step.forward(images)

        def moved(by, index=index, x=x):
            return primitive.evaluate(*arguments[:index], x + by, *arguments[index + 1 :])

        assert_allclose(
            (moved(1e-5 * basis) - moved(-1e-5 * basis)) / 2e-5, images, rtol=1e-6, atol=1e-7
        )
        shifts = 1e-3 * random_like(x, 3)
        assert_allclose(moved(shifts), [moved(shift) for shift in shifts], atol=1e-10)

        back = y = random_like(result, 2)
        for step in reversed(chain):
            back = step.adjoint(back)
        back = back + 0j if x.dtype == complex else back.real
        # ⟨Lx, y⟩ = ⟨x, Lᵀy⟩ for every x of a basis: the adjoint is the transposed matrix.
        assert_allclose(stacked(back), (y.conj() @ images.T).real, atol=1e-10)


def test_no_primitive_is_left_out():
    bases = {Primitive, LinearMap, elementwise.Pointwise}
    every = {kind for base in bases for kind in base.__subclasses__()} - bases
    assert every == {type(case[0]) for case in CASES}


def test_stability_agrees_with_the_roots():
    a = np.column_stack([np.ones(300), rng.normal(size=(300, 4)) / 2])
    expected = [np.abs(np.roots(row)).max() < 1 for row in a]
    assert 30 < sum(expected) < 270
    assert recursion.is_stable(a).tolist() == expected
