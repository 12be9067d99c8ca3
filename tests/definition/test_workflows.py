import numpy as np
import pytest
from numpy.testing import assert_allclose

import dynflow
from dynflow import nodes


def scalar(value, u=None, **keys):
    stated = {"exact": True} if u is None else {"uncertainty": {"reading": {"u": u}}}
    return {"type": "Scalar", "value": value, **stated, **keys}


def combine(node, a, b):
    steps = {"y": {"node": node, "a": "$a", "b": "$b"}}
    return dynflow.run({"inputs": {"a": a, "b": b}, "steps": steps, "outputs": {"y": "$y"}})["y"]


@pytest.mark.parametrize(
    ("node", "a", "b", "value", "u", "unit"),
    [
        ("add", scalar("1 V", "3 mV"), scalar("500 mV", 4), 1.5, 0.005, "V"),
        ("divide", scalar("5 mV", "1 %"), scalar("2 V/Pa"), 2.5e-3, 2.5e-5, "Pa"),
        ("divide", scalar("5 mV", 0.1), scalar("2 V"), 2.5e-3, 5e-5, "1"),
        ("multiply", scalar("2 kHz", 0.1), scalar("3 s"), 6000, 300, "1"),
        ("multiply", scalar("2 pC/(m/s^2)", 0.1), scalar("3 m/s²"), 6, 0.3, "pC"),
        ("subtract", scalar("25 °C", "0.3 K"), scalar("20 degC", 0.4), 5, 0.5, "Δ°C"),
        ("add", scalar("2 K", 0.1), scalar("20 °C"), 22, 0.1, "°C"),
        ("subtract", scalar("300 K", 0.1), scalar("20 °C"), 6.85, 0.1, "Δ°C"),
        ("add", scalar("1 rad", "180 deg"), scalar("90 °"), 1 + np.pi / 2, np.pi, "rad"),
        ("add", scalar("1 kPa", "1 mmHg"), scalar("1 mbar"), 1.1, 0.1333224, "kPa"),
    ],
)
def test_units_convert(node, a, b, value, u, unit):
    y = combine(node, a, b)
    assert (y.value, y.u, y.unit) == (pytest.approx(value), pytest.approx(u), unit)


@pytest.mark.parametrize(
    ("node", "a", "b", "message"),
    [
        ("add", "1 Hz", "1 rad/s", "do not convert"),
        ("multiply", "20 °C", "2 V", "arbitrary"),
        ("add", "1 dB", "1 dB", "logarithmic"),
        ("add", "1 V^9^9^9", "1 V", "not a known unit"),
        ("add", "1,5 V", "1 V", "decimal point"),
        ("divide", "1 V", "0 V", "division by zero"),
    ],
)
def test_units_that_would_mislead_are_refused(node, a, b, message):
    with pytest.raises(dynflow.WorkflowError, match=message):
        combine(node, scalar(a), scalar(b))


def test_typed_inputs_are_independent_unless_they_share_an_id():
    assert combine("subtract", scalar("1 V", 3), scalar("1 V", 3)).u == pytest.approx(18**0.5)
    assert combine("subtract", scalar("1 V", 3, id="k"), scalar("1 V", 3, id="k")).u == 0
    other = {**scalar("1 V", 3, id="k"), "uncertainty": {"other": {"u": 3}}}
    with pytest.raises(dynflow.WorkflowError, match="not the same entries"):
        combine("subtract", scalar("1 V", 3, id="k"), other)


def test_one_entry_can_be_shared():
    entries = {"gain": {"u": "1 %", "id": "amplifier"}, "noise": {"u": 0.002}}
    a, b = ({"type": "Scalar", "value": v, "uncertainty": entries} for v in ("4 V", "2 V"))
    assert combine("divide", a, b).budget == pytest.approx(
        {"a.gain": 0, "a.noise": 0.001, "b.noise": 0.002}
    )


def test_a_file_is_one_source_wherever_it_is_read(write):
    def result(file, **entries):
        stated = {
            "type": "Signal",
            "file": file,
            "interval": 1,
            "unit": "V",
            "uncertainty": entries,
        }
        return dynflow.run({"inputs": {"x": stated}, "outputs": {"x": "$x"}})["x"]

    first = result(write("a.txt", "1.5\n2.5\n"), noise={"u": 0.1}, more={"u": 0.1})
    renamed = result(write("b.txt", "# a copy\r\n1.50\r\n2.50\r\n"), hum={"u": "100 mV"})
    assert_allclose(first.u**2, 0.02)
    assert_allclose(first.covariance(renamed), 0.01 * np.eye(2))
    assert not first.covariance(result("a.txt", noise={"u": 0.2})).any()
    assert not first.covariance(result(write("c.txt", "1.5\n2.6\n"), noise={"u": 0.1})).any()


def test_nested_workflows_keep_correlation_and_take_parameters(write):
    inner = """
    dynflow: 1
    inputs:
      x: {type: Scalar}
      offset: {type: Scalar, value: 0 V, uncertainty: {drift: {u: 1e-3}}}
    params: {gain: 2}
    steps:
      shifted: {node: add, a: $scaled, b: $offset}
      scaled: {node: multiply, a: $x, b: $gain}
    outputs: {scaled: $scaled, shifted: $shifted}
    """
    outer = """
    dynflow: 1
    inputs:
      x: {type: Scalar, value: 1 V, uncertainty: {reading: {u: 0.1}}}
    params: {gain: 3}
    steps:
      one: {workflow: parts/inner.yaml, x: $x}
      two: {workflow: parts/inner.yaml, x: $x, gain: $gain}
      difference: {node: subtract, a: $two.shifted, b: $one.shifted}
    outputs: {difference: $difference}
    """
    write("flows/parts/inner.yaml", inner)
    run = dynflow.run(write("flows/outer.yaml", outer), params={"gain": 5}, out="run")
    budget = {"x.reading": 0.3, "one/offset.drift": 1e-3, "two/offset.drift": 1e-3}
    for result in (run, dynflow.run("run/workflow/job.yaml")):
        assert result["difference"].value == 3
        assert result["difference"].budget == pytest.approx(budget)


@pytest.mark.parametrize("n", [15, 16])
@pytest.mark.parametrize("length", [None, 64, 65])
def test_round_trip_from_python(n, length):
    inner = dynflow.Workflow("round trip")
    x = inner.input("x", "Signal")
    inner.output(
        "back",
        inner.step("back", nodes.idft, spectrum=inner.step("bins", "dft", signal=x, length=length)),
    )
    flow = dynflow.Workflow()
    entries = {"noise": {"u": 0.1}, "gain": {"u": "1 %", "correlation": "full"}}
    x = flow.input("x", "Signal", interval="1 ms", start="-2 ms", unit="V", uncertainty=entries)
    flow.output("back", back := flow.step("trip", inner, x=x))
    flow.output("residual", flow.step("residual", "subtract", a=back, b=x))
    values = np.sin(np.arange(n))
    run = dynflow.run(flow, {"x": values})
    assert np.abs(run["residual"].value).max() < 1e-15
    assert run["residual"].u.max() < 1e-15
    frame = run["back"].to_frame()
    assert list(frame) == ["time", "value", "u", "u[x.noise]", "u[x.gain]"]
    assert_allclose(frame.time, 1e-3 * (np.arange(n) - 2), atol=1e-15)
    assert_allclose(frame.u, np.hypot(0.1, 0.01 * values))


def test_values_are_immutable_and_apart_from_the_callers_array():
    values = np.array([1.0, 2.0])
    x = dynflow.quantity("x", "Signal", values=values, interval=1, unit="V", exact=True)
    values[0] = 9
    assert x.value[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        x.value[0] = 9


def test_a_quantity_is_the_same_in_every_run():
    x = dynflow.quantity("x", "Scalar", value="1 V", uncertainty={"reading": {"u": 0.5}})
    flow = {"inputs": {"x": {"type": "Scalar"}}, "outputs": {"y": "$x"}}
    first, second = (dynflow.run(flow, {"x": x})["y"] for _ in range(2))
    assert first.covariance(second) == first.covariance(x) == 0.25


def test_an_uncertainty_in_bare_numbers_is_not_inherited_into_another_unit():
    declared = {"type": "Scalar", "unit": "V", "uncertainty": {"reading": {"u": 0.1}}}
    flow = {"inputs": {"x": declared}, "outputs": {"y": "$x"}}
    assert dynflow.run(flow, {"x": 2})["y"].u == 0.1
    with pytest.raises(dynflow.WorkflowError, match="has no uncertainty"):
        dynflow.run(flow, {"x": {"value": 2, "unit": "mV"}})
    with pytest.raises(dynflow.WorkflowError, match="in Pa, but the workflow takes V"):
        dynflow.run(flow, {"x": {"value": 2, "unit": "Pa", "exact": True}})


def test_a_ratio_of_dfts_knows_that_its_records_start_apart():
    pulse = np.exp(-((np.arange(64) - 20) ** 2) / 8)

    def spectrum(values, start):
        keys = {"values": values, "interval": 1, "start": start, "unit": "V", "exact": True}
        return nodes.select_band(nodes.dft(dynflow.quantity("x", "Signal", **keys)), (0, 0.2))

    ratio = spectrum(np.roll(pulse, -5), 5) / spectrum(pulse, 0)
    assert_allclose(ratio.at_time_zero().value, 1, atol=1e-12)
