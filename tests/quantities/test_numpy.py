"""Quantities in numpy's functions, against numpy on their values and against finite differences."""

import numpy as np
import pandas as pd
import pint
import pytest
from numpy.testing import assert_allclose

import dynflow
from dynflow import DynflowError, Scalar, Series, Signal, nodes
from dynflow.quantities.base import stacked
from dynflow.quantities.numpy_protocols import SUPPORTED

VALUES = np.random.default_rng(0).uniform(0.2, 0.8, 12)
U = np.linspace(0.01, 0.02, 12)
MATRIX = np.random.default_rng(1).normal(size=(5, 12))
KERNEL = np.array([1.0, -2, 0.5, 3])
ONE_ARGUMENT = [
    "absolute",
    "amax",
    "amin",
    "arccos",
    "arcsin",
    "arcsinh",
    "arctan",
    "arctanh",
    "cos",
    "cosh",
    "cumsum",
    "diff",
    "exp",
    "log",
    "log10",
    "max",
    "mean",
    "min",
    "negative",
    "positive",
    "reciprocal",
    "sin",
    "sinh",
    "sqrt",
    "square",
    "sum",
    "tan",
    "tanh",
]
TWO_ARGUMENTS = ["add", "arctan2", "divide", "hypot", "multiply", "power", "subtract"]
OF_A_SPECTRUM = ["angle", "conjugate", "imag", "real"]
FUNCTIONS = {
    **{name: getattr(np, name) for name in ONE_ARGUMENT},
    **{n: lambda x, n=n: getattr(np, n)(x, x * x + VALUES) for n in TWO_ARGUMENTS},
    **{n: lambda x, n=n: getattr(np, n)(np.fft.rfft(x)[1:5]) for n in OF_A_SPECTRUM},
    "arccosh": lambda x: np.arccosh(1 + x),
    "convolve": lambda x: np.convolve(x, KERNEL),
    "convolve, same": lambda x: np.convolve(KERNEL, x, "same"),
    "convolve, valid": lambda x: np.convolve(x[:5], x, mode="valid"),
    "cumsum, complex": lambda x: np.cumsum(np.fft.rfft(x)),
    "diff, twice": lambda x: np.diff(x, 2),
    "matmul": lambda x: MATRIX @ x,
    "matmul, from the right": lambda x: x @ MATRIX.T,
    "matmul, a vector": lambda x: VALUES @ x + x @ x,
    "rfft": lambda x: np.fft.rfft(x, 15),
    "irfft": lambda x: np.fft.irfft(np.fft.rfft(x) * np.exp(1j * np.arange(7))),
    "irfft, shorter": lambda x: np.fft.irfft(np.fft.rfft(x), 9),
    "operators": lambda x: 2**x + abs(x - 0.5) * x ** x[0] - VALUES / x,
    "a complex factor": lambda x: abs(1j * np.fft.rfft(x)) ** 2,
    "slices": lambda x: x[2:9:3] - x[-1],
    "a mask": lambda x: x[VALUES > 0.5] * 2,
    "Python's sum": lambda x: sum(x[:3]),
}


def plain(values=VALUES, **keys):
    return dynflow.signal(values, **{"interval": "2 ms", "u": U, **keys})


def test_the_list_of_functions_is_tested_and_documented():
    from generate import ROOT

    names = {function.__name__ for function in SUPPORTED}
    assert names <= FUNCTIONS.keys()
    page = (ROOT / "docs/python.md").read_text("utf-8")
    assert [n for n in names - {"amax", "amin"} if f"{n}`" not in page] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_value_and_covariance(name):
    function, x = FUNCTIONS[name], plain()
    result = function(x)
    assert_allclose(result.value, function(VALUES), atol=1e-12)
    slopes = np.column_stack(
        [
            stacked(np.atleast_1d(function(VALUES + step) - function(VALUES - step))) / 2e-6
            for step in 1e-6 * np.eye(12)
        ]
    )
    assert_allclose(result.covariance(x), slopes * U**2, rtol=1e-6, atol=1e-11)


def test_the_lines_of_a_notebook():
    values = np.sin(np.arange(400) / 9)
    x = dynflow.signal(values, interval="1 ms", unit="V", u=0.1)
    gain = dynflow.scalar(2.0, u=0.02, name="gain")
    y = gain * (x - np.mean(x[:100]))
    level = np.sqrt(np.mean(y**2))
    true = 2 * np.sqrt(np.mean((values - values[:100].mean()) ** 2))
    assert level.unit == "V" and level.budget.keys() == {"signal", "gain"}
    assert level.budget["gain"] == pytest.approx(0.01 * true)
    assert f"{level:.3f}" == f"({true:.3f} ± {2 * level.u:.3f}) V, k = 2, u = {level.u:.3f} V"
    assert len(dynflow.nodes.dft(y).plot()) == 2


def test_a_format_never_shows_an_uncertainty_as_0():
    assert f"{dynflow.scalar(2, u=0.001):.1f}" == "(2.0000 ± 0.0020), k = 2, u = 0.0010"
    assert f"{dynflow.scalar('3 mV'):.2e}" == "3.00e+00 mV"
    assert f"{plain([1, 2], u=0.25, unit='V'):.2f}" == "[1.00 2.00] V, u = [0.25 0.25] V"


def test_units_and_axes_are_kept():
    x = plain(unit="mV", start=1)
    assert (x[3:9:2].start, x[3:9:2].interval) == pytest.approx((1.006, 0.004))
    assert isinstance(x[-1], Scalar) and isinstance(x[[1, 5]], Series)
    assert_allclose(x[[1, 5]].time, [1.002, 1.01])
    assert np.sqrt(x * x).unit == "mV" and np.arctan2(x, x.to("V")).unit == "rad"
    assert np.sin(dynflow.scalar("30 deg")).value == pytest.approx(0.5)
    back = np.fft.irfft(np.fft.rfft(x))
    assert isinstance(back, Signal) and (back - x).u.max() < 1e-15
    assert_allclose(np.fft.rfft(x).frequency, nodes.dft(x).frequency)
    assert np.convolve(x, KERNEL, "valid").start == pytest.approx(1.006)
    assert np.diff(plain(unit="degC")).unit == "Δ°C"
    assert (pd.Series(VALUES) * x).unit == "mV"


@pytest.mark.parametrize(
    "drop",
    [
        np.median,
        np.std,
        np.floor,
        np.asarray,
        np.add.reduce,
        lambda x: float(x[0]),
        lambda x: float(dynflow.scalar("30 deg")),
        lambda x: np.array([x[0], x[1]]),
        lambda x: np.concatenate([x, x]),
        lambda x: np.sum(x, keepdims=True),
        lambda x: np.add(x, x, out=np.zeros(12)),
        lambda x: np.sum(dynflow.model(1, 0.1, 5, u=[0.1] * 3)),
    ],
)
def test_nothing_drops_an_uncertainty(drop):
    with pytest.raises(TypeError, match=r"\.value"):
        drop(plain())


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (lambda x: np.exp(x), "plain number"),
        (lambda x: 2**x, "cannot be converted"),
        (lambda x: x + VALUES, "do not convert"),
        (lambda x: x * VALUES[:5], "do not fit"),
        (lambda x: x[1:] - x[:-1], "different time axes"),
        (lambda x: x * np.ma.masked_less(VALUES, 0.5), "masked"),
        (lambda x: VALUES @ plain(unit="degC"), "add up to"),
        (lambda x: x[::-1], "keep their order"),
        (lambda x: x[0] * VALUES, "no axis"),
        (lambda x: np.log(-x / x), "not finite"),
        (lambda x: np.sum(plain(unit="degC")), "arbitrary"),
    ],
)
def test_what_has_no_meaning_is_refused(wrong, words):
    with pytest.raises(DynflowError, match=words):
        wrong(plain(unit="V"))


def test_operands_with_units_and_temperatures():
    amount = pint.UnitRegistry().Quantity
    current = dynflow.scalar("3 mA", u=0.1)
    assert (amount(2, "kohm") * current).to("V").u == pytest.approx(0.2)
    assert (amount(1, "A") + current).value == pytest.approx(1.003)
    assert (plain(unit="V") @ amount(np.ones(12), "A")).to("W").value == pytest.approx(VALUES.sum())
    warm = plain([20, 21, 23], u=0.1, unit="degC")
    assert f"{np.array([-1, 1, 0]) @ warm:.1f}".startswith("(1.0 ± 0.3) Δ°C")
    assert [np.convolve(warm, k, "valid").unit for k in ([1, -1], [0.5, 0.5])] == ["Δ°C", "°C"]
    assert np.convolve(VALUES, plain(start=5), "same").start == 5
    with pytest.warns(dynflow.DynflowWarning, match="no slope"):
        abs(dynflow.scalar(0, u=1))


def test_an_exact_quantity_is_its_numbers():
    assert float(dynflow.scalar(2.5)) == 2.5
    assert_allclose(np.asarray(plain(u=None)), VALUES)


def test_a_node_reads_as_plain_numpy():
    @dynflow.node
    def crest_factor(x: Signal) -> Scalar:
        """The peak over the root of the mean square."""
        return np.max(abs(x)) / np.sqrt(np.mean(x**2))

    from dynflow.testing import check_node

    check_node(crest_factor, x=plain(np.r_[VALUES[1:], 2], u=1e-3, unit="V"))
