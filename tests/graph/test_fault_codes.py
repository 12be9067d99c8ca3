"""A fault tells its kind and its key, so that no program needs its wording."""

import pytest

import dynflow

SIGNAL = {"type": "Signal", "values": [1, 2, 3], "unit": "V", "interval": 1}


def fault_of(x, **sections):
    with pytest.raises(dynflow.WorkflowError) as caught:
        dynflow.run({"inputs": {"x": x}, "outputs": {"x": "$x"}} | sections)
    (fault,) = caught.value.faults
    return fault


@pytest.mark.parametrize(
    ("x", "code", "key"),
    [
        ({"type": "Signal"}, "unbound_input", ()),
        (SIGNAL, "no_uncertainty", ("uncertainty",)),
        (SIGNAL | {"uncertainty": {"noise": {}}}, "no_size", ("uncertainty", "noise")),
        (SIGNAL | {"unit": None, "exact": True}, "invalid", ("unit",)),
        ({"type": "Signal", "file": "gap.csv", "exact": True}, "uneven_times", ("interval",)),
        (
            SIGNAL | {"uncertainty": {"noise": {"from_record": {"file": "two.csv"}}}},
            "invalid",
            ("uncertainty", "noise", "from_record", "channel"),
        ),
    ],
)
def test_a_fault_of_an_input(x, code, key, write):
    write("gap.csv", "time (s),U (V)\n0,1.5\n1,2.5\n2,0.5\n9,1.5\n10,2.5\n")
    write("two.csv", "time (s),A (V),B (V)\n0,1.5,2\n1,2.5,1\n2,0.5,4\n")
    fault = fault_of(x)
    assert (fault.code, fault.key) == (code, ("inputs", "x", *key))


def test_a_fault_of_a_parameter_and_of_a_step():
    x = SIGNAL | {"exact": True}
    fault = fault_of(x, params={"gain": {"description": "It has no default."}})
    assert (fault.code, fault.key) == ("missing_parameter", ("params", "gain"))
    fault = fault_of(x, steps={"level": {"node": "maen", "signal": "$x"}})
    assert (fault.step, fault.key) == ("level", ("steps", "level", "node"))
