"""Temperatures and their differences, against sums in kelvin."""

import itertools

import numpy as np
import pytest

import dynflow
from dynflow import DynflowError, DynflowWarning, nodes, scalar

ON_SCALE = {"degC": lambda k: k - 273.15, "degF": lambda k: 1.8 * k - 459.67, "K": lambda k: k}


def temperature(kelvins, unit):
    return scalar(ON_SCALE[unit](kelvins), unit=unit, u=0.1)


@pytest.mark.parametrize("unit", ["degC", "degF"])
@pytest.mark.parametrize("terms", ["+a +b -c", "+a -b", "+a +b -c -d", "+a -b +e", "+a -e"])
def test_a_sum_is_the_same_in_any_order(terms, unit):
    kelvins = dict(zip("abcde", np.random.default_rng(0).uniform(20, 900, 5), strict=True))
    ports = {name: temperature(kelvins[name], unit) for name in "abcd"}
    ports["e"] = scalar(1.8 * kelvins["e"], unit="delta_degF", u=0.1)
    used = {name: port for name, port in ports.items() if name in terms}
    truth = sum(float(f"{term[0]}1") * kelvins[term[1]] for term in terms.split())
    is_difference = terms.replace("+e", "").replace("-e", "").count("+") == terms.count("-")
    is_difference &= terms != "+a -e"
    for order in itertools.permutations(terms.split()):
        total = nodes.formula(formula="".join(order), **used)
        assert total.to("K").value == pytest.approx(truth)
        assert total.to("degC").value == pytest.approx(truth - 273.15 * (not is_difference))


@pytest.mark.parametrize("units", list(itertools.product(ON_SCALE, ["degC", "degF"])))
def test_a_difference_between_scales_stays_one_through_other_steps(units):
    a, b = temperature(503.15, units[0]), temperature(293.15, units[1])
    for rise in (nodes.subtract(a, b), 2 * (a - b) / 2, abs(a - b)):
        assert (rise.to("degC").value, rise.to("degC").unit) == (pytest.approx(210), "Δ°C")
        assert rise.to("K").to("degF").value == pytest.approx(378)


def test_a_mean_is_a_temperature_and_other_products_are_refused():
    a, b = temperature(300, "degF"), temperature(310, "degF")
    for mean in ((a + b) / 2, a * 0.5 + b * 0.5, a * 1.5 - a + b / 2):
        assert mean.to("K").value == pytest.approx(305)
        assert (mean - a).to("K").value == pytest.approx(5)
    assert (b * 1.002 - a).unit == "Δ°F"
    for wrong in (lambda: a * b, lambda: a.to("delta_degC")):
        with pytest.raises(DynflowError, match="temperature"):
            wrong()


def test_a_voltage_over_a_sensitivity_is_a_difference():
    ports = {"v": scalar("0.25 V", u=0), "s": scalar("10 mV/°C", u=0)}
    rise = nodes.formula(formula="v/s", unit="degC", **ports)
    assert (rise.value, rise.unit) == (pytest.approx(25), "Δ°C")
    assert (rise + scalar("0 degC", u=0)).to("K").value == pytest.approx(298.15)


def test_what_is_doubtful_gets_a_warning():
    hot, cool = temperature(503, "K"), temperature(293, "K")
    warm = temperature(300, "degC")
    for doubtful in (lambda: (hot - cool).to("degC"), lambda: (warm + warm).to("K")):
        with pytest.warns(DynflowWarning, match="difference"):
            doubtful()


def judged(first, second, unit, limit):
    stated = {"type": "Signal", "interval": 1, "unit": unit, "uncertainty": {"e": {"u": 0.01}}}
    steps = {
        "rise": {"node": "subtract", "a": "$a", "b": "$b"},
        "mean": {"node": "mean", "signal": "$rise"},
    }
    inputs = {"a": stated | {"values": [first] * 2}, "b": stated | {"values": [second] * 2}}
    parts = {"inputs": inputs, "steps": steps, "outputs": {"rise": "$mean"}}
    return dynflow.run({"dynflow": 1, **parts, "limits": {"rise": {"max": limit}}})


@pytest.mark.parametrize("unit", ON_SCALE)
@pytest.mark.parametrize(
    ("limit", "verdict"),
    [("4 degC", "fail"), ("6 degC", "pass"), ("8 degF", "fail"), ("10 degF", "pass")],
)
def test_a_limit_on_a_difference_is_a_difference(unit, limit, verdict):
    run = judged(ON_SCALE[unit](298), ON_SCALE[unit](293), unit, limit)
    assert run.conformity["rise"]["verdict"] == verdict
    assert bool(run.warnings) == (unit == "K")


def test_a_sum_keeps_its_count_from_node_to_node_and_behind_a_filter():
    a, b, c = (
        nodes.butterworth(dynflow.signal(np.full(99, x), 1, unit="degC", u=0.1), cutoff=x / 200)
        for x in (20.0, 30.0, 29.0)
    )
    assert nodes.subtract(nodes.add(a, b), c).to("K").value == pytest.approx(294.15)
    assert nodes.add(nodes.negate(a), b).to("K").value == pytest.approx(10)
