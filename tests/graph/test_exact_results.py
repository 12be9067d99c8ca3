"""A parameter that takes an exact result."""

import builders
import numpy as np
import pytest

import dynflow
from dynflow import nodes

PULSE = np.exp(-(((np.arange(128) - 60) / 6) ** 2))
X = {"type": "Signal", "values": PULSE, "interval": "1 ms", "unit": "V"}
X |= {"uncertainty": {"noise": {"u": 0.01}}}
INNER = """
dynflow: 1
inputs: {spectrum: {type: Spectrum}}
params: {cutoff: 50 Hz, shape: {default: flat, choices: [flat, damped]}}
steps:
  never: {node: negate, a: $spectrum, when: {cutoff: auto}}
  passed: {node: lowpass, spectrum: $spectrum, cutoff: $cutoff, shape: $shape}
outputs: {passed: $passed}
"""


def flow(step, f=None):
    f = {"type": "Scalar", **(f or {"value": "0.05 kHz", "exact": True})}
    steps = {
        "y": {"spectrum": "$z", **step},
        "z": {"node": "dft", "signal": "$x"},
        "twice": {"node": "multiply", "a": "$f", "b": 2},
    }
    return {"inputs": {"x": X, "f": f}, "steps": steps, "outputs": {"y": "$y"}}


@pytest.mark.parametrize(
    ("step", "key", "taken", "typed"),
    [
        ({"node": "lowpass"}, "cutoff", "$twice", "100 Hz"),
        ({"node": "lowpass"}, "cutoff", "$f", "50 Hz"),
        ({"node": "select_band"}, "band", ["$f", "$twice"], [50, 100]),
        ({"workflow": "inner.yaml"}, "cutoff", "$twice", "100 Hz"),
    ],
)
def test_it_gives_what_the_typed_value_gives(write, step, key, taken, typed):
    write("inner.yaml", INNER)
    run, expected = dynflow.run(flow(step | {key: taken})), dynflow.run(flow(step | {key: typed}))
    assert np.array_equal(run["y"].value, expected["y"].value)
    assert np.array_equal(run["y"].u, expected["y"].u)
    assert not run.warnings


def test_the_record_has_the_value_and_its_origin(cli):
    dynflow.run(flow({"node": "select_band", "band": [0, "$twice"]}), out="run")
    step = dynflow.open_run("run").record["steps"][-1]
    assert step["inputs"] == {"spectrum": "$z.result", "band[2]": "$twice.result"}
    assert step["params"]["band"] == [0, 100]
    assert dynflow.replay("run").outcome == "identical"
    assert "band[2]: step twice" in cli("trace", "run", "y").stdout
    assert 'n3 -->|"Scalar"| n4' in cli("graph", "run/workflow/job.yaml").stdout


UNCERTAIN = {"value": "50 Hz", "uncertainty": {"clock": {"u": 1}}}


@pytest.mark.parametrize(
    ("step", "f", "message"),
    [
        ({"node": "lowpass", "cutoff": "$twice"}, UNCERTAIN, "$twice is uncertain"),
        ({"workflow": "inner.yaml", "cutoff": "$f"}, UNCERTAIN, "the node `estimate`"),
        ({"node": "select_band", "band": [0, "$f"]}, UNCERTAIN, "$f is uncertain"),
        ({"node": "lowpass", "cutoff": "$x"}, None, "exact Scalar, but $x is Signal"),
        ({"node": "lowpass", "cutoff": "$f"}, {"value": "5 V", "exact": True}, "is in Hz, but"),
        ({"node": "lowpass", "cutoff": "$f"}, {"value": 5, "unit": 1, "exact": True}, "unit 1"),
        ({"node": "lowpass", "cutoff": "$f"}, {"unit": "V"}, "has the unit V"),
        ({"node": "select_band", "band": ["$twice", "$f"]}, None, "lower end first"),
        ({"workflow": "inner.yaml", "shape": "$f"}, None, "settled before the run"),
        ({"node": "lowpass", "at": ["$f"]}, None, "not a list"),
    ],
)
def test_check_refuses(write, step, f, message):
    write("inner.yaml", INNER)
    (fault,) = dynflow.check(flow(step, f))
    assert message in fault.message


def test_what_is_absent_leaves_the_default(write):
    write("inner.yaml", INNER)
    job = flow({"workflow": "inner.yaml", "cutoff": "$f"}, {"optional": True})
    del job["steps"]["twice"]
    expected = dynflow.run(flow({"workflow": "inner.yaml"}))
    assert np.array_equal(dynflow.run(job)["y"].value, expected["y"].value)


def test_in_python(here):
    z = nodes.dft(builders.signal(PULSE, 0.01, interval=1e-3))
    chosen = nodes.choose_cutoff(z)
    expected = nodes.lowpass(z, "auto").value
    assert np.array_equal(nodes.lowpass(z, chosen.to("kHz")).value, expected)
    with pytest.raises(dynflow.DynflowError, match=r"'cutoff' is exact.*`estimate`"):
        nodes.lowpass(z, dynflow.scalar("50 Hz", u=1))

    built = dynflow.Workflow()
    bins = built.step("z", nodes.dft, signal=built.input("x", **X))
    cutoffs = built.step("chosen", nodes.choose_cutoff, measured=bins), chosen, built.param("f")
    for name, cutoff in zip("abc", cutoffs, strict=True):
        built.output(name, built.step(name, nodes.lowpass, spectrum=bins, cutoff=cutoff))
    run = dynflow.run(built, params={"f": chosen}, out="run")
    assert all(np.array_equal(run[name].value, expected) for name in "abc")
    assert dynflow.replay("run").outcome == "identical"


def test_a_batch_takes_it_from_each_item(here):
    job = flow({"node": "lowpass", "cutoff": "$chosen"})
    job["steps"]["chosen"] = {"node": "choose_cutoff", "measured": "$z", "shape": "flat"}
    job["inputs"]["x"] = {key: value for key, value in X.items() if key != "values"}
    for width in (1, 2):
        np.savetxt(f"{width}.csv", PULSE**width**2)
    dynflow.batch(job, each={"x": "*.csv"}, out="batch", workers=1)
    folders = sorted(path.parent for path in here.glob("batch/**/record.json"))
    steps = [dynflow.open_run(folder).record["steps"] for folder in folders]
    low, high = (next(s for s in run if s["name"] == "y")["params"]["cutoff"] for run in steps)
    assert low < high
