"""The stored expression gives back what was computed, and a damaged one is refused."""

import io
import json
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import ROOT
from forgery import reseal
from node_examples import examples
from numpy.testing import assert_allclose

import dynflow
from dynflow import limits, nodes
from dynflow.algebra.primitives.base import Primitive
from dynflow.algebra.primitives.recursion import Recursion
from dynflow.graph.registry import Registry
from dynflow.montecarlo.program import Program
from dynflow.provenance.expression.kinds import KINDS
from dynflow.provenance.expression.reading import read_expression
from dynflow.provenance.expression.writing import expression_files, storable
from dynflow.quantities.interface import frame_of

GRAPH = "expression/graph.json"


def stored_and_read(outputs, folder):
    files = dict(expression_files(outputs, {}))
    (folder / "graph.json").write_bytes(files[GRAPH])
    entries = {
        name: SimpleNamespace(type=type(q).__name__, unit=q.unit, axis=frame_of(q))
        for name, q in outputs.items()
    }
    sources = {
        key: SimpleNamespace(components=s.size, distribution=s.distribution, dof=s.dof)
        for q in outputs.values()
        for key, s in q.data.sources.items()
    }
    record = SimpleNamespace(files=files, outputs=entries, sources=sources)
    place = {"folder": folder, "locate": lambda _: folder / "graph.json"}
    return read_expression(SimpleNamespace(record=record, read=files.get, **place))


@pytest.mark.filterwarnings("ignore::dynflow.DynflowWarning")
@pytest.mark.parametrize("name", examples())
def test_the_results_of_every_node_come_back(name, tmp_path):
    for example in examples()[name]:
        results = getattr(nodes, name)(**example)
        results = results._asdict() if isinstance(results, tuple) else {"result": results}
        for port, back in stored_and_read(results, tmp_path).items():
            result = results[port]
            assert repr(back) == repr(result)
            assert_allclose(
                back.to_frame().select_dtypes(float),
                result.to_frame().select_dtypes(float),
                1e-9,
                1e-14,
            )
            assert_allclose(back.covariance(result), result.covariance(), 1e-7, 1e-16)
            programs = [Program([q.data]) for q in (back, storable(results)[port])]
            trials = [p.evaluate(p.draw(0, (), 3), 3)[0] for p in programs]
            assert_allclose(*trials, 1e-9, 1e-12)


def test_every_primitive_can_be_stored_and_is_specified():
    def concrete(kind):
        for child in kind.__subclasses__():
            yield from [child] * child.__module__.startswith("dynflow") + list(concrete(child))

    stored = {kind.__name__ for kind, _, _ in KINDS.values()}
    # The first two are abstract, the third is only a derivative, and the last holds a function.
    others = {"LinearMap", "Pointwise", "Recur", "CurveFit"}
    assert {k.__name__ for k in concrete(Primitive)} - stored == others
    page = (ROOT / "docs/record.md").read_text("utf-8")
    for name, (_, _, fields) in KINDS.items():
        assert all(f"`{word}`" in page for word in (name, *fields)), name


@pytest.fixture
def run(cli, here):
    cli("run", "hydrophone_deconvolution", "--example", "--no-report", "--out", "run")
    return here / "run"


def test_it_opens_and_compares_without_any_node(run, monkeypatch):
    def refuse(*_):
        raise AssertionError("a node was looked for")

    monkeypatch.setattr(Registry, "find", refuse)
    stored = dynflow.open_run(run)
    assert np.array_equal(stored["pressure"].u, stored.table("pressure")["u (Pa)"])
    assert dynflow.diff(run, run).outputs["peak_compression"].u == 0


def first(graph, kind):
    return next(entry for entry in graph["operations"] if entry["kind"] == kind)


def in_file(graph):
    return next(entry for entry in graph["arrays"] if entry["type"] == "<f8" and "file" in entry)


DAMAGE = {
    "is damaged": [
        lambda g: g.pop("outputs"),
        lambda g: g["operations"].reverse(),
        lambda g: first(g, "add").update(of=[10**6, 0]),
        lambda g: first(g, "add").update(of=[-1, 0]),
        lambda g: first(g, "add").update(of=[0]),
        lambda g: first(g, "function").update(name="load"),
        lambda g: first(g, "window").update(length=10**12),
        lambda g: first(g, "source").update(elements=10**12),
        lambda g: first(g, "source").update(distribution="cauchy"),
        lambda g: first(g, "source").update(distribution="arcsine"),
        lambda g: first(g, "source").update(identity="other"),
        lambda g: first(g, "source").update(dof=3),
        lambda g: first(g, "sparse")["matrix"].update(shape=[501, 2]),
        lambda g: first(g, "deviation").update(factor=[{"kind": "add"}]),
        lambda g: in_file(g).update(type="|O"),
        lambda g: in_file(g).update(shape=[3]),
        lambda g: in_file(g).update(file="../../elsewhere.npz"),
    ],
    "does not know": [lambda g: first(g, "add").update(kind="os.system")],
    "GB of memory": [
        lambda g: in_file(g).update(shape=[10**7, 10**7]),
        lambda g: g["operations"].extend([{"kind": "add", "elements": 2**29}] * 10**5),
    ],
    "is not the stored one": [
        lambda g: first(g, "multiply").update(kind="add"),
        lambda g: first(g, "source").update(name="other"),
        lambda g: first(g, "deviation")["factor"].append({"kind": "scale", "factor": 0}),
    ],
}


@pytest.mark.parametrize(
    ("message", "damage"), [(message, d) for message, ways in DAMAGE.items() for d in ways]
)
def test_a_damaged_expression_is_refused(message, damage, run):
    graph = json.loads((run / GRAPH).read_bytes())
    damage(graph)
    (run / GRAPH).write_text(json.dumps(graph))
    assert dynflow.verify(run) == [f"changed: {GRAPH}"]
    reseal(run)
    stored = dynflow.open_run(run)
    with pytest.raises(dynflow.DynflowError, match=f"graph.json cannot be opened: .*{message}"):
        stored["pressure"]
    assert len(stored.table("pressure")) == 1000


@pytest.mark.parametrize("content", [b"", b"[" * 10**5, b"{}", b"\xff\xfe"], ids=range(4))
@pytest.mark.parametrize("file", [GRAPH, "expression/arrays.npz"])
def test_files_that_are_none_are_refused(file, content, run):
    (run / file).write_bytes(content)
    reseal(run)
    with pytest.raises(dynflow.DynflowError, match="damaged"):
        dynflow.open_run(run)["pressure"]
    assert "the stored expression" in dynflow.replay(run).first_difference


@pytest.mark.parametrize(
    "array", [np.array([print], object), np.zeros(10**7)], ids=["pickle", "bomb"]
)
def test_an_archive_holds_only_what_its_entry_says(array, run):
    entry = in_file(json.loads((run / GRAPH).read_bytes()))
    np.save(content := io.BytesIO(), array, allow_pickle=True)
    with zipfile.ZipFile(run / entry["file"], "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{entry['name']}.npy", content.getvalue())
    reseal(run)
    with pytest.raises(dynflow.DynflowError, match="damaged"):
        dynflow.open_run(run)["pressure"]


def test_what_could_not_be_opened_is_not_written(run, cli, monkeypatch):
    monkeypatch.setattr(limits, "EXPRESSION_BYTES", 1000)
    with pytest.raises(dynflow.DynflowError, match="beyond the limit"):
        dynflow.open_run(run)["pressure"]
    command = "run", "hydrophone_deconvolution", "--example", "--out", "other"
    assert "beyond the limit" in cli(*command, status=2).stderr


def test_a_recursion_of_a_million_coefficients_is_refused_before_it_runs(run, monkeypatch):
    graph = json.loads((run / GRAPH).read_text("utf-8"))
    graph["arrays"].append({"type": "<f8", "shape": [10**6], "all": [1.0, 0.0]})
    place, long = len(graph["operations"]), {"elements": 10**6}
    graph["operations"].append({"kind": "constant", "value": len(graph["arrays"]) - 1} | long)
    graph["operations"].append({"kind": "recursion", "of": [place] * 3} | long)
    (run / GRAPH).write_text(json.dumps(graph), "utf-8")
    reseal(run)
    monkeypatch.setattr(Recursion, "evaluate", None)
    with pytest.raises(dynflow.DynflowError, match="1000000 coefficients on 1000000 samples"):
        dict(dynflow.open_run(run))


def test_a_recursion_that_could_not_be_opened_is_not_written(here, monkeypatch):
    monkeypatch.setattr(limits, "RECURSION_WORK", 100)
    x = dynflow.signal(np.ones(64), 1, unit="V", u=0.1)
    with pytest.raises(dynflow.DynflowError, match="2 coefficients on 64 samples"):
        dynflow.save({"y": x.with_data(dynflow.algebra.lfilter([1], [1, -0.5], x.data))}, "run")
    assert not list(here.iterdir())


def test_a_source_that_two_entries_share_opens(here):
    def entry(name):
        return {"type": "Scalar", "value": "2 V", "uncertainty": {name: {"u": "1 %", "id": "gain"}}}

    steps = {"product": {"node": "multiply", "a": "$a", "b": "$b"}}
    outputs = {"a": "$a", "b": "$b", "product": "$product"}
    flow = {"dynflow": 1, "inputs": {"a": entry("first"), "b": entry("second")}, "steps": steps}
    dynflow.run(flow | {"outputs": outputs}, out="run", report=False)
    assert [result.u for result in dynflow.open_run("run").values()] == pytest.approx(
        [0.02, 0.02, 0.08]
    )
